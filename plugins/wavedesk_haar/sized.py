"""The ℓ∞ scheme where bits count: a small file for a bound, or a low bound for a size."""

import contextlib
import functools
import math
from collections.abc import Callable

import wavedesk
from wavedesk.coding import PricedTerms, fit_size
from wavedesk_haar.bounded import Bounded
from wavedesk_haar.problem import Problem

# Prices of a bit, over the squared bound. One below the first buys little RMS error for much bound, and one above the
# last saves no more bits.
_PRICES = (0.7, 1.2, 2.5)
_BALANCING_ALLOWANCE = 1.1  # of the size, under a bound
_FILE_POINTS = 12  # a coarser grid makes each value cheaper in bits, but needs more terms
_COARSEST = 256  # the setting of a size search that gives the smallest file
_SLACK = 0.015

Make = Callable[[float], wavedesk.Encoded]


class Sized:
    """Errors are weighted, and precede rounding."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._bounded = problem, Bounded(problem)
        self._terms = PricedTerms(problem.job, problem.basis, problem.tick, own_values=self._bounded.restricted)
        self._previewed = False

    def by_error(self, error: float) -> wavedesk.Encoded:
        found = [make(error) for make in self._ways()]
        smallest = min(found, key=_size)
        if not self._problem.job.options.balance:
            return smallest
        return next(encoded for encoded in found if _size(encoded) <= _BALANCING_ALLOWANCE * _size(smallest))

    def by_size(self, size: int, guess: float) -> wavedesk.Encoded:
        options, ways = self._problem.job.options, self._ways()
        if not options.balance:
            return self._leanest(size, guess)[1]
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            error, balanced = self._lowest(ways[0], size, guess)
            guess = max(error / (1 + options.epsilon), self._finest())
            if self._is_finest(error) or all(_size(make(guess)) > size for make in ways[-2:]):
                return balanced
        # The lowest price would cost more than ε here.
        error, lean = self._leanest(size, guess)
        found = (make(error * (1 + options.epsilon)) for make in ways[:-1] if not self._is_finest(error))
        return next((encoded for encoded in found if _size(encoded) <= size), lean)

    def _ways(self) -> list[Make]:
        """From the lowest RMS error up. Counting terms comes last: it can be smallest on drawings and at tiny sizes."""
        return [*(functools.partial(self._priced, price) for price in _PRICES), self._counted]

    def _leanest(self, size: int, guess: float) -> tuple[float, wavedesk.Encoded]:
        """The lowest error at which any way fits."""
        *priced, counted = self._ways()
        best: tuple[float, wavedesk.Encoded] | None = None
        for make in (*reversed(priced), counted):
            if best and (self._is_finest(best[0]) or _size(make(best[0])) > size):
                continue
            try:
                found = self._lowest(make, size, best[0] if best else guess)
            except wavedesk.BudgetTooSmall:
                if not best and make is counted:
                    raise
            else:
                best = found if not best or found[0] < best[0] else best
        assert best
        return best

    def _is_finest(self, error: float) -> bool:
        return error <= self._finest()

    def _lowest(self, make: Make, size: int, guess: float) -> tuple[float, wavedesk.Encoded]:
        """The lowest error at which `make` fits the size."""
        span = _COARSEST * 1.01 * self._problem.peak

        def at_setting(setting: int) -> wavedesk.Encoded:
            encoded = make(span / setting)
            if _size(encoded) <= size and not self._previewed:
                self._previewed = True
                self._problem.job.preview(lambda: encoded.payload)
            return encoded

        most = max(_COARSEST, math.ceil(span / self._finest()))
        setting, encoded = fit_size(at_setting, size, _COARSEST, most, span / max(guess, self._finest()), _SLACK)
        return span / setting, encoded

    def _finest(self) -> float:
        """The error at which the picture comes back exactly, or as nearly as single floats allow."""
        problem = self._problem
        exact = rounding_room(problem, 0) * problem.weights.min() if problem.pixels.dtype.kind == "u" else 0
        return max(exact, problem.peak * 2.0**-26)

    def _priced(self, price: float, error: float) -> wavedesk.Encoded:
        self._problem.advance(self._problem.pixels.shape[2])
        return self._terms.encode(price * error**2, error) or self._counted(error)

    def _counted(self, error: float) -> wavedesk.Encoded:
        points: float = _FILE_POINTS * (2 if self._bounded.restricted else 1)
        # Means of grid points miss the grid, so windows narrow level by level, and a coarse grid can close one.
        while math.isinf((solution := self._bounded.counted(points, error)).cost):
            points *= 1.4
        return self._problem.encode_on_grid(*self._bounded.traced(solution))


def rounding_room(problem: Problem, bound: float) -> float:
    """The real error that still decodes to within `bound`. It may be negative for floats."""
    if problem.pixels.dtype.kind == "u":
        return math.floor(bound) + 0.499 - problem.peak * 2.0**-19
    return bound - (problem.peak + bound) * 2.0**-23


def _size(encoded: wavedesk.Encoded) -> int:
    return len(encoded.payload)
