"""The ℓ∞ scheme under a budget of terms: prove a bound, then find terms within 1 + ε of it."""

import contextlib
import functools
import math
from collections.abc import Callable

import wavedesk
from wavedesk_haar.bounded import Bounded, OnGrid, Solution
from wavedesk_haar.leftovers import topped_up
from wavedesk_haar.problem import Problem

_EPSILON_SHARE = 0.99  # the rest allows for rounding
_FIRST_PRICE = 2.0  # of a term, over the squared bound; photographs end near it
_PRICE_SLOPE = -0.28  # of the logarithm of the count against that of the price
_COUNT_SLOPE = -1.3  # and against that of the error
_PRICE_RANGE = (1e-6, 1e6)
_PRICE_TRIES = 9
_UNUSED_TERMS = 0.02
_UNUSED_IF_FORETOLD = 0.04  # on a large picture, whose every pass takes seconds
_MARGIN_IF_FORETOLD = 0.012  # by which the first bound tried lies under the sample's


class WorstPixel:
    """The best `count` terms, and a bound that no terms with the same `values` can beat, at most 1 + ε times lower.

    `proved` is such a bound that is known already. With `balance`, the terms spend the ε on a low RMS error.
    """

    def __init__(self, problem: Problem, count: int, epsilon: float, proved: float, balance: bool) -> None:
        self._problem, self._bounded = problem, Bounded(problem)
        self._count, self._epsilon, self._proved, self._balance = count, epsilon, proved, balance
        self._tolerance = min(epsilon / 8, 0.01)
        self._price, self._unused = _FIRST_PRICE, _UNUSED_TERMS
        self._foretold: float | None = None
        self._sample: WorstPixel | None = None
        self.achieved = math.inf

    def foretell(self, sample: Problem, counts: tuple[int, int], guess: float) -> None:
        """Precompile on a sample. `counts` are the terms that it deserves when proving, and when balancing."""
        points = self._bounded.points_for(self._epsilon)
        proving, self._sample = (WorstPixel(sample, count, self._epsilon, 0, self._balance) for count in counts)
        self._foretold = proving._prove(points, guess / self._bounded.gap(points)) * (1 - _MARGIN_IF_FORETOLD)
        self._unused = _UNUSED_IF_FORETOLD

    def solve(self, guess: float) -> tuple[wavedesk.Encoded, float]:
        bounded = self._bounded
        points = bounded.points_for(self._epsilon)
        best = None
        while True:
            allowed = (1 + _EPSILON_SHARE * self._epsilon) * self._prove(points, guess / bounded.gap(points))
            if self._balance and allowed > bounded.finest and (found := self._balanced(points, allowed)):
                best = found
                break
            if self.achieved > allowed:
                guess, solution = self._counted(points, self._proved * bounded.gap(points) or guess)
                error, encoded = bounded.measured(solution)
                del solution
                if best is None or error < self.achieved:
                    self.achieved, best = error, encoded
            points = 2 * points + 1
            if self.achieved <= allowed or guess <= 2 * bounded.finest or not bounded.fits(points):
                break
        assert best is not None
        return best, self._proved if bounded.heeds_all_weights else 0.0

    def _prove(self, points: float, guess: float) -> float:
        """An error that even the relaxed count cannot reach is a lower bound."""
        self._problem.note = "Proving"
        relaxed = functools.partial(self._bounded.relaxed_count, points)
        if foretold := self._foretold:
            self._foretold, needed = None, relaxed(foretold)
            if needed <= self._count:
                foretold *= (needed / self._count) ** (-1 / _COUNT_SLOPE) * (1 - _MARGIN_IF_FORETOLD)
                needed = relaxed(foretold) if foretold else 0
            if self._count < needed:
                self._proved = max(self._proved, foretold)
            if self._count < needed < (1 + 2 * self._unused) * self._count:
                return self._proved
            guess = foretold or guess
        failing = _crossing(relaxed, self._count, guess, 2 * self._tolerance, self._floor())[0]
        self._proved = max(self._proved, failing)
        return self._proved

    def _counted(self, points: float, guess: float) -> tuple[float, Solution]:
        """The lowest error that the terms reach on this grid, and how."""
        self._problem.note = "Searching"
        fitting: list[Solution] = []

        def count_at(error: float) -> float:
            solution = self._bounded.counted(points, error)
            if solution.cost <= self._count:
                fitting[:] = [solution]
            return solution.cost

        return _crossing(count_at, self._count, guess, self._tolerance, self._floor())[1], fitting.pop()

    def _balanced(self, points: float, allowed: float) -> wavedesk.Encoded | None:
        """The terms with the least squared error within `allowed`, or None if no price makes them few enough."""
        self._problem.note = "Balancing"
        bounded, count = self._bounded, self._count
        if not bounded.fits(points, balanced=True):
            return None
        error = allowed / bounded.drift(points)
        if sample := self._sample:
            sample._count = round(sample._count * (1 - self._unused / 2 + _UNUSED_TERMS / 2))
            sample._priced(points, error)
            self._price, self._sample = sample._price, None
        if (best := self._priced(points, error)) is None:
            return None
        if len(best.multiples.positions) < (1 - self._unused) * count and not bounded.restricted:
            best = topped_up(self._problem, best, count, error * bounded.spreads.astype(float))
        achieved, encoded = bounded.stored(best)
        if achieved > allowed * (1 + 1e-9):
            return None
        self.achieved = achieved
        return encoded

    def _priced(self, points: float, error: float) -> OnGrid | None:
        """Search for the price at which nearly all the terms are spent, and leave the best estimate of it."""
        count, too_low, enough, best = self._count, 0.0, math.inf, None
        trail: list[tuple[float, float]] = []
        for _ in range(_PRICE_TRIES):
            price = self._price
            if (terms := self._bounded.balanced(points, error, price)) is None:
                return None
            used = len(terms.multiples.positions)
            if used <= count:
                enough, best = price, terms
            else:
                too_low = price
            trail.append((math.log(price), math.log((used + 0.5) / ((1 - self._unused / 2) * count + 0.5))))
            self._price *= math.exp(_secant_stride(trail, _PRICE_SLOPE, longest=3))
            if (1 - self._unused) * count <= used <= count or enough <= _PRICE_RANGE[0] or too_low >= _PRICE_RANGE[1]:
                break
            if not too_low < self._price < enough:
                self._price = math.sqrt(too_low * enough)
        return best

    def _floor(self) -> float:
        return max(self._bounded.finest, self._proved)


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
        # Aiming a little past the crossing closes the bracket from the other side.
        error *= math.exp(
            _secant_stride(trail, _COUNT_SLOPE, longest=1) + (-0.45 if needed <= count else 0.45) * tolerance
        )
        bracketed = failing > 0 and passing < math.inf
        if bracketed and (not failing < error < passing or (len(trail) > 4 and len(trail) % 2)):
            error = math.sqrt(failing * passing)
        error = max(error, floor)


def _secant_stride(trail: list[tuple[float, float]], usual_slope: float, longest: float) -> float:
    """How far to move from the last point of a falling curve to meet zero."""
    slope = usual_slope
    with contextlib.suppress(IndexError, ZeroDivisionError):
        slope = min((trail[-1][1] - trail[-2][1]) / (trail[-1][0] - trail[-2][0]), usual_slope / 64)
    return min(max(-trail[-1][1] / slope, -longest), longest)
