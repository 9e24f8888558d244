"""For searches: the largest setting whose payload fits, and the error of a candidate."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from wavedesk.imaging.metrics import norm_error, to_samples
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.solver import Encoded, Job

SAMPLED_SLACK = 0.027  # the share of a size that may stay unused where every try is slow
_TRUSTED_TRIES = 3
_LONGEST_STRIDE = math.log(16)


def measured_error(job: Job, decoded: np.ndarray, norm: float, rounded: bool = True) -> float:
    """The ℓ`norm` error per sample, under the job's weights, that the host would find in what `decode` returned."""
    pixels = job.image.pixels
    return norm_error(pixels, to_samples(decoded, pixels.dtype) if rounded else decoded, norm, job.weights)


def fit_size(
    make: Callable[[int], Encoded],
    size: int,
    low: int,
    high: int,
    guess: float,
    slack: float = 0.005,
    power: float = 0.85,
) -> tuple[int, Encoded]:
    """The largest setting from `low` (1 or more) to `high` whose payload fits in `size` bytes, and that payload.

    Sizes should grow roughly as a `power` of the setting: the search draws secants through their logarithms.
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
        aim = _secant(trail, target, power)
        bracketed = best is not None and too_large <= high
        # Secants stall on a staircase, so a search that drags on halves its bracket every other step.
        if bracketed and (not first <= aim < too_large or (len(trail) > 5 and len(trail) % 2)):
            aim = math.sqrt(first * too_large)
        setting = min(max(round(aim), first), too_large - 1)


def _secant(trail: list[tuple[float, float]], target: float, power: float) -> float:
    setting, used = trail[-1]
    slope = (used - trail[-2][1]) / (setting - trail[-2][0]) if len(trail) > 1 else power
    stride = (target - used) / max(slope, 0.02)
    return math.exp(setting + min(max(stride, -_LONGEST_STRIDE), _LONGEST_STRIDE))


def fit_size_by_sample(
    make: Callable[[int], Encoded], sampled: Callable[[int], Encoded], share: float, size: int, high: int, guess: float
) -> int:
    """The setting of `fit_size` from 1 to `high`, for a `make` so slow that it should run only once or twice.

    `sampled` codes this `share` of the picture, and should be cached. Each whole payload corrects what it predicts.
    """
    best: tuple[int, Encoded] | None = None
    too_large = high + 1
    for tries in itertools.count():
        low = best[0] + 1 if best else 1
        try:
            aim = max(1, round(size * (1 - SAMPLED_SLACK / 3) * share))
            setting = fit_size(sampled, aim, low, too_large - 1, guess, SAMPLED_SLACK / 3)[0]
        except BudgetTooSmall:
            setting = low
        if tries >= _TRUSTED_TRIES and tries % 2:  # the sample misleads, so the bracket is halved every other time
            setting = (low + too_large - 1) // 2
        encoded, guess = make(setting), setting
        if len(encoded.payload) <= size:
            best = setting, encoded
        elif setting == 1:
            raise BudgetTooSmall(len(encoded.payload))
        else:
            too_large = setting
        if best and (best[0] + 1 >= too_large or len(best[1].payload) >= size * (1 - SAMPLED_SLACK)):
            break
        share = len(sampled(setting).payload) / len(encoded.payload)
    assert best is not None
    return best[0]
