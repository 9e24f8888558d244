"""The smallest file that reaches a quality: by a codec's own settings, or by any solver's sizes."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wavedesk.model.errors import BudgetTooSmall, SolverError
from wavedesk.model.solver import Encoded, Job
from wavedesk.model.target import Scorer, Target
from wavedesk.search.rungs import LaddersFor, Rungs
from wavedesk.search.sampled import lossless_hopes
from wavedesk.search.sizes import fit_size

USUAL_SLOPE = 0.65  # of the margin, over the logarithm of the size
_CLOSE, _CLOSE_ON_A_LADDER = 0.02, 0.012  # the share of a size that a search may leave to be gained
_LONGEST_STRIDE = math.log(8)
_SURE_TRIES = 4
_FIRST_HEIGHT = 0.65  # of a ladder, where its search starts
_LADDERS_SPAN = 4.0  # the logarithm of its largest size over its smallest, roughly


class Trial(NamedTuple):
    """The setting or size that was `asked` for, and the `size` and the `margin` of the file that it gave."""

    asked: int
    size: int
    margin: float


def slope_of(trials: Sequence[Trial], usual: float | None) -> float | None:
    """From the two nearest the target that lie far enough apart for chance to matter little."""
    first, *others = sorted(trials, key=lambda each: abs(each.margin))
    for other in others:
        run = math.log(other.size / first.size)
        if abs(run) > 2 * _CLOSE and 0 < (slope := (other.margin - first.margin) / run) < math.inf:
            return min(max(slope, usual / 4), 4 * usual) if usual else slope
    return usual


def needed_size(trials: Sequence[Trial], slope: float | None) -> float:
    nearest = min(trials, key=lambda each: (abs(each.margin), each.size if each.margin >= 0 else -each.size))
    stride = -nearest.margin / slope if slope else math.copysign(math.log(2), -nearest.margin)
    return nearest.size * math.exp(min(max(stride, -_LONGEST_STRIDE), _LONGEST_STRIDE))


def least_size(attempt: Callable[[int], Trial], first: Trial, largest: int, slope: float | None) -> Trial | None:
    """The smallest of the files that reach the target, or None if not even the `largest` size does.

    `attempt` makes the best file within a size, and may raise `BudgetTooSmall`.
    """
    trials, too_small = [first], first.asked if first.margin < 0 else 0
    for tries in range(1, 64):
        best = min((each for each in trials if each.margin >= 0), key=lambda each: each.size, default=None)
        needed = needed_size(trials, slope_of(trials, slope))
        if best is None and too_small >= largest:
            return None
        if best is None:
            asked = min(max(needed * (1 + _CLOSE / 2), too_small * (1 + _CLOSE * 2 ** (tries - 2))), largest)
        else:
            is_near = best.margin < (slope_of(trials, slope) or 0) * _CLOSE and (len(trials) > 1 or slope)
            if is_near or best.size <= max(too_small * (1 + _CLOSE), too_small + 1):
                return best
            asked = min(needed * (1 + _CLOSE / 2), best.size * (1 - _CLOSE / 2))
            if len(trials) > 1 and trials[-1].size in (each.size for each in trials[:-1]):
                asked = best.size - 1  # its sizes move in steps, and there may be none between
            elif asked <= too_small or (tries > _SURE_TRIES and too_small):
                asked = math.sqrt(too_small * best.size)
            asked = min(max(asked, too_small + 1), best.size - 1)
        try:
            trials.append(attempt(math.ceil(asked)))
        except BudgetTooSmall as refusal:
            too_small = max(too_small, math.ceil(asked), math.ceil(refusal.smallest) - 1)
            if best and too_small + 1 < best.size and (trial := attempt(too_small + 1)):
                trials.append(trial)
        if trials[-1].margin < 0:
            too_small = max(too_small, trials[-1].asked)
    return min((each for each in trials if each.margin >= 0), key=lambda each: each.size, default=None)


def smallest_on_ladders(job: Job, ladders_for: LaddersFor, target: Target, scorer: Scorer) -> Encoded:
    """The smallest payload that reaches the target or, if none does, the one that comes nearest.

    Once one has, each further ladder gets a single try, at that size, to show that it can do better.
    """
    ladders, failure = list(enumerate(ladders_for(job))), None
    margin = functools.cache(lambda payload: target.margin(scorer(payload)))
    usual = USUAL_SLOPE if target.is_on_log_scale else None
    best: Encoded | None = None
    tops: list[Encoded] = []
    hopes = functools.cache(lambda: lossless_hopes(job, ladders_for))
    for place, (index, ladder) in enumerate(sorted(ladders, key=lambda each: each[1].top == 1)):
        rungs = Rungs(job.part(place / len(ladders), (place + 1) / len(ladders)), index, ladder)
        if best and ladder.top == 1 and hopes().get(index, 0) > len(best.payload):
            continue
        try:
            start = max(1, round(_FIRST_HEIGHT * ladder.top))
            start = fit_size(rungs, len(best.payload) - 1, 1, ladder.top, start, _CLOSE)[0] if best else start
            if best and margin(rungs(start).payload) < 0:
                continue
            setting = _lowest_rung(rungs, margin, start, usual)
        except BudgetTooSmall:
            continue
        except SolverError as refusal:  # the other ladders may still work
            failure = refusal
            continue
        if setting is None:
            tops.append(rungs(ladder.top))
        else:
            best = rungs(setting)
            job.preview(functools.partial(bytes, best.payload))
    if not (best or tops):
        raise failure or SolverError("The codec has no settings to try.")
    return best or max(tops, key=lambda each: margin(each.payload))


def _lowest_rung(rungs: Rungs, margin: Callable[[bytes], float], setting: int, usual: float | None) -> int | None:
    """The setting of the smallest payload that was found to reach the target, or None if the top one does not."""
    trials: list[Trial] = []
    failing, passing = 0, rungs.ladder.top + 1
    while True:
        trials.append(Trial(setting, len(payload := rungs(setting).payload), margin(payload)))
        failing, passing = (failing, setting) if trials[-1].margin >= 0 else (setting, passing)
        slope = slope_of(trials, usual)
        is_near = 0 <= trials[-1].margin < (slope or 0) * _CLOSE_ON_A_LADDER
        if is_near or passing - failing == 1:
            reached = [each for each in trials if each.margin >= 0]
            return min(reached, key=lambda each: each.size).asked if reached else None
        setting = _setting_for(rungs, needed_size(trials, slope) * (1 + _CLOSE_ON_A_LADDER / 2))
        if len(trials) > _SURE_TRIES and len(trials) % 2:
            setting = (failing + passing) // 2
        setting = min(max(setting, failing + 1), passing - 1)


def _setting_for(rungs: Rungs, size: float) -> int:
    """The lowest that should give at least this size, by the two nearest that have been made."""
    made = sorted((math.log(len(each.payload)), setting) for setting, each in rungs.tried.items())
    if len(made) > 1:
        at = min(max(bisect.bisect(made, (math.log(size),)), 1), len(made) - 1)
        (low, first), (high, second) = made[at - 1 : at + 1]
        if high > low and second > first:
            return math.ceil(first + (math.log(size) - low) * (second - first) / (high - low))
    nearest, setting = min(made, key=lambda each: abs(each[0] - math.log(size)))
    return math.ceil(setting + (math.log(size) - nearest) * rungs.ladder.top / _LADDERS_SPAN)
