"""The files of `wavelet-codec:effort=max`, beside the normal effort's and the rivals'. It times nothing."""

import csv
import functools
import statistics
from collections.abc import Callable, Iterable
from pathlib import Path
from unittest import mock

import numpy as np
from common import data_folder, geometric_mean, pictures, report
from looks import specks

import wavedesk
from wavedesk.coding import encode_bands
from wavedesk.report.bjontegaard import Curve, delta_rate
from wavedesk_codec.base import Analysis, Layer, Tuning
from wavedesk_codec.learned import bands, finish, pixels, trellis
from wavedesk_codec.learned.parts import unwatched

NORMAL, MAX = "wavelet-codec", "wavelet-codec:effort=max"
SIZES, BOUNDS = (0.25, 0.5, 1, 2), {1: 0.95, 4: 0.93, 16: 0.93}
Images = dict[str, wavedesk.Image]


def mean_rate(anchors: Iterable[Curve], curves: Iterable[Curve]) -> float:
    rates = [delta_rate(anchor, curve) for anchor, curve in zip(anchors, curves, strict=True)]
    assert None not in rates
    return 100 * geometric_mean(1 + (rate or 0) / 100 for rate in rates) - 100


def curve(image: wavedesk.Image, solver: str) -> Curve:
    return [
        (len(each.data), each.errors.psnr) for each in (wavedesk.compress(image, solver, bpp=size) for size in SIZES)
    ]


def at_sizes(data: Path, kodak: Images) -> None:
    normal, ours = ([curve(image, solver) for image in kodak.values()] for solver in (NORMAL, MAX))
    report("norm=2: BD-rate against normal", mean_rate(normal, ours), at_most=-15, unit="%")
    with (data / "cool-chic-kodak.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    published = [
        [
            (float(row["bpp"]) * image.height * image.width / 8, float(row["psnr"]))
            for row in rows
            if row["picture"] == name
        ]
        for name, image in kodak.items()
    ]
    report("  against Cool-chic 5.0", mean_rate(published, ours), at_most=0, unit="%")


def against_avif(kodak: Images) -> None:
    """AVIF's steps leave some of a size unused, so ours gets only the size that AVIF took."""
    rivals = [(image, wavedesk.compress(image, "avif:speed=2,subsampling=444", bpp=1)) for image in kodak.values()]
    for solver, goal in ((NORMAL, None), (MAX, 0)):
        leads = [
            wavedesk.compress(image, solver, size=len(avif.data)).errors.psnr - avif.errors.psnr
            for image, avif in rivals
        ]
        report(f"{solver}: lead over AVIF at speed 2 and 1 bpp", statistics.fmean(leads), at_least=goal, unit="dB")
        report("  on the worst picture", min(leads), unit="dB")


def at_bounds(kodak: Images) -> None:
    for bound, goal in BOUNDS.items():
        sizes, speckles, errors = [], [], []
        for image in kodak.values():
            normal, slow = (wavedesk.compress(image, solver, max_error=bound) for solver in (NORMAL, MAX))
            sizes.append(len(slow.data) / len(normal.data))
            speckles.append(specks(image, slow, bound) / specks(image, normal, bound))
            errors.append(slow.errors.rms / normal.errors.rms)
        report(f"Largest error {bound}: size over normal's", geometric_mean(sizes), at_most=goal)
        report("  specks over normal's", geometric_mean(speckles), at_most=1)
        report("  RMS error over normal's", geometric_mean(errors))


def sizes_of(images: Images, solver: str, bound: int) -> np.ndarray:
    return np.array([len(wavedesk.compress(image, solver, max_error=bound).data) for image in images.values()])


def lossless(kodak: Images) -> None:
    rival = sizes_of(kodak, "jpeg-xl:effort=7", 0)
    shares = sizes_of(kodak, MAX, 0) / rival
    report("Lossless: size over JPEG XL's at effort 7", geometric_mean(shares), at_most=0.97)
    report("  on the worst picture", shares.max())
    with mock.patch.object(pixels, "RATE", 0):
        report("  if the network did not adapt", geometric_mean(sizes_of(kodak, MAX, 0) / rival))


def others(data: Path) -> None:
    for kind in ("photos", "screen"):
        images = pictures(data / kind)
        for bound in (0, 4):
            shares = sizes_of(images, MAX, bound) / sizes_of(images, NORMAL, bound)
            report(f"{kind}, largest error {bound}: size over normal's", geometric_mean(shares), at_most=1)
    found = ([curve(image, solver) for image in pictures(data / "photos").values()] for solver in (NORMAL, MAX))
    report("photos, norm=2: BD-rate against normal", mean_rate(*found), unit="%")


def parts(kodak: Images) -> None:
    """The wavelet layer at four steps, with each part added in turn."""

    def by_usual_coder(layer: Layer) -> int:
        return len(encode_bands(np.sign(layer.multiples) * ((np.abs(layer.multiples) + 1) >> 1))[0])

    def by_network(rate: int, layer: Layer) -> int:
        with mock.patch.object(bands, "RATE", rate):
            return len(bands.encode(layer.multiples, unwatched)[0])

    def curves(size: Callable[[Layer], int] | None, restores: bool = False) -> Iterable[Curve]:
        for image in kodak.values():
            analysis, points = Analysis(image.pixels, 255), []
            for step in (6, 11, 20, 36):
                choose = functools.partial(trellis.quantise, tick=unwatched)
                layer = analysis.chosen(0.7 * step, choose) if size else analysis.quantised(step, Tuning())
                length = size(layer) if size else len(encode_bands(layer.multiples)[0])
                picture = (
                    finish.fitted(layer, image.pixels, 255, unwatched)[1]
                    if restores
                    else layer.render(255, image.pixels.dtype)
                )
                points.append((length, -10 * np.log10(np.square(picture - image.pixels.astype(float)).mean())))
            yield points

    usual, adapting = list(curves(None)), functools.partial(by_network, bands.RATE)
    for name, found in (
        ("The trellis, with the usual coder", curves(by_usual_coder)),
        ("  with the fitted network", curves(functools.partial(by_network, 0))),
        ("  which adapts", curves(adapting)),
        ("  and restoring", curves(adapting, restores=True)),
    ):
        report(f"{name}: BD-rate against normal", mean_rate(usual, found), unit="%")


if __name__ == "__main__":
    folder = data_folder(__doc__)
    photographs = pictures(folder / "kodak")
    every_third = dict(list(photographs.items())[::3])
    at_bounds(every_third)
    lossless(photographs)
    parts(photographs)
    at_sizes(folder, every_third)
    against_avif(every_third)
    others(folder)
