"""Improving on a ladder's plain payload by rounds of error feedback. Each round is one encode and one decode."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from wavedesk.model.errors import SolverError
from wavedesk.model.image import Image
from wavedesk.model.solver import Encoded, Job, Solver
from wavedesk.search.feedback import Feedback
from wavedesk.search.rungs import Found, LaddersFor, Rungs, decoded, encoded_at
from wavedesk.search.sizes import measured_error

_ROUNDS, _ROUNDS_BELOW_2, _ROUNDS_TO_FIT = 9, 5, 3
_HEADROOM = 0.004  # the share of a size that is left for the next round's pushes
_SLACK = 0.015  # and the share that may stay unused, as a change of setting moves every error
_GROWTH = 0.6  # what the next pushes are taken to cost, over what the last did
_PROBE = 0.93  # times the setting: a second one, which shows how the size follows it
_LEAST_SLOPE, _LONGEST_STRIDE = 0.2, 0.25

_SETTINGS_REFINED, _ROUNDS_AT_A_SETTING = 4, 5
_AIM = 0.9  # of a bound: errors beyond it are pushed
_REACH = 0.55  # feedback seldom leaves less of the largest error


@dataclasses.dataclass(frozen=True)
class FeedbackSearch:
    """Its payloads are of pushed pictures, and are judged against the job's own."""

    solver: Solver
    job: Job
    ladders_for: LaddersFor

    def within_size(self, start: Found, norm: float) -> Iterator[tuple[Encoded, np.ndarray]]:
        """Payloads near `start` that fit the size, with their samples. The later ones tend to be better in the norm."""
        size, setting, top = self.job.budget.value, start.setting, start.rungs.ladder.top
        samples = decoded(self.solver, self.job, start.encoded)
        rounds = _ROUNDS if norm > 2 else _ROUNDS_BELOW_2
        feedback, expected = Feedback(self.job, norm), max(len(start.encoded.payload), 1) / size
        with contextlib.suppress(SolverError):  # a codec that refuses a pushed picture still has the plain one
            slope = _slope(start)
            for done in range(rounds + _ROUNDS_TO_FIT):
                self.job.progress(done / (rounds + _ROUNDS_TO_FIT), f"Refining {start.rungs.ladder.label}")
                encoded = self._encoded(start.rungs, feedback.pushed(samples), setting)
                samples, spent = decoded(self.solver, self.job, encoded), max(len(encoded.payload), 1) / size
                if spent <= 1:
                    yield encoded, samples
                    if done + 1 >= rounds:
                        return
                coming, last = spent * max(spent / expected, 1) ** _GROWTH, setting
                if spent > 1 or (coming < 1 - _SLACK and done + 2 < rounds):
                    stride = min(max(math.log((1 - _HEADROOM) / coming) / slope, -_LONGEST_STRIDE), _LONGEST_STRIDE)
                    setting = min(max(math.floor(setting * math.exp(stride)), 1), top)
                expected = spent * (setting / last) ** slope

    def within_bound(self, rungs: Rungs, smallest: float) -> Iterator[Encoded]:
        """Ever smaller payloads that keep the largest error, and are under `smallest` bytes."""
        failing, passing, refined = 0, rungs.ladder.top + 1, 0
        with contextlib.suppress(SolverError):
            while passing - failing > 1 and refined < _SETTINGS_REFINED:
                job = self.job.part(refined / _SETTINGS_REFINED, (refined + 1) / _SETTINGS_REFINED)
                job.progress(0, f"Refining {rungs.ladder.label}")
                plain = _plain(rungs, setting := (failing + passing) // 2)
                if len(plain.payload) >= smallest:
                    passing = setting
                    continue
                samples = decoded(self.solver, job, plain)
                if not is_within_reach(_largest_error(job, samples), job):
                    failing = setting
                    continue
                refined += 1
                if (encoded := self._bounded(job, rungs, setting, samples)) is None:
                    failing = setting
                    continue
                passing = setting
                if len(encoded.payload) < smallest:
                    smallest = len(encoded.payload)
                    yield encoded

    def _bounded(self, job: Job, rungs: Rungs, setting: int, samples: np.ndarray) -> Encoded | None:
        feedback, bound = Feedback(job, math.inf), job.budget.value
        for done in range(_ROUNDS_AT_A_SETTING):
            job.progress(done / _ROUNDS_AT_A_SETTING, f"Refining {rungs.ladder.label}")
            encoded = self._encoded(rungs, feedback.pushed(samples, _AIM * bound), setting)
            samples = decoded(self.solver, job, encoded)
            if _largest_error(job, samples) <= bound:
                return encoded
        return None

    def _encoded(self, rungs: Rungs, image: Image, setting: int) -> Encoded:
        ladders = self.ladders_for(dataclasses.replace(self.job, image=image, _on_progress=None, _on_preview=None))
        if rungs.index >= len(ladders) or ladders[rungs.index].top != rungs.ladder.top:
            raise SolverError("The pushed picture has other ladders.")
        encoded = encoded_at(ladders[rungs.index], setting)
        return dataclasses.replace(encoded, settings=f"{encoded.settings}, with error feedback")


def is_within_reach(largest_error: float, job: Job) -> bool:
    """Whether feedback might bring a plain payload's largest error down to the job's bound."""
    return _REACH * largest_error <= job.budget.value


def _largest_error(job: Job, samples: np.ndarray) -> float:
    return measured_error(job, samples, math.inf, rounded=False)


def _plain(rungs: Rungs, setting: int) -> Encoded:
    """Calling `rungs` would set the progress back to the plain search."""
    return rungs.tried.get(setting) or encoded_at(rungs.ladder, setting)


def _slope(start: Found) -> float:
    """The power of the setting by which the size grows there."""
    other = min(math.floor(_PROBE * start.setting), start.setting - 1) or min(2, start.rungs.ladder.top)
    if other == start.setting:
        return 1
    sizes = max(len(_plain(start.rungs, other).payload), 1) / max(len(start.encoded.payload), 1)
    return max(math.log(sizes) / math.log(other / start.setting), _LEAST_SLOPE)
