"""The best of several formats for one picture and budget."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Mapping

import wavedesk
from wavedesk import Encoded, Job, Ladder
from wavedesk.search import judging
from wavedesk_standard.ladders import LADDERS
from wavedesk_standard.rounded_files import best_with_rounding, with_rounded_ladder
from wavedesk_standard.scaling import in_eight_bits

Formats = Mapping[wavedesk.NativeSolver, wavedesk.Options]
"""The formats to choose from, each with its options. A good file rules others out, so the usual winner comes first."""

_NEARLY_EXACT = 3  # where a lossless file takes under so many times the size, rounding the samples may win


def encode(auto: wavedesk.NativeSolver, job: Job, formats: Formats) -> Encoded:
    if not formats:
        raise wavedesk.SolverError("No format is allowed. Allow at least one.")
    formats = {solver: options for solver, options in formats.items() if job.image.planes in solver.planes}
    if not formats:
        raise wavedesk.SolverError("JPEG cannot keep this picture's transparency. Allow PNG, WebP or AVIF.")
    if job.budget.kind == "size" and not judging.has_target(job):
        return _best_looking(auto, job, formats)
    best = wavedesk.best_on_ladders(auto, job, functools.partial(_ladders, formats))
    goal = "reaches this quality" if job.budget.kind == "size" else "keeps this bound"
    return _because(best, f"no other format {goal} in fewer bytes" if len(formats) > 1 else "")


def _best_looking(auto: wavedesk.NativeSolver, job: Job, formats: Formats) -> Encoded:
    """Nothing looks better than an exact file. Otherwise each format fills the size, and a model of the eye chooses."""
    lossless = functools.partial(_ladders, formats, is_lossless=True)
    hopes = judging.lossless_hopes(job, lossless)
    if exact := _exact(job, [each for at, each in enumerate(lossless(job)) if hopes.get(at, 0) <= job.budget.value]):
        return _because(exact, "it is the smallest file that keeps every pixel")
    may_round = min(hopes.values(), default=0) < _NEARLY_EXACT * job.budget.value
    found, nearest, failure = list[Encoded](), math.inf, None
    for at, (solver, options) in enumerate(formats.items()):
        if solver.name == "png" and found and not may_round:
            continue
        try:
            found += _filling(auto, job.part(1 - 0.4**at, 1 - 0.4 ** (at + 1)), solver, options, may_round)
        except wavedesk.BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        except wavedesk.SolverError as refusal:
            failure = refusal
    if not found:
        raise failure if failure and math.isinf(nearest) else wavedesk.BudgetTooSmall(nearest)
    return _by_the_eye(job, found, "no other format is of use at this size" if len(formats) > 1 else "")


def _exact(job: Job, ladders: list[Ladder]) -> Encoded | None:
    """The smallest that fits. One that was scaled to 8 bits is not exact."""
    files = []
    for ladder in ladders:
        job.progress(0, f"Trying {ladder.label}")
        files.append(judging.encoded_at(ladder, 1))
    fitting = sorted((each for each in files if len(each.payload) <= job.budget.value), key=lambda f: len(f.payload))
    return next((each for each in fitting if not judging.scorer(job, "linf")(each.payload)), None)


def _filling(
    auto: wavedesk.NativeSolver, job: Job, solver: wavedesk.NativeSolver, options: wavedesk.Options, may_round: bool
) -> list[Encoded]:
    """One format's largest files within the size."""
    if may_round and solver.name == "webp" and job.image.pixels.itemsize == 1:
        made = best_with_rounding(solver, dataclasses.replace(job, options=options), LADDERS[solver.name])
        return [dataclasses.replace(made, settings=f"{solver.title}, {made.settings}")]
    ladders = functools.partial(_ladders, {solver: options}, is_lossless=False)
    return [each.encoded for each in judging.fitted_to_size(auto, job, ladders)]


def _by_the_eye(job: Job, found: list[Encoded], if_alone: str) -> Encoded:
    try:
        scores, metric = [judging.scorer(job, "ssimulacra2")(each.payload) for each in found], "SSIMULACRA2"
    except wavedesk.Error:  # it cannot judge floats, or a tiny picture
        scores, metric = [judging.scorer(job, "psnr")(each.payload) for each in found], "PSNR"
    best: dict[str, tuple[float, Encoded]] = {}
    for score, each in sorted(zip(scores, found, strict=True), key=lambda pair: -pair[0]):
        best.setdefault(_title(each), (score, each))
    (score, winner), *others = best.values()
    against = ", ".join(f"{value:.1f} for {_title(each)}" for value, each in others)
    return _because(winner, f"its {metric} is {score:.1f} at this size, against {against}" if others else if_alone)


def _ladders(formats: Formats, job: Job, is_lossless: bool | None = None) -> list[Ladder]:
    """Each under its format's name. Lossless AVIF is slow, and never smaller than lossless WebP."""
    ladders, has_webp = [], any(solver.name == "webp" for solver in formats)
    for solver, options in formats.items():
        own, ladders_for = dataclasses.replace(job, options=options), LADDERS[solver.name]
        if solver.name == "webp" and job.budget.kind == "size" and is_lossless is None:
            ladders_for = with_rounded_ladder(ladders_for)
        with contextlib.suppress(wavedesk.SolverError, wavedesk.BudgetTooSmall):
            is_own_type = job.image.pixels.dtype.name in solver.sample_types
            found = ladders_for(own) if is_own_type else in_eight_bits(own, ladders_for)
            ladders += [
                each._replace(label=f"{solver.title}, {each.label}")
                for each in found
                if is_lossless in (None, each.top == 1) and not (has_webp and solver.name == "avif" and each.top == 1)
            ]
    return ladders


def _title(made: Encoded) -> str:
    return made.settings.partition(",")[0]


def _because(made: Encoded, reason: str) -> Encoded:
    notice = f"{_title(made)} was chosen, as {reason or 'it is the only format left to choose'}."
    return dataclasses.replace(made, notices=[notice])
