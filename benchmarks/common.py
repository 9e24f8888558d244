"""What the benchmarks share: the pictures, the baseline, timing and reporting."""

import argparse
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import PIL.Image
import pywt

import wavedesk


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("data", nargs="?", type=Path, default=default, help="holds kodak/, photos/ and screen/")
    folder: Path = parser.parse_args().data
    if not (folder / "kodak").is_dir():
        parser.error(f"{folder} has no kodak folder. Give the folder of test pictures.")
    return folder


def pictures(folder: Path) -> dict[str, wavedesk.Image]:
    return {path.stem: wavedesk.load(path) for path in sorted(folder.glob("*.png"))}


def grey(image: wavedesk.Image) -> wavedesk.Image:
    return wavedesk.Image(np.asarray(PIL.Image.fromarray(image.pixels).convert("L")))


def mosaic(tiles: list[wavedesk.Image], height: int, width: int) -> wavedesk.Image:
    """A large picture with the detail of real ones: the landscape tiles in turn, cut to size."""
    wide = [tile.pixels for tile in tiles if tile.width > tile.height]
    rows, columns = -(-height // wide[0].shape[0]), -(-width // wide[0].shape[1])
    strips = [np.hstack([wide[(row * columns + at) % len(wide)] for at in range(columns)]) for row in range(rows)]
    return wavedesk.Image(np.vstack(strips)[:height, :width])


def phone_picture(data: Path) -> wavedesk.Image:
    """12 megapixels, from squares of the training photographs. They are turned so that none repeats."""
    photos = [wavedesk.load(path).pixels for path in sorted((data / "training").iterdir()) if path.suffix != ".md"]
    squares = [photo[:500, :500, :3] for photo in photos if min(photo.shape[:2]) >= 500]
    turned = [np.rot90(square, turns) for turns in range(4) for square in squares]
    rows = [np.hstack([turned[(8 * row + at) % len(turned)] for at in range(8)]) for row in range(6)]
    return wavedesk.Image(np.vstack(rows))


def baseline(pixels: np.ndarray) -> None:
    """The plain script that speeds are measured against: transform, keep a sixteenth, transform back."""
    with warnings.catch_warnings(action="ignore"):
        planes = np.moveaxis(pixels, 2, 0).astype(np.float32, order="C")
        levels = pywt.wavedec2(planes, "haar", "periodization")
        array, slices = pywt.coeffs_to_array(levels, axes=(1, 2))
        sizes = np.abs(array)
        array[sizes < np.partition(sizes.ravel(), -(pixels.size // 16))[-(pixels.size // 16)]] = 0
        pywt.waverec2(pywt.array_to_coeffs(array, slices, "wavedec2"), "haar", "periodization")


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def command_seconds(*arguments: object, **environment: str) -> float:
    """The time of one `wavedesk` command, in a process of its own."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment  # an installed program has its bytecode
    line = [sys.executable, "-P", "-m", "wavedesk", *map(str, arguments)]
    started = time.perf_counter()
    subprocess.run(line, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(list(values))


def report(
    what: str, value: float, at_most: float | None = None, at_least: float | None = None, unit: str = ""
) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    elif at_least is not None:
        verdict = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<72}{value:9.3f} {unit:<4}{verdict}", flush=True)
