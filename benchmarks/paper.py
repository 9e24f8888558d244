"""The paper's further results: weights, best basis, streams, and its experiment on restricted values, with plots.

It needs matplotlib: pip install ".[benchmarks]". The plots go to assets/plots.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pywt
from common import baseline, data_folder, geometric_mean, grey, pictures, report, seconds
from matplotlib.figure import Figure

import wavedesk

PLOTS = Path(__file__).resolve().parents[1] / "assets" / "plots"
VALUES = ("restricted", "hybrid", "unrestricted")
TERMS = (5, 10, 15, 20, 25, 30, 40, 50, 60)
LENGTHS = (256, 512, 1024, 2048, 4096, 8192, 16384)
STREAM = r"""
import re, sys, time, numpy, wavedesk
random, started = numpy.random.default_rng(0), time.perf_counter()
wavedesk.stream((random.random(10**4) for _ in range(int(sys.argv[1]) // 10**4)), sys.argv[2], terms=int(sys.argv[3]))
peak = re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]  # ru_maxrss would count the parent's
print(peak, time.perf_counter() - started)
"""


def weights(images: list[wavedesk.Image]) -> None:
    for solver in ("haar-fptas", "greedy:norm=inf,refine=true"):
        ratios = []
        for image in images:
            tenth = np.s_[image.height // 3 :, image.width // 3 :]
            mask = np.ones((image.height, image.width))
            mask[tenth][: round(image.height / 10**0.5), : round(image.width / 10**0.5)] = 8
            plain, weighted = (
                wavedesk.compress(image, solver, terms=image.pixels.size // 16, weights=given) for given in (None, mask)
            )
            ratios.append(
                weighted.regions["inside"].max_abs
                / np.abs(plain.image.pixels - image.pixels.astype(float))[mask > 1].max()
            )
        report(f"{solver}: largest error in a tenth of weight 8, over unweighted", geometric_mean(ratios))
        report("  on the closest picture", max(ratios), at_most=0.5)


def best_basis(image: wavedesk.Image) -> None:
    unit, terms = seconds(lambda: baseline(image.pixels)), image.pixels.size // 16
    for options, key in (("norm=2", "rms"), ("norm=inf", "max_abs"), ("norm=1,wavelet=db2", "mean_abs")):
        wavedesk.compress(grey(image), f"best-basis:{options}", terms=9)
        best, plain = (wavedesk.compress(image, f"{name}:{options}", terms=terms) for name in ("best-basis", "greedy"))
        report(f"best-basis:{options}: time over baseline", best.seconds / unit, at_most=250)
        report("  error over greedy's", getattr(best.errors, key) / getattr(plain.errors, key), at_most=1)
    report("universal: time over baseline", wavedesk.compress(image, "universal", terms=terms).seconds / unit)


def streams() -> None:
    for solver, terms, short, long in (("greedy:wavelet=db2", 1000, 10**6, 10**8), ("haar-fptas", 20, 10**5, 10**6)):
        lines = ([sys.executable, "-P", "-c", STREAM, str(count), solver, str(terms)] for count in (10**4, short, long))
        _, few, many = (list(map(float, subprocess.check_output(line).split())) for line in lines)
        report(f"Stream, {solver}: memory for {long:,} values over {short:,}", many[0] / few[0], at_most=1.1)
        report("  microseconds a value", 1e6 * many[1] / long, at_most=10)


def achieved(signal: np.ndarray, values: str, terms: int) -> float:
    result = wavedesk.compress(wavedesk.Image(signal), f"haar-fptas:epsilon=0.05,values={values}", terms=terms)
    return result.errors.max_abs


def experiment() -> None:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    *quality, timing = figure.subplots(1, 3)
    series = {"Saw, 2048 values": np.tile(np.arange(256.0), 8), "Electrocardiogram, 1024 values": pywt.data.ecg()}
    for axes, (name, signal) in zip(quality, series.items(), strict=True):
        errors = {values: [achieved(signal, values, terms) for terms in TERMS] for values in VALUES}
        for values, style in zip(VALUES, ("o-", "s--", "^:"), strict=True):
            axes.plot(TERMS, errors[values], style, label=values)
        axes.set(title=name, xlabel="terms", ylabel="largest error", ylim=(0, None))
        for values in VALUES[:2]:
            ratios = np.divide(errors[values], errors["unrestricted"])
            report(f"{name}: {values} over unrestricted", geometric_mean(ratios))
            report("  at most", ratios.max())
    scan = pywt.data.camera()[200:232].ravel().astype(float)
    for values, style in zip(VALUES, ("o-", "s--", "^:"), strict=True):
        times = [seconds(lambda n=n, values=values: achieved(scan[:n], values, 50), 3) for n in LENGTHS]  # type: ignore[misc]
        timing.loglog(LENGTHS, times, style, label=values)
        report(f"{values}: time for 16,384 values", 1000 * times[-1], unit="ms")
    timing.set(title="Scan lines of a photograph, 50 terms", xlabel="values", ylabel="seconds")
    quality[0].legend()
    PLOTS.mkdir(exist_ok=True)
    figure.savefig(PLOTS / "restricted.png", dpi=100)


if __name__ == "__main__":
    kodak = list(pictures(data_folder(__doc__) / "kodak").values())
    experiment()
    best_basis(kodak[2])
    streams()
    weights(kodak[::3])
