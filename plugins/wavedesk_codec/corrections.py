"""The layer that makes the bound hold: it codes the `steps` that correct what the wavelet layer leaves beyond it."""

import functools
from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, Reader, code_flag, code_integer, decode_parts, encode_parts, has_run_out, size_class
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk_codec.bounds import BLOCK, Strip, sign_class
from wavedesk_codec.steps import COLOURS, Steps, Three, best_colour, distance, fewest_steps, shifted

# A channel is a plane, a colour in a pixel that has been shifted, or the shift itself.
_SHIFTED, _SHIFT, _CHANNELS = 4, 7, 8
_TEXTURES = 12
_BY_TEXTURE = 0
_BY_NEIGHBOURS = _BY_TEXTURE + _CHANNELS * _TEXTURES * 8
_BY_PLANES = _BY_NEIGHBOURS + _CHANNELS * 38 * 3
_SIGN = _BY_PLANES + _CHANNELS * 8 * 8 * 3
_BLOCK_FLAG = _SIGN + _CHANNELS * 81 * 3
_ZERO = _BLOCK_FLAG + 9
_CONTEXTS = _ZERO + _CHANNELS * _TEXTURES


class _Row(NamedTuple):
    """One row with its neighbours. `here` and `above` hold the multiples of each pixel's planes and of its shift."""

    source: np.ndarray
    line: np.ndarray
    over: np.ndarray
    under: np.ndarray
    here: np.ndarray
    above: np.ndarray


class _Context(NamedTuple):
    """What is known of a multiple before it is coded. `previous` and `earlier` are this pixel's last two."""

    channel: int
    texture: int
    edge: int
    previous: int
    earlier: int


def encode(samples: np.ndarray, picture: np.ndarray, bounds: np.ndarray, top: int, parts: int) -> bytes:
    """Bring `picture` within `bounds` of `samples`, in place, and return the fields that do so."""
    steps = Steps.fitted(samples, picture, int(bounds.max()))
    whole = Strip.whole(samples, picture, bounds, top)
    uncorrected = whole._replace(picture=whole.picture.copy())

    def model(parts: int, part: int, coder: Coder) -> None:
        # A coder that runs out of room runs this again, and must then find the same errors to correct.
        whole.part(parts, part).picture[:] = uncorrected.part(parts, part).picture
        _model(whole, steps, parts, part, coder)

    return steps.packed() + encode_parts(model, parts, _CONTEXTS, _CHANNELS, samples.size // 2)[0]


def apply(reader: Reader, picture: np.ndarray, bounds: np.ndarray, top: int, payload_version: int) -> None:
    steps = Steps.read(reader, picture.shape[2], payload_version)
    model = functools.partial(_model, Strip.whole(None, picture, bounds, top), steps)
    decode_parts(model, _CONTEXTS, _CHANNELS, reader.rest())


def _model(whole: Strip, steps: Steps, parts: int, part: int, coder: Coder) -> None:
    strip = whole.part(parts, part)
    flags = np.zeros((strip.bounds.shape[0] + 1, strip.bounds.shape[1] + 2), np.uint8)
    _code(coder, strip, steps, flags, np.zeros((2, (strip.width + 2) * (strip.planes + 1)), np.int64))


@kernel
def _code(coder: Coder, strip: Strip, steps: Steps, flags: np.ndarray, recent: np.ndarray) -> None:
    picture, bounds = strip.picture, strip.bounds
    for at in range(len(picture)):
        if has_run_out(coder):
            return
        down = at // BLOCK
        if at % BLOCK == 0:
            _code_flags(coder, strip, down, flags[down], flags[down + 1])
        over, under = picture[max(at - 1, 0)], picture[min(at + 1, len(picture) - 1)]
        row = _Row(strip.samples[at], picture[at], over, under, recent[at % 2], recent[1 - at % 2])
        row.here[:] = 0
        for block in range(bounds.shape[1]):
            if flags[down + 1, block + 1]:
                for column in range(block * BLOCK, min((block + 1) * BLOCK, strip.width)):
                    _code_pixel(coder, strip, steps, row, column, bounds[down, block])


@inline
def _code_flags(coder: Coder, strip: Strip, down: int, above: np.ndarray, flags: np.ndarray) -> None:
    """Flag each block in one row of blocks that needs a correction."""
    for block in range(strip.bounds.shape[1]):
        needed = strip.encoding and _exceeds(strip, down, block)
        context = 3 * (wide(flags[block]) + wide(above[block + 1])) + wide(above[block]) + wide(above[block + 2])
        flags[block + 1] = code_flag(coder, needed, _BLOCK_FLAG + context)


@inline
def _code_pixel(coder: Coder, strip: Strip, steps: Steps, row: _Row, column: int, bound: int) -> None:
    planes, top, line = strip.planes, strip.top, row.line
    first, slot = column * planes, (column + 1) * (planes + 1)
    guide = first + planes // 3  # green, where there is one
    west, east = _at(line, guide - planes * (column > 0)), _at(line, guide + planes * (first + planes < len(line)))
    north, south = _at(row.over, guide), _at(row.under, guide)
    slopes = abs(west - east) + abs(north - south)
    texture = min(max(size_class(8 * slopes) - size_class(2 * bound + 1) + 1, 0), _TEXTURES - 1) if slopes else 0

    shift, has_shifts, chosen = 0, steps.direction != (0, 0, 0), (0, 0, 0, 0)
    if has_shifts:
        if strip.encoding:
            chosen = best_colour(_colours(row.source, first), _colours(line, first), steps, bound, top)
        context = _Context(_SHIFT, texture, _edge(_at(line, guide), bound, top), 0, 0)
        shift = _code_multiple(coder, chosen[COLOURS], row, slot + planes, planes + 1, context)

    previous, earlier = shift, 0
    for plane in range(planes):
        is_shifted, sample, multiple = shift != 0 and plane < COLOURS, _at(line, first + plane), 0
        if is_shifted:
            sample = shifted(sample, plane, shift, steps, bound, top)
        if has_shifts and plane < COLOURS:
            multiple = chosen[plane]
        elif strip.encoding:
            multiple = fewest_steps(_at(row.source, first + plane) - sample, steps.plain, bound)
        context = _Context(plane + _SHIFTED * is_shifted, texture, _edge(sample, bound, top), previous, earlier)
        multiple = _code_multiple(coder, multiple, row, slot + plane, planes + 1, context)
        if multiple or is_shifted:
            sample += distance(multiple, steps.shifted if is_shifted else steps.plain, bound, top)
            line[unsigned(first + plane)] = min(max(sample, 0), top)
        previous, earlier = multiple, previous


@inline
def _code_multiple(coder: Coder, multiple: int, row: _Row, slot: int, pitch: int, context: _Context) -> int:
    """`slot` is its place in `row.here`, where neighbouring pixels lie `pitch` apart."""
    channel, texture, previous, earlier = context.channel, context.texture, context.previous, context.earlier
    west, north = _at(row.here, slot - pitch), _at(row.above, slot)
    near = 2 * (abs(west) + abs(north)) + abs(_at(row.above, slot - pitch)) + abs(_at(row.above, slot + pitch))
    others = 2 * abs(previous) + abs(earlier)
    quiet = near + others == 0
    if quiet and not code_flag(coder, multiple != 0, _ZERO + channel * _TEXTURES + texture):
        return 0
    signs = ((sign_class(west) * 3 + sign_class(north)) * 3 + sign_class(previous)) * 3 + sign_class(earlier)
    by_planes = (channel * 8 + min(size_class(abs(previous)), 7)) * 8 + min(size_class(abs(earlier)), 7)
    multiple = code_integer(
        coder,
        multiple,
        _BY_TEXTURE + (channel * _TEXTURES + texture) * 8 + min((size_class(near + 2 * others) + 1) >> 1, 7),
        _BY_NEIGHBOURS + (channel * 38 + size_class(near)) * 3 + context.edge,
        _BY_PLANES + by_planes * 3 + min(near, 2),
        channel,
        _SIGN + (channel * 81 + signs) * 3 + context.edge,
        quiet,
    )
    row.here[unsigned(slot)] = multiple
    return multiple


@inline
def _edge(sample: int, bound: int, top: int) -> int:
    """A sample that is near black or white can only be corrected one way, if at all."""
    return 1 if sample <= bound else 2 if top - sample <= bound else 0


@inline
def _exceeds(strip: Strip, down: int, block: int) -> bool:
    span, largest = BLOCK * strip.planes, 0
    for row in range(down * BLOCK, min((down + 1) * BLOCK, len(strip.picture))):
        source, line = strip.samples[row, block * span : (block + 1) * span], strip.picture[row, block * span :]
        for at in range(len(source)):
            largest = max(largest, abs(wide(source[at]) - wide(line[at])))
    return largest > strip.bounds[down, block]


@inline
def _colours(line: np.ndarray, first: int) -> Three:
    return _at(line, first), _at(line, first + 1), _at(line, first + 2)


@inline
def _at(line: np.ndarray, index: int) -> int:
    return wide(line[unsigned(index)])
