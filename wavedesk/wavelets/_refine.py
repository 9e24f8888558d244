"""Refinement: moving terms and their values to lower any ℓp error, by alternating directions (ADMM).

Each round grants every sample an allowance, the part of its error that the norm minds least, and finds the best
ℓ2 terms for the picture less that allowance. A running dual remembers what was granted and not met.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import in_parallel, kernel
from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._ranking import largest, places_above

_CURVE_POINTS = 2048


class _Schedule(NamedTuple):
    """From first round to last, as shares of the best error so far: the ℓ∞ allowance and the ℓ1 threshold.

    `memory` is the share of the dual that lasts a round under a finite norm. With all of it the rounds cycle.
    """

    clip: tuple[float, float]
    shrink: tuple[float, float]
    memory: float

    def bounds(self, error: float, age: float) -> tuple[float, float]:
        """The ℓ∞ allowance, and the ℓ1 threshold over `error`, once this share of the rounds has passed."""
        return error * (self.clip[0] + (self.clip[1] - self.clip[0]) * age), self.shrink[0] * (
            self.shrink[1] / self.shrink[0]
        ) ** age

    def at(self, norm: float, error: float, age: float) -> tuple[float, float, float]:
        """The threshold, the allowance and the memory under ℓ1 or ℓ∞."""
        clip, shrink = self.bounds(error, age)
        return (0.0, clip, 1.0) if math.isinf(norm) else (shrink * error, math.inf, self.memory)


# Starting far from the end lets the choice of terms move before their values settle.
BOLD = _Schedule((0.15, 1.0), (5.0, 0.2), 0.9)
_GENTLE = _Schedule((0.8, 1.0), (1.6, 0.3), 0.6)

Choose = Callable[[np.ndarray], Terms]


class Refiner:
    """Lowers the ℓ`norm` error of `weights` × difference. `weights` is height × width, or None for all ones.

    With `clipped`, overshooting a black or white sample of an integer picture counts as no error.
    """

    def __init__(
        self, basis: Basis, pixels: np.ndarray, norm: float, weights: np.ndarray | None = None, clipped: bool = False
    ) -> None:
        self._basis, self._norm = basis, float(norm)
        self._work = basis.analyse(pixels)
        self._picture = np.moveaxis(pixels, 2, 0).astype(np.float32, order="C").reshape(len(self._work), -1)
        weights = np.ones(basis.shape, np.float32) if weights is None else weights
        self._heaviest = float(weights.max())
        self._weights = (weights / self._heaviest).astype(np.float32).ravel()
        self._lengths = basis.score_factors(2).ravel()
        if self._weights.min() < 1:
            self._lengths *= _cell_weights(basis, self._weights.reshape(basis.shape))
        self._floor = 0.0
        self._limits = (-math.inf, math.inf)
        if clipped and pixels.dtype.kind == "u":
            self._limits = (0.0, float(np.iinfo(pixels.dtype).max))

    def strongest(self, coefficients: np.ndarray, count: int) -> Terms:
        """The best weighted ℓ2 terms. It is quick when the coefficients are like those of the call before."""
        flat = coefficients.reshape(len(coefficients), -1)
        while True:
            found = in_parallel(lambda plane: self._above(flat[plane], self._floor), range(len(flat)))
            positions = np.concatenate([places + plane * flat.shape[1] for plane, (places, _) in enumerate(found)])
            if len(positions) >= count or not self._floor:
                break
            self._floor = self._floor / 4 if len(positions) > count / 2 else 0.0
        scores = np.concatenate([scores for _, scores in found])
        best = largest(scores, count)
        self._floor = 0.85 * float(scores[best].min()) if len(best) == count else 0.0
        return Terms(positions[best], flat.ravel()[positions[best]].astype(np.float64))

    def iterates(
        self, start: Terms, choose: Choose, rounds: int, gentle: bool = False
    ) -> Iterator[tuple[float, Terms]]:
        """`start` and then each round's terms, with their errors before rounding.

        `choose` picks terms from an array of coefficients. The errors do not fall steadily: keep the best.
        A `gentle` run stays near its start, which suits a `choose` that keeps the same positions.
        """
        work = self._work
        flat = work.reshape(len(work), -1)
        dual = np.zeros_like(flat)
        terms, best = start, math.inf
        for index in range(rounds + 1):
            work[:] = 0
            work.ravel()[terms.positions] = terms.values
            self._basis.synthesise(work)
            error, peak = self._error(flat)
            yield error * self._heaviest, terms
            best = min(best, error)
            if index == rounds or best == 0:
                return
            self._aim_at_next(flat, dual, best, peak, _GENTLE if gentle else BOLD, index / rounds)
            self._basis._rotate(work, inverse=False)
            self._basis._each(work, inverse=False)
            terms = choose(work)

    def _above(self, plane: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
        places = places_above(plane, self._lengths, floor)
        return places, np.abs(plane[places]) * self._lengths[places]

    def _error(self, flat: np.ndarray) -> tuple[float, float]:
        """The error per sample, and the largest weighted difference."""
        planes = range(len(flat))
        sums = in_parallel(
            lambda plane: _sum_and_peak(self._picture[plane], flat[plane], self._weights, *self._limits), planes
        )
        peak = max(peak for _, peak in sums)
        if math.isinf(self._norm) or not peak:
            return peak, peak
        if self._norm == 1:
            return sum(total for total, _ in sums) / flat.size, peak

        def powers(plane: int) -> float:
            gaps = (
                np.abs(self._picture[plane] - flat[plane].clip(*self._limits)) * (self._weights / np.float64(peak))
            ).astype(np.float32)
            # Powers that would underflow are very slow, and count for nothing.
            gaps = gaps[gaps >= 1e-20 ** (1 / self._norm)] if self._norm > 4 else gaps
            return float(np.power(gaps, min(self._norm, 1e6), out=gaps).sum(dtype=np.float64))

        return peak * (sum(in_parallel(powers, planes)) / flat.size) ** (1 / self._norm), peak

    def _aim_at_next(
        self, flat: np.ndarray, dual: np.ndarray, error: float, peak: float, schedule: _Schedule, age: float
    ) -> None:
        """Replace the approximation in `flat` by what the next round should approximate."""
        norm, weights = self._norm, self._weights
        shrink, clip, memory = schedule.at(norm, error, age)
        curve, reach = np.empty(0), 0.0
        if 1 < norm < math.inf:
            # Between the two ends, each schedule fades out toward ℓ2, which needs neither.
            clip, shrink = schedule.bounds(error, age)
            knee, reach = error * (clip / error) ** max(0, 1 - 2 / norm), 2 * peak
            curve = _proximal_curve(norm, knee, shrink ** max(0, 2 - norm), reach)

        def aim(plane: int) -> None:
            _aim(
                self._picture[plane],
                flat[plane],
                dual[plane],
                weights,
                shrink,
                clip,
                curve,
                reach,
                memory,
                *self._limits,
            )

        in_parallel(aim, range(len(flat)))


def _proximal_curve(norm: float, knee: float, strength: float, reach: float) -> np.ndarray:
    """The allowance for what is owed, from 0 to `reach`.

    It inverts owed = allowance + strength · knee · (allowance / knee)^(p − 1).
    """
    allowances = reach * np.concatenate([[0], np.geomspace(1e-6, 1, _CURVE_POINTS)])
    with np.errstate(over="ignore", under="ignore"):
        pull = strength * knee * np.minimum((allowances / knee) ** (norm - 1), 1e30)
    return np.interp(np.linspace(0, reach, _CURVE_POINTS), allowances + pull, allowances)


def _cell_weights(basis: Basis, weights: np.ndarray) -> np.ndarray:
    """For each coefficient, the root mean square of the weights in the cell of the picture that it stands for."""
    squares, found = [weights**2], np.empty(basis.shape, np.float32)
    while len(squares) <= basis.bands[0].level:
        even = np.pad(squares[-1], [(0, side % 2) for side in squares[-1].shape], "edge")
        squares.append((even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4)
    for band in basis.bands:
        found[band.area] = np.sqrt(squares[band.level][: band.height, : band.width])
    return found.ravel()


@kernel
def _sum_and_peak(
    picture: np.ndarray, approximation: np.ndarray, weights: np.ndarray, black: float, white: float
) -> tuple[float, float]:
    total = peak = 0.0
    for at in range(len(picture)):
        gap = abs(picture[at] - min(max(approximation[at], black), white)) * weights[at]
        total += gap
        peak = max(peak, gap)
    return total, peak


@kernel
def _aim(
    picture: np.ndarray,
    work: np.ndarray,
    dual: np.ndarray,
    weights: np.ndarray,
    shrink: float,
    clip: float,
    curve: np.ndarray,
    reach: float,
    memory: float,
    black: float,
    white: float,
) -> None:
    for at in range(len(picture)):
        weight = weights[at]
        wanted = picture[at]
        wanted = min(wanted, work[at]) if wanted <= black else max(wanted, work[at]) if wanted >= white else wanted
        owed = wanted - work[at] + memory * dual[at]
        size = abs(owed) * weight
        if reach:
            place = min(size / reach, 1) * (_CURVE_POINTS - 1)
            below = min(int(place), _CURVE_POINTS - 2)
            size = curve[below] + (curve[below + 1] - curve[below]) * (place - below)
        else:
            size = min(max(size - shrink, 0.0), clip)
        allowance = math.copysign(size / weight, owed) if weight else owed
        dual[at] = owed - allowance
        work[at] = wanted - allowance + dual[at]
