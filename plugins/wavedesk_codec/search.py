"""The closest file of a size, in any norm.

The files of one size form a frontier. At one end the wavelet layer takes every byte, and the RMS error is lowest. A
coarser step leaves room for corrections, which lower the worst pixel, down to the lowest bound at the other end.

Each of the `STAGES` finds some points of it, and a norm takes the closest. By two rules, no norm loses to another:

- What a stage finds never depends on the norm, nor on which other stages have run.
- The norm decides only whether a stage is worth its time. Skipping a stage that would have won is a fault, which
  `benchmarks/frontier.py` counts. On a small picture, and for a tiny file, no stage is skipped.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import wavedesk
from wavedesk_codec import filling, max_error, pieces
from wavedesk_codec.base import Tuning
from wavedesk_codec.modes import Mode, Modes, ModesOn
from wavedesk_codec.payload import Candidate
from wavedesk_codec.samples import grid_for

_FEW_SAMPLES, _FEW_BYTES = 50_000, 1000  # up to these, chance outweighs the trends by which stages are skipped
_STEPS_BETWEEN = (1.025, 1.06, 1.125)  # over the step of the plain layer
_NEAR_LOSSLESS_STEP = 2.5
_HEAVY_TAIL = 0.01  # the share of squared error in misses beyond one step, from which correcting them may lower it
_FEW_CORRECTIONS = 0.15  # the share of a file that the last of the `_STEPS_BETWEEN` can leave to corrections
_ROUNDING_GAIN = 0.4  # over a bound: the share of an error by which whole bounds make the frontier uneven
_LOOSER, _TRUER = 1.15, 0.7  # so much more bound is worth that share of the RMS error, which is 3 dB less
_AS_FOR_SQUARES = "Here ℓ1 and ℓ2 coincide: nothing that it tried had a lower average error than its file for ℓ2."

Find = Callable[["Frontier"], list[Candidate]]


class Stage(NamedTuple):
    find: Find
    may_win: Callable[["Frontier"], bool]


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    if job.budget.kind == "max_error":
        return within_budget(job).encoded
    return Frontier(job, normal_modes(job)).search()


def within_budget(job: wavedesk.Job) -> Candidate:
    """Under a largest error."""
    return (pieces.within if job._is_piece else max_error.within)(job.image, job.budget.value, normal_modes(job))


def normal_modes(job: wavedesk.Job) -> ModesOn:
    tries = itertools.count()
    return Modes.on_any_grid(job, lambda: job.progress(1 - 0.8 ** next(tries), "Encoding"))


class Frontier:
    """The files found so far that fit the job's size. `normal` is the frontier at `effort=normal`, to improve on."""

    def __init__(self, job: wavedesk.Job, modes_on: ModesOn, normal: "Frontier | None" = None) -> None:
        self.job, self.modes_on, self.normal = job, modes_on, normal
        self.modes = modes_on(grid_for(job.image, None)[0])
        self.size = int(job.budget.value)
        self.norm: float = job.options.norm if job.weights is None else math.inf  # weights act through the bounds
        self.points: list[Candidate] = list(normal.points) if normal else []
        self._found: dict[Find, list[Candidate]] = {}
        self._least_size = math.inf

    def search(self) -> wavedesk.Encoded:
        for stage in STAGES:
            if not self.is_exact and (self.is_small or stage.may_win(self)):
                self.found_by(stage.find)
        if not self.points:
            raise wavedesk.BudgetTooSmall(self._least_size)
        # A float picture can be exact on the grid, and yet not as floats.
        best = next(iter(self.found_by(lossless)), None) if self.is_exact else None
        best = best or self.closest(self.norm)
        if self.norm < 2 and (self.is_exact or best is self.closest(2)):
            return dataclasses.replace(best.encoded, notices=[_AS_FOR_SQUARES])
        return best.encoded

    def found_by(self, find: Find) -> list[Candidate]:
        """A stage's files that fit. It runs only once."""
        if find not in self._found:
            try:
                found = find(self)
            except wavedesk.BudgetTooSmall as refusal:
                found, self._least_size = [], min(self._least_size, refusal.smallest)
            self._least_size = min([self._least_size, *(each.size for each in found)])
            self._found[find] = [each for each in found if each.size <= self.size]
            self.points += self._found[find]
        return self._found[find]

    def has_run(self, find: Find) -> bool:
        return find in self._found

    def size_beside(self, end: Candidate) -> int:
        """A large picture's plain layer leaves some of the size unused, with which a neighbour could beat it in ℓ2."""
        return end.size if filling.is_large(self.modes) else self.size

    def closest(self, norm: float) -> Candidate:
        """Of two that are equally close, the one with less squared error, and then the smaller."""
        points = self.points if self.job.weights is None else filter(self._is_worth_its_bound, self.points)
        return min(points, key=lambda each: (self.error(each, norm), each.errors.norm(2), each.size))

    def _is_worth_its_bound(self, point: Candidate) -> bool:
        """Weights leave most of a picture a loose bound, and prediction saves bytes by straying right up to it.

        So a file gives way to one with at least 3 dB less RMS error, whose bound is `_LOOSER` at most for each 3 dB.
        """
        rms = point.errors.norm(2)
        return not any(
            other.bound <= point.bound * _LOOSER ** math.log(other.errors.norm(2) / rms, _TRUER)
            for other in self.points
            if 0 < other.errors.norm(2) < _TRUER * rms
        )

    def error(self, point: Candidate, norm: float) -> float:
        if self.job.weights is None or not point.errors.worst:
            return point.errors.norm(norm)
        return point.bound

    @property
    def is_exact(self) -> bool:
        return any(not each.errors.worst for each in self.points)

    @property
    def is_small(self) -> bool:
        is_tiny = self.size <= _FEW_BYTES and not filling.is_large(self.modes)
        return is_tiny or self.modes.samples.size <= _FEW_SAMPLES


# What each stage finds.


def lossless(frontier: Frontier) -> list[Candidate]:
    return [max_error.lossless(frontier.job.image, frontier.modes_on)]


def plain(frontier: Frontier) -> list[Candidate]:
    """The wavelet layer alone: the end for ℓ2."""
    normal = frontier.normal.found_by(plain) if frontier.normal else []
    return [filling.finest_step(frontier.modes, frontier.size, Tuning(), normal[0].step if normal else None)]


def tilted(frontier: Frontier) -> list[Candidate]:
    """Beyond that end, for ℓ1: finer steps in the coarse levels, which serve the smooth areas.

    A slight tilt can by chance have a little less RMS error too. ℓ2 has no time to look for that, and must not lose to
    it, so a steeper one takes its place.
    """
    if not (ends := frontier.found_by(plain)):
        return []
    modes, size = frontier.modes, frontier.size_beside(ends[0])
    least = 0 if frontier.is_small else ends[0].errors.norm(2)
    found = (filling.finest_step(modes, size, tuning, ends[0].step) for tuning in modes.average_tunings)
    return list(itertools.islice((each for each in found if each.errors.norm(2) >= least), 2))


def between(coarser: float) -> Find:
    """A step so much coarser than the plain layer's, and corrections in the room that this leaves."""
    return lambda frontier: [
        filling.lowest_bound_over(frontier.modes, frontier.size_beside(each), coarser * each.step)
        for each in frontier.found_by(plain)
    ]


def tightest(frontier: Frontier) -> list[Candidate]:
    """The lowest bound that corrections reach: the end for ℓ∞."""
    modes, size = frontier.modes, frontier.size
    for rival in frontier.found_by(predicted) if modes.is_drawing and frontier.job.weights is None else ():
        if max_error.smallest(modes.candidates(rival.bound, Mode.WAVELET)).size > size:
            return []
    found = filling.lowest_bound(modes, size, Mode.WAVELET)
    return [found, *filling.finer_steps(modes, size, found)]


def predicted(frontier: Frontier) -> list[Candidate]:
    """The lowest bound that prediction reaches. On drawings and near lossless it can win in every norm.

    At a loose bound it streaks a picture. No norm is offered such a file if a wavelet layer comes near its bound.
    """
    found = filling.lowest_bound(frontier.modes, frontier.size, Mode.PREDICTED)
    if found.bound < (looser := min(math.floor(_LOOSER * found.bound), frontier.modes.top)):
        layered = max_error.smallest(frontier.modes.candidates(looser, Mode.WAVELET))
        if layered.size <= frontier.size and layered.errors.norm(2) < _TRUER * found.errors.norm(2):
            return [layered]
    return [found]


BETWEEN = [between(coarser) for coarser in _STEPS_BETWEEN]


# When each stage may win.


def _may_be_lossless(frontier: Frontier) -> bool:
    return max_error.may_be_lossless(frontier.job.image, frontier.size, frontier.modes_on)


def _is_nearly_lossless(frontier: Frontier) -> bool:
    """The first look was at one strip, and by prediction alone."""
    return frontier.has_run(plain) and any(each.step < _NEAR_LOSSLESS_STEP for each in frontier.found_by(plain))


def _plain_may_win(frontier: Frontier) -> bool:
    """Under ℓ∞, only where the two ends of the frontier lie close together."""
    if math.isfinite(frontier.norm):
        return True
    if ends := frontier.found_by(tightest):
        if frontier.job.weights is not None:
            return ends[0].bound > frontier.modes.top
        return ends[0].corrected_share < _FEW_CORRECTIONS
    return not frontier.points or frontier.job.weights is not None


def _corrections_may_win(frontier: Frontier) -> bool:
    """Up to ℓ2, only if much of the error lies in a few samples, as among stars."""
    if frontier.norm > 2:
        return _plain_may_win(frontier)
    return any(each.errors.share_beyond(each.step + 0.5) > _HEAVY_TAIL for each in frontier.found_by(plain))


def _still_falling(last: Find) -> Callable[[Frontier], bool]:
    """Along the frontier a norm's error falls and then rises. So go on while the last point is about the best."""

    def may_win(frontier: Frontier) -> bool:
        if not (_corrections_may_win(frontier) and frontier.has_run(last)):
            return False
        norm, found = max(frontier.norm, 2), frontier.found_by(last)
        if math.isinf(norm) or not found:
            return True
        best = min(each.errors.norm(norm) for each in frontier.points if not each.is_predicted)
        unevenness = _ROUNDING_GAIN * (1 - 2 / norm) / max(found[0].bound, 1)
        return found[0].errors.norm(norm) <= (1 + unevenness) * best

    return may_win


def _tightest_may_win(frontier: Frontier) -> bool:
    return math.isinf(frontier.norm) or not frontier.points or _still_falling(BETWEEN[-1])(frontier)


def _prediction_may_win(frontier: Frontier) -> bool:
    """Whether it fits at the loosest bound that could be as close as the best so far."""
    if not frontier.points:
        return True
    norm, best = frontier.norm, frontier.closest(frontier.norm)
    # Its errors spread evenly up to the bound, though a third of a picture that is no drawing may be flat and exact.
    bound = math.floor(frontier.error(best, norm) * (1.5 * (norm + 1)) ** (1 / norm))
    return frontier.modes.prediction_may_fit(min(bound, frontier.modes.loosest_prediction), frontier.size, best)


STAGES = [
    Stage(lossless, _may_be_lossless),
    Stage(predicted, lambda frontier: frontier.modes.is_drawing),
    Stage(plain, _plain_may_win),
    Stage(lossless, _is_nearly_lossless),
    Stage(tilted, lambda frontier: frontier.norm < 2),
    Stage(BETWEEN[0], _corrections_may_win),
    *(Stage(find, _still_falling(last)) for last, find in itertools.pairwise(BETWEEN)),
    Stage(tightest, _tightest_may_win),
    Stage(predicted, _prediction_may_win),
]
