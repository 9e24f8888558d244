"""A table of the levels that a picture uses, where a solver would pay for the gaps between them."""

import math
from bisect import bisect_right

import numpy as np

from wavedesk.host.wdz.packing import ordinals
from wavedesk.host.wdz.packing.rules import MOST_LEVELS, Levels
from wavedesk.imaging import metrics

_TRIAL_SAMPLES, _GLANCE_SAMPLES = 1 << 16, 1 << 13
_LEAST_GAIN = 0.25  # bits for each sample that differs from its neighbour
_SURE = 2  # the estimate must pay for the table so many times, as a table also bends what was smooth
_OTHER_BITS = 128
_HARDLY_REPEATED = 0.9


def worthwhile(numbers: np.ndarray, data: np.ndarray, bound: float, cell: float) -> Levels | None:
    """Levels that keep the bound when their places in the table are coded exactly, if that should take fewer bytes.

    `numbers` have no holes, and `data` are those that count. Without a table, one code would serve a range `cell` wide.
    """
    trial = numbers[:: max(1, numbers.size // _TRIAL_SAMPLES)][:, : _TRIAL_SAMPLES // numbers.shape[2]]
    seen = _used(trial)
    glance = trial[:: max(1, trial.size // _GLANCE_SAMPLES)]
    if len(seen) > _HARDLY_REPEATED * trial.size or not _gain(glance, _merged(seen, bound), bound, cell):
        return None
    if len(used := _used(data)) > MOST_LEVELS:
        return None
    levels = _merged(used, bound)
    gain = _gain(trial, levels, bound, cell) * numbers.size / trial.size
    return levels if gain > _SURE * 8 * len(levels.packed()) + _OTHER_BITS else None


def _used(numbers: np.ndarray) -> np.ndarray:
    if numbers.itemsize > 2:
        keys = np.sort(ordinals.of(numbers), axis=None)  # `np.unique` hashes them, which takes twenty times as long
        return ordinals.numbers(keys[np.append(True, keys[1:] != keys[:-1])], numbers.dtype)
    is_used, row = np.zeros(1 << 8 * numbers.itemsize, bool), numbers.ravel()
    for part in metrics.strips(row):
        is_used[ordinals.of(row[part])] = True
    return ordinals.numbers(np.flatnonzero(is_used), numbers.dtype)


def _merged(used: np.ndarray, bound: float) -> Levels:
    """The fewest of these levels that leave none further than the bound from one of them."""
    values = used.astype(np.float64)
    if used.itemsize == 8 or used.dtype.kind == "f":  # these sums are rounded
        bound -= 4 * math.ulp(float(max(-values[0], values[-1])) + bound)
    if not bound > 0:
        return Levels(used, used)
    rising, kept, ends = values.data, [], [0]
    while ends[-1] < len(used):
        kept.append(bisect_right(rising, rising[ends[-1]] + bound, ends[-1]) - 1)
        ends.append(bisect_right(rising, rising[kept[-1]] + bound, kept[-1]))
    return Levels(used[kept], used[np.subtract(ends[1:], 1)])


def _gain(trial: np.ndarray, levels: Levels, bound: float, cell: float) -> float:
    """The bits that a table saves on these rows, or 0 if that is too few to trust.

    Where a sample jumps, the bits fall as a code's range widens. Where it creeps within the bound, a solver need not
    follow it at all, but must follow its place in the table.
    """
    if len(levels.table) < 2 or trial.shape[1] < 2:
        return 0
    table, places = levels.table.astype(np.float64), levels.codes(trial)
    with np.errstate(all="ignore"):
        finest = np.abs(np.spacing(levels.table)).astype(np.float64) if levels.table.dtype.kind == "f" else 1.0
        bits = np.nan_to_num(np.log2(np.gradient(table) / np.maximum(finest, cell)), posinf=0, neginf=0)
        jumps = np.abs(np.diff(trial.astype(np.float64), axis=1)) > 2 * bound
    creeps = ~jumps & (places[:, 1:] != places[:, :-1])
    gain = float(bits[places[:, 1:][jumps]].sum()) - 2 * np.count_nonzero(creeps)
    return gain if gain > _LEAST_GAIN * np.count_nonzero(jumps) else 0
