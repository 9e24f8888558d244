"""Entropy coding of trellis-quantised coefficients, with odds from a network that sees some sixty others."""

import functools
from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, code_flag, decode_parts, encode_parts, has_run_out
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk.wavelets import Band, Basis
from wavedesk_codec.learned.fitted import layers
from wavedesk_codec.learned.network import ONE, Network, code_learning, feed, squeezed
from wavedesk_codec.learned.padding import AROUND, EARLIER, PaddedLayout
from wavedesk_codec.learned.parts import Tick, part_count_for, unwatched
from wavedesk_codec.learned.trellis import multiple_of, next_state

RATE = 128
FAMILIES = 4  # the first plane or a later one, by the quantiser
GROUPS = 6  # of the first layer's weights: the first plane or a later one, by the orientation
_LEVELS = 5
_QUIET = 8  # below this weighted sum of nearby sizes, one plain flag tells a zero
CONTEXTS = 3 * 3 * 2 * _QUIET

# A group's slots: these, then one for each size and each signed value among the neighbours.
_LEVEL, _THIRD_PLANE, _ODD, _PHASE, _ECHO = 0, _LEVELS, _LEVELS + 1, _LEVELS + 2, _LEVELS + 4
_NEIGHBOURS = _ECHO + 4
# Of neighbours: the planes back; the levels up; the band's own orientation or which other; the places; how many of
# those count with their sign; and their weights, of which the last serves for the rest.
_SOURCES = (
    (0, 0, 0, EARLIER[:14], 10, (3, 3, 2, 2, 2, 2, 1)),
    (0, 0, 1, AROUND, 9, (2, 1)),
    (0, 0, 2, AROUND[:5], 3, (2, 1)),
    (1, 0, 0, AROUND, 5, (1, 0)),
    (2, 0, 0, AROUND[:5], 1, (1, 0)),
    (1, 0, 1, AROUND[:1], 0, (1,)),
    (1, 0, 2, AROUND[:1], 0, (1,)),
    (0, 1, 0, AROUND, 5, (2, 1)),
    (0, 1, 1, AROUND[:5], 0, (2, 1)),
    (0, 1, 2, AROUND[:5], 0, (2, 1)),
)
SLOTS = _NEIGHBOURS + sum(len(places) + signed * (1 + up) for _, up, _, places, signed, _ in _SOURCES)
_ECHO_TAPS = 6


def encode(multiples: np.ndarray, tick: Tick) -> tuple[bytes, dict[str, float]]:
    """The stream, and its bits by what they were spent on."""
    parts = part_count_for(*multiples.shape[1:])
    stream, bits = encode_parts(functools.partial(_model, multiples, tick), parts, CONTEXTS, 0, multiples.size)
    return stream, dict(zip(("positions", "signs", "values"), bits, strict=True))


def decode(stream: bytes, planes: int, height: int, width: int) -> np.ndarray:
    multiples = np.zeros((planes, height, width), np.int32)
    decode_parts(functools.partial(_model, multiples, unwatched), CONTEXTS, 0, stream)
    return multiples


def _model(multiples: np.ndarray, tick: Tick, parts: int, part: int, coder: Coder) -> None:
    code_part(Network.starting_at(layers("bands"), RATE), multiples, tick, parts, part, coder)


class _Site(NamedTuple):
    """A band in a part's `PaddedLayout`. `seen` has the `squeezed` multiples so far, and `sums` is room for one row.

    `kind` counts the planes before, up to two. `near` and `above` are its `_taps`.
    """

    band: Band
    kind: int
    corner: int
    stride: int
    plane_back: int
    near: np.ndarray
    above: np.ndarray
    seen: np.ndarray
    sums: np.ndarray


def code_part(network: Network, multiples: np.ndarray, tick: Tick, parts: int, part: int, coder: Coder) -> None:
    """Code one part's share of the rows of every band, knowing nothing of the other parts."""
    layout = PaddedLayout(*multiples.shape)
    seen, sums = layout.zeros(np.int16), np.zeros((2, layout.width), np.int32)
    for plane in range(layout.planes):
        for band in Basis("haar", layout.height, layout.width).bands:
            tick(band.height * band.width // parts)
            where = layout.at(plane, band.top, band.left), layout.stride, layout.offset(0, 0, 1)
            site = _Site(band, min(plane, 2), *where, *_taps(layout, plane, band), seen, sums)
            rows = band.height * part // parts, band.height * (part + 1) // parts
            _code_band(coder, network, multiples[plane], site, *rows)


@functools.lru_cache(256)
def _taps(layout: PaddedLayout, plane: int, band: Band) -> tuple[np.ndarray, np.ndarray]:
    """The neighbours on this level and on the one above: where each lies for the band's first coefficient, the slot
    for its size, that for its signed value or -1, and its weight in telling whether the place is quiet.
    """
    bands = {each[:2]: each for each in Basis("haar", layout.height, layout.width).bands}
    orientations = [band.orientation, *(each for each in (1, 2, 3) if each != band.orientation)]
    taps: tuple[list[tuple[int, int, int, int]], ...] = ([], [])
    slot = _NEIGHBOURS
    for back, up, which, places, signed, weights in _SOURCES:
        source = bands.get((band.level + up, orientations[which]))
        is_known = back <= plane and (back or up or orientations[which] <= band.orientation)
        for rank, (down, across) in enumerate(places):
            if source and is_known:
                at = layout.at(plane - back, source.top + down, source.left + across)
                taps[up].append((at, slot, slot + 1 if rank < signed else -1, weights[min(rank, len(weights) - 1)]))
            slot += 1 + (rank < signed) * (1 + up)  # a parent's sign means one thing to even rows, and another to odd
    near, above = (np.array(each, np.int64).reshape(-1, 4) for each in taps)
    return near, above


@kernel
def _code_band(coder: Coder, network: Network, multiples: np.ndarray, site: _Site, first: int, last: int) -> None:
    band, seen, sums = site.band, site.seen, site.sums
    contexts = (site.kind * 3 + min(band.level - 1, 2)) * 2
    for row in range(first, last):
        if has_run_out(coder):
            return
        line, state = multiples[band.top + row, band.left :], 0
        _sum_sizes(sums[0, : band.width], seen, site.near, row * site.stride)
        _sum_sizes(sums[1, : (band.width + 1) >> 1], seen, site.above, (row >> 1) * site.stride)
        for column in range(band.width):
            at, odd, value = site.corner + row * site.stride + column, state & 1, wide(line[column])
            busy = sums[0, column] + sums[1, column >> 1] + 3 * _size(seen[at - 1]) + 2 * _size(seen[at - 2])
            index, is_quiet = (abs(value) + odd) >> 1, busy < _QUIET
            if not is_quiet or code_flag(coder, index != 0, (contexts + odd) * _QUIET + busy):
                count, family = _feed_all(network, site, row, column, odd), 2 * min(site.kind, 1) + odd
                index = code_learning(coder, network, count, family, index if value > 0 else -index, is_quiet)
                value = multiple_of(abs(index), odd) * (1 if index > 0 else -1)
                line[column], seen[unsigned(at)] = value, squeezed(value)
            state = next_state(state, index)


@inline
def _feed_all(network: Network, site: _Site, row: int, column: int, odd: int) -> int:
    band, seen, place = site.band, site.seen, row * site.stride + column
    group, phase = (
        (3 * min(site.kind, 1) + max(band.orientation - 1, 0)) * SLOTS,
        column if band.orientation == 1 else row,
    )
    count = _feed_taps(network, 0, group, seen, site.near, place, 0)
    count = _feed_taps(network, count, group, seen, site.above, (row >> 1) * site.stride + (column >> 1), phase & 1)
    count = feed(network, count, group + _LEVEL + min(band.level, _LEVELS) - 1, ONE)
    count = feed(network, count, group + _THIRD_PLANE, ONE * (site.kind == 2))
    count = feed(network, count, group + _ODD, ONE * odd)
    count = feed(network, count, group + _PHASE, ONE * (column & 1))
    count = feed(network, count, group + _PHASE + 1, ONE * (row & 1))
    for back in range(site.kind):
        echo = _echo(seen, site.near, place, site.corner + place, (back + 1) * site.plane_back)
        count = feed(network, count, group + _ECHO + 2 * back, echo)
        count = feed(network, count, group + _ECHO + 2 * back + 1, abs(echo))
    return count


@inline
def _sum_sizes(sums: np.ndarray, seen: np.ndarray, taps: np.ndarray, place: int) -> None:
    """For a whole row before it is coded, so those of its own count as zero."""
    for at in range(len(sums)):
        sums[at] = 0
    for tap in range(len(taps)):
        source, weight = seen[unsigned(taps[tap, 0] + place) :], np.int32(taps[tap, 3])
        for at in range(len(sums) if weight else 0):
            sums[at] = np.int32(sums[at] + np.int32(weight * _size(source[at])))


@inline
def _size(value: int) -> np.int32:
    return np.int32(abs(value) >> 7)


@inline
def _feed_taps(
    network: Network, count: int, group: int, seen: np.ndarray, taps: np.ndarray, place: int, phase: int
) -> int:
    for tap in range(len(taps)):
        value = wide(seen[unsigned(taps[tap, 0] + place)])
        count = feed(network, count, group + taps[tap, 1], abs(value))
        if taps[tap, 2] >= 0:
            count = feed(network, count, group + taps[tap, 2] + phase, value)
    return count


@inline
def _echo(seen: np.ndarray, near: np.ndarray, place: int, at: int, offset: int) -> int:
    """An earlier plane's value here, scaled by how this plane has followed that one nearby."""
    there = wide(seen[unsigned(at + offset)])
    if not there:
        return 0
    along, energy = 0, ONE * ONE
    for tap in range(_ECHO_TAPS):
        other = wide(seen[unsigned(near[tap, 0] + place + offset)])
        along, energy = along + other * seen[unsigned(near[tap, 0] + place)], energy + other * other
    return 2 * there * along // energy
