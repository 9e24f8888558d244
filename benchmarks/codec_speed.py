"""The time and memory of `wavelet-codec`. Geometric means over the Kodak pictures."""

import functools
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import PIL.Image
from common import data_folder, geometric_mean, mosaic, pictures, report, seconds

import wavedesk

PEAK_MEMORY = """
import resource, sys, wavedesk
wavedesk.compress(wavedesk.load(sys.argv[1]), sys.argv[2], **{sys.argv[3]: sys.argv[4]})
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


def speed(images: list[wavedesk.Image], effort: str) -> None:
    """The limits are on encoding to a bound, encoding to a size, and decoding."""
    to_bound, to_size, to_decode = {"normal": (4, 10, 1.5), "max": (60, None, 15)}[effort]
    bounds = [("inf", {"max_error": bound}) for bound in ((1.0, 4.0) if effort == "normal" else (0.0, 1.0, 4.0, 16.0))]
    for norm, budget in (*bounds, ("inf", {"bpp": 1.0}), ("2", {"bpp": 1.0})):
        solver = f"wavelet-codec:norm={norm},effort={effort}"
        encoding, decoding = zip(*(speed_ratios(image, solver, budget) for image in images), strict=True)
        limit = to_size if "bpp" in budget else to_bound
        report(f"{solver}, {budget}: encoding", geometric_mean(encoding), at_most=limit)
        report("  decoding, both over JPEG 2000's time", geometric_mean(decoding), at_most=to_decode)


def memory(image: wavedesk.Image) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "large.npy", image.pixels)
        for options, budget, limit in (
            ("norm=inf", "max_error 4", 2),
            ("norm=inf", "bpp 1", 2),
            ("effort=max", "max_error 4", 3),
            ("effort=max", "max_error 0", 3),
            ("effort=max", "bpp 1", 3),
        ):
            line = [sys.executable, "-P", "-c", PEAK_MEMORY, str(path), f"wavelet-codec:{options}", *budget.split()]
            started, peak = time.perf_counter(), int(subprocess.check_output(line))
            report(f"24 megapixels, {options}, {budget}: peak memory", peak / 1e9, at_most=limit, unit="GB")
            report("  time", time.perf_counter() - started, unit="s")


if __name__ == "__main__":
    data = data_folder(__doc__)
    kodak = list(pictures(data / "kodak").values())
    speed(kodak[::2], "normal")
    speed(kodak[::3], "max")
    memory(mosaic(kodak, 4000, 6000))
