"""How the solvers fare by SSIMULACRA2 and FLIP, and how our SSIMULACRA2 compares with the package's."""

import statistics
import tempfile
from pathlib import Path

import PIL.Image
from common import data_folder, pictures, report, seconds
from ssimulacra2 import compute_ssimulacra2

import wavedesk
from wavedesk.report.bjontegaard import mean_rates

SOLVERS = (
    "jpeg:tune=eye",
    "wavelet-codec:norm=inf",
    "wavelet-codec:norm=2",
    "wavelet-codec:effort=max",
    "avif:tune=eye",
    "jpeg-xl",
    "greedy",
    "haar-fptas",
)
METRICS, SIZES = ("ssimulacra2", "flip"), (0.5, 1, 2)


def against_the_package(image: wavedesk.Image) -> None:
    decoded = wavedesk.compress(image, "jpeg", bpp=1).image
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "a.bmp"), Path(folder, "b.bmp")
        for each, file in zip((image, decoded), files, strict=True):
            PIL.Image.fromarray(each.pixels).save(file)
        theirs, their_time = compute_ssimulacra2(*files), seconds(lambda: compute_ssimulacra2(*files))
    ours = wavedesk.measure(image, decoded, "ssimulacra2").value
    report("SSIMULACRA2: points from the package's", abs(ours - theirs), at_most=1)
    report("  times as fast", their_time / seconds(lambda: wavedesk.measure(image, decoded, "ssimulacra2")), at_least=5)


def curves(image: wavedesk.Image, solver: str) -> dict[str, list[tuple[float, float]]]:
    results = [wavedesk.compress(image, solver, bpp=size) for size in SIZES]
    return {name: [(each.bpp, wavedesk.measure(image, each.image, name).value) for each in results] for name in METRICS}


def main() -> None:
    kodak = list(pictures(data_folder(__doc__) / "kodak").values())
    against_the_package(kodak[0])
    found = {solver: [curves(image, solver) for image in kodak] for solver in SOLVERS}
    for name in METRICS:
        own = {solver: {str(at): each[name] for at, each in enumerate(found[solver])} for solver in SOLVERS}
        means, common, reasons = mean_rates(own[SOLVERS[0]], own)
        for solver in SOLVERS:
            score = statistics.fmean(curve[1][1] for curve in own[solver].values())
            report(f"{solver}: mean {name} at 1 bit per pixel", score)
            if solver in means:
                report(f"  BD-rate against {SOLVERS[0]}, on {len(common)} pictures", means[solver], unit="%")
            for reason in dict.fromkeys(reasons[solver]):
                print(f"  No BD-rate on {reasons[solver].count(reason)} pictures: {reason}")


if __name__ == "__main__":
    main()
