"""The ℓ∞ scheme: fix an error, count the fewest terms that reach it, and search for the error that fits."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import fit_size, step_code, step_size
from wavedesk.wavelets import Terms
from wavedesk_haar.lanes import LANES
from wavedesk_haar.leaves import Pass
from wavedesk_haar.problem import Problem, memory_limit, sparse, too_fine
from wavedesk_haar.tree import Tree, bytes_per_sample

# "Points" are the grid points across the tightest pixel's allowed interval.
_GAP_TIMES_POINTS = 3.0  # about what the proved gap comes to; restricted values round at every level, so more
_RESTRICTED_GAP_TIMES_POINTS = 28.0
_MOST_POINTS = 16384
_CHEAP_WORK = 3e7  # samples × points² that take no noticeable time
_FILE_POINTS = 12  # a coarser grid makes each value cheaper in bits, but needs more terms
_LIGHTEST = 1 / 32  # weights count as at least this share of the largest, as tables widen with the ratio
_FINEST = 2.0**-36  # of the peak sample: below this, an error is lost in rounding
_WORKING_BYTES = 30  # for each sample, beside the tables
_SAFETY = 1e-3  # of a step: rounding must never make a relaxed pass stricter than the truth
_EPSILONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)


class _Solution(NamedTuple):
    trees: list[Tree]
    grid_code: int

    @property
    def terms(self) -> float:
        return sum(tree.cost for tree in self.trees)


class WorstPixel:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._spreads = (1 / np.maximum(problem.weights, _LIGHTEST)).astype(np.float32)
        self.widest = float(self._spreads.max())
        self._restricted = problem.values != "unrestricted"
        self.finest = problem.peak * _FINEST
        self._previewed = False

    def check(self, epsilon: float) -> None:
        """Refuse at once what would not fit."""
        if not self._fits(self._points_for(epsilon)):
            raise too_fine(epsilon, next((e for e in _EPSILONS if self._fits(self._points_for(e))), None))

    def by_terms(self, count: int, epsilon: float, guess: float, proved: float) -> tuple[wavedesk.Encoded, float]:
        """The best terms, and a bound that no terms with these `values` can beat, at most 1 + ε times lower."""
        problem = self._problem
        points, tolerance = self._points_for(epsilon), min(epsilon / 8, 0.01)
        provable = problem.weights.min() >= _LIGHTEST
        achieved, best = math.inf, None
        while True:
            problem.note = "Searching"
            guess, solution = self._search(count, points, guess, tolerance, proved)
            error, encoded = self._measured(solution)
            del solution
            if best is None or error < achieved:
                achieved, best = error, encoded
            if not provable:
                return best, 0.0
            problem.note = "Proving"
            relaxed = functools.partial(self._relaxed_count, points)
            below = guess / (1 + 0.7 * self._gap_times_points() / points)
            proved = max(proved, _crossing(relaxed, count, below, 2 * tolerance, max(self.finest, proved))[0])
            points = 2 * points + 1
            if achieved <= (1 + 0.99 * epsilon) * proved or guess <= 2 * self.finest or not self._fits(points):
                return best, proved

    def _search(
        self, count: int, points: float, guess: float, tolerance: float, proved: float
    ) -> tuple[float, _Solution]:
        """The lowest error that `count` terms reach on this grid, and how."""
        fitting: list[_Solution] = []

        def count_at(error: float) -> float:
            solution = self._solve(error, points)
            if solution.terms <= count:
                fitting[:] = [solution]
                self._preview(lambda: self._encoded(solution))
            return solution.terms

        return _crossing(count_at, count, guess, tolerance, max(self.finest, proved))[1], fitting.pop()

    def _relaxed_count(self, points: float, error: float) -> float:
        return self._solve(error, points, slack=1).terms

    def _preview(self, encode: Callable[[], wavedesk.Encoded]) -> None:
        if not self._previewed:
            self._previewed = True
            self._problem.job.preview(lambda: encode().payload)

    def by_error(self, error: float) -> wavedesk.Encoded:
        """Few bits for this bound on the weighted error."""
        points: float = _FILE_POINTS * (2 if self._restricted else 1)
        # Means of grid points miss the grid, so windows narrow level by level, and a coarse grid can close one.
        while math.isinf((solution := self._solve(error, points)).terms):
            points *= 1.4
        return self._encoded(solution)

    def by_size(self, size: int, guess: float) -> wavedesk.Encoded:
        problem = self._problem
        coarsest = 1.01 * problem.peak
        finest = rounding_room(problem, 0) * problem.weights.min() if problem.pixels.dtype.kind == "u" else 0
        finest = max(finest, problem.peak * 2.0**-26)

        def make(setting: int) -> wavedesk.Encoded:
            encoded = self.by_error(coarsest * 256 / setting)
            if len(encoded.payload) <= size:
                self._preview(lambda: encoded)
            return encoded

        most = max(256, math.ceil(256 * coarsest / finest))
        return fit_size(make, size, 256, most, 256 * coarsest / max(guess, finest), slack=0.015)[1]

    def _solve(self, error: float, points: float, slack: int = 0) -> _Solution:
        code = step_code(2 * error / points) + 1
        step = step_size(code)
        run = Pass(1 / step, error / step + slack * _SAFETY, slack)
        return _Solution(
            [self._problem.tree(plane, self._spreads, run) for plane in range(self._problem.pixels.shape[2])], code
        )

    def _multiples(self, solution: _Solution) -> Terms:
        return self._problem.multiples([sparse(tree.amplitudes()) for tree in solution.trees])

    def _encoded(self, solution: _Solution) -> wavedesk.Encoded:
        return self._problem.encode_on_grid(self._multiples(solution), solution.grid_code)

    def _measured(self, solution: _Solution) -> tuple[float, wavedesk.Encoded]:
        problem, multiples = self._problem, self._multiples(solution)
        terms = problem.restrict(problem.coefficients(multiples, step_size(solution.grid_code)))
        encoded = problem.encode(terms) if self._restricted else problem.encode_on_grid(multiples, solution.grid_code)
        return problem.error(terms, math.inf), encoded

    def _gap_times_points(self) -> float:
        return _RESTRICTED_GAP_TIMES_POINTS if self._restricted else _GAP_TIMES_POINTS

    def _points_for(self, epsilon: float) -> float:
        """Enough for ε, and then as many as fill whole vectors or cost next to nothing."""
        cheap = min(8 * LANES, math.sqrt(_CHEAP_WORK / self._problem.pixels.size))
        across = max(self._gap_times_points() / epsilon * self.widest, cheap)
        return (LANES * math.ceil(min(across, 1e9) / LANES) - 1.1) / self.widest

    def _fits(self, points: float) -> bool:
        pixels = self._problem.pixels
        tables = bytes_per_sample(points * self.widest / 2, 1, self._restricted, min(pixels.shape[:2]) == 1)
        # The best solution so far is held while the next is built.
        return points * self.widest <= _MOST_POINTS and pixels.size * (2 * tables + _WORKING_BYTES) <= memory_limit()


def rounding_room(problem: Problem, bound: float) -> float:
    """The real error that still decodes to within `bound`. It may be negative for floats."""
    if problem.pixels.dtype.kind == "u":
        return math.floor(bound) + 0.499 - problem.peak * 2.0**-19
    return bound - (problem.peak + bound) * 2.0**-23


def _crossing(
    count_at: Callable[[float], float], count: int, guess: float, tolerance: float, floor: float
) -> tuple[float, float]:
    """Errors at most 1 + `tolerance` apart at which more than `count` terms are needed, and at which they suffice.

    Nothing below `floor` is tried, and the first is 0 if no error tried was too small. The logarithm of the count is
    nearly linear in that of the error, so secants need few passes.
    """
    failing, passing = 0.0, math.inf
    trail: list[tuple[float, float]] = []
    error = max(guess, floor)
    while True:
        needed = count_at(error)
        failing, passing = (failing, error) if needed <= count else (error, passing)
        if passing <= max(failing, floor) * (1 + tolerance):
            return failing, passing
        trail.append((math.log(error), math.log(min(needed, 1e15) + 0.5) - math.log(count + 1)))
        slope = -1.3
        with contextlib.suppress(IndexError, ZeroDivisionError):
            slope = min((trail[-1][1] - trail[-2][1]) / (trail[-1][0] - trail[-2][0]), -0.02)
        # Aiming a little past the crossing closes the bracket from the other side.
        stride = min(max(-trail[-1][1] / slope, -1), 1) + (-0.45 if needed <= count else 0.45) * tolerance
        error *= math.exp(stride)
        bracketed = failing > 0 and passing < math.inf
        if bracketed and (not failing < error < passing or (len(trail) > 4 and len(trail) % 2)):
            error = math.sqrt(failing * passing)
        error = max(error, floor)
