"""Spending the terms that no price spends.

Where many nodes are alike, as in a gradient, they all take a term at the same price, and the count leaps over the
budget.
"""

import numpy as np

from wavedesk.coding import step_size
from wavedesk.wavelets import Basis, Terms
from wavedesk_haar.bounded import OnGrid
from wavedesk_haar.problem import Problem

_ROUNDS = 4


def topped_up(problem: Problem, found: OnGrid, count: int, allowed: np.ndarray) -> OnGrid:
    """Add the terms that lower the squared error most, up to `count`, but none that takes a pixel beyond `allowed`."""
    basis, pixels = problem.basis, problem.pixels
    steps = np.empty(basis.shape)
    for band in basis.bands:
        steps[band.area] = step_size(found.grid_code) * np.sqrt(2.0 ** basis.halvings[band.level - 1])
    heights = np.zeros((pixels.shape[2], *basis.shape))  # in whole steps of the grid
    heights.ravel()[found.multiples.positions] = found.multiples.values / 2
    wanted = np.rint(basis.analyse(pixels) / steps) * (heights == 0)
    for _ in range(_ROUNDS):
        problem.tick()
        gains = np.abs(wanted * steps).ravel()
        spare = min(count - np.count_nonzero(heights), np.count_nonzero(gains))
        if spare <= 0:
            break
        added, best = np.zeros_like(heights), np.argpartition(gains, -spare)[-spare:]
        added.ravel()[best], wanted.ravel()[best] = wanted.ravel()[best], 0
        while (beyond := np.abs(basis.synthesise((heights + added) * steps) - pixels) > allowed[..., None]).any():
            if not (culprits := _covering(basis, np.moveaxis(beyond, 2, 0)) & (added != 0)).any():
                break
            added[culprits] = 0
        heights += added
    positions = np.flatnonzero(heights)
    return OnGrid(Terms(positions, (2 * heights.ravel()[positions]).astype(np.int64)), found.grid_code)


def _covering(basis: Basis, marks: np.ndarray) -> np.ndarray:
    """Which terms reach a marked sample."""
    levels, covering = [marks], np.empty(marks.shape, bool)
    while len(levels) <= basis.bands[0].level:
        rows, columns = (np.arange(0, side, 2) for side in levels[-1].shape[1:])
        levels.append(np.logical_or.reduceat(np.logical_or.reduceat(levels[-1], rows, axis=1), columns, axis=2))
    for band in basis.bands:
        covering[:, *band.area] = levels[band.level][:, : band.height, : band.width]
    return covering
