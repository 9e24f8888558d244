"""One level of the Haar transform, in place. `haar-fptas` relies on this very order of operations for its bound."""

import math

import numpy as np

from wavedesk.kernels import inline, kernel

_ROOT_TWO = math.sqrt(2)


@kernel
def split(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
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
def merge(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
    """The inverse of `split`."""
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


@inline
def _copy_corner(source: np.ndarray, target: np.ndarray, height: int, width: int) -> None:
    for row in range(height):
        for at in range(width):
            target[row, at] = source[row, at]
