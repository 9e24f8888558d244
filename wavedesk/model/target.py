"""A quality to reach, and how far a score is from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from wavedesk.model.image import Image

Scorer = Callable[[bytes], float]
"""From a solver's payload to a metric's value for its finished file."""

_BEST = {"ssimulacra2": 100.0, "ssim": 1.0}
_TINY, _EXACT_PSNR = 1e-30, 1000


@dataclass(frozen=True)
class Target:
    metric: str
    value: float
    higher_is_better: bool

    def is_reached(self, score: float) -> bool:
        return score >= self.value if self.higher_is_better else score <= self.value

    def margin(self, score: float) -> float:
        """How far a score is beyond the target, on a scale that rises about evenly with the log of a file's size."""
        gap = abs(self._scaled(score) - self._scaled(self.value))
        return gap if self.is_reached(score) else -max(gap, _TINY)

    def _scaled(self, score: float) -> float:
        if not self.is_on_log_scale:
            return score
        if self.metric == "psnr":
            return min(score, _EXACT_PSNR) * math.log(10) / 20
        return math.log(max(_BEST[self.metric] - score if self.higher_is_better else score, _TINY))

    @property
    def is_on_log_scale(self) -> bool:
        """Whether margins are logarithms of an error, so that their slope is roughly known."""
        return self.metric in (*_BEST, "psnr") if self.higher_is_better else self.value > 0


@dataclass
class Judge:
    """What the host lends to `solver`'s search of `image`: any metric, and the `target`, if there is one.

    `scorer` judges its payloads, and `measure` any original and its reconstruction.
    A search that reaches the target by itself sets `was_heeded`, and is then not held to the job's size.
    """

    solver: object
    image: Image
    scorer: Callable[[str], Scorer]
    measure: Callable[[str, Image, Image], float]
    target: Target | None = None
    was_heeded: bool = field(default=False, init=False)
