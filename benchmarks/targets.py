"""The search for a quality beside an exhaustive one, and beside the search for a size. `auto` beside its formats."""

import contextlib
import functools
from collections.abc import Iterator

import numpy as np
from common import data_folder, geometric_mean, pictures, report, seconds

import wavedesk
from wavedesk.host.api import default_registry
from wavedesk.host.solving import scoring
from wavedesk.model.budget import parse_budget
from wavedesk.search.rungs import Rungs, decoded
from wavedesk.search.sizes import fit_size
from wavedesk_standard.ladders import LADDERS

TARGETS = ("ssimulacra2=80", "psnr=36")
FORMATS = ("jpeg:tune=eye", "png", "webp", "avif:tune=eye")
SOLVERS = ("jpeg:tune=eye", "webp", "avif:tune=eye", "jpeg-xl", "jpeg2000", "wavelet-codec:norm=2", "greedy")
LEAST_SHARE = 0.85  # of the size that was found, down to which every file is tried


def smaller_files(image: wavedesk.Image, spec: str, size: int) -> Iterator[tuple[int, wavedesk.Image]]:
    """Every setting of a standard codec, and for any other solver every half percent of the size."""
    solver, options = default_registry().resolve(spec)
    if solver.name not in LADDERS:
        for share in np.arange(LEAST_SHARE, 1, 0.005):
            result = wavedesk.compress(image, spec, size=int(share * size))
            yield len(result.data), result.image
        return
    job = wavedesk.Job(image=image, options=options, budget=wavedesk.Budget("size", size))
    for index, ladder in enumerate(LADDERS[solver.name](job)):
        rungs = Rungs(job, index, ladder)
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            for setting in range(fit_size(rungs, size, 1, ladder.top, ladder.top / 2, 0)[0], 0, -1):
                if len(rungs(setting).payload) < LEAST_SHARE * size:
                    break
                yield len(rungs(setting).payload), wavedesk.Image(decoded(solver, job, rungs(setting)))


def against_others(image: wavedesk.Image, spec: str, text: str) -> tuple[float, float]:
    """Its size over the exhaustive search's, and its time over that of a search for the same size."""
    registry = default_registry()
    target = scoring.target_of(registry, parse_budget("target", text))
    size = len(wavedesk.compress(image, spec, target=text).data)
    reaching = [
        length
        for length, found in smaller_files(image, spec, size)
        if target.is_reached(scoring.value_of(registry, target.metric, image, found))
    ]
    return size / min([size, *reaching]), time_of(image, spec, target=text) / time_of(image, spec, size=size)


def time_of(image: wavedesk.Image, spec: str, size: int | None = None, target: str | None = None) -> float:
    def run() -> None:
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            wavedesk.compress(image, spec, size=size, target=target)

    return seconds(run, 1)


def main() -> None:
    kodak = list(pictures(data_folder(__doc__) / "kodak").values())[::3]
    for text in TARGETS:
        for spec in SOLVERS:
            sizes, times = zip(*(against_others(image, spec, text) for image in kodak), strict=True)
            report(f"{spec} to {text}: size over the least, at worst", max(sizes), at_most=1.03)
            report("  time over that of a search for the size", geometric_mean(times), at_most=3)
    for name, timer in {
        TARGETS[0]: functools.partial(time_of, target=TARGETS[0]),
        "50 kB": functools.partial(time_of, size=50_000),
    }.items():
        ratios = [timer(image, "auto") / max(timer(image, spec) for spec in FORMATS) for image in kodak]
        report(f"auto at {name}: time over its slowest format's", geometric_mean(ratios), at_most=1.5)


if __name__ == "__main__":
    main()
