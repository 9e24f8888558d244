"""Predicting a sample by the weights that best fit those coded near it.

Each block of columns keeps the products of its samples' neighbours, fading row by row. At each block the weights
from the row above take a few steps toward the solution for that block and the two beside it.
"""

from typing import NamedTuple

import numpy as np

from wavedesk.kernels import helper, inline, unsigned, wide
from wavedesk.kernels.vectors import LANES, load, minus, plus, shifted, store, times

COLUMNS = 16
TARGET = LANES - 1  # where the sample itself goes among its neighbours
_SQUARE = LANES * LANES
_FADE, _SWEEPS, _RIDGE = 3, 3, 1 << 14
_FLOOR = 16  # steps, below which gaps are not enlarged
_PLACES, _HEAVIEST = 14, 1 << 17


class Fit(NamedTuple):
    """`gaps` are one sample's neighbours, each less some level. `scaled` and `sums` are room to work in."""

    products: np.ndarray
    weights: np.ndarray
    gaps: np.ndarray
    scaled: np.ndarray
    sums: np.ndarray

    @classmethod
    def for_width(cls, width: int) -> "Fit":
        blocks = -(-width // COLUMNS)
        products, weights = np.zeros((blocks + 2) * _SQUARE, np.int32), np.zeros((blocks, LANES), np.int64)
        return cls(products, weights, np.zeros(LANES, np.int64), np.zeros(LANES, np.int32), np.zeros(_SQUARE, np.int32))


@helper
def refit(fit: Fit, block: int, count: int) -> None:
    """Sweeps of Gauss and Seidel's method over the first `count` weights."""
    for at in range(0, count * LANES, LANES):
        left = block * _SQUARE + at
        own = load(fit.products, left + _SQUARE)
        store(fit.sums, at, plus(plus(load(fit.products, left), load(fit.products, left + 2 * _SQUARE)), times(own, 2)))
        store(fit.products, left + _SQUARE, minus(own, shifted(own, _FADE)))
    weights = fit.weights[block]
    for _ in range(_SWEEPS):
        for one in range(count):
            sums = fit.sums[unsigned(one * LANES) :]
            wanting = (wide(sums[TARGET]) << _PLACES) - _RIDGE * weights[one]
            for other in range(LANES):
                wanting -= sums[other] * weights[other]
            weights[one] = min(max(weights[one] + wanting // (wide(sums[one]) + _RIDGE), -_HEAVIEST), _HEAVIEST)


@inline
def estimate(fit: Fit, block: int) -> int:
    """The sample's gap, in 16ths."""
    weights, found = fit.weights[unsigned(block)], 1 << (_PLACES - 5)
    for at in range(LANES):
        found += weights[at] * fit.gaps[at]
    return found >> (_PLACES - 4)


@inline
def observe(fit: Fit, block: int, count: int, step: int) -> None:
    """Take in `gaps`, scaled to one size, so that edges do not outvote the rest."""
    largest = 0
    for at in range(LANES):
        largest = max(largest, abs(fit.gaps[at]))
    scale = (1 << 40) // (largest + _FLOOR * step)
    for at in range(LANES):
        fit.scaled[at] = (fit.gaps[at] * scale + (1 << 29)) >> 30
    scaled, start = load(fit.scaled, 0), (block + 1) * _SQUARE
    for one in range(count):
        at = start + one * LANES
        store(fit.products, at, plus(load(fit.products, at), times(scaled, fit.scaled[one])))
