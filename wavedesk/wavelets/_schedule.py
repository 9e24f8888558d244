"""How boldly each round of refinement moves. Early rounds let the choice of terms change, and late ones settle it.

A round's *age* goes from 0 to 1. The figures were fitted on crops of the training photographs, in Haar and in sym6.
"""

import math
from typing import NamedTuple

import numpy as np

from wavedesk.wavelets._rounds import Aim, Measured

GENTLE_AGE = 0.6  # a run from here stays near its start
_HINGES = 8
_WARM_HEADROOM = 1.6
_AS_GOOD_AS_INFINITE = 1e4
# Late rounds move too few terms to bring the RMS error down again, so its limit is approached from below.
_FIRST_MARGIN, _LAST_MARGIN = 0.04, 0.007
_STEERING = 80.0  # how strongly the knee follows a miss of the RMS error, over a whole run


class RoundSettings(NamedTuple):
    """`knee` is the error from which the norm pulls hard, over the lowest error so far.

    `leak` is how fast the dual is forgotten, and `squares` is the weight of an added ℓ2 error. A term that is kept has
    its score raised by the share `favour`, and its value moved `stride` times as far as the round asks.
    """

    knee: float
    leak: float
    squares: float
    favour: float
    stride: float


# For the first round and the last. Other rounds and other norms lie between these, by equal factors.
_AVERAGE = RoundSettings(4.7, 0.22, 0.001, 0.03, 1.18), RoundSettings(0.43, 0.45, 0.001, 0.2, 1.18)
_MIDDLE = RoundSettings(0.7, 0.04, 0.16, 0.015, 1.05), RoundSettings(2.9, 0.056, 0.002, 0.4, 1.05)
_WORST = RoundSettings(0.22, 0.008, 0.02, 0.002, 1.15), RoundSettings(1.2, 0.03, 0.003, 0.12, 1.15)
_BALANCED = RoundSettings(0.21, 0.022, 1.15, 0.016, 1.38), RoundSettings(0.97, 0.12, 0.014, 2.3, 1.38)


class Course(NamedTuple):
    """A run of `rounds` from `first_age`. A `balanced` one moves few terms, and so keeps a low RMS error.

    With `most_rms`, it is steered to end below that. One that `is_warm` starts from another norm's refined terms.
    """

    rounds: int
    first_age: float = 0.0
    balanced: bool = False
    most_rms: float = math.inf
    is_warm: bool = False


class Schedule:
    """Steers one run by the errors that it has found so far."""

    def __init__(self, norm: float, start: Measured, course: Course) -> None:
        self._norm, self._rounds, self._most_rms = norm, course.rounds, course.most_rms
        # A start that is already refined loses its lead in the first rounds, as nothing is owed yet.
        self._lowest = start.own * (_WARM_HEADROOM if course.is_warm else 1)
        self._first_age, self._least_knee = course.first_age, 0.0
        worst = _BALANCED if course.balanced else _WORST
        end, share = (_AVERAGE, norm - 1) if norm < 2 else (worst, min(4 / norm, 1))
        self._first, self._last = np.array(end) ** (1 - share) * np.array(_MIDDLE) ** share

    def at(self, age: float) -> RoundSettings:
        return RoundSettings(*(self._first ** (1 - age) * self._last**age).tolist())

    def aim(self, age: float) -> Aim:
        settings = self.at(age)
        return Aim(*_hinges(self._norm, self._knee(age), settings.squares), 1 / (1 + settings.leak))

    def record(self, measured: Measured, age: float) -> None:
        if math.isfinite(self._most_rms):
            wanted = self._most_rms * (1 - _LAST_MARGIN - _FIRST_MARGIN * (1 - math.sqrt(age)))
            change = (measured.rms / wanted) ** (_STEERING / self._rounds)
            self._least_knee = self._knee(age) * min(max(change, 0.8), 1.25)
        if age > self._first_age:
            self._lowest = min(self._lowest, measured.own)

    def _knee(self, age: float) -> float:
        return max(self._lowest * self.at(age).knee, self._least_knee)


def _hinges(norm: float, knee: float, squares: float) -> tuple[np.ndarray, np.ndarray]:
    """The knots and slopes of the norm's proximal map, in straight pieces.

    It inverts owed = (1 + squares) × allowance + pull, where pull = knee × (allowance / knee)^(p − 1).
    """
    if norm == 1:
        return np.array([knee, math.inf]), np.array([-1, 1]) / (1 + squares)
    if norm > _AS_GOOD_AS_INFINITE:
        return np.array([knee * (1 + squares)]), np.array([1 / (1 + squares)])
    if norm > 2:
        pulls = np.geomspace(0.004, 30, _HINGES)
        allowances = pulls ** (1 / (norm - 1))
    else:
        allowances = np.geomspace(0.002, 20, _HINGES)
        pulls = allowances ** (norm - 1)
    owed = (1 + squares) * allowances + pulls
    slopes = np.diff(allowances, prepend=0) / np.diff(owed, prepend=0)
    return knee * np.append(owed[:-1], math.inf), slopes - np.append(slopes[1:], 0)
