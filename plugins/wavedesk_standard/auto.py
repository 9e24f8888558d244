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
from wavedesk_standard.rounded_files import best_with_rounding
from wavedesk_standard.scaling import in_eight_bits

Formats = Mapping[wavedesk.NativeSolver, wavedesk.Options]
"""The formats to choose from, each with its options. The one that most often wins comes first."""

_EYE, _EYE_TITLE = "ssimulacra2", "SSIMULACRA2"
_NEARLY_EXACT = 3  # where a lossless file takes under so many times the size, rounding the samples may win


def encode(auto: wavedesk.NativeSolver, job: Job, formats: Formats) -> Encoded:
    formats = {solver: options for solver, options in formats.items() if job.image.planes in solver.planes}
    if not formats:
        raise wavedesk.SolverError("None of the chosen formats can carry this picture. Allow PNG.")
    if job.budget.kind == "size" and not judging.has_target(job):
        return _best_looking(auto, job, formats)
    best = wavedesk.best_on_ladders(auto, job, functools.partial(_ladders, formats))
    goal = "reaches this quality" if job.budget.kind == "size" else "keeps this bound"
    return _because(best, f"no other format {goal} in fewer bytes" if len(formats) > 1 else "")


def _best_looking(auto: wavedesk.NativeSolver, job: Job, formats: Formats) -> Encoded:
    """Nothing looks better than an exact file. Otherwise each format fills the size, and a model of the eye chooses."""
    size, lossless = job.budget.value, functools.partial(_ladders, formats, is_lossless=True)
    hopes, nearest = judging.lossless_hopes(job, lossless), math.inf
    files = []
    for at, ladder in enumerate(lossless(job)):
        if hopes.get(at, 0) <= size:
            job.progress(0, f"Trying {ladder.label}")
            files.append(judging.encoded_at(ladder, 1))
    for file in sorted(files, key=lambda each: len(each.payload)):
        if len(file.payload) <= size and not judging.scorer(job, "linf")(file.payload):
            return _because(file, "it is the smallest file that keeps every pixel")
    may_round = min(hopes.values(), default=0) < _NEARLY_EXACT * size
    found, failure = list[Encoded](), None
    for at, (solver, options) in enumerate(formats.items()):
        part = job.part(0.2 + 0.8 * at / len(formats), 0.2 + 0.8 * (at + 1) / len(formats))
        if solver.name == "png" and found and not may_round:
            continue
        try:
            found.append(_filling(auto, part, {solver: options}, may_round and solver.name == "webp"))
        except wavedesk.BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        except wavedesk.SolverError as refusal:
            failure = refusal
    if not found:
        raise failure if failure and math.isinf(nearest) else wavedesk.BudgetTooSmall(nearest)
    return (
        _by_the_eye(job, found) if len(found) > 1 else _because(found[0], "no other fits" if len(formats) > 1 else "")
    )


def _filling(auto: wavedesk.NativeSolver, job: Job, one: Formats, may_round: bool) -> Encoded:
    ((solver, options),) = one.items()
    if may_round and job.image.pixels.itemsize == 1:
        made = best_with_rounding(solver, dataclasses.replace(job, options=options), LADDERS[solver.name])
        return dataclasses.replace(made, settings=f"{solver.title}, {made.settings}")
    return wavedesk.best_on_ladders(auto, job, functools.partial(_ladders, one, is_lossless=False))


def _by_the_eye(job: Job, found: list[Encoded]) -> Encoded:
    try:
        score, title = judging.scorer(job, _EYE), _EYE_TITLE
        scored = sorted(((score(each.payload), each) for each in found), key=lambda each: -each[0])
    except wavedesk.Error:  # it cannot judge floats, or a tiny picture
        score, title = judging.scorer(job, "psnr"), "PSNR"
        scored = sorted(((score(each.payload), each) for each in found), key=lambda each: -each[0])
    others = " and ".join(f"{value:.1f} for {_title(each)}" for value, each in scored[1:])
    return _because(scored[0][1], f"it looks best at this size: its {title} is {scored[0][0]:.1f}, against {others}")


def _ladders(formats: Formats, job: Job, is_lossless: bool | None = None) -> list[Ladder]:
    """Each under its format's name. Lossless AVIF is slow, and never smaller than lossless WebP."""
    ladders, has_webp = [], any(solver.name == "webp" for solver in formats)
    for solver, options in formats.items():
        own, ladders_for = dataclasses.replace(job, options=options), LADDERS[solver.name]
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
