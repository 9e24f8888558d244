"""For searches: the largest setting whose payload fits, and the error of a candidate."""

import math
from collections.abc import Callable

import numpy as np

from wavedesk.imaging.metrics import norm_error, to_samples
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.solver import Encoded, Job

_LONGEST_STRIDE = math.log(16)


def measured_error(job: Job, decoded: np.ndarray, norm: float, rounded: bool = True) -> float:
    """The ℓ`norm` error per sample, under the job's weights, that the host would find in what `decode` returned."""
    pixels = job.image.pixels
    return norm_error(pixels, to_samples(decoded, pixels.dtype) if rounded else decoded, norm, job.weights)


def fit_size(
    make: Callable[[int], Encoded], size: int, low: int, high: int, guess: float, slack: float = 0.005
) -> tuple[int, Encoded]:
    """The largest setting from `low` (1 or more) to `high` whose payload fits in `size` bytes, and that payload.

    Sizes should grow roughly as a power of the setting: the search draws secants through their logarithms.
    It stops early once at most `slack` of the size is unused. Raises `BudgetTooSmall` if `low` does not fit.
    """
    target = math.log(max(size, 1) * (1 - slack / 2))
    best: tuple[int, Encoded] | None = None
    too_large = high + 1
    trail: list[tuple[float, float]] = []
    setting = min(max(round(guess), low), high)
    while True:
        encoded = make(setting)
        used = len(encoded.payload)
        if used <= size:
            best = setting, encoded
        elif setting == low:
            raise BudgetTooSmall(used)
        else:
            too_large = setting
        if best and (best[0] + 1 >= too_large or len(best[1].payload) >= size * (1 - slack)):
            return best
        trail.append((math.log(setting), math.log(max(used, 1))))
        first = best[0] + 1 if best else low
        aim = _secant(trail, target)
        bracketed = best is not None and too_large <= high
        # Secants stall on a staircase, so a search that drags on halves its bracket every other step.
        if bracketed and (not first <= aim < too_large or (len(trail) > 5 and len(trail) % 2)):
            aim = math.sqrt(first * too_large)
        setting = min(max(round(aim), first), too_large - 1)


def _secant(trail: list[tuple[float, float]], target: float) -> float:
    setting, used = trail[-1]
    slope = (used - trail[-2][1]) / (setting - trail[-2][0]) if len(trail) > 1 else 0.85
    stride = (target - used) / max(slope, 0.02)
    return math.exp(setting + min(max(stride, -_LONGEST_STRIDE), _LONGEST_STRIDE))
