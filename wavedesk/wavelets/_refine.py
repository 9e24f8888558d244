"""Refinement: moving terms and their values to lower any ℓp error, by alternating directions (ADMM).

Each round grants every sample an allowance, the part of its error that the norm minds least, and finds the best
ℓ2 terms for the picture less that allowance. A running dual remembers what was granted and not met.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wavedesk.kernels import in_parallel
from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._ranking import largest, sampled_floor, scores_above
from wavedesk.wavelets._rounds import Measured, Rounds
from wavedesk.wavelets._schedule import GENTLE_AGE, Course, Schedule

_LIGHTEST = 1e-6  # a weight of 0 counts as this, as the rounds divide by it

Choose = Callable[[np.ndarray], Terms]


class Refiner:
    """Lowers the ℓ`norm` error of `weights` × difference. `weights` is height × width, or None for all ones.

    With `clipped`, overshooting a black or white sample of an integer picture counts as no error.
    """

    def __init__(
        self, basis: Basis, pixels: np.ndarray, norm: float, weights: np.ndarray | None = None, clipped: bool = False
    ) -> None:
        self._norm = float(norm)
        self._heaviest = 1.0 if weights is None else float(weights.max())
        self._lengths = basis.score_factors(2).ravel().astype(np.float32)
        scales = None
        if weights is not None:
            weights = weights / self._heaviest
            # Toward ℓ1, a heavy sample must not get a tighter threshold, and its cell counts for less than under ℓ2.
            toward_l2, floored = min(norm - 1, 1), np.maximum(weights, _LIGHTEST)
            scales = floored.mean() * (floored / floored.mean()) ** toward_l2
            self._lengths *= _cell_weights(basis, weights) ** (0.6 + 0.4 * toward_l2)
        self._rounds = Rounds(basis, pixels, self._norm, clipped, weights, scales)
        self._floor = 0.0
        self._kept, self._favour = np.empty(0, np.int64), 1.0

    def strongest(self, coefficients: np.ndarray, count: int) -> Terms:
        """The best weighted ℓ2 terms. It is quick when the coefficients are like those of the call before.

        When `iterates` calls for it, the terms of the round before are favoured, so that the choice settles.
        """
        flat = coefficients.ravel()
        planes = flat.reshape(len(coefficients), -1)
        if len(kept := flat[self._kept]):
            flat[self._kept] = kept * self._favour
            positions = self._leaders(planes, count)
            flat[self._kept] = kept
        else:  # the caller's own array, which may be read-only
            positions = self._leaders(planes, count)
        return Terms(positions, flat[positions].astype(np.float64))

    def iterates(
        self, start: Terms, choose: Choose, rounds: int, gentle: bool = False
    ) -> Iterator[tuple[float, Terms]]:
        """`start` and then each round's terms, with their errors before rounding.

        `choose` picks terms from an array of coefficients. The errors do not fall steadily: keep the best.
        A `gentle` run stays near its start, which suits a `choose` that keeps the same positions.
        """
        for measured, terms in self._run(start, choose, Course(rounds, GENTLE_AGE if gentle else 0)):
            yield measured.own, terms

    def _run(self, terms: Terms, choose: Choose, course: Course) -> Iterator[tuple[Measured, Terms]]:
        measured = self._rounds.begin(terms)
        schedule = Schedule(self._norm, measured, course._replace(most_rms=course.most_rms / self._heaviest))
        work = self._rounds.coefficients
        for index, age in enumerate(np.linspace(course.first_age, 1, course.rounds + 1).tolist()):
            if measured.own:
                measured = self._rounds.run(terms, schedule.aim(age))
            yield Measured(*(error * self._heaviest for error in measured)), terms
            if index == course.rounds or not measured.own:
                return
            schedule.record(measured, age)
            settings, asked = schedule.at(age), work.ravel()[terms.positions]
            work.ravel()[terms.positions] = terms.values + settings.stride * (asked - terms.values)
            self._kept, self._favour = terms.positions, 1 + settings.favour
            terms = choose(work)
            self._kept = self._kept[:0]

    def _leaders(self, planes: np.ndarray, count: int) -> np.ndarray:
        if not self._floor:
            self._floor = sampled_floor(planes, self._lengths, count)
        while True:
            found = in_parallel(lambda plane: scores_above(plane, self._lengths, self._floor), planes)
            positions = np.concatenate([places + plane * planes.shape[1] for plane, (places, _) in enumerate(found)])
            if len(positions) >= count or not self._floor:
                break
            self._floor = self._floor / 2 if len(positions) > count / 2 else 0.0
        scores = np.concatenate([scores for _, scores in found])
        best = largest(scores, count)
        self._floor = 0.85 * float(scores[best].min()) if len(best) == count else 0.0
        return positions[best]


def _cell_weights(basis: Basis, weights: np.ndarray) -> np.ndarray:
    """For each coefficient, the root mean square of the weights in the cell of the picture that it stands for."""
    squares, found = [weights**2], np.empty(basis.shape, np.float32)
    while len(squares) <= basis.bands[0].level:
        even = np.pad(squares[-1], [(0, side % 2) for side in squares[-1].shape], "edge")
        squares.append((even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4)
    for band in basis.bands:
        found[band.area] = np.sqrt(squares[band.level][: band.height, : band.width])
    return found.ravel()
