"""The search over a codec's settings, which the standard codecs, programs and other plugins share."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wavedesk.model.errors import BudgetTooSmall, SolverError
from wavedesk.model.image import adopt
from wavedesk.model.solver import Encoded, Header, Job, Solver
from wavedesk.search.sizes import fit_size, fit_size_by_sample, measured_error
from wavedesk.search.tiles import Tiles

_LOOKS_BELOW = 3
_LARGE = 1_500_000  # pixels, from which a size is first sought on a sample
_TILE, _FEWEST_TILES, _SAMPLED_SHARE = 64, 36, 1 / 64
_LEAST_SAMPLED_BYTES = 4000  # in less, a file's header would skew the sample
_HOPELESS = 1.6  # a ladder whose smallest sampled file is this many times too large is not tried

Maker = Callable[[int], Encoded]


class Ladder(NamedTuple):
    """One way of running a codec: `encode` takes a setting from 1 to `top`, for ever larger and better payloads.

    `label` names the payload in the meter.
    """

    label: str
    top: int
    encode: Callable[[int], bytes]


def best_on_ladders(solver: Solver, job: Job, ladders_for: Callable[[Job], Sequence[Ladder]]) -> Encoded:
    """Within a size, the payload with the lowest RMS error. Within a largest error, the smallest payload.

    `ladders_for` is given the job and, for a large picture, also one for a sample of its tiles, on which most of the
    search is then done. Each payload is judged by `solver.decode`.
    """
    ladders = ladders_for(job)
    if sample := _sample_of(job):
        with contextlib.suppress(SolverError):
            return _by_sample(solver, job, ladders, sample, ladders_for(sample))
    found, nearest, failure = [], math.inf, None
    for index, ladder in enumerate(ladders):
        make = _maker(job.part(index / len(ladders), (index + 1) / len(ladders)), ladder)
        try:
            if job.budget.kind == "size":
                found.append(fit_size(make, int(job.budget.value), 1, ladder.top, ladder.top / 3)[1])
            else:
                found.append(
                    _lowest_within(make, ladder.top, lambda each: _error(solver, job, each, math.inf), job.budget.value)
                )
            job.preview(lambda: found[-1].payload)
        except BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        except SolverError as refusal:  # the other ladders may still work
            failure = refusal
    if not found:
        raise failure if failure and math.isinf(nearest) else BudgetTooSmall(nearest)
    return _best(solver, job, found)


def _sample_of(job: Job) -> Job | None:
    image = job.image
    area = image.height * image.width
    if job.budget.kind != "size" or job.weights is not None or area < _LARGE:
        return None
    share = max(_SAMPLED_SHARE, _LEAST_SAMPLED_BYTES / job.budget.value)
    tiles = Tiles.spread((image.height, image.width), _TILE, max(_FEWEST_TILES, round(share * area / _TILE**2)))
    if tiles is None or tiles.share > 1 / 4:
        return None
    small = adopt(tiles.cut(image.pixels), image.profile)
    return dataclasses.replace(job.part(0, 0.2), image=small, budget=tiles.budget(job.budget), _on_preview=None)


def _by_sample(
    solver: Solver, job: Job, ladders: Sequence[Ladder], sample: Job, on_sample: Sequence[Ladder]
) -> Encoded:
    """The ladder that does best on the sample is climbed on the whole picture, and any of one rung that may fit."""
    share, room = sample.image.pixels.size / job.image.pixels.size, int(sample.budget.value)
    ranked, single = [], []
    guess = 1 / 3
    for ladder, twin in zip(ladders, on_sample, strict=True):
        sampled = _maker(sample, twin)
        if ladder.top == 1:
            single += [(ladder, sampled, 1)] * (len(sampled(1).payload) < _HOPELESS * room)
            continue
        try:
            setting, encoded = fit_size(sampled, room, 1, ladder.top, guess * ladder.top, slack=0.02)
        except BudgetTooSmall:
            setting, encoded = 1, sampled(1)
        # The error falls about as the root of the size, which makes up for steps that leave some of it unused.
        spent = len(encoded.payload) / room
        error = _error(solver, sample, encoded, 2) * (
            spent**0.5 if spent <= 1 and setting < ladder.top else max(spent, 1)
        )
        ranked.append((error, (ladder, sampled, setting)))
        guess = setting / ladder.top
    found, nearest = [], math.inf
    for ladder, sampled, setting in (*single, *(each for _, each in sorted(ranked, key=lambda each: each[0]))):
        try:
            make = _maker(job.part(0.2, 1), ladder, pace=0.5)
            found.append(fit_size_by_sample(make, sampled, share, int(job.budget.value), ladder.top, setting))
        except BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        else:
            if ladder.top > 1:
                break
    if not found:
        raise BudgetTooSmall(nearest) if math.isfinite(nearest) else SolverError("No ladder suits the sample.")
    return _best(solver, job, found)


def _best(solver: Solver, job: Job, found: list[Encoded]) -> Encoded:
    by_error = job.budget.kind == "size" and len(found) > 1
    return min(found, key=lambda each: (_error(solver, job, each, 2) if by_error else 0, len(each.payload)))


def _error(solver: Solver, job: Job, encoded: Encoded, norm: float) -> float:
    pixels = job.image.pixels
    header = Header(shape=pixels.shape, dtype=pixels.dtype, payload_version=solver.payload_version)
    return measured_error(job, solver.decode(encoded.payload, header).reshape(pixels.shape), norm)


def _maker(job: Job, ladder: Ladder, pace: float = 0.8) -> Maker:
    @functools.cache
    def make(setting: int) -> Encoded:
        job.progress(1 - pace ** make.cache_info().currsize, f"Trying {ladder.label}")
        data = bytes(ladder.encode(setting))
        return Encoded(data, breakdown={ladder.label: 8 * len(data)})

    return make


def _lowest_within(make: Maker, top: int, error: Callable[[Encoded], float], bound: float) -> Encoded:
    if (least := error(make(top))) > bound:
        raise BudgetTooSmall(least)
    failing, passing = 0, top
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if error(make(middle)) <= bound else (middle, passing)
    # One stray pixel decides the largest error, so a lower setting may pass by luck.
    lower = (make(setting) for setting in range(max(1, failing - _LOOKS_BELOW), failing))
    return min([make(passing), *(each for each in lower if error(each) <= bound)], key=lambda each: len(each.payload))
