"""Entropy coding of quantised wavelet coefficients.

Bands go from coarse to fine. Each starts with a flag for every 8×8 block that is not all zero, so that time
and bits follow the number of terms. A coefficient's contexts come from its neighbours, its parent, its
siblings in the other orientations, and the same place in the planes before.
"""

import functools
import math
import mmap
import sys
from collections.abc import Callable

import numpy as np

from wavedesk.coding._entropy import Coder, bits_spent, code_flag, code_integer, has_run_out, size_class
from wavedesk.coding._parts import decode_parts, encode_parts, part_count
from wavedesk.kernels import helper, inline, kernel, unsigned, wide
from wavedesk.wavelets._layout import bands_of

_BLOCK = 8
_MARGIN = 2
_SEEN_LIMIT = 32767
_QUIET = 12  # below this sum of nearby sizes, one plain flag tells a zero
_TERMS_PER_PART = 10_000
_LARGE = 16_000_000  # pixels

# Where each family of contexts starts.
_OVERALL = 0
_NEARBY = _OVERALL + 6 * 40
_ELSEWHERE = _NEARBY + 3 * 20 * 8
_SIGN = _ELSEWHERE + 3 * 12 * 8 * 4
_BLOCK_FLAG = _SIGN + 3 * 4 * 81
_ZERO = _BLOCK_FLAG + 2 * 3 * 3 * 3 * 2
_CONTEXTS = _ZERO + 3 * 3 * _QUIET
_MIXERS = 3 * 3

AfterPlane = Callable[[int, Coder], object] | None


def encode_bands(integers: np.ndarray) -> tuple[bytes, dict[str, float]]:
    """Code planes × height × width `int32` coefficients in a `Basis`'s layout.

    Returns the stream, and its bits by what they were spent on.
    """
    stream, bits = _encode(integers, None)
    return stream, dict(zip(("positions", "signs", "values"), bits, strict=True))


def value_bits_by_plane(integers: np.ndarray) -> np.ndarray:
    """The bits that `encode_bands` spends on each plane's signs and magnitudes."""
    so_far: list[list[float]] = [[] for _ in integers]  # from each part
    _encode(integers, lambda plane, coder: so_far[plane].append(sum(bits_spent(coder)[1:])))
    return np.diff([math.fsum(parts) for parts in so_far], prepend=0)


def _encode(integers: np.ndarray, after_plane: AfterPlane) -> tuple[bytes, list[float]]:
    parts = part_count(np.count_nonzero(integers) / _TERMS_PER_PART)
    return encode_parts(functools.partial(_model, integers, after_plane), parts, _CONTEXTS, _MIXERS, integers.size)


def decode_bands(stream: bytes, planes: int, height: int, width: int) -> np.ndarray:
    integers = np.zeros((planes, height, width), np.int32)
    decode_parts(functools.partial(_model, integers, None), _CONTEXTS, _MIXERS, stream)
    return integers


def _model(integers: np.ndarray, after_plane: AfterPlane, parts: int, part: int, coder: Coder) -> None:
    """Code one part's share of the rows of every band, knowing nothing of the other parts."""
    planes, height, width = integers.shape
    stride = width + 2 * _MARGIN
    bands = bands_of(height, width)
    corners = {band[:2]: (band.top + _MARGIN) * stride + band.left + _MARGIN for band in bands}
    table = np.array(
        [
            (
                *band,
                corners.get((band.level + 1, band.orientation), -1),
                corners.get((band.level, 1), -1) if band.orientation > 1 else -1,
                corners.get((band.level, 2), -1) if band.orientation > 2 else -1,
                band.height * part // parts,
                band.height * (part + 1) // parts,
            )
            for band in bands
        ]
    )
    # What has been coded so far, with a margin of zeros in place of tests for the edge.
    seen = [_sparse_zeros((height + 2 * _MARGIN) * stride) for _ in range(planes + 1)]
    flags, outer = np.zeros((height // _BLOCK + 2, width // _BLOCK + 2), np.uint8), np.zeros((2, width + 1), np.int32)
    for plane in range(planes):
        previous, earlier = seen[plane - 1], seen[plane - 2 if plane > 1 else -1]
        _code_plane(
            coder, integers[plane].ravel(), width, min(plane, 2), table, flags, seen[plane], previous, earlier, outer
        )
        if after_plane:
            after_plane(plane, coder)


def _sparse_zeros(count: int) -> np.ndarray:
    """A part writes to few of them. NumPy asks for huge pages, with which it would take up memory for most."""
    if count < _LARGE or sys.platform != "linux":
        return np.zeros(count, np.int16)
    return np.frombuffer(mmap.mmap(-1, 2 * count, access=mmap.ACCESS_COPY), np.int16)


@kernel
def _code_plane(
    coder: Coder,
    values: np.ndarray,
    columns: int,
    kind: int,
    table: np.ndarray,
    flags: np.ndarray,
    seen: np.ndarray,
    previous: np.ndarray,
    earlier: np.ndarray,
    outer: np.ndarray,
) -> None:
    for index in range(len(table)):
        band = table[index]
        for down in range(band[4] // _BLOCK + 2):  # filling a slice takes far longer to compile
            for across in range(band[5] // _BLOCK + 2):
                flags[down, across] = 0
        for row in range(band[9], band[10], _BLOCK):
            if has_run_out(coder):
                return
            down = (row - band[9]) // _BLOCK + 1
            if _code_flags(
                coder, values, columns, min(kind, 1), band, row, flags[down - 1], flags[down], seen, previous
            ):
                for line in range(row, min(row + _BLOCK, band[10])):
                    _code_row(coder, values, columns, kind, band, line, flags[down], seen, previous, earlier, outer)


@helper
def _code_flags(
    coder: Coder,
    values: np.ndarray,
    columns: int,
    kind: int,
    band: np.ndarray,
    row: int,
    flags_above: np.ndarray,
    flags: np.ndarray,
    seen: np.ndarray,
    previous: np.ndarray,
) -> bool:
    """Flag the blocks that start at `row`, and return whether any holds a term."""
    top, left, width, parent, sibling = band[2], band[3], band[5], band[6], band[7]
    stride, tall = columns + 2 * _MARGIN, min(_BLOCK, band[10] - row)
    corner = (top + _MARGIN) * stride + left + _MARGIN
    any_filled = False
    for column in range(0, width, _BLOCK):
        long, across = min(_BLOCK, width - column), column // _BLOCK + 1
        above = before = beside = 0
        if parent >= 0:
            above = _count(seen, parent + row // 2 * stride + column // 2, stride, (tall + 1) // 2, (long + 1) // 2)
        if kind:
            before = _count(previous, corner + row * stride + column, stride, tall, long)
        if sibling >= 0:
            beside = _count(seen, sibling + row * stride + column, stride, tall, long)
        context = kind * 3 + wide(flags_above[across]) + wide(flags[across - 1])
        context = ((context * 3 + (above > 0) + (above > 2)) * 3 + (before > 0) + (before > 4)) * 2 + (beside > 0)
        filled = _count(values, (top + row) * columns + left + column, columns, tall, long) > 0
        filled = code_flag(coder, filled, _BLOCK_FLAG + context)
        flags[across] = filled
        any_filled |= filled
    return any_filled


@inline
def _count(values: np.ndarray, corner: int, stride: int, height: int, width: int) -> int:
    count = 0
    for row in range(height):
        start = corner + row * stride
        if width == _BLOCK:  # a constant length lets the compiler use one vector
            for column in range(_BLOCK):
                count += values[unsigned(start + column)] != 0
        else:
            for column in range(width):
                count += values[unsigned(start + column)] != 0
    return count


@helper
def _code_row(
    coder: Coder,
    values: np.ndarray,
    columns: int,
    kind: int,
    band: np.ndarray,
    row: int,
    flags: np.ndarray,
    seen: np.ndarray,
    previous: np.ndarray,
    earlier: np.ndarray,
    outer: np.ndarray,
) -> None:
    level, orientation, top, left, width = band[0], band[1], band[2], band[3], band[5]
    stride, depth = columns + 2 * _MARGIN, min(level - 1, 2)
    line, start = values[(top + row) * columns + left :], (top + row + _MARGIN) * stride + left + _MARGIN
    # Detail across a row runs down the columns, and the other way about.
    north_weight, west_weight = (3, 2) if orientation == 1 else (2, 3)
    twin = band[7] + row * stride
    other = band[8] + row * stride if band[8] >= 0 else twin

    # Whatever does not depend on this row is summed first, in loops that the compiler turns into vectors.
    sums, coarse = outer[0, :width], outer[1, : (width + 1) // 2]
    for column in range(width):
        sums[column] = outer[1, column] = 0
    _add(sums, seen, start - stride, 2 * north_weight)
    for offset in (-stride - 1, -stride + 1, -2 * stride):
        _add(sums, seen, start + offset, 2)
    if band[6] >= 0:
        up = band[6] + (row >> 1) * stride
        _add(coarse, seen, up, 2)
        _add(coarse, seen, up + (stride if row & 1 else -stride), 1)
        _add(coarse, seen, up + 1, 1)
    if band[7] >= 0:
        for place in (twin, other, twin + 1, other + stride):
            _add(sums, seen, place, 1)
    if kind:
        _add(sums, previous, start, 4)
        _add(sums, earlier, start, 2)
        _add(sums, previous, start + 1, 1)
        _add(sums, previous, start + stride, 1)

    for block in range(0, width, _BLOCK):
        if not flags[unsigned(block // _BLOCK + 1)]:
            continue
        west, far_west = _size(seen, start + block - 1), _size(seen, start + block - 2)
        for column in range(block, min(block + _BLOCK, width)):
            above = wide(coarse[unsigned(column >> 1)])
            overall = sums[unsigned(column)] + above + 2 * (west_weight * west + far_west)
            value, quiet = wide(line[unsigned(column)]), overall < _QUIET
            if quiet and not code_flag(coder, value != 0, _ZERO + (kind * 3 + depth) * _QUIET + overall):
                west, far_west = 0, west
                continue
            at = start + column
            near = north_weight * _size(seen, at - stride) + west_weight * west + far_west
            near += _size(seen, at - stride - 1) + _size(seen, at - stride + 1) + _size(seen, at - 2 * stride)
            signs = _sign(seen, at - 1) * 3 + _sign(seen, at - stride)
            if kind:
                same = 2 * _size(previous, at) + _size(earlier, at)
                around = _size(previous, at - 1) + _size(previous, at + 1)
                around += _size(previous, at - stride) + _size(previous, at + stride)
                signs = signs * 9 + _sign(previous, at) * 3 + _sign(earlier, at)
            else:
                same, around = overall - 2 * near - above, above
                signs = (
                    signs * 9
                    + _sign(seen, at - (2 if orientation == 1 else 2 * stride)) * 3
                    + _sign(seen, at - stride - 1)
                )
            elsewhere = (kind * 12 + min(size_class(same), 11)) * 8 + min(size_class(around), 7)
            value = code_integer(
                coder,
                value,
                _OVERALL + (kind * 2 + (level > 1)) * 40 + size_class(overall),
                _NEARBY + (depth * 20 + min(size_class(near), 19)) * 8 + min(size_class(above), 7),
                _ELSEWHERE + elsewhere * 4 + min(size_class(near) >> 1, 3),
                kind * 3 + depth,
                _SIGN + (kind * 4 + orientation) * 81 + signs,
                quiet,
            )
            line[unsigned(column)] = value
            seen[unsigned(at)] = min(max(value, -_SEEN_LIMIT), _SEEN_LIMIT)
            west, far_west = min(abs(value), _SEEN_LIMIT), west


@inline
def _add(sums: np.ndarray, seen: np.ndarray, start: int, weight: int) -> None:
    source, narrow = seen[unsigned(start) :], np.int32(weight)
    for at in range(len(sums)):
        sums[at] = np.int32(sums[at] + np.int32(narrow * np.int32(abs(source[at]))))


@inline
def _size(seen: np.ndarray, at: int) -> int:
    return abs(wide(seen[unsigned(at)]))


@inline
def _sign(seen: np.ndarray, at: int) -> int:
    return wide(seen[unsigned(at)] > 0) + wide(seen[unsigned(at)] >= 0)
