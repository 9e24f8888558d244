"""Coding each pixel from those before it, with no wavelet: for screenshots, line art and tight bounds.

A sample is predicted from its neighbours and from the surprise in the plane before, and the rest is coded in steps
of twice the bound plus one. With `copying`, whole pixels are offered first: see `copies`.
"""

import functools
from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, code_integer, decode_parts, encode_parts, has_run_out, part_count, size_class
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk_codec import copies
from wavedesk_codec.bounds import BLOCK, Strip, sign_class, steps_to
from wavedesk_codec.copies import KEY_MARGIN, Copier, code_copy, mix, slot_of

_HASHED_CONTEXTS = 2048
# Parts cannot copy from one another, so pictures that are worth copying from are cut less.
_SAMPLES_PER_PART, _COPIED_SAMPLES_PER_PART = 100_000, 2_000_000

_BY_ACTIVITY = copies.CONTEXTS
_BY_NEIGHBOURS = _BY_ACTIVITY + 4 * 38
_BY_VALUES = _BY_NEIGHBOURS + 4 * 16 * 16
_SIGN = _BY_VALUES + _HASHED_CONTEXTS
_CONTEXTS = _SIGN + 4 * 243
_MIXERS = 4
_WORST_RECORD = 1 << 14


class _Row(NamedTuple):
    """For each sample of a row, with a pixel to spare at either end: its value, the multiple that was coded for it,
    and how far off the predictor for edges and the one for smooth areas were.
    """

    values: np.ndarray
    multiples: np.ndarray
    edge_misses: np.ndarray
    smooth_misses: np.ndarray


def encode(samples: np.ndarray, picture: np.ndarray, bounds: np.ndarray, top: int, copying: bool) -> bytes:
    """The stream. `picture` is filled with what it decodes to."""
    parts = part_count(samples.size / (_COPIED_SAMPLES_PER_PART if copying else _SAMPLES_PER_PART))
    model = functools.partial(_model, Strip.whole(samples, picture, bounds, top), copying)
    return encode_parts(model, parts, _CONTEXTS, _MIXERS, samples.nbytes)[0]


def decode(stream: bytes, picture: np.ndarray, bounds: np.ndarray, top: int, copying: bool) -> None:
    decode_parts(
        functools.partial(_model, Strip.whole(None, picture, bounds, top), copying), _CONTEXTS, _MIXERS, stream
    )


def _model(whole: Strip, copying: bool, parts: int, part: int, coder: Coder) -> None:
    strip = whole.part(parts, part)
    rows = np.zeros((2, len(_Row._fields), (strip.width + 2) * strip.planes), np.int64)
    if strip.planes == 1 and not copying:
        _code_grey(coder, strip, rows, np.empty((3, strip.width), np.int64), _grey_contexts())
    else:
        _code(coder, strip, _copier(strip, copying), rows)


def _copier(strip: Strip, copying: bool) -> Copier:
    return Copier(
        samples=strip.samples.reshape(-1),
        picture=strip.picture.reshape(-1),
        width=strip.width,
        planes=strip.planes,
        encoding=strip.encoding,
        keys=np.zeros((3, strip.width + 2 * KEY_MARGIN), np.int64),
        memory=copies.new_memory(copying),
    )


@kernel
def _code(coder: Coder, strip: Strip, copier: Copier, rows: np.ndarray) -> None:
    planes, copying = strip.planes, len(copier.memory) > 0
    for row in range(len(strip.picture)):
        this, last = rows[row % 2], rows[1 - row % 2]
        here, above = _Row(this[0], this[1], this[2], this[3]), _Row(last[0], last[1], last[2], last[3])
        source, line, keys = strip.samples[row], strip.picture[row], copier.keys[row % 3]
        for column in range(strip.width):
            if has_run_out(coder):
                return
            bound = strip.bounds[unsigned(row // BLOCK), unsigned(column // BLOCK)]
            copied = code_copy(coder, copier, row, column, bound) if copying else -1
            if copied < 0:
                _predict(coder, strip, source, here, above, column, bound, copying)
            key = 0
            for plane in range(planes):
                at = unsigned((column + 1) * planes + plane)
                if copied >= 0:
                    here.values[at], here.multiples[at] = copier.picture[unsigned(copied * planes + plane)], 0
                line[unsigned(column * planes + plane)] = here.values[at]
                key = mix(key, here.values[at])
            keys[unsigned(column + KEY_MARGIN)] = key


@inline
def _predict(
    coder: Coder, strip: Strip, source: np.ndarray, here: _Row, above: _Row, column: int, bound: int, is_drawing: bool
) -> None:
    """Code one pixel. `carried` is what its earlier colours were off by, and `trail` a hash of their values."""
    planes, top, step = strip.planes, strip.top, 2 * bound + 1
    carried = previous = trail = smooth_share = 0
    for turn in range(planes):
        plane = turn ^ 1 if planes > 2 and turn < 2 else turn  # green leads
        at, is_colour = (column + 1) * planes + plane, planes > 2 and turn < 3
        west, north, corner, ahead = _around(here.values, above.values, at, planes)
        for_edges = for_smooth = plain = min(max(west + north - corner, min(west, north)), max(west, north))
        if not is_drawing:
            # A blend that favours whichever of two predictors has done better nearby. The colours share one linear
            # blend, so that their surprises stay alike.
            for_edges = west + north - corner if is_colour else for_edges
            for_smooth = (4 * (west + north) + 2 * (ahead - corner) + 4) >> 3
            if turn == 0 or not is_colour:
                edge_record = _record(here.edge_misses, above.edge_misses, at, planes)
                smooth_record = _record(here.smooth_misses, above.smooth_misses, at, planes)
                smooth_share = 256 * edge_record // (edge_record + smooth_record)
            plain = for_edges + (((for_smooth - for_edges) * smooth_share + 128) >> 8)
        guess = min(max(plain + (carried if is_colour else 0), 0), top)

        left, up, up_left, up_right = _around(here.multiples, above.multiples, at, planes)
        near = 2 * (abs(left) + abs(up)) + abs(up_left) + abs(up_right)
        slopes = abs(west - corner) + abs(north - corner) + abs(north - ahead)
        texture = max(size_class(slopes) - size_class(step) + 1, 0) if slopes else 0
        if is_drawing:
            hashed = mix(mix(mix(trail, turn), guess), west + north if turn == 0 else 0)
        else:
            hashed = mix(mix(mix(mix(0, turn), texture), min(size_class(abs(previous)), 9)), size_class(near) >> 2)
        beside = min(size_class(abs(previous)) if turn else texture, 15)
        signs = (sign_class(left) * 3 + sign_class(up)) * 3 + sign_class(previous)
        multiple = code_integer(
            coder,
            steps_to(wide(source[unsigned(at - planes)]) - guess, bound) if strip.encoding else 0,
            _BY_ACTIVITY + turn * 38 + size_class(near + 2 * abs(previous) + (texture >> 1)),
            _BY_NEIGHBOURS + (turn * 16 + min(size_class(near), 15)) * 16 + beside,
            _BY_VALUES + slot_of(hashed) % _HASHED_CONTEXTS,
            turn,
            _SIGN + turn * 243 + (signs * 3 + sign_class(west - guess)) * 3 + sign_class(north - guess),
            False,
        )

        multiple = min(max(multiple, -top), top)
        value = min(max(guess + multiple * step, 0), top)
        here.values[unsigned(at)], here.multiples[unsigned(at)] = value, multiple
        here.edge_misses[unsigned(at)] = abs(value - for_edges)
        here.smooth_misses[unsigned(at)] = abs(value - for_smooth)
        carried = value - plain if turn == 0 or is_drawing else (carried + value - plain) >> 1
        previous, trail = multiple, mix(trail, value)


@kernel
def _code_grey(coder: Coder, strip: Strip, rows: np.ndarray, sums: np.ndarray, contexts: np.ndarray) -> None:
    """The very stream that `_code` gives for one plane without copies, as measured data have, in a quarter less time.

    What the row above adds is summed first, in vectors. Doubles divide these numbers exactly, and sooner.
    """
    top, width = strip.top, strip.width
    for row in range(len(strip.picture)):
        this, last = rows[row % 2], rows[1 - row % 2]
        here, above = _Row(this[0], this[1], this[2], this[3]), _Row(last[0], last[1], last[2], last[3])
        source, line = strip.samples[row], strip.picture[row]
        for at in range(width):
            sums[0, at] = above.edge_misses[at] + above.edge_misses[at + 1] + above.edge_misses[at + 2] + 1
            sums[1, at] = above.smooth_misses[at] + above.smooth_misses[at + 1] + above.smooth_misses[at + 2] + 1
            sums[2, at] = abs(above.multiples[at]) + 2 * abs(above.multiples[at + 1]) + abs(above.multiples[at + 2])
        west = left = edge_miss = smooth_miss = 0
        for block in range(strip.bounds.shape[1]):
            if has_run_out(coder):
                return
            bound = strip.bounds[unsigned(row // BLOCK), block]
            step, step_class = 2 * bound + 1, size_class(2 * bound + 1)
            for column in range(block * BLOCK, min((block + 1) * BLOCK, width)):
                at, slot = unsigned(column), unsigned(column + 1)
                corner, north, ahead = above.values[at], above.values[slot], above.values[unsigned(column + 2)]
                for_edges = min(max(west + north - corner, min(west, north)), max(west, north))
                for_smooth = (4 * (west + north) + 2 * (ahead - corner) + 4) >> 3
                edge_record = min(edge_miss + sums[0, at], _WORST_RECORD) ** 2
                smooth_record = min(smooth_miss + sums[1, at], _WORST_RECORD) ** 2
                smooth_share = wide(256 * edge_record / (edge_record + smooth_record))
                guess = min(max(for_edges + (((for_smooth - for_edges) * smooth_share + 128) >> 8), 0), top)

                near = 2 * abs(left) + sums[2, at]
                slopes = abs(west - corner) + abs(north - corner) + abs(north - ahead)
                texture = max(size_class(slopes) - step_class + 1, 0) if slopes else 0
                signs = (sign_class(left) * 3 + sign_class(above.multiples[slot])) * 3 + 1
                multiple = 0
                if strip.encoding:
                    miss = wide(source[at]) - guess
                    multiple = wide((miss + (bound if miss > 0 else -bound)) / step)
                multiple = code_integer(
                    coder,
                    multiple,
                    _BY_ACTIVITY + size_class(near + (texture >> 1)),
                    _BY_NEIGHBOURS + min(size_class(near), 15) * 16 + min(texture, 15),
                    contexts[unsigned(texture), unsigned(size_class(near) >> 2)],
                    0,
                    _SIGN + (signs * 3 + sign_class(west - guess)) * 3 + sign_class(north - guess),
                    False,
                )

                left = min(max(multiple, -top), top)
                west = min(max(guess + left * step, 0), top)
                edge_miss, smooth_miss = abs(west - for_edges), abs(west - for_smooth)
                line[at], here.values[slot], here.multiples[slot] = west, west, left
                here.edge_misses[slot], here.smooth_misses[slot] = edge_miss, smooth_miss


@functools.cache
def _grey_contexts() -> np.ndarray:
    """The hashed context of a first plane, by texture and by the size of the multiples nearby."""
    _hash_all(contexts := np.empty((38, 10), np.int64))
    return contexts


@kernel
def _hash_all(contexts: np.ndarray) -> None:
    for texture in range(contexts.shape[0]):
        for near in range(contexts.shape[1]):
            hashed = mix(mix(mix(mix(0, 0), texture), 0), near)
            contexts[texture, near] = _BY_VALUES + slot_of(hashed) % _HASHED_CONTEXTS


@inline
def _around(here: np.ndarray, above: np.ndarray, at: int, planes: int) -> tuple[int, int, int, int]:
    """The entries to the left, above, above to the left and above to the right."""
    return here[unsigned(at - planes)], above[unsigned(at)], above[unsigned(at - planes)], above[unsigned(at + planes)]


@inline
def _record(here: np.ndarray, above: np.ndarray, at: int, planes: int) -> int:
    """How badly a predictor has done nearby, from its misses."""
    west, north, corner, ahead = _around(here, above, at, planes)
    return min(west + north + corner + ahead + 1, _WORST_RECORD) ** 2
