"""The time and memory of `wavelet-codec`. Geometric means over the Kodak pictures."""

import functools
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from common import data_folder, geometric_mean, mosaic, pictures, report, seconds

import wavedesk

PEAK_MEMORY = """
import resource, sys, wavedesk
wavedesk.compress(wavedesk.load(sys.argv[1]), "wavelet-codec:norm=inf", **{sys.argv[2]: sys.argv[3]})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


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
