"""Under a size, a large picture's ladders are searched on a sample of its tiles, and confirmed on the whole.

The sample may cost a percent of error. It must never cost a refusal or a lossless file, so it is checked against the
whole picture wherever it could mislead.
"""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavedesk.imaging.metrics import strips
from wavedesk.model.errors import BudgetTooSmall, SolverError
from wavedesk.model.image import adopt
from wavedesk.model.solver import Job, Solver
from wavedesk.search.rungs import Found, Ladder, LaddersFor, Rungs, encoded_at, error_of
from wavedesk.search.sizes import fit_size, fit_size_by_sample
from wavedesk.search.tiles import Tiles

_LARGE = 1_500_000  # pixels
_TILE, _FEWEST_TILES, _SAMPLED_SHARE = 64, 36, 1 / 64
_LEAST_SAMPLED_BYTES = 4000  # in less, a file's header would skew the sample
_HEADER_BYTES, _GLIMPSED_TILES, _SEAM = 1000, 12, 2
_FEWEST_BUSY_TILES = 16
_HOPELESS = 1.6  # a single file that the sample puts at this many times the size is not tried, unless nothing else fits
_MISLEADING = 1.3  # a whole file that is this many times larger or smaller than the sample foretold
_ONE_RUN_IN = 64  # how few of a whole picture's runs of bytes are compared
_COPIES = 6  # a copy saves far more than the runs that lie wholly inside it, so their share counts to this power
_MIXERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xC2B2AE3D27D4EB4F)


class _Guess(NamedTuple):
    """A ladder of the whole picture, its twin on the sample, and where the search of the twin ended."""

    ladder: Ladder
    sampled: Rungs
    setting: int


def sample_of(job: Job) -> Job | None:
    """None where the picture is small, or its detail lies in too few of the tiles, as on a page with one photograph."""
    image = job.image
    area = image.height * image.width
    if job.budget.kind != "size" or job.weights is not None or area < _LARGE:
        return None
    share = max(_SAMPLED_SHARE, _LEAST_SAMPLED_BYTES / job.budget.value)
    tiles = Tiles.spread((image.height, image.width), _TILE, max(_FEWEST_TILES, round(share * area / _TILE**2)))
    if tiles is None or tiles.share > 1 / 4 or _busy_tiles(pixels := tiles.cut(image.pixels)) < _FEWEST_BUSY_TILES:
        return None
    small = adopt(pixels, image.profile)
    return dataclasses.replace(job.part(0, 0.2), image=small, budget=tiles.budget(job.budget), _on_preview=None)


def glimpse_of(job: Job) -> Job | None:
    """A sample that is good only for telling what is hopeless. Smaller pictures have one too."""
    image = job.image
    count = max(_GLIMPSED_TILES, round(_SAMPLED_SHARE * image.height * image.width / _TILE**2))
    if not (tiles := Tiles.spread((image.height, image.width), _TILE, count)):
        return None
    small = adopt(tiles.cut(image.pixels), image.profile)
    return dataclasses.replace(job.part(0, 0), image=small, weights=None, _on_preview=None)


def without_seams(decoded: np.ndarray, sample: Job) -> np.ndarray:
    """With the original's pixels where tiles meet. Colours bleed there as they do nowhere in the whole picture."""
    rows, columns = ((np.arange(length) + _SEAM) % _TILE < 2 * _SEAM for length in decoded.shape[:2])
    return np.where((rows[:, None] | columns)[..., None], sample.image.pixels, decoded)


def is_drawing(job: Job) -> bool:
    """Whether most pixels equal their neighbours. Sizes and errors then follow no rule that holds for photographs."""
    rows = job.image.pixels[::7]
    return 2 * int((rows[:, 1:] == rows[:, :-1]).all(axis=2).sum()) > rows[..., 0].size


def fitted_by_sample(
    solver: Solver, job: Job, ladders: Sequence[Ladder], sample: Job, on_sample: Sequence[Ladder]
) -> list[Found]:
    """The ladder that does best on the sample is climbed on the whole picture, and any of one rung that may fit."""
    share, size = sample.image.pixels.size / job.image.pixels.size, int(job.budget.value)
    guesses = [
        _Guess(ladder, Rungs(sample, index, twin), 1)
        for index, (ladder, twin) in enumerate(zip(ladders, on_sample, strict=True))
    ]
    singles = [each for each in guesses if each.ladder.top == 1]
    hopeless = _hopeless(singles, job, sample)
    found: list[Found] = []
    nearest = math.inf

    def climb(guess: _Guess) -> bool:
        nonlocal nearest
        rungs = Rungs(job.part(0.2, 1), guess.sampled.index, guess.ladder, pace=0.5)
        try:
            setting = fit_size_by_sample(rungs, guess.sampled, share, size, guess.ladder.top, guess.setting)
        except BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
            return False
        found.append(Found(rungs, setting))
        return True

    for guess in singles:
        if guess not in hopeless:
            climb(guess)
    is_trusted = True
    for guess in _ranked(solver, sample, [each for each in guesses if each.ladder.top > 1]):
        if climb(guess):
            foretold = len(guess.sampled(found[-1].setting).payload) / share
            is_trusted &= 1 / _MISLEADING < len(found[-1].encoded.payload) / foretold < _MISLEADING
            if is_trusted:
                break
    for guess in hopeless if not found else ():
        climb(guess)
    if not found:
        raise BudgetTooSmall(nearest)
    return found


def _ranked(solver: Solver, sample: Job, guesses: list[_Guess]) -> list[_Guess]:
    """With the settings that fill the sample's share of the size, and the lowest error first."""
    room, height, ranked = int(sample.budget.value), 1 / 3, []
    for ladder, sampled, _ in guesses:
        try:
            setting, encoded = fit_size(sampled, room, 1, ladder.top, height * ladder.top, slack=0.02)
        except BudgetTooSmall:
            setting, encoded = 1, sampled(1)
        # The error falls about as the root of the size, which makes up for steps that leave some of it unused.
        spent = len(encoded.payload) / room
        penalty = spent**0.5 if spent <= 1 and setting < ladder.top else max(spent, 1)
        ranked.append((error_of(solver, sample, encoded, 2) * penalty, _Guess(ladder, sampled, setting)))
        height = setting / ladder.top
    return [guess for _, guess in sorted(ranked, key=lambda each: each[0])]


def _hopeless(singles: list[_Guess], job: Job, sample: Job) -> list[_Guess]:
    """A lossless codec copies what repeats, such as letters, and a few tiles show little of that."""
    if not singles:
        return []
    fresh = fresh_beyond(sample, job)
    return [each for each in singles if fresh * len(each.sampled(1).payload) > _HOPELESS * sample.budget.value]


def lossless_hopes(job: Job, ladders_for: LaddersFor) -> dict[int, float]:
    """For the ladders of one rung, by their places: the fewest bytes that a few tiles let one hope for."""
    if not (sample := glimpse_of(job)):
        return {}
    image, hopes = job.image, {}
    factor = fresh_beyond(sample, job) / _HOPELESS * image.pixels.size / sample.image.pixels.size
    for index, ladder in enumerate(ladders_for(sample)):
        if ladder.top == 1:
            with contextlib.suppress(SolverError):
                hopes[index] = factor * (len(encoded_at(ladder, 1).payload) - _HEADER_BYTES - len(image.profile or b""))
    return hopes


def fresh_beyond(sample: Job, job: Job) -> float:
    """A factor on the sample's size, for what repeats only in the whole."""
    return min(_fresh_share(job.image.pixels, _ONE_RUN_IN) / _fresh_share(sample.image.pixels, 1), 1) ** _COPIES


def _fresh_share(pixels: np.ndarray, one_in: int) -> float:
    """The number of different runs of bytes for each pixel. Which runs are counted depends on their content alone."""
    hashes, stride = [np.empty(0, np.uint64)], pixels[0, 0].nbytes
    gap = min(3 * (stride - 1), 8)  # between a run's two words, so that it is shorter than most letters are wide
    for rows in strips(pixels):
        data = pixels[rows].tobytes()
        if (count := (len(data) - gap - 8) // stride) > 0:
            first, second = (np.ndarray(count, np.uint64, data, start, (stride,)) for start in (0, gap))
            mixed = (first * _MIXERS[0] + second) * _MIXERS[1]
            hashes.append(mixed[mixed <= np.uint64(2**64 // one_in - 1)])
    ordered = np.sort(np.concatenate(hashes))
    return one_in * (1 + int(np.count_nonzero(np.diff(ordered)))) / math.prod(pixels.shape[:2])


def _busy_tiles(pixels: np.ndarray) -> float:
    """How many equally busy tiles would hold the sample's detail as evenly as its own do."""
    tiles = pixels.astype(float).reshape(-1, _TILE, pixels.shape[1] // _TILE, _TILE, pixels.shape[2])
    detail = sum(np.abs(np.diff(tiles, axis=axis)).sum(axis=(1, 3, 4)) for axis in (1, 3))
    return float(np.sum(detail) ** 2 / (np.sum(np.square(detail)) or 1))
