"""Trellis-coded quantisation: choosing a row's multiples together, for the least error and bits.

There are two quantisers, one of even multiples and one of odd multiples and zero. Which applies follows from the
parities of the indices before, so a row has the choices of a fine step at nearly the price of a coarse one.
"""

import functools
from typing import NamedTuple

import numpy as np

from wavedesk.coding import size_class
from wavedesk.kernels import in_parallel, inline, kernel, unsigned, wide
from wavedesk.wavelets import Band
from wavedesk_codec.base import Steps
from wavedesk_codec.learned.padding import AROUND, MARGIN, PaddedLayout
from wavedesk_codec.learned.parts import Tick

STATES, _FEEDBACK, _FORWARD = 8, 0o13, 0o04  # Ungerboeck's code

_PASSES = 3
_BIT_WORTH = 0.25  # in squared steps of error
_CONTEXTS, _RANKS = 24, 38
_PRIOR = 0.2
_ROUNDING = (0.35, 0.6)  # added to half a size for a first guess at its index, in each quantiser


@inline
def next_state(state: int, index: int) -> int:
    """An odd state uses the quantiser of odd multiples. Each row starts in state 0."""
    return (state ^ (state & 1) * _FEEDBACK ^ (index & 1) * _FORWARD) >> 1


@inline
def multiple_of(index: int, odd: int) -> int:
    """The size of the multiple with an index of this size."""
    return max(2 * index - odd, 0)


class _Work(NamedTuple):
    """`prices` and `counts` are by context, quantiser and class of index. The rest is room for one row."""

    prices: np.ndarray
    counts: np.ndarray
    contexts: np.ndarray
    indices: np.ndarray
    costs: np.ndarray
    totals: np.ndarray
    parities: np.ndarray


class _Site(NamedTuple):
    """A band in the `PaddedLayout` of `sizes`, which are those of the multiples so far. `before` has them as the last
    pass left them, and is read for the other planes, so that no thread sees another's progress.
    """

    band: Band
    per_step: float
    corner: int
    stride: int
    taps: np.ndarray
    sizes: np.ndarray
    before: np.ndarray


_SOURCES = np.array(
    [[next(s for s in range(STATES) if next_state(s, parity) == to) for parity in (0, 1)] for to in range(STATES)]
)


def quantise(coefficients: np.ndarray, steps: Steps, tick: Tick) -> np.ndarray:
    """The multiples of each band's step.

    An index is priced by how common it was in the last pass among others with as busy surroundings. Looking to all
    sides, as the coder cannot, also counts what it does to the price of those after it.
    """
    layout, multiples = PaddedLayout(*coefficients.shape), np.empty_like(coefficients)
    sizes, counts = layout.zeros(np.uint8), np.zeros((layout.planes, 2, _CONTEXTS, 2, _RANKS), np.float64)
    for source, target in zip(coefficients, layout.shaped(sizes)[:, MARGIN:, MARGIN:], strict=True):
        for band, step in steps:
            halves = np.abs(source[band.area]) * np.float32(0.5 / step) + _ROUNDING[0]
            target[band.area] = 2 * np.minimum(halves, 127).astype(np.uint8)

    def run(is_first: bool, before: np.ndarray, plane: int) -> None:
        prices, room = _prices(counts[plane]) * np.float32(_BIT_WORTH), _room(layout.width)
        counts[plane] = 0
        for band, step in steps:
            tick(band.height * band.width // (2 * _PASSES))
            work = _Work(prices[int(band.level > 1)], counts[plane, int(band.level > 1)], *room)
            corner, taps = layout.at(plane, band.top, band.left), _taps(layout, steps, plane, band)
            site = _Site(band, 1 / step, corner, layout.stride, taps, sizes, before)
            _pass(coefficients[plane], multiples[plane], site, work, is_first)

    for turn in range(_PASSES):
        in_parallel(functools.partial(run, turn == 0, sizes.copy()), range(layout.planes))
    return multiples


def _room(width: int) -> tuple[np.ndarray, ...]:
    return (
        np.empty(width, np.int32),
        np.empty((width, 4), np.int32),
        np.empty(4, np.float32),
        np.empty((2, STATES), np.float32),
        np.empty((width, STATES), np.uint8),
    )


def _prices(counts: np.ndarray) -> np.ndarray:
    """The bits of an index, with its sign."""
    ranks = np.arange(_RANKS)
    shares = (counts + _PRIOR) / (counts + _PRIOR).sum(axis=-1, keepdims=True)
    return (np.maximum(ranks // 2 - 1, 0) + (ranks > 0) - np.log2(shares)).astype(np.float32)


def _taps(layout: PaddedLayout, steps: Steps, plane: int, band: Band) -> np.ndarray:
    """Offsets and weights of the sizes that tell how busy a place is, and whether each lies in another plane."""
    taps = [(layout.offset(*place), 3 if 0 in place else 2, 0) for place in AROUND[1:]]
    taps += [(layout.offset(2 * down, 2 * across), 1, 0) for down, across in AROUND[1:5]]
    siblings = (other for other, _ in steps if other.level == band.level and other != band)
    taps += [(layout.offset(other.top - band.top, other.left - band.left), 1, 0) for other in siblings]
    taps += [(layout.offset(0, 0, plane - other), 1, 1) for other in range(layout.planes) if other != plane]
    return np.array(taps)


@kernel
def _pass(coefficients: np.ndarray, multiples: np.ndarray, site: _Site, work: _Work, is_first: bool) -> None:
    """The first pass has no prices, and only counts what plain rounding would give."""
    band = site.band
    for row in range(band.height):
        line, start = coefficients[band.top + row, band.left :], site.corner + row * site.stride
        _find_contexts(site, start, work.contexts[: band.width])
        if is_first:
            for at in range(band.width):
                for odd in range(2):
                    index = int(abs(line[at]) * site.per_step / 2 + _ROUNDING[odd])
                    work.counts[work.contexts[at], odd, size_class(index)] += 0.5
            continue
        target, state = multiples[band.top + row, band.left :], _search(line, band.width, site.per_step, work)
        for at in range(band.width - 1, -1, -1):
            parity = work.parities[at, unsigned(state)]
            state = _SOURCES[unsigned(state), parity]
            index = wide(work.indices[at, unsigned(2 * (state & 1) + parity)])
            size = multiple_of(index, state & 1)
            target[at], site.sizes[unsigned(start + at)] = size if line[at] > 0 else -size, min(size, 255)
            work.counts[unsigned(work.contexts[at]), state & 1, unsigned(size_class(index))] += 1


@inline
def _find_contexts(site: _Site, start: int, contexts: np.ndarray) -> None:
    for at in range(len(contexts)):
        contexts[at] = 0
    for tap in range(len(site.taps)):
        offset, weight, is_elsewhere = site.taps[tap, 0], np.int32(site.taps[tap, 1]), site.taps[tap, 2]
        source = (site.before if is_elsewhere else site.sizes)[start + offset :]
        for at in range(len(contexts)):
            contexts[at] += weight * source[at]
    for at in range(len(contexts)):
        contexts[at] = min(size_class(contexts[at]), _CONTEXTS - 1)


@inline
def _search(line: np.ndarray, width: int, per_step: float, work: _Work) -> int:
    """Viterbi's method. Returns the state that the best path ends in."""
    for state in range(STATES):
        work.totals[0, state] = 1e30 if state else 0
    for at in range(width):
        _best_indices(abs(line[at]) * per_step, at, work)
        old, new = work.totals[at & 1], work.totals[1 - (at & 1)]
        for state in range(STATES):
            by_even = old[_SOURCES[state, 0]] + work.costs[2 * (_SOURCES[state, 0] & 1)]
            by_odd = old[_SOURCES[state, 1]] + work.costs[2 * (_SOURCES[state, 1] & 1) + 1]
            new[state], work.parities[at, state] = min(by_even, by_odd), by_odd < by_even
    best, ends = 0, work.totals[width & 1]
    for state in range(STATES):
        best = state if ends[state] < ends[best] else best
    return best


@inline
def _best_indices(size: float, at: int, work: _Work) -> None:
    """For each quantiser, the cheapest even index and the cheapest odd one."""
    for odd in range(2):
        prices, below = work.prices[unsigned(work.contexts[at]), odd], int((size + odd) / 2)
        for index in (below, below + 1):
            slot, miss = unsigned(2 * odd + (index & 1)), size - multiple_of(index, odd)
            work.costs[slot], work.indices[at, slot] = miss * miss + prices[unsigned(size_class(index))], index
        if below and size * size + prices[0] < work.costs[2 * odd]:
            work.costs[2 * odd], work.indices[at, 2 * odd] = size * size + prices[0], 0
