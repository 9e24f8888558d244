"""Coding a plane at a time, each sample from those before it: for lossless photographs and the tightest bounds.

Least squares predicts the sample, and a network gives the odds of what is left. Red and blue are taken less green.
"""

import functools
from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, decode_parts, encode_parts, has_run_out
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk_codec.bounds import BLOCK, Strip, steps_to
from wavedesk_codec.learned.fitted import layers
from wavedesk_codec.learned.least_squares import COLUMNS, TARGET, Fit, estimate, observe, refit
from wavedesk_codec.learned.network import ONE, Network, code_learning, feed, squeezed
from wavedesk_codec.learned.padding import AROUND, EARLIER, MARGIN, PaddedLayout
from wavedesk_codec.learned.parts import Tick, part_count_for, unwatched

RATE = 96
GROUPS = FAMILIES = 3  # by the number of planes that guide this one
SLOTS = 104
_TALLIED = 1 << 16
_ROWS_A_TICK = 64


class _Plane(NamedTuple):
    """One plane of a strip, in a `PaddedLayout`. `misses` are `squeezed`, and `tally` counts the samples by value.

    `guides` are the offsets of green and of red, where those come before. `own` and `around` are offsets of neighbours.
    """

    channel: int
    corner: int
    stride: int
    values: np.ndarray
    misses: np.ndarray
    tally: np.ndarray
    noise: np.ndarray
    guides: np.ndarray
    own: np.ndarray
    around: np.ndarray


def encode(samples: np.ndarray, picture: np.ndarray, bounds: np.ndarray, top: int, tick: Tick) -> bytes:
    """The stream. `picture` is filled with what it decodes to."""
    model = functools.partial(_model, Strip.whole(samples, picture, bounds, top), tick)
    return encode_parts(model, part_count_for(*samples.shape[:2]), 0, 0, samples.nbytes)[0]


def decode(stream: bytes, picture: np.ndarray, bounds: np.ndarray, top: int) -> None:
    decode_parts(functools.partial(_model, Strip.whole(None, picture, bounds, top), unwatched), 0, 0, stream)


def _model(whole: Strip, tick: Tick, parts: int, part: int, coder: Coder) -> None:
    code_strip(Network.starting_at(layers("pixels"), RATE), whole.part(parts, part), tick, coder)


def code_strip(network: Network, strip: Strip, tick: Tick, coder: Coder) -> None:
    layout = PaddedLayout(strip.planes, len(strip.picture), strip.width)
    values, misses = layout.zeros(np.int32), layout.zeros(np.int16)
    for turn in range(strip.planes if layout.height else 0):
        is_colour = strip.planes > 2 and turn < 3
        guides = np.array([layout.offset(0, 0, turn - other) for other in range(turn if is_colour else 0)], np.int64)
        own = np.array([layout.offset(*place) for place in EARLIER[: 14 if len(guides) == 2 else 18]])
        around = np.array([layout.offset(*place) for place in AROUND])
        channel, corner = turn ^ 1 if is_colour and turn < 2 else turn, layout.at(turn, 0, 0)
        tally, noise = np.zeros(_TALLIED, np.int32), np.zeros(strip.width + 2, np.int64)
        plane = _Plane(channel, corner, layout.stride, values, misses, tally, noise, guides, own, around)
        fit = Fit.for_width(strip.width)
        for row in range(0, layout.height, _ROWS_A_TICK):
            tick(_ROWS_A_TICK * layout.width)
            _code_rows(coder, network, strip, plane, fit, row, min(row + _ROWS_A_TICK, layout.height))
        done = layout.shaped(values)[turn]
        done[:] = np.pad(done[MARGIN:-MARGIN, MARGIN:-MARGIN], MARGIN, "edge")


@kernel
def _code_rows(coder: Coder, network: Network, strip: Strip, plane: _Plane, fit: Fit, first: int, last: int) -> None:
    values, neighbours = plane.values, len(plane.own) + (len(plane.around) - 1) * len(plane.guides)
    for row in range(first, last):
        start = plane.corner + row * plane.stride
        for back in range(1, MARGIN + 1):
            values[start - back] = values[start - plane.stride] if row else 0
        for column in range(strip.width):
            if has_run_out(coder):
                return
            if column % COLUMNS == 0:
                refit(fit, column // COLUMNS, neighbours)
            _code_sample(coder, network, strip, plane, fit, row, column, neighbours)
            if row == 0:  # the rows above the first repeat the last value
                for up in range(1, MARGIN + 1):
                    for ahead in range(MARGIN + 2):
                        values[start - up * plane.stride + min(column + ahead, strip.width + MARGIN - 1)] = values[
                            start + column
                        ]
        for ahead in range(MARGIN):
            values[start + strip.width + ahead] = values[start + strip.width - 1]


@inline
def _code_sample(
    coder: Coder, network: Network, strip: Strip, plane: _Plane, fit: Fit, row: int, column: int, neighbours: int
) -> None:
    at, place = plane.corner + row * plane.stride + column, unsigned(column * strip.planes + plane.channel)
    bound = strip.bounds[unsigned(row // BLOCK), unsigned(column // BLOCK)]
    step, green = 2 * bound + 1, _value(plane, at + plane.guides[0]) if len(plane.guides) else 0
    level = _gather(plane, fit, at)
    fine = min(max(16 * (green + level) + estimate(fit, column // COLUMNS), 0), 16 * strip.top)  # in 16ths
    guess, per_step = (fine + 8) >> 4, (1 << 24) // step
    noise = (plane.noise[column] * 2 + plane.noise[column + 1] + plane.noise[column + 2]) >> 2

    slot = len(plane.guides) * SLOTS
    count = 0
    for value in (
        ONE,
        ONE * (bound > 0),
        ONE * (column & 1),
        ONE * (row & 1),
        32 * (fine - 16 * guess),
        32 * abs(fine - 16 * guess),
        ONE * guess // (strip.top + 1),
        ONE * (guess <= bound),
        ONE * (guess >= strip.top - bound),
        noise >> 4,
    ):
        count, slot = feed(network, count, slot, value), slot + 1
    usual = squeezed(plane.tally[guess & (_TALLIED - 1)])
    for apart in (-3, -2, -1, 1, 2, 3):
        rarity = 0 if bound else squeezed(plane.tally[(guess + apart) & (_TALLIED - 1)]) - usual
        count, slot = feed(network, count, slot, rarity >> 1), slot + 1
    for tap in range(12):
        apart = _scaled(16 * (_value(plane, at + plane.own[tap]) + green) - fine, per_step)
        count = _feed_both(network, count, slot, apart, tap < 6, True)
        count = _feed_both(network, count, slot + 2, plane.misses[unsigned(at + plane.own[tap])], True, tap < 6)
        slot += 4
    for guide in range(len(plane.guides)):
        there = at + plane.guides[guide]
        for tap in range(5):
            slope = _scaled(16 * (_value(plane, there + plane.around[tap]) - _value(plane, there)), per_step)
            count = _feed_both(network, count, slot, slope, True, True)
            count = _feed_both(network, count, slot + 2, plane.misses[unsigned(there + plane.around[tap])], True, True)
            slot += 4

    multiple = steps_to(wide(strip.samples[row, place]) - guess, bound) if strip.encoding else 0
    multiple = code_learning(coder, network, count, len(plane.guides), multiple, False)
    sample = min(max(guess + multiple * step, 0), strip.top)
    miss = _scaled(16 * sample - fine, per_step)
    strip.picture[row, place], plane.values[unsigned(at)], plane.misses[unsigned(at)] = sample, sample - green, miss
    plane.noise[column + 1] = noise + 2 * abs(miss) - (noise >> 3)
    plane.tally[sample & (_TALLIED - 1)] += 1
    fit.gaps[TARGET] = sample - green - level
    observe(fit, column // COLUMNS, neighbours, step)


@inline
def _gather(plane: _Plane, fit: Fit, at: int) -> int:
    """Fill in the gaps, and return the level that this plane's are taken from."""
    level, count = (_value(plane, at - 1) + _value(plane, at - plane.stride)) >> 1, len(plane.own)
    for tap in range(count):
        fit.gaps[tap] = _value(plane, at + plane.own[tap]) - level
    for guide in range(len(plane.guides)):
        there = at + plane.guides[guide]
        for tap in range(1, len(plane.around)):
            fit.gaps[unsigned(count)] = _value(plane, there + plane.around[tap]) - _value(plane, there)
            count += 1
    return level


@inline
def _feed_both(network: Network, count: int, slot: int, value: int, sized: bool, signed: bool) -> int:
    count = feed(network, count, slot, abs(value) * sized)
    return feed(network, count, slot + 1, value * signed)


@inline
def _scaled(sixteenths: int, per_step: int) -> int:
    """A difference as an input: `squeezed` quarters of a step, halved."""
    size = squeezed((abs(sixteenths) * per_step + (1 << 25)) >> 26) >> 1
    return size if sixteenths > 0 else -size


@inline
def _value(plane: _Plane, at: int) -> int:
    return wide(plane.values[unsigned(at)])
