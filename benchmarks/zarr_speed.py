"""The Zarr codec beside SPERR, on the measured data: its time and size over SPERR's, at 1% and 0.1% of the range.

SPERR takes neither holes nor integers. It is given filled floats, and that work is not counted against it.
"""

import math
import time
from collections.abc import Callable

import imagecodecs
import numpy as np
import tifffile
from common import data_folder, geometric_mean, report

from wavedesk.zarr import Codec

SHARES, REPEATS = (0.01, 0.001), 5
COLUMNS = ("encoding", "decoding", "encoding, processor", "decoding, processor", "size")


def time_ratios(ours: Callable[[], object], theirs: Callable[[], object]) -> tuple[float, float]:
    """By the clock, and in processor time. The two take turns, and the best run of each counts."""
    best = np.full((2, 2), math.inf)
    for _ in range(REPEATS):
        for times, work in zip(best, (ours, theirs), strict=True):
            clock, processor = time.perf_counter(), time.process_time()
            work()
            np.minimum(times, (time.perf_counter() - clock, time.process_time() - processor), out=times)
    return tuple(best[0] / best[1])


def ratios(array: np.ndarray, share: float) -> tuple[float, ...]:
    bound = share * (float(np.nanmax(array)) - float(np.nanmin(array)))
    codec, floats = Codec(bound), np.nan_to_num(array.astype(np.float32), nan=float(np.nanmean(array)))

    def sperr() -> bytes:
        return imagecodecs.sperr_encode(floats, bound, mode="pwe")

    ours, theirs = codec.encode(array), sperr()
    assert np.nanmax(np.abs(codec.decode(ours).astype(float) - array)) <= bound
    encoding = time_ratios(lambda: codec.encode(array), sperr)
    decoding = time_ratios(lambda: codec.decode(ours), lambda: imagecodecs.sperr_decode(theirs))
    return encoding[0], decoding[0], encoding[1], decoding[1], len(ours) / len(theirs)


if __name__ == "__main__":
    found: dict[str, list[tuple[float, ...]]] = {"pictures": [], "stacks": []}
    print(" " * 24, *(f"{name:>20}" for name in COLUMNS))
    for path in sorted((data_folder(__doc__) / "science").glob("*.tif")):
        array = tifffile.imread(path)
        for share in SHARES:
            found["stacks" if array.ndim > 2 else "pictures"].append(row := ratios(array, share))
            print(f"{path.stem:<18}{share:>6.1%}", *(f"{each:20.3f}" for each in row), flush=True)
    for kind, rows in found.items():
        for name, column in zip(COLUMNS, zip(*rows, strict=True), strict=True):
            report(f"{kind}: {name}", geometric_mean(column), at_most=1 if name in COLUMNS[:2] else None)
