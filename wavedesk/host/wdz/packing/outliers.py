"""Samples far from all the others. They are stored exactly, so that the solver's range is that of the rest."""

import numpy as np

from wavedesk.host.wdz.packing import ordinals
from wavedesk.model.fields import Reader, pack

_FAR = 16  # times the spread of the rest
_RAREST = 500  # at most one sample in so many
_FEWEST_SAMPLES, _TRIAL_SAMPLES = 64, 1 << 15
_FILL_GAP = 1 / 8  # of the spread of the rest
_HUGE = 1 << 24  # beside it, single floats cannot tell whole numbers apart


def found(numbers: np.ndarray, data: np.ndarray, bound: float) -> np.ndarray | None:
    """Marks them among the `numbers`, of which `data` are those that are no holes."""
    few = _few(numbers, data, bound)
    if few is not None or not bound or max(-float(data.min()), float(data.max())) < _HUGE:
        return few
    fills = [each for each in fill_values(data, bound) if abs(float(each)) >= _HUGE]
    rest = data[~_among(data, fills)] if fills else data[:0]
    if not rest.size or _FAR * max(-float(rest.min()), float(rest.max())) > min(abs(float(each)) for each in fills):
        return None
    few = _few(numbers, rest, bound)
    return _among(numbers, fills) | (few is not None and few)


def _among(numbers: np.ndarray, fills: list[np.generic]) -> np.ndarray:
    """`np.isin` overflows on the largest 64-bit numbers in NumPy 2.0."""
    return np.logical_or.reduce([numbers == each for each in fills])


def fill_values(data: np.ndarray, bound: float) -> list[np.generic]:
    """The lowest and the highest of these finite numbers, if they look like a mark for no data, such as −9999.

    Such a number is round or repeated, and lies so far from the rest that none of those can be decoded as it.
    """
    low, high = data.min(), data.max()
    ends = [each for each in (low, high) if _is_round(each) or np.count_nonzero(data == each) > 1]
    if not ends or low == high:
        return ends[:1]
    for part in (data.ravel()[:: max(1, data.size // _TRIAL_SAMPLES) | 1], data):  # a trial rules most out
        inner = part[(part > low) & (part < high)]
        first, last = map(float, (inner.min(), inner.max()) if inner.size else (high, low))
        least = max(2 * bound, _FILL_GAP * (last - first))
        ends = [each for each in ends if abs(float(each) - (first if each == low else last)) > least]
        if not ends:
            break
    return ends


def _is_round(number: np.generic) -> bool:
    return float(number).is_integer() or float(f"{number:.5g}") == float(str(number))


def _few(numbers: np.ndarray, data: np.ndarray, bound: float) -> np.ndarray | None:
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
