"""Climbing one of a codec's ladders to the smallest file that reaches a quality."""

import bisect
import math
from collections.abc import Callable

from wavedesk.model.solver import Encoded
from wavedesk.model.target import Target
from wavedesk.search.rungs import Found, Ladder, Rungs
from wavedesk.search.sampled import is_drawing
from wavedesk.search.trend import Trend, Trial

_CLOSE = 0.012  # the share of a size that a search may leave to be gained
_FINE_LADDER, _LUCK = 150, 0.028  # among so many rungs, one that is this share smaller may pass by luck
_SURE_TRIES = 4  # after these, a search halves its bracket every other time
_DOUBT = 0.5  # the share by which one try may misjudge the size that a ladder needs
_FIRST_HEIGHT = 0.65  # of a ladder, where its search starts
_LADDERS_SPAN = 4.0  # the logarithm of its largest size over its smallest, roughly


def start_on(ladder: Ladder, best: Found | None, lead: int | None = None) -> int:
    """A ladder of the same height as the best is likely the same codec's."""
    if best and best.rungs.ladder.top == ladder.top:
        return best.setting
    return lead or math.ceil(_FIRST_HEIGHT * ladder.top)


def lowest_rung(rungs: Rungs, margin: Callable[[Encoded], float], target: Target, setting: int, to_beat: float) -> int:
    """The setting of the smallest payload found to reach the target, or 0 if none under `to_beat` bytes does."""
    trend = Trend(target, rungs.job.image.pixels.size)
    trials, failing, passing = trend.trials, 0, rungs.ladder.top + 1
    is_regular = target.is_on_log_scale and not is_drawing(rungs.job)
    while True:
        trials.append(last := Trial(setting, len(rungs(setting).payload) or 1, margin(rungs(setting))))
        failing, passing = (failing, setting) if last.margin >= 0 else (setting, passing)
        needed = trend.needed_size()
        is_beaten = last.margin < 0 and last.size >= to_beat
        is_hopeless = is_regular and needed > to_beat * (1 + _DOUBT / len(trials) ** 2)
        if is_beaten or is_hopeless or trend.is_within(_CLOSE) or passing - failing == 1:
            break
        setting = _setting_for(rungs, min(needed * (1 + _CLOSE / 2), to_beat))
        if len(trials) > _SURE_TRIES and len(trials) % 2:
            setting = (failing + passing) // 2
        setting = min(max(setting, failing + 1), passing - 1)
    if not (best := trend.best) or best.size >= to_beat:
        return 0
    while rungs.ladder.top >= _FINE_LADDER and best.asked > 1:
        lower = min(max(_setting_for(rungs, best.size * (1 - _LUCK)) - 1, 1), best.asked - 1)
        if len(rungs(lower).payload) >= best.size or margin(rungs(lower)) < 0:
            break
        best = Trial(lower, len(rungs(lower).payload) or 1, 0)
    return best.asked


def _setting_for(rungs: Rungs, size: float) -> int:
    """The lowest that should give at least this size, by the two nearest that have been made."""
    made = sorted((math.log(len(each.payload) or 1), setting) for setting, each in rungs.tried.items())
    if len(made) > 1:
        at = min(max(bisect.bisect(made, (math.log(size),)), 1), len(made) - 1)
        (low, first), (high, second) = made[at - 1 : at + 1]
        if high > low and second > first:
            return math.ceil(first + (math.log(size) - low) * (second - first) / (high - low))
    nearest, setting = min(made, key=lambda each: abs(each[0] - math.log(size)))
    return math.ceil(setting + (math.log(size) - nearest) * rungs.ladder.top / _LADDERS_SPAN)
