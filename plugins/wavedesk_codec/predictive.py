"""Coding each pixel from those before it, with no wavelet: for screenshots, line art and tight bounds.

A sample is predicted from its neighbours and from the surprise in the plane before, and the rest is coded in steps
of twice the bound plus one. With `copies`, whole pixels are offered first: what followed the same neighbours last
time, which finds repeated letters, and the pixels to the left and above.
"""

import functools

import numpy as np

from wavedesk.coding import (
    Coder,
    code_flag,
    code_integer,
    decode_parts,
    encode_parts,
    has_run_out,
    part_count,
    size_class,
)
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk_codec.bounds import BLOCK, sign_class, steps_to, strip

_MARGIN = 2
_MEMORY_BITS = 18
_HASH = 0x2545F4914F6CDD1D
_HASHED_CONTEXTS = 2048
_RUN = 12

_BY_ACTIVITY = 0
_BY_NEIGHBOURS = _BY_ACTIVITY + 4 * 38
_BY_VALUES = _BY_NEIGHBOURS + 4 * 16 * 16
_SIGN = _BY_VALUES + _HASHED_CONTEXTS
_COPY = _SIGN + 4 * 243
_CONTEXTS = _COPY + 4 * 16 * 16 * 4
_MIXERS = 4


def suits_copies(samples: np.ndarray) -> bool:
    """Whether many pixels repeat their neighbours exactly, or many short runs of them come again."""
    some = samples[:: max(1, len(samples) // 128)]
    if some.shape[1] > 1 and (some[:, 1:] == some[:, :-1]).all(axis=2).mean() > 0.4:
        return True
    flat = some.ravel()[: _RUN * 20_000]
    runs = flat[: len(flat) // _RUN * _RUN].reshape(-1, _RUN).astype(np.uint64)
    keys = (runs * np.uint64(_HASH) ** np.arange(1, _RUN + 1, dtype=np.uint64)).sum(axis=1)
    return len(np.unique(keys)) < len(keys) / 2


def encode(samples: np.ndarray, bounds: np.ndarray, top: int, copies: bool) -> bytes:
    # Parts cannot copy from one another, so pictures that are worth copying from are cut less.
    parts = part_count(samples.size / (2_000_000 if copies else 100_000))
    model = functools.partial(_model, samples, np.empty_like(samples), bounds, top, copies, True)
    return encode_parts(model, parts, _CONTEXTS, _MIXERS, samples.nbytes)[0]


def decode(stream: bytes, picture: np.ndarray, bounds: np.ndarray, top: int, copies: bool) -> None:
    decode_parts(functools.partial(_model, picture, picture, bounds, top, copies, False), _CONTEXTS, _MIXERS, stream)


def _model(
    samples: np.ndarray,
    picture: np.ndarray,
    bounds: np.ndarray,
    top: int,
    copies: bool,
    encoding: bool,
    parts: int,
    part: int,
    coder: Coder,
) -> None:
    share, bounds = strip(bounds, parts, part)
    samples, picture = samples[share], picture[share]
    height, width, planes = picture.shape
    source = samples.reshape(-1).view()
    source.flags.writeable = False
    # Three rows of each pixel's hash, and two of its samples, their surprises and both predictors' misses.
    keys = np.zeros((3, width + 2 * _MARGIN), np.int64)
    rows = np.zeros((2, 4, (width + 2 * _MARGIN) * planes), np.int64)
    memory = np.zeros((2 << _MEMORY_BITS if copies else 0, 3), np.int32)
    _code(coder, source, picture.reshape(-1), height, width, planes, bounds, top, encoding, keys, rows, memory)


@kernel
def _code(
    coder: Coder,
    source: np.ndarray,
    picture: np.ndarray,
    height: int,
    width: int,
    planes: int,
    bounds: np.ndarray,
    top: int,
    encoding: bool,
    keys: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
) -> None:
    for row in range(height):
        current, last = rows[row % 2], rows[1 - row % 2]
        here, surprises = current[0], current[1]
        key_here, key_above, key_far = keys[row % 3], keys[(row + 2) % 3], keys[(row + 1) % 3]
        for column in range(width):
            if has_run_out(coder):
                return
            pixel, at = row * width + column, column + _MARGIN
            bound = bounds[unsigned(row // BLOCK), unsigned(column // BLOCK)]
            copied = -1
            if len(memory):
                copied = _copy(
                    coder,
                    source,
                    picture,
                    planes,
                    pixel,
                    width,
                    bound,
                    encoding,
                    key_here,
                    key_above,
                    key_far,
                    at,
                    memory,
                )
            if copied < 0:
                _predict(
                    coder,
                    source,
                    pixel * planes,
                    planes,
                    bound,
                    top,
                    encoding,
                    current,
                    last,
                    at * planes,
                    len(memory) > 0,
                )
            key = 0
            for plane in range(planes):
                place = unsigned(at * planes + plane)
                if copied >= 0:
                    here[place], surprises[place] = picture[unsigned(copied * planes + plane)], 0
                picture[unsigned(pixel * planes + plane)] = here[place]
                key = _mix(key, here[place])
            key_here[unsigned(at)] = key


@inline
def _copy(
    coder: Coder,
    source: np.ndarray,
    picture: np.ndarray,
    planes: int,
    pixel: int,
    width: int,
    bound: int,
    encoding: bool,
    here: np.ndarray,
    above: np.ndarray,
    far: np.ndarray,
    at: int,
    memory: np.ndarray,
) -> int:
    """Offer up to four earlier pixels in turn. Returns the one taken, or −1.

    A row of `memory` holds the last pixel that followed some neighbours, a check of those, and a streak of hits.
    """
    west, north, corner, ahead = here[at - 1], above[at], above[at - 1], above[at + 1]
    pattern = (
        wide(west == north) + 2 * wide(north == corner) + 4 * wide(north == ahead) + 8 * wide(west == here[at - 2])
    )
    short = _mix(_mix(_mix(0, west), north), corner)
    long = _mix(_mix(_mix(_mix(short, ahead), here[at - 2]), far[at]), above[at + 2])
    long = _mix(_mix(_mix(long, far[at + 1]), far[at - 1]), above[at - 2])
    slots = memory[unsigned(_slot(long))], memory[unsigned(_slot(short) + (1 << _MEMORY_BITS))]
    checks = (long >> 8 & 0x3FFFFFFF) + 1, (short >> 8 & 0x3FFFFFFF) + 1
    offers = (
        wide(slots[0][0]) if slots[0][1] == checks[0] else -1,
        wide(slots[1][0]) if slots[1][1] == checks[1] else -1,
        pixel - 1 if at > _MARGIN else -1,
        pixel - width,
    )
    taken = -1
    for rank in range(4):
        offer = offers[rank]
        agreeing = 0
        for other in range(4):
            agreeing |= (
                wide(offer >= 0 and offers[other] >= 0 and _within(picture, offer, picture, offers[other], planes, 0))
                << other
            )
        if offer < 0 or agreeing & ((1 << rank) - 1):
            continue
        streak = wide(slots[rank][2]) if rank < 2 else wide(offers[0] >= 0) + 2 * wide(offers[1] >= 0)
        good = encoding and _within(source, pixel, picture, offer, planes, bound)
        if code_flag(coder, good, _COPY + ((rank * 16 + pattern) * 16 + agreeing) * 4 + streak):
            taken = offer
            break
    for rank in range(2):
        hit = taken >= 0 and offers[rank] >= 0 and _within(picture, taken, picture, offers[rank], planes, 0)
        slot = slots[rank]
        if hit or offers[rank] < 0 or slot[2] < 2:
            slot[0], slot[1], slot[2] = pixel, checks[rank], min(slot[2] + 1, 3) if hit else 0
        else:
            slot[2] -= 1  # one miss does not unseat a pixel that has often been right
    return taken


@inline
def _predict(
    coder: Coder,
    source: np.ndarray,
    first: int,
    planes: int,
    bound: int,
    top: int,
    encoding: bool,
    current: np.ndarray,
    last: np.ndarray,
    start: int,
    sharp: bool,
) -> None:
    here, surprises, misses = current[0], current[1], current[2:]
    above, surprises_above, misses_above = last[0], last[1], last[2:]
    step = 2 * bound + 1
    carried = previous = trail = share = 0
    for turn in range(planes):
        plane = turn ^ 1 if planes > 2 and turn < 2 else turn  # green leads
        at = start + plane
        west, north = here[unsigned(at - planes)], above[unsigned(at)]
        corner, ahead = above[unsigned(at - planes)], above[unsigned(at + planes)]
        is_colour = planes > 2 and turn < 3
        edgy = smooth = plain = min(max(west + north - corner, min(west, north)), max(west, north))
        if not sharp:
            # A blend that favours whichever of two predictors has done better nearby. The colours share one linear
            # blend, so that their surprises stay alike.
            edgy = west + north - corner if is_colour else edgy
            smooth = (4 * (west + north) + 2 * (ahead - corner) + 4) >> 3
            if turn == 0 or not is_colour:
                edgy_record = _record(misses[0], misses_above[0], at, planes)
                share = 256 * edgy_record // (edgy_record + _record(misses[1], misses_above[1], at, planes))
            plain = edgy + (((smooth - edgy) * share + 128) >> 8)
        guess = min(max(plain + (carried if is_colour else 0), 0), top)
        multiple = steps_to(wide(source[unsigned(first + plane)]) - guess, bound) if encoding else 0
        left, up = surprises[unsigned(at - planes)], surprises_above[unsigned(at)]
        near = (
            2 * (abs(left) + abs(up))
            + abs(surprises_above[unsigned(at - planes)])
            + abs(surprises_above[unsigned(at + planes)])
        )
        slopes = abs(west - corner) + abs(north - corner) + abs(north - ahead)
        texture = max(size_class(slopes) - size_class(step) + 1, 0) if slopes else 0
        if sharp:
            values = _mix(_mix(_mix(trail, turn), guess), west + north if turn == 0 else 0)
        else:
            values = _mix(_mix(_mix(_mix(0, turn), texture), min(size_class(abs(previous)), 9)), size_class(near) >> 2)
        signs = (
            ((sign_class(left) * 3 + sign_class(up)) * 3 + sign_class(previous)) * 3 + sign_class(west - guess)
        ) * 3 + sign_class(north - guess)
        multiple = code_integer(
            coder,
            multiple,
            _BY_ACTIVITY + turn * 38 + size_class(near + 2 * abs(previous) + (texture >> 1)),
            _BY_NEIGHBOURS
            + (turn * 16 + min(size_class(near), 15)) * 16
            + min(size_class(abs(previous)) if turn else texture, 15),
            _BY_VALUES + _slot(values) % _HASHED_CONTEXTS,
            turn,
            _SIGN + turn * 243 + signs,
            False,
        )
        multiple = min(max(multiple, -top), top)
        value = min(max(guess + multiple * step, 0), top)
        here[unsigned(at)], surprises[unsigned(at)] = value, multiple
        misses[0, unsigned(at)], misses[1, unsigned(at)] = abs(value - edgy), abs(value - smooth)
        carried = value - plain if turn == 0 or sharp else (carried + value - plain) >> 1
        previous, trail = multiple, _mix(trail, value)


@inline
def _record(misses: np.ndarray, misses_above: np.ndarray, at: int, planes: int) -> int:
    total = misses[unsigned(at - planes)] + misses_above[unsigned(at)]
    total += misses_above[unsigned(at - planes)] + misses_above[unsigned(at + planes)]
    return min(total + 1, 1 << 14) ** 2


@inline
def _within(one: np.ndarray, one_pixel: int, other: np.ndarray, other_pixel: int, planes: int, bound: int) -> bool:
    largest = 0
    for plane in range(planes):
        gap = wide(one[unsigned(one_pixel * planes + plane)]) - wide(other[unsigned(other_pixel * planes + plane)])
        largest = max(largest, abs(gap))
    return largest <= bound


@inline
def _mix(key: int, value: int) -> int:
    """One step of a hash, in wrapping 64-bit arithmetic."""
    mixed = wide(unsigned(key ^ (key >> 29) ^ value) * unsigned(_HASH))
    return mixed ^ 1


@inline
def _slot(key: int) -> int:
    return key >> (64 - _MEMORY_BITS) & ((1 << _MEMORY_BITS) - 1)
