"""Tables of cost against a node's incoming value, and the two ways of joining them.

A table covers a window of grid points. Outside it the cost is impossible, and so is the padding around it.
"""

from typing import Any, NamedTuple

import numpy as np

from wavedesk.kernels import helper, inline, unsigned
from wavedesk.kernels.vectors import LANES, impossible, lesser, load, load_alternate, plus, store

# The slots of a bench. A node's children come first.
TIED, AVERAGED, OPTIONS, RESULT, _EVEN, _ODD, _SLOTS = 4, 10, 16, 24, 25, 26, 27
# What is known of a node beside its table, in grid units. Entries are costs above LEAST.
CENTRE, SPREAD, FIRST, LENGTH, LEAST, BEYOND, FACTS = range(7)
_PADDING = 4 * LANES


class Bench(NamedTuple):
    """Scratch space for one thread: tables in numbered slots, their windows, and four children's facts and values."""

    entries: np.ndarray
    windows: np.ndarray
    facts: np.ndarray
    values: np.ndarray
    stride: int


def new_bench(width: int, entry_type: type[np.generic]) -> Bench:
    stride = width + _PADDING
    entries = np.full(_SLOTS * stride, 255 if entry_type is np.uint8 else np.inf, entry_type)
    return Bench(entries, np.zeros((_SLOTS, 2), np.int64), np.zeros((4, FACTS)), np.zeros((2, 4), np.int64), stride)


@inline
def start(bench: Bench, slot: int) -> int:
    return slot * bench.stride + LANES


@inline
def window(bench: Bench, slot: int) -> tuple[int, int]:
    """The first and last grid point."""
    return bench.windows[unsigned(slot), 0], bench.windows[unsigned(slot), 1]


@inline
def seal(bench: Bench, slot: int, first: int, last: int) -> None:
    """Finish a table whose entries have been stored."""
    bench.windows[unsigned(slot), 0], bench.windows[unsigned(slot), 1] = first, last
    end = start(bench, slot) + max(last - first + 1, 0)
    store(bench.entries, end, impossible(bench.entries))
    store(bench.entries, end + LANES, impossible(bench.entries))


@inline
def fetch(bench: Bench, slot: int, point: int) -> Any:
    """The vector of costs from a grid point on, wherever that lies."""
    first, last = window(bench, slot)
    return load(bench.entries, start(bench, slot) + (point - first if first - LANES < point <= last else -LANES))


@inline
def cost_at(bench: Bench, slot: int, point: int) -> float:
    first, last = window(bench, slot)
    cost = float(bench.entries[unsigned(start(bench, slot) + (point - first if first <= point <= last else -1))])
    return np.inf if bench.entries.itemsize == 1 and cost == 255 else cost


@inline
def tie(bench: Bench, target: int, one: int, other: int) -> None:
    """Both take the same value, so their costs add."""
    first = max(window(bench, one)[0], window(bench, other)[0])
    last = min(window(bench, one)[1], window(bench, other)[1])
    for point in range(first, last + 1, LANES):
        store(
            bench.entries,
            start(bench, target) + point - first,
            plus(fetch(bench, one, point), fetch(bench, other, point)),
        )
    seal(bench, target, first, last)


@helper
def average(bench: Bench, target: int, one: int, other: int, first: int, last: int, slack: int) -> None:
    """They take any two values whose mean is the point, from `first` to `last`: a min-plus convolution.

    With a `slack` of 1 each grid point stands for its whole cell, so the sum of the two may be off by one.
    """
    entries = bench.entries
    (one_first, one_last), (other_first, other_last) = window(bench, one), window(bench, other)
    if one_first > one_last or other_first > other_last:
        seal(bench, target, 0, -1)
        return
    other_first, other_last = other_first - slack, other_last + slack
    first, last = max(first, (one_first + other_first + 1) >> 1), min(last, (one_last + other_last) >> 1)
    other_length = other_last - other_first + 1

    # Neighbouring means differ by two in the other's value, so its even and odd entries are set apart.
    for parity in range(2):
        halves = (other_length + 1 - parity) >> 1
        for at in range(0, halves, LANES):
            source = start(bench, other) + 2 * at + parity - slack
            costs = load_alternate(entries, source)
            if slack:
                costs = lesser(costs, lesser(load_alternate(entries, source - 1), load_alternate(entries, source + 1)))
            store(entries, start(bench, _EVEN + parity) + at, costs)
        store(entries, start(bench, _EVEN + parity) + halves, impossible(entries))

    for point in range(first, last + 1, LANES):
        total = 2 * point - one_first - other_first
        lowest, highest = max(0, total - other_length + 1), min(one_last - one_first, total + 2 * LANES - 2)
        best = impossible(entries)
        for index in range(lowest, min(lowest + 2, highest + 1)):
            half = start(bench, _EVEN + ((total - index) & 1)) + ((total - index) >> 1)
            source = start(bench, one) + index
            for step in range((highest - index) // 2 + 1):
                best = lesser(best, plus(load(entries, half - step), entries[unsigned(source + 2 * step)]))
        store(entries, start(bench, target) + point - first, best)
    seal(bench, target, first, last)


@helper
def best_split(bench: Bench, one: int, other: int, mean: int, wished_gap: float) -> int:
    """The value of `one` in the cheapest pair with this mean. Among equals, the gap nearest to the wished one."""
    (one_first, one_last), (other_first, other_last) = window(bench, one), window(bench, other)
    lowest, nearest, best = np.inf, np.inf, mean
    for value in range(max(one_first, 2 * mean - other_last), min(one_last, 2 * mean - other_first) + 1):
        cost = float(bench.entries[unsigned(start(bench, one) + value - one_first)])
        cost += bench.entries[unsigned(start(bench, other) + 2 * mean - value - other_first)]
        miss = abs(2 * (value - mean) - wished_gap)
        if cost < lowest or (cost == lowest and miss < nearest):
            lowest, nearest, best = cost, miss, value
    return best
