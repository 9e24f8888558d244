"""Foretelling the size at which a quality is reached, from the files that have been tried."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from wavedesk.model.target import Target

# How the logarithm of an error falls on photographs: with that of the size at first, and later with the size itself.
_PER_LOG_SIZE, _PER_BIT_OF_A_SAMPLE = 0.5, 0.9
_APART = 1.04  # the slope between nearer sizes is mostly chance
_LONGEST_STRIDE, _BLIND_STRIDE, _MOST_SURPRISE = 8, 2, 4
_DOUBT = 0.6  # a slope that has not been measured may be this share of the usual one


class Trial(NamedTuple):
    """The setting or size that was `asked` for, and the `size` and the `margin` of the file that it gave."""

    asked: int
    size: int
    margin: float


@dataclass
class Trend:
    """The `trials` on a picture of so many `samples`."""

    target: Target
    samples: int
    trials: list[Trial] = field(default_factory=list)

    @property
    def best(self) -> Trial | None:
        """The smallest that reaches the target."""
        return min((each for each in self.trials if each.margin >= 0), key=lambda each: each.size, default=None)

    def needed_size(self) -> float:
        nearest = min(self.trials, key=lambda each: (abs(each.margin), each.size if each.margin >= 0 else -each.size))
        if not (slope := self._slope(1)):
            return nearest.size * _BLIND_STRIDE ** math.copysign(1, -nearest.margin)
        wanted = self._place(nearest.size) - nearest.margin / slope
        low, high = nearest.size / _LONGEST_STRIDE, float(nearest.size * _LONGEST_STRIDE)
        while high > 1.0005 * low:
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._place(middle) < wanted else (low, middle)
        return high

    def is_within(self, share: float) -> bool:
        """Whether a file that is this share smaller than the best should miss the target."""
        if not (best := self.best):
            return False
        return best.margin < self._slope(_DOUBT) * (self._place(best.size) - self._place(best.size * (1 - share)))

    def _place(self, size: float) -> float:
        """A scale along which a margin usually rises with a slope of 1."""
        return _PER_LOG_SIZE * math.log(size) + _PER_BIT_OF_A_SAMPLE * 8 * size / self.samples

    def _slope(self, usual: float) -> float:
        """Between the two trials nearest the target. It is 0 if nothing is known of it."""
        first, *others = sorted(self.trials, key=lambda each: abs(each.margin))
        is_known = self.target.is_on_log_scale
        for other in others:
            if not 1 / _APART < other.size / first.size < _APART:
                slope = (other.margin - first.margin) / (self._place(other.size) - self._place(first.size))
                if 0 < slope < math.inf:
                    return min(max(slope, 1 / _MOST_SURPRISE), _MOST_SURPRISE) if is_known else slope
        return usual if is_known else 0
