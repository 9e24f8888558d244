"""`wavelet-codec` against the standard codecs, from real files. Geometric means over the Kodak pictures."""

import functools
import io
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
from common import data_folder, geometric_mean, mosaic, pictures, report, seconds

import wavedesk

PEAK_MEMORY = """
import resource, sys, wavedesk
wavedesk.compress(wavedesk.load(sys.argv[1]), "wavelet-codec:norm=inf", **{sys.argv[2]: sys.argv[3]})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def bounded_size(image: wavedesk.Image, bound: int) -> int:
    return len(wavedesk.compress(image, "wavelet-codec", max_error=bound).data)


def rival_sizes(image: wavedesk.Image, bound: int) -> dict[str, int]:
    """SZ3 and SPERR take floats. They get half a level more, which rounding their output gives back."""
    planes = np.moveaxis(image.pixels, 2, 0).astype(np.float32, order="C")
    return {
        "JPEG-LS": len(imagecodecs.jpegls_encode(image.pixels, level=bound)),
        "SZ3": len(imagecodecs.sz3_encode(planes, mode="abs", abs=bound + 0.499)),
        "SPERR": sum(len(imagecodecs.sperr_encode(plane, level=bound + 0.499, mode="pwe")) for plane in planes),
    }


def bounds(images: list[wavedesk.Image], screens: dict[str, wavedesk.Image]) -> None:
    for bound in (1, 2, 4, 8, 16):
        ours, rivals = [bounded_size(image, bound) for image in images], [rival_sizes(image, bound) for image in images]
        report(
            f"Largest error {bound}: bits per pixel",
            geometric_mean(8 * size / images[0].pixels[..., 0].size for size in ours),
        )
        for name in rivals[0]:
            ratios = [size / sizes[name] for size, sizes in zip(ours, rivals, strict=True)]
            report(
                f"  size over {name}", geometric_mean(ratios), at_most=0.58 if (bound, name) == (4, "JPEG-LS") else None
            )
            report("    on the closest picture", max(ratios), at_most=1)
    lossless = (
        bounded_size(image, 0) / len(imagecodecs.jpegxl_encode(image.pixels, lossless=True)) for image in images
    )
    report("Lossless: size over JPEG XL", geometric_mean(lossless))
    for name, image in screens.items():
        sizes = {bound: bounded_size(image, bound) for bound in (0, 1, 2, 4, 8, 16)}
        ratios = [size / len(imagecodecs.jpegls_encode(image.pixels, level=bound)) for bound, size in sizes.items()]
        report(f"{name}: size over JPEG-LS, at the closest bound", max(ratios), at_most=1)
        report("  lossless, over JPEG XL", sizes[0] / len(imagecodecs.jpegxl_encode(image.pixels, lossless=True)))


def one_bit_per_pixel(images: list[wavedesk.Image]) -> None:
    rivals = ("jpeg", "jpeg2000", "webp", "avif", "jpeg-xl")
    errors = {}
    for solver in (*rivals, "wavelet-codec:norm=1", "wavelet-codec:norm=2", "wavelet-codec:norm=inf"):
        errors[solver] = found = [wavedesk.compress(image, solver, bpp=1).errors for image in images]
        report(f"1 bpp, {solver}: largest error", geometric_mean(each.max_abs for each in found))
        report("  average error", geometric_mean(each.mean_abs for each in found))
        report("  PSNR", statistics.mean(each.psnr for each in found), unit="dB")
        report("  SSIM", statistics.mean(each.ssim for each in found))
    ratios = (
        ours.max_abs / min(errors[name][at].max_abs for name in rivals)
        for at, ours in enumerate(errors["wavelet-codec:norm=inf"])
    )
    report("norm=inf: largest error over the best rival's, picture by picture", geometric_mean(ratios), at_most=0.5)
    gains = (
        ours.psnr - other.psnr for ours, other in zip(errors["wavelet-codec:norm=2"], errors["jpeg2000"], strict=True)
    )
    report("norm=2: PSNR above JPEG 2000", statistics.mean(gains), at_least=0.2, unit="dB")


def pillow_jpeg_2000(image: wavedesk.Image, size: int) -> bytes:
    stream = io.BytesIO()
    rate = {"quality_mode": "rates", "quality_layers": [image.pixels.size / size]}
    PIL.Image.fromarray(image.pixels).save(stream, "JPEG2000", irreversible=True, mct=1, **rate)
    return stream.getvalue()


def speed_ratios(image: wavedesk.Image, solver: str, budget: dict[str, float]) -> tuple[float, float]:
    """Encoding, with all the host's measuring, and decoding, over JPEG 2000's times for a file of the same size."""
    encode = functools.partial(wavedesk.compress, image, solver, **budget)  # type: ignore[arg-type]
    ours = encode().data
    theirs = pillow_jpeg_2000(image, len(ours))
    encoding = seconds(encode, 1) / seconds(lambda: pillow_jpeg_2000(image, len(ours)), 1)
    return encoding, seconds(lambda: wavedesk.decompress(ours)) / seconds(
        lambda: np.asarray(PIL.Image.open(io.BytesIO(theirs)))
    )


def speed(images: list[wavedesk.Image]) -> None:
    for norm, budget, limit in (
        ("inf", {"max_error": 4.0}, 4),
        ("inf", {"max_error": 1.0}, 4),
        ("inf", {"bpp": 1.0}, 10),
        ("2", {"bpp": 1.0}, 10),
    ):
        encoding, decoding = zip(
            *(speed_ratios(image, f"wavelet-codec:norm={norm}", budget) for image in images[::2]), strict=True
        )
        report(f"norm={norm}, {budget}: encoding time over JPEG 2000", geometric_mean(encoding), at_most=limit)
        report("  decoding time", geometric_mean(decoding), at_most=1.5)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "large.npy", mosaic(images, 4000, 6000).pixels)
        for budget_words in (("max_error", "4"), ("bpp", "1")):
            peak = int(subprocess.check_output([sys.executable, "-P", "-c", PEAK_MEMORY, path, *budget_words]))
            report(f"24 megapixels, {' '.join(budget_words)}: peak memory", peak / 1e9, at_most=2, unit="GB")


if __name__ == "__main__":
    data = data_folder(__doc__)
    kodak = list(pictures(data / "kodak").values())
    speed(kodak)
    bounds(kodak, pictures(data / "screen"))
    one_bit_per_pixel(kodak)
