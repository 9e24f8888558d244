"""The time that a phone's photograph takes. Run it on a screen, or under xvfb-run."""

import argparse
import functools
import io
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from common import baseline, command_seconds, phone_picture, report, seconds

import wavedesk
from wavedesk.host.defaults import NORM_PANES

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_SMALLER = np.s_[:1700, :1700]  # as large as it must be to reach every kernel that the whole does


def plainly(pixels: np.ndarray, kind: str, **settings: Any) -> Callable[[], object]:
    return lambda: PIL.Image.fromarray(pixels).save(io.BytesIO(), kind, **settings)


def solvers(image: wavedesk.Image, unit: float) -> None:
    part = wavedesk.Image(image.pixels[_SMALLER])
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


def in_the_window(checkout: Path, file: Path) -> tuple[float, float]:
    """The seconds from the command to a screenshot, by the clock and on the processors, with the workers'."""
    path = os.pathsep.join(map(str, (checkout, checkout / "plugins")))
    before = os.times()
    clock = command_seconds(file, "--screenshot", file.with_suffix(".png"), PYTHONPATH=path)
    after = os.times()
    return clock, after.children_user + after.children_system - before.children_user - before.children_system


def settling(image: wavedesk.Image, unit: float, other: Path | None, repeats: int) -> None:
    """The checkouts take turns, after a run each that compiles."""
    checkouts = [Path(__file__).resolve().parents[1], *([other.resolve()] if other else [])]
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "phone.npy"), image.pixels)
        runs = [[in_the_window(checkout, file) for checkout in checkouts] for _ in range(1 + repeats)]
    (clock, processors), *others = np.median(runs[1:], axis=0).tolist()
    report("From the command to three settled panes", clock, unit="s")
    report("  processor time", processors, unit="s")
    report("  time over the baseline", clock / unit, at_most=10)
    for other_clock, other_processors in others:
        report("  the other checkout's time", other_clock, unit="s")
        report("  time over the other checkout's", clock / other_clock, at_most=2 / 3)
        report("  processor time over the other checkout's", processors / other_processors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=_DATA, help="holds training/")
    parser.add_argument("--only-window", action="store_true", help="time only the command that opens three panes")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="time that command there too")
    parser.add_argument("--repeats", type=int, default=3, help="of that command, after one that is not timed")
    given = parser.parse_args()
    if not (given.data / "training").is_dir():
        parser.error(f"{given.data} has no training folder. Give the folder of test pictures.")
    if given.against and not (given.against / "wavedesk" / "__main__.py").is_file():
        parser.error(f"{given.against} is no checkout of WaveDesk. Give the folder that holds its pyproject.toml.")
    image = phone_picture(given.data)
    unit = seconds(functools.partial(baseline, image.pixels), 3)
    report("Baseline", unit, unit="s")
    if not given.only_window:
        solvers(image, unit)
    settling(image, unit, given.against, max(given.repeats, 1))


if __name__ == "__main__":
    main()
