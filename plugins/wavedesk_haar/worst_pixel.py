"""The ℓ∞ scheme under a budget of terms: prove a bound, then find terms within 1 + ε of it."""

import contextlib
import functools
import math
from collections.abc import Callable

import wavedesk
from wavedesk_haar.bounded import Bounded, Solution
from wavedesk_haar.leftovers import topped_up
from wavedesk_haar.problem import Problem

_EPSILON_SHARE = 0.99  # the rest allows for rounding
_FIRST_PRICE = 2.0  # of a term, over the squared bound; photographs end near it
_PRICE_SLOPE = -0.28  # of the logarithm of the count against that of the price
_PRICE_RANGE = (1e-6, 1e6)
_PRICE_TRIES = 9
_UNUSED_TERMS = 0.02


class WorstPixel:
    """The best `count` terms, and a bound that no terms with the same `values` can beat, at most 1 + ε times lower.

    `proved` is such a bound that is known already. With `balance`, the terms spend the ε on a low RMS error.
    """

    def __init__(self, problem: Problem, count: int, epsilon: float, proved: float, balance: bool) -> None:
        self._problem, self._bounded = problem, Bounded(problem)
        self._count, self._epsilon, self._proved, self._balance = count, epsilon, proved, balance
        self._tolerance = min(epsilon / 8, 0.01)

    def solve(self, guess: float) -> tuple[wavedesk.Encoded, float]:
        bounded = self._bounded
        points = bounded.points_for(self._epsilon)
        achieved, best = math.inf, None
        while True:
            allowed = (1 + _EPSILON_SHARE * self._epsilon) * self._prove(points, guess / bounded.gap(points))
            if self._balance and allowed > bounded.finest and (found := self._balanced(points, allowed)):
                best = found
                break
            if achieved > allowed:
                guess, solution = self._counted(points, self._proved * bounded.gap(points) or guess)
                error, encoded = bounded.measured(solution)
                del solution
                if best is None or error < achieved:
                    achieved, best = error, encoded
            points = 2 * points + 1
            if achieved <= allowed or guess <= 2 * bounded.finest or not bounded.fits(points):
                break
        assert best is not None
        return best, self._proved if bounded.heeds_all_weights else 0.0

    def _prove(self, points: float, guess: float) -> float:
        """An error that even the relaxed count cannot reach is a lower bound."""
        self._problem.note = "Proving"
        relaxed = functools.partial(self._bounded.relaxed_count, points)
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
        too_low, enough, best = 0.0, math.inf, None
        trail: list[tuple[float, float]] = []
        price = _FIRST_PRICE
        for _ in range(_PRICE_TRIES):
            terms = bounded.balanced(points, error, price)
            if terms is None:
                return None
            used = len(terms.multiples.positions)
            if used <= count:
                enough, best = price, terms
            else:
                too_low = price
            if (1 - _UNUSED_TERMS) * count <= used <= count or enough <= _PRICE_RANGE[0] or too_low >= _PRICE_RANGE[1]:
                break
            trail.append((math.log(price), math.log((used + 0.5) / ((1 - _UNUSED_TERMS / 2) * count + 0.5))))
            price *= math.exp(_secant_stride(trail, _PRICE_SLOPE, longest=3))
            if not too_low < price < enough:
                price = math.sqrt(too_low * enough)
        if best is None:
            return None
        if len(best.multiples.positions) < (1 - _UNUSED_TERMS) * count and not bounded.restricted:
            best = topped_up(self._problem, best, count, error * bounded.spreads.astype(float))
        achieved, encoded = bounded.stored(best)
        return encoded if achieved <= allowed * (1 + 1e-9) else None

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
        error *= math.exp(_secant_stride(trail, -1.3, longest=1) + (-0.45 if needed <= count else 0.45) * tolerance)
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
