"""Does each norm win its own column, and at what cost? Geometric means over the Kodak pictures."""

import time
import tracemalloc

from common import baseline, data_folder, geometric_mean, grey, mosaic, pictures, report, seconds

import wavedesk
from wavedesk.host.api import default_registry
from wavedesk.host.defaults import NORM_SOLVERS
from wavedesk.host.solving.run import run

REFINED_1, PLAIN, OPTIMAL = NORM_SOLVERS


def by_terms(image: wavedesk.Image, solver: str) -> wavedesk.Result:
    return wavedesk.compress(image, solver, terms=image.pixels.size // 16)


def quality(images: list[wavedesk.Image]) -> None:
    greys = [grey(image) for image in images]
    plain = [by_terms(image, PLAIN).errors for image in greys]
    ratios = {}
    for solver, key, limit in (
        ("greedy:norm=inf", "max_abs", None),
        ("greedy:norm=inf,refine=true", "max_abs", 0.70),
        (OPTIMAL, "max_abs", 0.45),
        ("greedy:norm=1", "mean_abs", None),
        (REFINED_1, "mean_abs", 0.95),
        ("haar-fptas:norm=1", "mean_abs", None),
    ):
        results = [by_terms(image, solver) for image in greys]
        ratios[solver] = [getattr(a.errors, key) / getattr(b, key) for a, b in zip(results, plain, strict=True)]
        report(f"{solver}: {key} over ℓ2's", geometric_mean(ratios[solver]), at_most=limit)
        if solver.startswith("haar"):
            gaps = [r.certificate.achieved / r.certificate.lower_bound for r in results if r.certificate]
            report("  largest achieved / proved", max(gaps))
    worst = max(a / b for a, b in zip(ratios["haar-fptas:norm=1"], ratios[REFINED_1], strict=True))
    report("haar-fptas:norm=1 over refined ℓ1, on its worst picture", worst, at_most=1)

    for name, solve in (
        ("terms", by_terms),
        ("0.5 bpp", lambda image, solver: wavedesk.compress(image, solver, bpp=0.5)),
    ):
        runs = [[solve(image, solver).errors for solver in NORM_SOLVERS] for image in (*greys, *images)]
        for own, key in enumerate(("mean_abs", "rms", "max_abs")):
            closest = max(
                getattr(errors[own], key) / min(getattr(other, key) for other in errors[:own] + errors[own + 1 :])
                for errors in runs
            )
            report(f"{name}: {NORM_SOLVERS[own]} over the next best, closest case", closest, at_most=1)


def first_preview(image: wavedesk.Image) -> float:
    times = [time.perf_counter()]
    budget = wavedesk.Budget("terms", image.pixels.size // 16)
    run(default_registry(), image, OPTIMAL, budget, on_preview=lambda _: times.append(time.perf_counter()))
    return times[1] - times[0]


def peak_memory(image: wavedesk.Image) -> int:
    tracemalloc.start()
    by_terms(image, OPTIMAL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(images: list[wavedesk.Image]) -> None:
    some = images[::3]
    units = [seconds(lambda image=image: baseline(image.pixels)) for image in some]  # type: ignore[misc]
    for solver, limit in (
        (OPTIMAL, 25),
        (REFINED_1, 75),
        ("greedy:norm=inf,refine=true", 75),
        ("haar-fptas:norm=1", None),
    ):
        times = [seconds(lambda image=image, solver=solver: by_terms(image, solver), 1) for image in some]  # type: ignore[misc]
        report(
            f"{solver}: time over baseline",
            geometric_mean(t / u for t, u in zip(times, units, strict=True)),
            at_most=limit,
        )
    previews = (first_preview(image) / unit for image, unit in zip(some, units, strict=True))
    report("haar-fptas: first preview over baseline", geometric_mean(previews), at_most=25)

    small, large = mosaic(images, 1024, 1152), mosaic(images, 3072, 3840)
    growth = seconds(lambda: by_terms(large, OPTIMAL), 1) / seconds(lambda: by_terms(small, OPTIMAL), 3)
    report("haar-fptas: time for ten times the pixels", growth, at_most=13)
    report("haar-fptas: memory for ten times the pixels", peak_memory(large) / peak_memory(small), at_most=13)


if __name__ == "__main__":
    kodak = list(pictures(data_folder(__doc__) / "kodak").values())
    speed(kodak)
    quality(kodak)
