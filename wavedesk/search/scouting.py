"""The smallest file on any of a codec's ladders that reaches a quality. Tiles tell which ladders are worth climbing."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from wavedesk.model.errors import BudgetTooSmall, Error, SolverError
from wavedesk.model.image import adopt
from wavedesk.model.solver import Encoded, Job, Solver
from wavedesk.model.target import Judge, Target
from wavedesk.search.climbing import lowest_rung, start_on
from wavedesk.search.rungs import Found, Ladder, LaddersFor, Rungs, decoded, encoded_at
from wavedesk.search.sampled import fresh_beyond, glimpse_of, is_drawing, lossless_hopes, sample_of, without_seams
from wavedesk.search.trend import Trend, Trial

_BEHIND_ON_A_SAMPLE, _BEHIND_AT_A_GLIMPSE = 1.05, 2.2  # times the best size, from which a ladder is hopeless
_HEADER_BYTES = 400  # by which two formats may differ, whatever the size of the picture
_SAMPLED_PROGRESS = 0.2


def judge_of(job: Job) -> Judge | None:
    """None for a job of another picture than the host's, such as a plane of it."""
    return job._judge if job._judge and job._judge.image is job.image else None


def smallest_on_ladders(solver: Solver, job: Job, ladders_for: LaddersFor, judge: Judge, target: Target) -> Encoded:
    """The smallest payload that reaches the target or, if none does, the one that comes nearest."""
    scorer, scout = judge.scorer(target.metric), _Scout(solver, job, ladders_for, judge, target)
    margin = functools.cache(lambda payload: target.margin(scorer(payload)))
    ladders, leads, rest = ladders_for(job), scout.leads(), job.part(_SAMPLED_PROGRESS, 1)
    others = sorted((at for at in range(len(ladders)) if at not in leads), key=lambda at: ladders[at].top == 1)
    best: Found | None = None
    failure, misses = None, list[Encoded]()
    for place, index in enumerate([*leads, *others]):
        ladder, to_beat = ladders[index], best.size if best else math.inf
        is_behind = bool(leads) and index not in leads and ladder.top > 1 and not misses
        if best and (is_behind or (index not in leads and scout.is_hopeless(index, ladder, best))):
            continue
        rungs = Rungs(rest.part(1 - 0.5**place, 1 - 0.5 ** (place + 1)), index, ladder, pace=0.6)
        start = start_on(ladder, best, leads.get(index))
        try:
            setting = lowest_rung(rungs, lambda made: margin(made.payload), target, start, to_beat)
        except (SolverError, BudgetTooSmall) as refusal:  # the other ladders may still work
            failure = refusal
            continue
        if setting:
            best = Found(rungs, setting)
            job.preview(functools.partial(bytes, best.encoded.payload))
        elif not best:
            misses.append(rungs(ladder.top))
    if not (best or misses):
        raise failure or SolverError("The codec has no settings to try.")
    return best.encoded if best else max(misses, key=lambda each: margin(each.payload))


@dataclass
class _Scout:
    """What a few tiles tell of the ladders."""

    solver: Solver
    job: Job
    ladders_for: LaddersFor
    judge: Judge
    target: Target

    def leads(self) -> dict[int, int]:
        """For a large picture: the places of the ladders that may win, the likeliest first, and their settings."""
        if not (sample := sample_of(self.job)):
            return {}
        found: list[Found] = []
        hopeless, fresh = math.inf, fresh_beyond(sample, self.job)
        for index, ladder in enumerate(self.ladders_for(sample)):
            rungs, best = Rungs(sample, index, ladder), found[0] if found else None
            if ladder.top > 1 and (setting := self._prospect(rungs, start_on(ladder, best), hopeless)):
                found = sorted([*found, Found(rungs, setting)], key=lambda each: each.size)
                if self._margin(sample, rungs(setting)) >= 0:
                    room = _BEHIND_ON_A_SAMPLE * len(rungs(setting).payload) + _HEADER_BYTES
                    hopeless = min(hopeless, room / fresh)
        return {each.rungs.index: each.setting for each in found if each.size < hopeless}

    def is_hopeless(self, index: int, ladder: Ladder, best: Found) -> bool:
        if ladder.top == 1:
            return self._lossless_hopes.get(index, 0) > best.size
        if ladder.top == best.rungs.ladder.top or not self._glimpse:
            return False
        sample, ladders, factor = self._glimpse
        room = _BEHIND_AT_A_GLIMPSE * factor * best.size + _HEADER_BYTES + len(sample.image.profile or b"")
        try:
            made = encoded_at(ladders[index], start := start_on(ladders[index], None))
            trial = Trial(start, len(made.payload) or 1, self._margin(sample, made))
        except Error:
            return False
        return (
            self.target.is_on_log_scale and Trend(self.target, sample.image.pixels.size, [trial]).needed_size() > room
        )

    @functools.cached_property
    def _lossless_hopes(self) -> dict[int, float]:
        return lossless_hopes(self.job, self.ladders_for)

    @functools.cached_property
    def _glimpse(self) -> tuple[Job, Sequence[Ladder], float] | None:
        """With its ladders, and the factor from a whole file's size to its own."""
        if not (sample := glimpse_of(self.job)) or is_drawing(self.job):
            return None
        share = sample.image.pixels.size / self.job.image.pixels.size
        return sample, self.ladders_for(sample), share / fresh_beyond(sample, self.job)

    def _prospect(self, rungs: Rungs, start: int, room: float) -> int:
        """A setting that may reach the target within the room, or 0. Seams can keep even the top one from it."""
        try:
            setting = lowest_rung(rungs, functools.partial(self._margin, rungs.job), self.target, start, room)
        except Error:
            return start
        has_room = all(2 * len(each.payload) < room for each in rungs.tried.values())
        return setting or (rungs.ladder.top if has_room else 0)

    def _margin(self, sample: Job, made: Encoded) -> float:
        found = adopt(without_seams(decoded(self.solver, sample, made), sample), sample.image.profile)
        return self.target.margin(self.judge.measure(self.target.metric, sample.image, found))
