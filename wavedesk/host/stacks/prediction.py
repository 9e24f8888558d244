"""Predicting a block's slices from those that were decoded before them.

Every fourth or eighth slice comes first. Each later level lies halfway between those that are known. All arrays are
slices × height × width × planes, and the decoder's sums are of single floats, in a fixed order.
"""

import math
from collections.abc import Sequence

import numpy as np

WEIGHT_UNIT = 4096
LARGEST_WEIGHT = 4 * WEIGHT_UNIT
FEATURES = 3

_LONG = 64  # slices, from which a third level pays
_TRIAL_SHARE, _LEAST_TRIAL, _LARGEST_TRIAL = 6, 1 << 13, 1 << 16  # one sample in six, within these limits
_SMOOTH_SHARE = 0.25  # a solver pays far more for detail than for what is smooth
_FEWEST_FOR_A_MEAN, _MEAN_MUST_SAVE = 8, 0.1
_DETAIL_PER_BOUND = 4


def depth_for(count: int) -> int:
    """How many levels follow the first."""
    return min((count - 1).bit_length(), 2 if count < _LONG else 3)


def levels(count: int, depth: int) -> list[np.ndarray]:
    """The slices of each level."""
    return [np.arange(0, count, 1 << depth), *(np.arange(1 << k, count, 2 << k) for k in reversed(range(depth)))]


def neighbours(slices: np.ndarray, count: int) -> np.ndarray:
    """For slices of one later level: four rows, of the nearest known on each side and of the next nearest."""
    distance = int(slices[0] & -slices[0])
    last = (count - 1) // (2 * distance) * 2 * distance
    return (slices + distance * np.array([[-1], [1], [-3], [3]])).clip(0, last)


def features(known: np.ndarray, around: np.ndarray, mean: np.ndarray | None) -> list[np.ndarray]:
    """The near pair, the far pair, and the near pair's detail, which is less alike from slice to slice."""
    near, far = known[around[0]], known[around[2]]
    near += known[around[1]]
    far += known[around[3]]
    if mean is not None:
        near -= 2 * mean
        far -= 2 * mean
    return [near, far, _detail(near)]


def predicted(found: list[np.ndarray], weights: Sequence[int]) -> np.ndarray:
    """It uses up the features."""
    for each, weight in zip(found, weights, strict=True):
        each *= np.float32(weight / WEIGHT_UNIT)
    near, far, detail = found
    near += far
    near += detail
    return near


def fitted_weights(found: list[np.ndarray], truth: np.ndarray, mean: np.ndarray | None) -> list[int]:
    """By least squares, on a part of the slices."""
    part = _trial_part(truth.shape)

    def cost(slices: np.ndarray) -> np.ndarray:
        slices = slices.astype(np.float64)
        return (_SMOOTH_SHARE * (slices - slices.mean(axis=(1, 2, 3), keepdims=True)) - _detail(slices)).ravel()

    columns = np.stack([cost(each[part]) for each in found])
    wanted = cost(truth[part] if mean is None else truth[part] - mean[(slice(None), *part[1:])])
    products = np.einsum("in,jn->ij", columns, columns)  # not `@`, which would wake BLAS's threads
    weights = np.linalg.lstsq(products, np.einsum("in,n->i", columns, wanted), rcond=1e-9)[0]
    return np.rint(weights * WEIGHT_UNIT).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT).astype(int).tolist()


def mean_share(count: int) -> float:
    """Of the bound, for the mean slice. Its errors recur in every slice, so it is kept closer."""
    return min(max(2.5 / math.sqrt(count), 0.125), 0.5)


def mean_pays(slices: np.ndarray, depth: int, bound: float) -> bool:
    """Whether the first level should take fewer bits as a mean slice and the differences from it."""
    if len(slices) < _FEWEST_FOR_A_MEAN:
        return False
    trial = slices[(slice(None), *_trial_part(slices[:: 1 << depth].shape)[1:])]
    first, mean = trial[:: 1 << depth].astype(np.float64), trial.mean(axis=0, keepdims=True, dtype=np.float64)
    with_mean = _bits(mean, bound * mean_share(len(slices))) + _bits(first - mean, bound)
    return with_mean < (1 - _MEAN_MUST_SAVE) * _bits(first, bound)


def _bits(slices: np.ndarray, bound: float) -> float:
    """Roughly what a solver needs, from the detail at three scales."""
    bits, slices = 0.0, slices / bound
    for _ in range(3):
        bits += float(np.log2(1 + (_detail(slices) / _DETAIL_PER_BOUND) ** 2).sum())
        for axis in (1, 2):
            even, odd = (slices.take(np.arange(at, slices.shape[axis] + at, 2), axis, mode="clip") for at in (0, 1))
            slices = (even + odd) / math.sqrt(2)
    return bits


def _detail(slices: np.ndarray) -> np.ndarray:
    """The sum of what each sample's four neighbours have more than it. One beyond the edge has nothing more."""
    # As one long row, which is far quicker than many short ones.
    row, (_, _, width, planes) = slices.ravel(), slices.shape
    detail, changes = np.zeros_like(row), np.empty_like(row)
    for distance, last in ((width * planes, np.s_[:, -1]), (planes, np.s_[:, :, -1])):
        np.subtract(row[distance:], row[:-distance], out=changes[:-distance])
        changes.reshape(slices.shape)[last] = 0
        detail += changes
        detail[distance:] -= changes[:-distance]
    return detail.reshape(slices.shape)


def _trial_part(shape: tuple[int, ...]) -> tuple[slice, slice, slice]:
    """Some slices' middle rows, at their whole width unless that is very large."""
    count, height, width, planes = shape
    stride = max(1, count // 8)
    samples = min(max(math.prod(shape) // _TRIAL_SHARE, _LEAST_TRIAL), _LARGEST_TRIAL)
    pixels = max(1, samples // (planes * len(range(0, count, stride))))
    columns = min(width, max(pixels // min(height, 16), 1))
    rows = min(height, max(pixels // columns, 1))
    top, left = (height - rows) // 2, (width - columns) // 2
    return slice(None, None, stride), slice(top, top + rows), slice(left, left + columns)
