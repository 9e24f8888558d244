"""The search over a codec's settings, which the standard codecs, programs and other plugins share."""

import contextlib
import math
import numbers
from collections.abc import Callable, Sequence

import numpy as np

from wavedesk.model.errors import BudgetTooSmall, SolverError, UsageError
from wavedesk.model.solver import Encoded, Job, Solver
from wavedesk.search.refine import FeedbackSearch, is_within_reach
from wavedesk.search.rungs import Found, Ladder, LaddersFor, Rungs, decoded, error_of
from wavedesk.search.sampled import fitted_by_sample, sample_of
from wavedesk.search.scouting import judge_of, smallest_on_ladders
from wavedesk.search.sizes import fit_size, measured_error

_PLAIN_SHARE = 0.6  # of the progress, where refining follows
_STEADY_NORM = 4  # ladders are compared in no higher norm, as luck decides a plain payload's few worst errors
_LOOKS_BELOW = 3


def best_on_ladders(solver: Solver, job: Job, ladders_for: LaddersFor, *, norm: float | None = None) -> Encoded:
    """Within a size, the payload with the lowest ℓ`norm` error. Within a largest error, the smallest payload.

    `norm` defaults to that of `job.options`, or else to 2. For any other norm, and under a largest error, the codec is
    also run on pictures that are pushed against its errors. The result is never worse than the plain payload.

    `ladders_for` is given the job, one for each pushed picture and, for a large picture, one for a sample of its tiles,
    on which most of the search is then done. Each payload is judged by `solver.decode`.

    When the user asks for a quality, the job has a size all the same. The ladders are then climbed to that quality.
    """
    norm = _norm_of(job) if norm is None else norm
    if not norm >= 1:
        raise UsageError(f"A norm is a number from 1 up, or infinity, not {norm}.")
    if job.budget.kind != "size":
        return _smallest(solver, job, ladders_for)
    if norm == 2 and (judge := judge_of(job)) and judge.target and judge.solver is solver and job.weights is None:
        found = smallest_on_ladders(solver, job, ladders_for, judge, judge.target)
        judge.was_heeded = True
        return found
    if norm == 2:
        return _lowest_in(solver, job, fitted_to_size(solver, job, ladders_for), 2).encoded
    return _refined(solver, job, ladders_for, norm)


def _norm_of(job: Job) -> float:
    """A plugin's option of that name may hold something else, such as a word."""
    norm = getattr(job.options, "norm", 2)
    return float(norm) if isinstance(norm, numbers.Real) and not isinstance(norm, bool) and float(norm) >= 1 else 2


def _refined(solver: Solver, job: Job, ladders_for: LaddersFor, norm: float) -> Encoded:
    """The best in this norm of the plain payload and those that feedback gives. The RMS error settles ties."""

    def errors(samples: np.ndarray) -> tuple[float, ...]:
        return tuple(measured_error(job, samples, each, rounded=False) for each in (norm, 2))

    found = fitted_to_size(solver, job.part(0, _PLAIN_SHARE), ladders_for)
    start, plain = _lowest_in(solver, job, found, min(norm, _STEADY_NORM)), _lowest_in(solver, job, found, 2)
    judged = [(errors(decoded(solver, job, each.encoded)), each.encoded) for each in (plain, start)]
    least, best = min(judged, key=lambda each: each[0])
    if any(least):
        for encoded, samples in FeedbackSearch(solver, job.part(_PLAIN_SHARE, 1), ladders_for).within_size(start, norm):
            if (candidate := errors(samples)) < least:
                least, best = candidate, encoded
                _show(job, best)
    return best


def fitted_to_size(solver: Solver, job: Job, ladders_for: LaddersFor) -> list[Found]:
    """The largest plain payloads within the size."""
    ladders = ladders_for(job)
    if sample := sample_of(job):
        with contextlib.suppress(SolverError):
            return fitted_by_sample(solver, job, ladders, sample, ladders_for(sample))
    size = int(job.budget.value)
    return _on_each(job, ladders, lambda rungs: fit_size(rungs, size, 1, rungs.ladder.top, rungs.ladder.top / 3)[0])


def _smallest(solver: Solver, job: Job, ladders_for: LaddersFor) -> Encoded:
    """The smallest plain payload within the largest error, or a smaller one from the most promising lossy ladder."""
    bound = job.budget.value
    prospects: list[tuple[tuple[float, float], Rungs]] = []

    def error(encoded: Encoded) -> float:
        return error_of(solver, job, encoded, math.inf)

    def lowest(rungs: Rungs) -> int:
        if (least := error(rungs(rungs.ladder.top))) > bound:
            if is_within_reach(least, job):
                prospects.append(((math.inf, least), rungs))
            raise BudgetTooSmall(least)
        setting = _lowest_within(rungs, error, bound)
        if rungs.ladder.top > 1:
            prospects.append(((len(rungs(setting).payload), least), rungs))
        return setting

    def refined(smallest: float) -> Encoded | None:
        best = None
        if prospects:
            search = FeedbackSearch(solver, job.part(_PLAIN_SHARE, 1), ladders_for)
            for best in search.within_bound(min(prospects, key=lambda each: each[0])[1], smallest):
                _show(job, best)
        return best

    try:
        found = _on_each(job.part(0, _PLAIN_SHARE), ladders_for(job), lowest)
    except BudgetTooSmall:
        if rescued := refined(math.inf):
            return rescued
        raise
    plain = min((each.encoded for each in found), key=lambda each: len(each.payload))
    return refined(len(plain.payload)) or plain


def _on_each(job: Job, ladders: Sequence[Ladder], search: Callable[[Rungs], int]) -> list[Found]:
    """Where a search ends on each ladder that can meet the budget. There is at least one."""
    found, nearest, failure = [], math.inf, None
    for index, ladder in enumerate(ladders):
        rungs = Rungs(job.part(index / len(ladders), (index + 1) / len(ladders)), index, ladder)
        try:
            found.append(Found(rungs, search(rungs)))
            _show(job, found[-1].encoded)
        except BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        except SolverError as refusal:  # the other ladders may still work
            failure = refusal
    if not found:
        raise failure if failure and math.isinf(nearest) else BudgetTooSmall(nearest)
    return found


def _show(job: Job, encoded: Encoded) -> None:
    job.preview(lambda: encoded.payload)


def _lowest_in(solver: Solver, job: Job, found: list[Found], norm: float) -> Found:
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda each: (error_of(solver, job, each.encoded, norm), len(each.encoded.payload)))


def _lowest_within(rungs: Rungs, error: Callable[[Encoded], float], bound: float) -> int:
    """The setting of the smallest payload within the bound, which the top one keeps."""
    failing, passing = 0, rungs.ladder.top
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if error(rungs(middle)) <= bound else (middle, passing)
    # One stray pixel decides the largest error, so a lower setting may pass by luck.
    lucky = (setting for setting in range(max(1, failing - _LOOKS_BELOW), failing) if error(rungs(setting)) <= bound)
    return min([passing, *lucky], key=lambda setting: len(rungs(setting).payload))
