"""One level of a periodic wavelet transform, in place, aligned like PyWavelets' "periodization".

On an odd side the last sample sits the level out and joins the averages, times √2 as a constant would be.
No kernel uses fast-math, so each gives the same bits on every machine.
"""

import math

import numpy as np

from wavedesk.kernels import inline, kernel

_ROOT_TWO = math.sqrt(2)


@kernel
def haar_split(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
    """Both directions at once, for the `height` × `width` corner of `plane`. `spare` has the plane's shape."""
    low_rows, low_columns, pairs = (height + 1) // 2, (width + 1) // 2, width // 2
    scale = plane.dtype.type(0.5 if min(height, width) > 1 else 0.5 / _ROOT_TWO)
    for row in range(low_rows):
        upper, lower = plane[2 * row], plane[min(2 * row + 1, height - 1)]
        average, across = spare[row], spare[row, low_columns:]
        for at in range(pairs):
            left, right = upper[2 * at] + lower[2 * at], upper[2 * at + 1] + lower[2 * at + 1]
            average[at] = (left + right) * scale
            across[at] = (left - right) * scale
        if width % 2:
            average[pairs] = 2 * (upper[width - 1] + lower[width - 1]) * scale
        if 2 * row + 1 < height:
            down, diagonal = spare[low_rows + row], spare[low_rows + row, low_columns:]
            for at in range(pairs):
                left, right = upper[2 * at] - lower[2 * at], upper[2 * at + 1] - lower[2 * at + 1]
                down[at] = (left + right) * scale
                diagonal[at] = (left - right) * scale
            if width % 2:
                down[pairs] = 2 * (upper[width - 1] - lower[width - 1]) * scale
    _copy_corner(spare, plane, height, width)


@kernel
def haar_merge(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
    """The inverse of `haar_split`."""
    low_rows, low_columns, pairs = (height + 1) // 2, (width + 1) // 2, width // 2
    scale = plane.dtype.type(0.5 if min(height, width) > 1 else 1 / _ROOT_TWO)
    for row in range(low_rows):
        average, across, upper = plane[row], plane[row, low_columns:], spare[2 * row]
        if 2 * row + 1 < height:
            down, diagonal, lower = (plane[low_rows + row], plane[low_rows + row, low_columns:], spare[2 * row + 1])
            for at in range(pairs):
                left, right = average[at] + across[at], average[at] - across[at]
                left_drop, right_drop = down[at] + diagonal[at], down[at] - diagonal[at]
                upper[2 * at], upper[2 * at + 1] = (left + left_drop) * scale, (right + right_drop) * scale
                lower[2 * at], lower[2 * at + 1] = (left - left_drop) * scale, (right - right_drop) * scale
            if width % 2:
                upper[width - 1] = (average[pairs] + down[pairs]) * scale
                lower[width - 1] = (average[pairs] - down[pairs]) * scale
        else:
            for at in range(pairs):
                upper[2 * at] = (average[at] + across[at]) * scale
                upper[2 * at + 1] = (average[at] - across[at]) * scale
            if width % 2:
                upper[width - 1] = average[pairs] * scale
    _copy_corner(spare, plane, height, width)


@kernel
def split(
    plane: np.ndarray, height: int, width: int, spare: np.ndarray, filters: np.ndarray, lines: np.ndarray
) -> None:
    """As `haar_split`. `filters` holds the low and high synthesis taps; `lines` is two rows of scratch."""
    taps = filters.shape[1]
    lead = taps // 2 - 1
    low_rows, pairs = (height + 1) // 2, height // 2
    for row in range(pairs):
        for band in range(2):
            target = spare[band * low_rows + row, :width]
            target[:] = 0
            for tap in range(taps):
                _add_scaled(target, plane[(2 * row + tap - lead) % (2 * pairs)], filters[band, tap])
    if height % 2:
        spare[pairs, :width] = 0
        _add_scaled(spare[pairs, :width], plane[height - 1], _ROOT_TWO if height > 1 else 1.0)

    low_columns, pairs = (width + 1) // 2, width // 2
    for row in range(height):
        source = spare[row]
        if pairs:
            # With even and odd samples apart, every tap is a plain shifted addition.
            at = -lead % (2 * pairs)
            for index in range(2 * pairs + taps):
                lines[index & 1, index >> 1] = source[at]
                at = at + 1 if at + 1 < 2 * pairs else 0
            for band in range(2):
                target = plane[row, band * low_columns : band * low_columns + pairs]
                target[:] = 0
                for tap in range(taps):
                    _add_scaled(target, lines[tap & 1, tap >> 1 :], filters[band, tap])
        if width % 2:
            plane[row, pairs] = source[width - 1] * (_ROOT_TWO if width > 1 else 1.0)


@kernel
def merge(
    plane: np.ndarray, height: int, width: int, spare: np.ndarray, filters: np.ndarray, lines: np.ndarray
) -> None:
    """The inverse of `split`."""
    taps = filters.shape[1]
    lead = taps // 2 - 1
    low_columns, pairs = (width + 1) // 2, width // 2
    for row in range(height):
        target = spare[row, :width]
        target[:] = 0
        if pairs:
            lines[:, : pairs + taps] = 0
            for band in range(2):
                for tap in range(taps):
                    shifted = lines[tap & 1, tap >> 1 : (tap >> 1) + pairs]
                    _add_scaled(shifted, plane[row, band * low_columns :], filters[band, tap])
            at = -lead % (2 * pairs)
            for index in range(2 * pairs + taps):
                target[at] += lines[index & 1, index >> 1]
                at = at + 1 if at + 1 < 2 * pairs else 0
        if width % 2:
            target[width - 1] = plane[row, pairs] * (1 / _ROOT_TWO if width > 1 else 1.0)

    low_rows, pairs = (height + 1) // 2, height // 2
    plane[:height, :width] = 0
    for row in range(pairs):
        for band in range(2):
            for tap in range(taps):
                target = plane[(2 * row + tap - lead) % (2 * pairs), :width]
                _add_scaled(target, spare[band * low_rows + row], filters[band, tap])
    if height % 2:
        _add_scaled(plane[height - 1, :width], spare[pairs], 1 / _ROOT_TWO if height > 1 else 1.0)


@inline
def _add_scaled(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    for at in range(len(target)):
        target[at] += factor * source[at]


@inline
def _copy_corner(source: np.ndarray, target: np.ndarray, height: int, width: int) -> None:
    for row in range(height):
        for at in range(width):
            target[row, at] = source[row, at]
