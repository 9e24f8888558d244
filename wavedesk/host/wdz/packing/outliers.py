"""A few samples far from all the others. They are stored exactly, so that the solver's range is that of the rest."""

import numpy as np

from wavedesk.host.wdz.packing import ordinals
from wavedesk.model.fields import Reader, pack

_FAR = 16  # times the spread of the rest
_RAREST = 500  # at most one sample in so many
_FEWEST_SAMPLES, _TRIAL_SAMPLES = 64, 1 << 15


def found(numbers: np.ndarray, data: np.ndarray, bound: float) -> np.ndarray | None:
    """Marks them among the `numbers`, of which `data` are those that are no holes."""
    if data.itemsize == 1 or data.size < _FEWEST_SAMPLES:
        return None
    trial = data[:: max(1, data.size // _TRIAL_SAMPLES) | 1]
    skipped = max(1, 2 * trial.size // _RAREST)
    low, high = map(float, np.partition(trial, (skipped, -1 - skipped))[[skipped, -1 - skipped]])
    reach = _FAR * max(high - low, bound, float(data.dtype.kind != "f"))
    lowest, highest = np.float64(low - reach), np.float64(high + reach)
    if lowest <= data.min() and data.max() <= highest:
        return None
    if np.count_nonzero((data < lowest) | (data > highest)) > max(2, data.size // _RAREST):
        return None
    return (numbers < lowest) | (numbers > highest)


def packed(numbers: np.ndarray, marks: np.ndarray) -> bytes:
    places = np.flatnonzero(marks)
    gaps = np.diff(places, prepend=0).astype(np.uint32)
    return pack(len(places), ordinals.deflated(gaps)) + ordinals.deflated(ordinals.of(numbers[marks]))


def restore(stored: bytes, numbers: np.ndarray) -> None:
    reader = Reader(stored)
    count = reader.number(1, numbers.size)
    places = np.cumsum(ordinals.inflated(reader.block(), count, 4), dtype=np.int64)
    values = ordinals.numbers(ordinals.inflated(reader.rest(), count, numbers.itemsize), numbers.dtype)
    reader.check(places[-1] < numbers.size and np.isfinite(values).all())
    numbers[np.unravel_index(places, numbers.shape)] = values
