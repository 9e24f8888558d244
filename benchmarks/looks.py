"""What a low worst pixel costs the rest of the picture, and whether the meters are fair. Kodak pictures in colour."""

import functools

import numpy as np
from common import baseline, data_folder, geometric_mean, pictures, report, seconds

import wavedesk

Images = list[wavedesk.Image]


def terms(image: wavedesk.Image) -> dict[str, float]:
    return {"terms": image.pixels.size // 16}


def solve(images: Images, solver: str, **budget: float) -> list[wavedesk.Result]:
    """With no budget, one term for 16 samples."""
    return [wavedesk.compress(image, solver, **(budget or terms(image))) for image in images]  # type: ignore[arg-type]


def ratios(ours: list[wavedesk.Result], theirs: list[wavedesk.Result], key: str) -> list[float]:
    def figure(result: wavedesk.Result) -> float:
        return len(result.data) if key == "size" else getattr(result.errors, key)

    return [figure(one) / figure(other) for one, other in zip(ours, theirs, strict=True)]


def balancing(images: Images) -> None:
    unit = geometric_mean(seconds(functools.partial(baseline, image.pixels)) for image in images[::3])
    solve(images[:1], "haar-fptas"), solve(images[:1], "haar-fptas", bpp=0.5)  # compiles
    for name, budget, rms, worst in (("terms", {}, 1.12, 0.47), ("0.5 bpp", {"bpp": 0.5}, 1.25, 0.65)):
        plain = solve(images, "greedy", **budget)
        for solver, limits in (("haar-fptas", (rms, worst, 30)), ("haar-fptas:balance=false", (None, None, None))):
            found = solve(images, solver, **budget)
            report(f"{name}, {solver}: RMS over ℓ2's", geometric_mean(ratios(found, plain, "rms")), limits[0])
            report("  on its worst picture", max(ratios(found, plain, "rms")), limits[0] and max(limits[0], 1.2))
            report("  worst pixel over ℓ2's", geometric_mean(ratios(found, plain, "max_abs")), limits[1])
            report("  time over baseline", geometric_mean(each.seconds for each in found) / unit, limits[2])
    balanced, alone = (solve(images, f"haar-fptas:balance={flag}", max_error=16) for flag in (True, False))
    report("Largest error 16: balanced size over unbalanced, at most", max(ratios(balanced, alone, "size")), 1.1)


def specks(image: wavedesk.Image, result: wavedesk.Result, bound: int) -> int:
    """Samples more than half the bound outside the range of the original's 3×3 neighbourhood in their plane."""
    padded = np.pad(image.pixels.astype(int), ((1, 1), (1, 1), (0, 0)), "edge")
    around = np.array([padded[y : y + image.height, x : x + image.width] for y in range(3) for x in range(3)])
    decoded = result.image.pixels
    return int(((decoded < around.min(axis=0) - bound / 2) | (decoded > around.max(axis=0) + bound / 2)).sum())


def speckling(images: Images) -> None:
    bounded = solve(images, "wavelet-codec", max_error=16)
    plain = [
        wavedesk.compress(image, "wavelet-codec:norm=2", size=len(result.data))
        for image, result in zip(images, bounded, strict=True)
    ]
    counts = (specks(image, a, 16) / specks(image, b, 16) for image, a, b in zip(images, bounded, plain, strict=True))
    report("wavelet-codec at bound 16: specks over norm=2's at that size", geometric_mean(counts), 2)
    report("  RMS error", geometric_mean(ratios(bounded, plain, "rms")), 1.1)


def meters(images: Images) -> None:
    opening = ("greedy:norm=1,refine=true", "greedy", "haar-fptas")
    for solver in (*opening, "greedy:norm=inf,refine=true", "universal", "best-basis"):
        found = solve(images if solver in opening or "refine" in solver else images[::4], solver)
        report(f"{solver}: bits a term", geometric_mean(8 * len(each.data) / (each.terms or 1) for each in found), 12)


def multiplane(name: str, images: Images, bpp: float) -> None:
    plain = solve(images, "greedy", bpp=bpp)
    for options, limits in (("refine=false", (None, None)), ("refine=true", (1.03, 0.75))):
        squared, worst = (solve(images, f"multiplane:{options},norm={norm}", bpp=bpp) for norm in (2, "inf"))
        report(
            f"{name}, multiplane:{options}: RMS over greedy's", geometric_mean(ratios(squared, plain, "rms")), limits[0]
        )
        report("  ℓ∞ form's worst pixel over ℓ2 form's", geometric_mean(ratios(worst, squared, "max_abs")), limits[1])


if __name__ == "__main__":
    data = data_folder(__doc__)
    kodak = list(pictures(data / "kodak").values())
    balancing(kodak)
    speckling(kodak)
    meters(kodak)
    multiplane("Kodak at 0.5 bpp", kodak, 0.5)
    multiplane("RGBA at 0.1 bpp", [wavedesk.load(data / "screen" / "gui.png")], 0.1)
