"""Entropy coding of quantised wavelet coefficients.

Bands go from coarse to fine. Each starts with a flag for every 8×8 block that is not all zero, so that time
and bits follow the number of terms. A coefficient's contexts come from its neighbours, its parent, its
siblings in the other orientations, and the same place in the planes before.
"""

from collections.abc import Callable

import numpy as np

from wavedesk.coding._entropy import Coder, code_flag, code_integer, decode_with, encode_with, size_class
from wavedesk.kernels import inline, kernel, unsigned, wide
from wavedesk.wavelets._layout import bands_of

_BLOCK = 8
_MARGIN = 2
_SEEN_LIMIT = 32767

# Where each family of contexts starts.
_OVERALL = 0
_NEARBY = _OVERALL + 6 * 40
_ELSEWHERE = _NEARBY + 3 * 20 * 8
_SIGN = _ELSEWHERE + 3 * 12 * 8 * 4
_BLOCK_FLAG = _SIGN + 3 * 4 * 81
_CONTEXTS = _BLOCK_FLAG + 2 * 3 * 3 * 3 * 2
_MIXERS = 3 * 3


def encode_bands(integers: np.ndarray) -> tuple[bytes, dict[str, float]]:
    """Code planes × height × width `int32` coefficients in a `Basis`'s layout.

    Returns the stream, and its bits by what they were spent on.
    """
    stream, bits = encode_with(_model(integers), _CONTEXTS, _MIXERS, integers.size)
    return stream, dict(zip(("positions", "signs", "values"), bits, strict=True))


def decode_bands(stream: bytes, planes: int, height: int, width: int) -> np.ndarray:
    integers = np.zeros((planes, height, width), np.int32)
    decode_with(_model(integers), _CONTEXTS, _MIXERS, stream)
    return integers


def _model(integers: np.ndarray) -> Callable[[Coder], None]:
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
            )
            for band in bands
        ]
    )

    def model(coder: Coder) -> None:
        # What has been coded so far, with a margin of zeros in place of tests for the edge.
        seen = [np.zeros((height + 2 * _MARGIN) * stride, np.int16) for _ in range(planes + 1)]
        flags = np.zeros((height // _BLOCK + 2, width // _BLOCK + 2), np.uint8)
        for plane in range(planes):
            previous, earlier = seen[plane - 1], seen[plane - 2 if plane > 1 else -1]
            for band in table:
                _code_flags(coder, integers[plane].ravel(), width, min(plane, 1), band, flags, seen[plane], previous)
                _code_band(coder, integers[plane], min(plane, 2), band, flags, seen[plane], previous, earlier)

    return model


@kernel
def _code_flags(
    coder: Coder,
    values: np.ndarray,
    columns: int,
    kind: int,
    band: np.ndarray,
    flags: np.ndarray,
    seen: np.ndarray,
    previous: np.ndarray,
) -> None:
    top, left, height, width, parent, sibling = band[2], band[3], band[4], band[5], band[6], band[7]
    stride = columns + 2 * _MARGIN
    corner = (top + _MARGIN) * stride + left + _MARGIN
    for row in range(0, height, _BLOCK):
        tall, down = min(_BLOCK, height - row), row // _BLOCK + 1
        for column in range(0, width, _BLOCK):
            long, across = min(_BLOCK, width - column), column // _BLOCK + 1
            above = before = beside = 0
            if parent >= 0:
                above = _count(seen, parent + row // 2 * stride + column // 2, stride, (tall + 1) // 2, (long + 1) // 2)
            if kind:
                before = _count(previous, corner + row * stride + column, stride, tall, long)
            if sibling >= 0:
                beside = _count(seen, sibling + row * stride + column, stride, tall, long)
            context = kind * 3 + wide(flags[down - 1, across]) + wide(flags[down, across - 1])
            context = ((context * 3 + (above > 0) + (above > 2)) * 3 + (before > 0) + (before > 4)) * 2 + (beside > 0)
            filled = _count(values, (top + row) * columns + left + column, columns, tall, long)
            flags[down, across] = code_flag(coder, filled > 0, _BLOCK_FLAG + context)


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


@kernel
def _code_band(
    coder: Coder,
    values: np.ndarray,
    kind: int,
    band: np.ndarray,
    flags: np.ndarray,
    seen: np.ndarray,
    previous: np.ndarray,
    earlier: np.ndarray,
) -> None:
    level, orientation, top, left, height, width = band[0], band[1], band[2], band[3], band[4], band[5]
    parent, sibling, other_sibling = band[6], band[7], band[8]
    stride = values.shape[1] + 2 * _MARGIN
    depth = min(level - 1, 2)
    # Detail across a row runs down the columns, and the other way about.
    along, athwart = (stride, 1) if orientation == 1 else (1, stride)
    for row in range(height):
        line = values[top + row, left:]
        start = (top + row + _MARGIN) * stride + left + _MARGIN
        for block in range(0, width, _BLOCK):
            if not flags[row // _BLOCK + 1, block // _BLOCK + 1]:
                continue
            for column in range(block, min(block + _BLOCK, width)):
                at = start + column
                near = 3 * _size(seen, at - along) + 2 * _size(seen, at - athwart)
                near += _size(seen, at - stride - 1) + _size(seen, at - stride + 1)
                near += _size(seen, at - 2 * along) + _size(seen, at - 2 * athwart)
                coarse = beside = same = around = 0
                if parent >= 0:
                    up = parent + (row >> 1) * stride + (column >> 1)
                    coarse = 2 * _size(seen, up) + _size(seen, up + 2 * (column & 1) - 1)
                    coarse += _size(seen, up + (2 * (row & 1) - 1) * stride)
                if sibling >= 0:
                    twin = sibling + row * stride + column
                    other = other_sibling + row * stride + column if other_sibling >= 0 else twin
                    beside = (
                        _size(seen, twin) + _size(seen, other) + _size(seen, twin + 1) + _size(seen, other + stride)
                    )
                signs = _sign(seen, at - 1) * 3 + _sign(seen, at - stride)
                if kind:
                    same = 2 * _size(previous, at) + _size(earlier, at)
                    around = _size(previous, at - 1) + _size(previous, at + 1)
                    around += _size(previous, at - stride) + _size(previous, at + stride)
                    signs = signs * 9 + _sign(previous, at) * 3 + _sign(earlier, at)
                else:
                    signs = signs * 9 + _sign(seen, at - 2 * athwart) * 3 + _sign(seen, at - stride - 1)
                overall = 2 * near + coarse + beside + 2 * same + (around + 1) // 2
                elsewhere = (kind * 12 + min(size_class(same if kind else beside), 11)) * 8
                elsewhere = (elsewhere + min(size_class(around if kind else coarse), 7)) * 4 + min(
                    size_class(near) >> 1, 3
                )
                value = code_integer(
                    coder,
                    wide(line[unsigned(column)]),
                    _OVERALL + (kind * 2 + (level > 1)) * 40 + size_class(overall),
                    _NEARBY + (depth * 20 + min(size_class(near), 19)) * 8 + min(size_class(coarse + beside), 7),
                    _ELSEWHERE + elsewhere,
                    kind * 3 + depth if overall else -1,
                    _SIGN + (kind * 4 + orientation) * 81 + signs,
                )
                if value:
                    line[unsigned(column)] = value
                    seen[unsigned(at)] = min(max(value, -_SEEN_LIMIT), _SEEN_LIMIT)


@inline
def _size(seen: np.ndarray, at: int) -> int:
    return abs(wide(seen[unsigned(at)]))


@inline
def _sign(seen: np.ndarray, at: int) -> int:
    return wide(seen[unsigned(at)] > 0) + wide(seen[unsigned(at)] >= 0)
