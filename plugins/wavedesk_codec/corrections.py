"""The layer that makes the bound hold: each sample's remaining error, in steps of twice the bound plus one."""

import functools

import numpy as np

from wavedesk.coding import Coder, code_flag, code_integer, decode_parts, encode_parts, has_run_out, size_class
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk_codec.bounds import BLOCK, sign_class, steps_to, strip

_BY_TEXTURE = 0
_BY_NEIGHBOURS = _BY_TEXTURE + 4 * 12 * 8
_BY_PLANES = _BY_NEIGHBOURS + 4 * 38 * 3
_SIGN = _BY_PLANES + 4 * 8 * 8 * 3
_BLOCK_FLAG = _SIGN + 4 * 81 * 3
_ZERO = _BLOCK_FLAG + 9
_CONTEXTS = _ZERO + 4 * 12
_MIXERS = 4


def encode(samples: np.ndarray, picture: np.ndarray, bounds: np.ndarray, top: int, parts: int) -> bytes:
    """Code what brings `picture` within `bounds` of `samples`."""
    return encode_parts(
        functools.partial(_model, samples, picture, bounds, top, True), parts, _CONTEXTS, _MIXERS, samples.size
    )[0]


def apply(stream: bytes, picture: np.ndarray, bounds: np.ndarray, top: int) -> None:
    decode_parts(functools.partial(_model, picture, picture, bounds, top, False), _CONTEXTS, _MIXERS, stream)


def _model(
    samples: np.ndarray,
    picture: np.ndarray,
    bounds: np.ndarray,
    top: int,
    encoding: bool,
    parts: int,
    part: int,
    coder: Coder,
) -> None:
    _, width, planes = picture.shape
    rows, bounds = strip(bounds, parts, part)
    source, target = (array[rows].reshape(-1, width * planes) for array in (samples, picture))
    source.flags.writeable = False
    flags = np.zeros((bounds.shape[0] + 1, bounds.shape[1] + 2), np.uint8)
    recent = np.zeros((2, (width + 2) * planes), np.int64)
    _code(coder, source, target.copy() if encoding else target, planes, bounds, top, encoding, flags, recent)


@kernel
def _code(
    coder: Coder,
    samples: np.ndarray,
    picture: np.ndarray,
    planes: int,
    bounds: np.ndarray,
    top: int,
    encoding: bool,
    flags: np.ndarray,
    recent: np.ndarray,
) -> None:
    """Rows hold their pixels' planes side by side. `recent` keeps the corrections of this row and the last."""
    height, length = picture.shape
    span = BLOCK * planes
    for row in range(height):
        if has_run_out(coder):
            return
        down = row // BLOCK + 1
        if row % BLOCK == 0:
            for block in range(bounds.shape[1]):
                needed = encoding and _exceeds(samples, picture, row, block * span, span, bounds[down - 1, block])
                context = wide(flags[down, block]) + wide(flags[down - 1, block + 1])
                context = 3 * context + wide(flags[down - 1, block]) + wide(flags[down - 1, block + 2])
                flags[down, block + 1] = code_flag(coder, needed, _BLOCK_FLAG + context)
        here, above = recent[row % 2], recent[1 - row % 2]
        here[:] = 0
        source, line = samples[row], picture[row]
        over, under = picture[max(row - 1, 0)], picture[min(row + 1, height - 1)]
        for block in range(bounds.shape[1]):
            if not flags[down, block + 1]:
                continue
            bound = bounds[down - 1, block]
            step = 2 * bound + 1
            for first in range(block * span, min((block + 1) * span, length), planes):
                before, after = max(first - planes, 0), min(first + planes, length - planes)
                middle = planes // 3  # green, where there is one
                texture = abs(_at(line, before + middle) - _at(line, after + middle))
                texture += abs(_at(over, first + middle) - _at(under, first + middle))
                texture = min(max(size_class(8 * texture) - size_class(step) + 1, 0), 11) if texture else 0
                previous = earlier = 0
                for plane in range(planes):
                    at = first + plane
                    guess = _at(line, at)
                    correction = steps_to(_at(source, at) - guess, bound) if encoding else 0
                    west, north = _at(here, at), _at(above, at + planes)
                    near = 2 * (abs(west) + abs(north)) + abs(_at(above, at)) + abs(_at(above, at + 2 * planes))
                    others = 2 * abs(previous) + abs(earlier)
                    quiet = near + others == 0
                    if quiet and not code_flag(coder, correction != 0, _ZERO + plane * 12 + texture):
                        continue
                    # A sample that is near black or white can only be corrected one way, if at all.
                    edge = 1 if guess <= bound else 2 if top - guess <= bound else 0
                    signs = ((sign_class(west) * 3 + sign_class(north)) * 3 + sign_class(previous)) * 3 + sign_class(
                        earlier
                    )
                    by_planes = (plane * 8 + min(size_class(abs(previous)), 7)) * 8 + min(size_class(abs(earlier)), 7)
                    correction = code_integer(
                        coder,
                        correction,
                        _BY_TEXTURE + (plane * 12 + texture) * 8 + min((size_class(near + 2 * others) + 1) >> 1, 7),
                        _BY_NEIGHBOURS + (plane * 38 + size_class(near)) * 3 + edge,
                        _BY_PLANES + by_planes * 3 + min(near, 2),
                        plane,
                        _SIGN + (plane * 81 + signs) * 3 + edge,
                        quiet,
                    )
                    if correction:
                        here[unsigned(at + planes)] = correction
                        line[unsigned(at)] = min(max(guess + min(max(correction, -top), top) * step, 0), top)
                    previous, earlier = correction, previous


@inline
def _exceeds(samples: np.ndarray, picture: np.ndarray, top: int, left: int, span: int, bound: int) -> bool:
    largest = 0
    for row in range(top, min(top + BLOCK, len(picture))):
        source, line = samples[row, left : left + span], picture[row, left:]
        for at in range(len(source)):
            largest = max(largest, abs(wide(source[at]) - wide(line[at])))
    return largest > bound


@inline
def _at(line: np.ndarray, index: int) -> int:
    return wide(line[unsigned(index)])
