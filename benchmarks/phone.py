"""The time that a phone's photograph takes. Run it on a screen, or under xvfb-run."""

import functools
import io
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from common import baseline, command_seconds, data_folder, phone_picture, report, seconds

import wavedesk
from wavedesk.host.defaults import NORM_PANES

_SMALLER = np.s_[:1700, :1700]  # as large as it must be to reach every kernel that the whole does


def plainly(pixels: np.ndarray, kind: str, **settings: Any) -> Callable[[], object]:
    return lambda: PIL.Image.fromarray(pixels).save(io.BytesIO(), kind, **settings)


def main() -> None:
    image = phone_picture(data_folder(__doc__))
    part = wavedesk.Image(image.pixels[_SMALLER])
    unit = seconds(functools.partial(baseline, image.pixels), 3)
    report("Baseline", unit, unit="s")
    terms, size = {"terms": image.pixels.size // 16}, {"bpp": 1}
    rows: list[tuple[str, dict[str, Any], Callable[[], object] | None]] = [
        (NORM_PANES[0], terms, None),
        (NORM_PANES[-1], terms, None),
        ("haar-fptas", terms, None),
        ("wavelet-codec:norm=2", size, None),
        ("avif", size, plainly(image.pixels, "AVIF", quality=60, speed=6)),
        ("jpeg", size, plainly(image.pixels, "JPEG", optimize=True, progressive=True)),
        ("svd", size, None),
    ]
    for solver, budget, plain in rows:
        if not plain:
            warming: dict[str, Any] = {"terms": 50_000} if budget is terms else {"bpp": 0.1}
            wavedesk.compress(part, solver, **warming)
        started = time.perf_counter()
        result = wavedesk.compress(image, solver, **budget)
        report(f"{solver}: time over the baseline", (time.perf_counter() - started) / unit)
        if plain:
            report("  solving, over one plain encode", result.seconds / seconds(plain, 1))
        if budget is size:
            report("  share of the size used", result.bpp, at_least=0.97)
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "phone.npy"), image.pixels)
        settled = command_seconds(file, "--screenshot", Path(folder, "shot.png"))
    report("From the command to three settled panes: time over the baseline", settled / unit, at_most=10)


if __name__ == "__main__":
    main()
