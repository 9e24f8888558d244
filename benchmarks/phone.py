"""A phone's photograph, beside the release. It takes ten minutes. Run it on a screen, or under xvfb-run."""

import io
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from common import baseline, data_folder, phone_picture, report, seconds
from release import versions

import wavedesk

_SMALLER = np.s_[:1700, :1700]  # as large as it must be to reach every kernel that the whole does


def plainly(pixels: np.ndarray, kind: str, **settings: Any) -> Callable[[], object]:
    return lambda: PIL.Image.fromarray(pixels).save(io.BytesIO(), kind, **settings)


def main() -> None:
    image = phone_picture(data_folder(__doc__))
    release, current = versions()
    unit = seconds(lambda: baseline(image.pixels), 3)
    report("Baseline", unit, unit="s")
    terms, size = {"terms": image.pixels.size // 16}, {"bpp": 1}
    rows: list[tuple[str, dict[str, Any], str, float, Callable[[], object] | None]] = [
        ("greedy:norm=1,refine=true", terms, "mean_abs", 3, None),
        ("greedy:norm=inf,refine=true", terms, "max_abs", 3, None),
        ("haar-fptas", terms, "max_abs", 1 / 1.3, None),
        ("wavelet-codec:norm=2", size, "rms", 2.5, lambda: wavedesk.compress(image, "wavelet-codec", max_error=8)),
        ("avif", size, "rms", 3, plainly(image.pixels, "AVIF", quality=60, speed=6)),
        ("jpeg", size, "rms", 3, plainly(image.pixels, "JPEG", optimize=True, progressive=True)),
        ("svd", size, "rms", 4, None),
    ]
    with tempfile.TemporaryDirectory() as folder:
        whole, part = Path(folder, "whole.npy"), Path(folder, "part.npy")
        np.save(whole, image.pixels)
        np.save(part, image.pixels[_SMALLER])
        current.command("prepare")
        for solver, budget, error, speedup, plain in rows:
            if not solver.startswith(("avif", "jpeg")):
                release.solve(part, solver, **({"terms": 50_000} if budget is terms else {"bpp": 0.1}))
            before, after = (each.solve(whole, solver, **budget) for each in (release, current))
            report(f"{solver}: times as fast as the release", before["seconds"] / after["seconds"], at_least=speedup)
            report("  the same, less the host's measuring", before["solving"] / after["solving"])
            report("  time over the baseline", after["seconds"] / unit)
            if plain:
                report("  solving, over one plain encode", after["solving"] / seconds(plain, 1))
            report(f"  {error} over the release's", after[error] / before[error])
            if budget is size:
                report("  share of the size used", 8 * after["bytes"] / (image.height * image.width), at_least=0.97)
        then, now = (each.command(whole, "--screenshot", Path(folder, "shot.png")) for each in (release, current))
    report("From the command to three settled panes: times as fast", then / now, at_least=2)
    report("  time over the baseline", now / unit, at_most=10)


if __name__ == "__main__":
    main()
