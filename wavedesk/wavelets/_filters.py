"""One level of a periodic wavelet transform with filters of any length, aligned like PyWavelets' "periodization".

On an odd side the last sample sits the level out and joins the averages, times √2 as a constant would be.
Each of the four steps, along a row or down the columns and either way, is a pair of weighted sums of shifted runs.
No kernel uses fast-math, so each gives the same bits on every machine.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import pywt

from wavedesk.kernels import helper, inline, kernel, unsigned
from wavedesk.kernels.vectors import LANES, load, plus, store, times, zeros_like

_ROOT_TWO = math.sqrt(2)


class Bank(NamedTuple):
    """A wavelet's taps, and scratch for one thread.

    The rows of `splitting` give an average and a detail from consecutive samples. Those of `merging` give two
    consecutive samples from some averages, latest first, and as many details.
    """

    splitting: np.ndarray
    merging: np.ndarray
    starts: np.ndarray
    lines: np.ndarray

    @classmethod
    def of(cls, wavelet: str, width: int, sample_type: np.dtype | type) -> "Bank":
        splitting = synthesis_filters(wavelet).astype(sample_type)
        taps = splitting.shape[1]
        merging = np.array([splitting[:, parity::2].ravel() for parity in range(2)])
        return cls(splitting, merging, np.empty(taps, np.int64), np.empty((4, width // 2 + taps + 1), sample_type))


@functools.cache
def synthesis_filters(wavelet: str) -> np.ndarray:
    return np.array(pywt.Wavelet(wavelet).filter_bank[2:])


@kernel
def split(plane: np.ndarray, height: int, width: int, spare: np.ndarray, bank: Bank) -> None:
    """Both directions, for the `height` × `width` corner of `plane`. `spare` has the plane's shape."""
    for row in range(height):
        split_row(plane[row, :width], spare[row], bank)
    split_columns(spare, height, width, plane, bank)


@kernel
def merge(plane: np.ndarray, height: int, width: int, spare: np.ndarray, bank: Bank) -> None:
    """The inverse of `split`."""
    for pair in range((height + 1) // 2):
        upper, lower = rows_of_pair(pair, height, bank)
        merge_columns(plane, height, pair, spare[upper, :width], spare[lower, :width], bank)
    for row in range(height):
        merge_row(spare[row], plane[row, :width], bank)


@kernel
def split_columns(source: np.ndarray, height: int, width: int, target: np.ndarray, bank: Bank) -> None:
    taps, pairs = len(bank.starts), height // 2
    for pair in range(pairs):
        for tap in range(taps):
            bank.starts[tap] = (2 * pair + tap + 1 - taps // 2) % (2 * pairs) * source.shape[1]
        _two_sums(source, bank.starts, bank.splitting, target[pair, :width], target[height - pairs + pair, :width])
    if height % 2:
        _scale(source[height - 1], _ROOT_TWO if pairs else 1.0, target[pairs, :width])


@inline
def rows_of_pair(pair: int, height: int, bank: Bank) -> tuple[int, int]:
    """The two rows that `merge_columns` makes at once. The last of an odd number is alone, and is named twice."""
    if pair == height // 2:
        return height - 1, height - 1
    upper = 2 * pair + 1 - len(bank.starts) // 2
    return upper % (height // 2 * 2), (upper + 1) % (height // 2 * 2)


@helper
def merge_columns(source: np.ndarray, height: int, pair: int, upper: np.ndarray, lower: np.ndarray, bank: Bank) -> None:
    reach, pairs = len(bank.starts) // 2, height // 2
    if pair == pairs:
        _scale(source[pairs], 1 / _ROOT_TWO if pairs else 1.0, upper)
        return
    for back in range(reach):
        row = (pair - back) % pairs
        bank.starts[back], bank.starts[reach + back] = row * source.shape[1], (height - pairs + row) * source.shape[1]
    _two_sums(source, bank.starts, bank.merging, upper, lower)


@helper
def split_row(samples: np.ndarray, target: np.ndarray, bank: Bank) -> None:
    width, margin = len(samples), len(bank.starts) // 2
    pairs = width // 2
    if pairs:
        even, odd = bank.lines[0, margin:], bank.lines[1, margin:]
        for at in range(pairs):
            even[at], odd[at] = samples[2 * at], samples[2 * at + 1]
        _wrap_around(bank.lines, margin, pairs)
        for tap in range(2 * margin):
            shift = tap + 1 - margin
            bank.starts[tap] = (shift & 1) * bank.lines.shape[1] + margin + (shift >> 1)
        _two_sums(bank.lines, bank.starts, bank.splitting, target[:pairs], target[width - pairs : width])
    if width % 2:
        target[pairs] = samples[width - 1] * (_ROOT_TWO if pairs else 1.0)


@helper
def merge_row(source: np.ndarray, samples: np.ndarray, bank: Bank) -> None:
    """The inverse of `split_row`. `source` may be `samples` itself."""
    width, margin = len(samples), len(bank.starts) // 2
    pairs = width // 2
    if width % 2:
        last = source[pairs] * (1 / _ROOT_TWO if pairs else 1.0)
    if pairs:
        averages, details, stored = bank.lines[0, margin:], bank.lines[1, margin:], source[width - pairs :]
        for at in range(pairs):
            averages[at], details[at] = source[at], stored[at]
        _wrap_around(bank.lines, margin, pairs)
        for back in range(margin):
            start = margin + (margin - 1) // 2 - back
            bank.starts[back], bank.starts[margin + back] = start, bank.lines.shape[1] + start
        # For half of all filter lengths, the two samples that share their coefficients are an odd one and the next.
        lag = (margin - 1) % 2
        _two_sums(bank.lines, bank.starts, bank.merging, bank.lines[2, : pairs + lag], bank.lines[3, : pairs + lag])
        even, odd = bank.lines[2 + lag], bank.lines[3 - lag, lag:]
        for at in range(pairs):
            samples[2 * at], samples[2 * at + 1] = even[at], odd[at]
    if width % 2:
        samples[width - 1] = last


@helper
def _two_sums(source: np.ndarray, starts: np.ndarray, taps: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """`first` and `second` each sum the runs of `source` from the flat `starts`, weighed by a row of `taps`."""
    count = len(first)
    if count < LANES:
        for at in range(count):
            one = other = taps.dtype.type(0)
            for tap in range(len(starts)):
                value = source.flat[unsigned(starts[tap] + at)]
                one, other = one + value * taps[0, tap], other + value * taps[1, tap]
            first[at], second[at] = one, other
        return
    for step in range(0, count, LANES):
        at = min(step, count - LANES)  # the last vector overlaps the one before
        ones = others = zeros_like(source)
        for tap in range(len(starts)):
            values = load(source, starts[tap] + at)
            ones, others = plus(ones, times(values, taps[0, tap])), plus(others, times(values, taps[1, tap]))
        store(first, at, ones)
        store(second, at, others)


@inline
def _wrap_around(lines: np.ndarray, margin: int, count: int) -> None:
    """Continue the first two lines, which hold `count` values after their margin, periodically on both sides."""
    for line in range(2):
        for step in range(margin):
            lines[line, unsigned(margin + count + step)] = lines[line, unsigned(margin + step)]
            lines[line, unsigned(margin - 1 - step)] = lines[line, unsigned(margin - 1 - step + count)]


@inline
def _scale(source: np.ndarray, factor: float, target: np.ndarray) -> None:
    for at in range(len(target)):
        target[at] = source[at] * factor
