"""Whole stacks: their size beside SZ3 and SPERR in three dimensions, and the time and memory that they take."""

import argparse
import contextlib
import functools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import imagecodecs
import numpy as np
import psutil
import pydicom
import tifffile
from astropy.io import fits
from common import geometric_mean, report, seconds

from wavedesk.host import defaults
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, stacks
from wavedesk.imaging.stack import Description, Series, Stack
from wavedesk.model.budget import Budget

SIDE = 512
REGISTRY = Registry(sources.find_sources())


def wavedesk_command(*arguments: object) -> tuple[float, int]:
    """Its time, and the most memory that it and its workers held at once."""
    started, peak = time.perf_counter(), 0
    line = [sys.executable, "-P", "-m", "wavedesk", *map(str, arguments)]
    with psutil.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.05)
        if process.returncode:
            sys.exit(f"This failed: {' '.join(line)}")
    return time.perf_counter() - started, peak


def worst(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(first.astype(np.float64) - second.reshape(first.shape)).max())


def rival_bytes(values: np.ndarray, bound: float) -> int:
    """The smaller of the two. Each may pass the bound by a rounding, which is let go in its favour."""
    sz3 = imagecodecs.sz3_encode(values, mode="abs", abs=bound)
    sperr = imagecodecs.sperr_encode(values, bound, mode="pwe")
    decoded = imagecodecs.sz3_decode(sz3, values.shape, values.dtype), imagecodecs.sperr_decode(sperr)
    assert max(worst(values, each) for each in decoded) <= bound * 1.001
    return min(len(sz3), len(sperr))


def sizes(science: Path, folder: Path) -> None:
    ratios = []
    for path in sorted(science.glob("stack_*.tif")):
        values = tifffile.imread(path)
        for share in (0.01, 0.001):
            bound = share * (float(values.max()) - float(values.min()))
            wavedesk_command("compress", path, "--max-error", f"{bound:.20f}", "-o", ours := folder / "a.wdz")
            wavedesk_command("decompress", ours, "-o", folder / "a.npy")
            assert worst(values, np.load(folder / "a.npy")) <= bound
            ratios.append(ours.stat().st_size / rival_bytes(values.astype(np.float32), bound))
            report(f"{path.stem} at {share:.1%}: size over the better of SZ3 and SPERR", ratios[-1], at_most=1.3)
    report("Their geometric mean", geometric_mean(ratios), at_most=0.92)


def frames(count: int, side: int = SIDE) -> Iterator[np.ndarray]:
    """Drifting waves from about 0 to 4000, under noise."""
    random, (down, across) = np.random.default_rng(0), np.indices((side, side), np.float32)
    for at in range(count):
        waves = np.sin(down / 31 + at / 9) * np.cos(across / 47 - at / 13) + np.sin((down + across) / 11 + at / 5) / 4
        yield 2000 + 1500 * waves + 8 * random.standard_normal(waves.shape, np.float32)


def processor_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def times() -> None:
    def compressed(numbers: np.ndarray) -> bytes:
        count, height, width = numbers.shape
        series = Series(Description((count,), (height, width, 1), numbers.dtype), numbers[..., None])
        return stacks.compress(REGISTRY, Stack((series,)), defaults.BOUNDED, Budget("max_error", 4)).data

    numbers = np.stack(list(frames(512, 256)))
    compressed(numbers[:32])
    few, many = (processor_seconds(functools.partial(compressed, part)) for part in (numbers[:128], numbers))
    report("Processor time to compress 512 frames of 256×256, over that of 128", many / few, at_most=4.6)
    data = compressed(numbers)
    whole = seconds(lambda: decoding.decode_part(REGISTRY, data), 1)
    one = max(seconds(functools.partial(decoding.decode, REGISTRY, data, at), 3) for at in (0, 77, 511))
    report("Time to decode the slowest of three single frames, over that of all 512", one / whole)


def generated(path: Path, size: float) -> int:
    """Returns the bytes of its samples. DICOM gets 16-bit numbers, and the others single floats."""
    number_type = np.dtype(np.uint16 if path.suffix == ".dcm" else np.float32)
    count = round(size / (SIDE**2 * number_type.itemsize))
    numbers = np.fromiter(frames(count), (number_type, (SIDE, SIDE)), count)
    if path.suffix == ".dcm":
        scan = pydicom.Dataset()
        scan.SOPClassUID = pydicom.uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage
        scan.set_pixel_data(numbers, "MONOCHROME2", 16)
        scan.save_as(path, enforce_file_format=True)
    else:
        {".tif": tifffile.imwrite, ".npy": np.save, ".fits": fits.writeto}[path.suffix](path, numbers)
    return numbers.nbytes


def memory(folder: Path, suffixes: list[str], size: float, bound: float) -> None:
    for suffix in suffixes:
        raw = generated(source := folder / f"source{suffix}", size)
        small, back = folder / "small.wdz", folder / f"back{suffix.replace('.dcm', '.tif')}"
        for line in (("compress", source, "--max-error", bound, "-o", small), ("decompress", small, "-o", back)):
            taken, peak = wavedesk_command(*line)
            what = f"{line[0]} {raw / 1e9:.2f} GB of {suffix} in {taken:.0f} s: peak memory over that size"
            report(what, peak / raw, at_most=2.5 if raw > 0.99e9 else None)
        for path in (source, small, back):
            path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    shared = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("data", nargs="?", type=Path, default=shared, help="holds science/")
    parser.add_argument("--only", choices=("sizes", "times", "memory"))
    parser.add_argument("--suffixes", nargs="+", default=[".tif", ".npy", ".fits", ".dcm"], help="for memory")
    parser.add_argument("--gigabytes", type=float, default=1, help="for memory")
    parser.add_argument("--max-error", type=float, default=4, help="for memory; the noise has a deviation of 8")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if asked.only in (None, "sizes"):
            sizes(asked.data / "science", Path(folder))
        if asked.only in (None, "times"):
            times()
        if asked.only in (None, "memory"):
            memory(Path(folder), asked.suffixes, asked.gigabytes * 1e9, asked.max_error)


if __name__ == "__main__":
    main()
