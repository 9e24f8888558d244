"""`_refine`'s rounds for Haar on a large picture, a strip at a time.

A round of the plain refiner crosses the whole picture six times. Haar's four finest levels never leave a strip of
sixteen rows, so here one visit rebuilds a strip, measures it, aims at the next round and transforms it, all in cache.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import helper, in_parallel, inline, kernel
from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._layout import level_shapes
from wavedesk.wavelets._ranking import SAMPLE_STRIDE, places_above
from wavedesk.wavelets._refine import BOLD

_LEVELS = 4
_ROWS = 1 << _LEVELS
_STRIPS_A_TASK = 16
_LEAST_SAMPLES = 2_000_000
_LONG_STRIDE = 251  # a prime, so that it falls on every column
_ENOUGH_SAMPLED = 2000  # terms in a sample, for its threshold to be near the true one
# The rounds, and how many of the last are counted exactly. The average settles far sooner than the worst pixel.
_ROUNDS = {1: (56, 2), math.inf: (100, 10)}
_CAREFUL_ROUNDS = 36  # before the last so many, a rougher threshold will do
_HALF = np.float32(0.5)


class _Aim(NamedTuple):
    """Coefficients count if they are above `threshold`. The rest is as in `_refine._aim`."""

    threshold: np.float32
    shrink: np.float32
    clip: np.float32
    memory: np.float32


def suits(basis: Basis, pixels: np.ndarray, norm: float) -> bool:
    is_large = pixels.size >= _LEAST_SAMPLES and min(basis.shape) > _ROWS
    return is_large and basis.is_haar and not basis.joint and norm in _ROUNDS and pixels.dtype.kind == "u"


def refined(
    basis: Basis,
    pixels: np.ndarray,
    work: np.ndarray,
    norm: float,
    count: int,
    error: float,
    progress: Callable[[float], object],
    most_rounds: float = math.inf,
) -> Terms:
    """At most `count` terms with a low ℓ`norm` error. `work` holds the coefficients, in singles, and is overwritten.

    `error` is that of the best ℓ2 terms.
    """
    shapes = np.array(level_shapes(*basis.shape)[: _LEVELS + 1])
    rows, columns = map(int, shapes[-1])
    coarse_basis, corner = Basis("haar", rows, columns), work[:, :rows, :columns]
    planes, dual = np.ascontiguousarray(np.moveaxis(pixels, 2, 0)), np.zeros_like(work)
    tasks = [(plane, first) for plane in range(len(work)) for first in range(0, rows, _STRIPS_A_TASK)]
    rounds, exact_rounds = int(min(_ROUNDS[norm][0], most_rounds)), _ROUNDS[norm][1]
    lowest, best = math.inf, Terms(np.empty(0, np.int64), np.empty(0))

    def visit(coarse: np.ndarray, aim: _Aim, task: tuple[int, int]) -> tuple[float, float]:
        plane, first = task
        scratch, tallies = np.empty((2, _ROWS, basis.shape[1]), np.float32), np.zeros((2, basis.shape[1]), np.float32)
        for strip in range(first, min(first + _STRIPS_A_TASK, rows)):
            _round(planes[plane], work[plane], dual[plane], coarse[plane, strip], shapes, strip, aim, scratch, tallies)
        return float(tallies[0].sum(dtype=np.float64)), float(tallies[1].max())

    for index in range(rounds + 1):
        progress(index / rounds)
        is_exact = index > rounds - exact_rounds
        threshold, terms = (
            _strongest(work, count)
            if is_exact or count < _ENOUGH_SAMPLED * SAMPLE_STRIDE
            else (_sampled_threshold(work, count, is_rough=index < rounds - _CAREFUL_ROUNDS), None)
        )
        coarse = corner * (np.abs(corner) > threshold)
        coarse_basis._each(coarse, inverse=True)
        aim = _Aim(*map(np.float32, (threshold, *BOLD.at(norm, error, index / rounds))))
        totals, peaks = zip(*in_parallel(functools.partial(visit, coarse, aim), tasks), strict=True)
        found = max(peaks) if math.isinf(norm) else sum(totals) / work.size
        error = min(error, found)
        if terms and found < lowest:
            lowest, best = found, terms
        if not lowest:
            break
        coarse_basis._each(coarse, inverse=False)
        corner[:] = coarse
    return best


def _sampled_threshold(work: np.ndarray, count: int, is_rough: bool = False) -> float:
    stride = _LONG_STRIDE if is_rough and count > 2 * _ENOUGH_SAMPLED * _LONG_STRIDE else SAMPLE_STRIDE
    sample, rank = np.abs(work.ravel()[::stride]), count // stride + 1
    return float(np.partition(sample, -rank)[-rank]) if rank <= len(sample) else 0.0


def _strongest(work: np.ndarray, count: int) -> tuple[float, Terms]:
    """The size of the best coefficient that is left out, and those above it."""
    flat, floor = work.reshape(len(work), -1), _sampled_threshold(work, count + count // 8 + 32 * SAMPLE_STRIDE)
    while True:
        found = in_parallel(functools.partial(places_above, factors=None, floor=floor), flat)
        positions = np.concatenate([places + plane * flat.shape[1] for plane, places in enumerate(found)])
        if len(positions) > count or not floor:
            break
        floor = floor / 2 if len(positions) > count / 2 else 0.0
    values = flat.ravel()[positions]
    sizes = np.abs(values)
    threshold = float(np.partition(sizes, -count - 1)[-count - 1]) if len(sizes) > count else 0.0
    kept = np.flatnonzero(sizes > threshold)
    return threshold, Terms(positions[kept], values[kept].astype(np.float64))


@kernel
def _round(
    picture: np.ndarray,
    work: np.ndarray,
    dual: np.ndarray,
    averages: np.ndarray,
    shapes: np.ndarray,
    strip: int,
    aim: _Aim,
    scratch: np.ndarray,
    tallies: np.ndarray,
) -> None:
    """`averages` are the strip's after four levels, going in and coming out. The two `scratch` arrays take turns."""
    for at in range(len(averages)):
        scratch[_LEVELS % 2, 0, at] = averages[at]
    for step in range(2 * _LEVELS):
        is_merging = step < _LEVELS
        level = _LEVELS - step if is_merging else step - _LEVELS + 1
        (height, width), (low_rows, low_columns) = shapes[level - 1], shapes[level]
        first = strip * _ROWS >> level
        for row in range(first, min(first + (_ROWS >> level), low_rows)):
            fine, is_pair = scratch[(level - 1) % 2], 2 * row + 1 < height
            upper, lower = fine[2 * (row - first), :width], fine[2 * (row - first) + 1, :width]
            mean, across = scratch[level % 2, row - first], work[row, low_columns:width]
            # A last row that has no partner is paired with a copy of itself, and has no details down.
            below = work[low_rows + row] if is_pair else scratch[1, _ROWS - 1]
            if not is_pair:
                below[:] = 0
            if is_merging:
                _merge(mean, across, below, below[low_columns:], upper, lower, aim.threshold)
                continue
            for line in range(1 + is_pair if level == 1 else 0):
                _measure_and_aim(
                    picture[2 * row + line], lower if line else upper, dual[2 * row + line], aim, tallies[0], tallies[1]
                )
            _split(upper, lower if is_pair else upper, mean, across, below, below[low_columns:])
    for at in range(len(averages)):
        averages[at] = scratch[_LEVELS % 2, 0, at]


@helper
def _merge(
    mean: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    diagonal: np.ndarray,
    upper: np.ndarray,
    lower: np.ndarray,
    threshold: np.float32,
) -> None:
    pairs = len(across)
    for at in range(pairs):
        one, two, three = _kept(across[at], threshold), _kept(down[at], threshold), _kept(diagonal[at], threshold)
        left, right, left_drop, right_drop = mean[at] + one, mean[at] - one, two + three, two - three
        upper[2 * at], upper[2 * at + 1] = (left + left_drop) * _HALF, (right + right_drop) * _HALF
        lower[2 * at], lower[2 * at + 1] = (left - left_drop) * _HALF, (right - right_drop) * _HALF
    if len(upper) % 2:
        drop = _kept(down[pairs], threshold)
        upper[2 * pairs], lower[2 * pairs] = (mean[pairs] + drop) * _HALF, (mean[pairs] - drop) * _HALF


@helper
def _split(
    upper: np.ndarray, lower: np.ndarray, mean: np.ndarray, across: np.ndarray, down: np.ndarray, diagonal: np.ndarray
) -> None:
    pairs = len(across)
    for at in range(pairs):
        left, right = upper[2 * at] + lower[2 * at], upper[2 * at + 1] + lower[2 * at + 1]
        mean[at], across[at] = (left + right) * _HALF, (left - right) * _HALF
    for at in range(pairs):
        left, right = upper[2 * at] - lower[2 * at], upper[2 * at + 1] - lower[2 * at + 1]
        down[at], diagonal[at] = (left + right) * _HALF, (left - right) * _HALF
    if len(upper) % 2:
        mean[pairs], down[pairs] = upper[2 * pairs] + lower[2 * pairs], upper[2 * pairs] - lower[2 * pairs]


@helper
def _measure_and_aim(
    picture: np.ndarray, line: np.ndarray, dual: np.ndarray, aim: _Aim, totals: np.ndarray, peaks: np.ndarray
) -> None:
    """Errors are tallied by column, as a single running sum could not be made into vectors."""
    for at in range(len(line)):
        gap = abs(np.float32(picture[at]) - line[at])
        totals[at] += gap
        peaks[at] = gap if gap > peaks[at] else peaks[at]
    for at in range(len(line)):
        wanted = np.float32(picture[at])
        owed = wanted - line[at] + aim.memory * dual[at]
        size = abs(owed) - aim.shrink
        size = np.float32(0) if size < 0 else aim.clip if size > aim.clip else size
        allowance = size if owed > 0 else -size
        dual[at] = owed - allowance
        line[at] = wanted - allowance + (owed - allowance)


@inline
def _kept(value: np.float32, threshold: np.float32) -> np.float32:
    return value if abs(value) > threshold else np.float32(0)
