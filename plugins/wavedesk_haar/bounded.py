"""Passes over the whole picture that keep every weighted error within a bound, and the grids that they run on.

"Points" are the grid points across the tightest pixel's allowed interval.
"""

import math
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import step_code, step_size
from wavedesk.kernels.vectors import LANES
from wavedesk.wavelets import Terms
from wavedesk_haar.leaves import Pass
from wavedesk_haar.problem import Problem, memory_limit, sparse, too_fine
from wavedesk_haar.tree import Tree, bytes_per_sample

_GAP_TIMES_POINTS = 3.0  # about what the proved gap comes to; restricted values round at every level, so more
_RESTRICTED_GAP_TIMES_POINTS = 28.0
_MOST_POINTS = 16384
_CHEAP_WORK = 3e7  # samples × points² that take no noticeable time
_BEARABLE_WORK = 1e11  # the same, for some seconds
LIGHTEST = 1 / 32  # of the largest weight. Tables widen with the ratio, so lighter ones may have to count as this
_FINEST = 2.0**-36  # of the peak sample: below this, an error is lost in rounding
_WORKING_BYTES = 30  # for each sample, beside the tables
_SAFETY = 1e-3  # of a step: rounding must never make a relaxed pass stricter than the truth
_EPSILONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)


class Solution(NamedTuple):
    """Each plane's tables, from which terms can be traced."""

    trees: list[Tree]
    grid_code: int

    @property
    def cost(self) -> float:
        return sum(tree.cost for tree in self.trees)


class OnGrid(NamedTuple):
    """Terms as a tree gives them, in half steps of its grid."""

    multiples: Terms
    grid_code: int


class Bounded:
    """`spreads` are each pixel's 1 / weight, and `widest` is the largest. No error below `finest` can be sought."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.restricted = problem.values != "unrestricted"
        lightest = LIGHTEST
        if problem.job.budget.kind == "terms":
            most_points = min(math.sqrt(_BEARABLE_WORK / problem.pixels.size), _MOST_POINTS / 2)
            lightest = min(lightest, self._gap_times_points() / min(problem.job.options.epsilon, 0.25) / most_points)
        self.heeds_all_weights = bool(problem.weights.min() >= lightest)
        self.spreads = (1 / np.maximum(problem.weights, lightest if self.heeds_all_weights else LIGHTEST)).astype(
            np.float32
        )
        self.widest = float(self.spreads.max())
        self.finest = problem.peak * _FINEST

    def check(self, epsilon: float) -> None:
        """Refuse at once what would not fit."""
        if not self.fits(self.points_for(epsilon)):
            raise too_fine(epsilon, next((e for e in _EPSILONS if self.fits(self.points_for(e))), None))

    def points_for(self, epsilon: float) -> float:
        """Enough for ε, and then as many as fill whole vectors or cost next to nothing."""
        cheap = min(8 * LANES, math.sqrt(_CHEAP_WORK / self._problem.pixels.size))
        across = max(self._gap_times_points() / epsilon * self.widest, cheap)
        return (LANES * math.ceil(min(across, 1e9) / LANES) - 1.1) / self.widest

    def gap(self, points: float) -> float:
        """About how many times the proved bound the counted error is."""
        return 1 + 0.7 * self._gap_times_points() / points

    def drift(self, points: float) -> float:
        """About how many times its error on the grid a result has, once its terms take the transform's values."""
        return 1 + 0.3 * _RESTRICTED_GAP_TIMES_POINTS / points if self.restricted else 1.0

    def fits(self, points: float, balanced: bool = False) -> bool:
        pixels = self._problem.pixels
        height, width, planes = pixels.shape
        tables = bytes_per_sample(points * self.widest / 2, 4 if balanced else 1, self.restricted, 1 in (height, width))
        # Balancing holds a plane at a time. Counting holds the best solution so far while the next is built.
        held = tables / planes if balanced else 2 * tables
        return points * self.widest <= _MOST_POINTS and pixels.size * (held + _WORKING_BYTES) <= memory_limit()

    def counted(self, points: float, error: float) -> Solution:
        """The fewest terms that reach `error` on the grid."""
        code, run = _grid(points, error)
        return Solution([self._tree(plane, run) for plane in self._planes()], code)

    def relaxed_count(self, points: float, error: float) -> float:
        """No terms of any real values reach `error` with fewer than this."""
        run = _grid(points, error)[1]
        run = run._replace(reach=run.reach + _SAFETY, slack=1)
        return sum(self._tree(plane, run).cost for plane in self._planes())

    def balanced(self, points: float, error: float, price: float) -> OnGrid | None:
        """The least Σ error² + `price` × `error`² × terms within `error`, or None if the grid is too coarse for it."""
        code, run = _grid(points, error)
        run = run._replace(price=price * run.reach**2, norm=2.0)
        planes = []
        for plane in self._planes():
            tree = self._tree(plane, run)
            if math.isinf(tree.cost):
                return None
            planes.append(sparse(tree.amplitudes()))
            del tree
        return OnGrid(self._problem.multiples(planes), code)

    def traced(self, solution: Solution) -> OnGrid:
        return OnGrid(
            self._problem.multiples([sparse(tree.amplitudes()) for tree in solution.trees]), solution.grid_code
        )

    def measured(self, solution: Solution) -> tuple[float, wavedesk.Encoded]:
        return self.stored(self.traced(solution))

    def stored(self, found: OnGrid) -> tuple[float, wavedesk.Encoded]:
        """The largest weighted error of some terms, and their payload."""
        problem = self._problem
        terms = problem.restrict(problem.coefficients(found.multiples, step_size(found.grid_code)))
        encoded = problem.encode(terms) if self.restricted else problem.encode_on_grid(*found)
        return problem.error(terms, math.inf), encoded

    def _tree(self, plane: int, run: Pass) -> Tree:
        return self._problem.tree(plane, self.spreads, run)

    def _planes(self) -> range:
        return range(self._problem.pixels.shape[2])

    def _gap_times_points(self) -> float:
        return _RESTRICTED_GAP_TIMES_POINTS if self.restricted else _GAP_TIMES_POINTS


def _grid(points: float, error: float) -> tuple[int, Pass]:
    code = step_code(2 * error / points) + 1
    step = step_size(code)
    return code, Pass(1 / step, error / step, 0)
