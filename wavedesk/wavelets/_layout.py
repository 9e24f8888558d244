"""Where each subband lies in a plane of coefficients.

A level splits a side of n into ⌈n/2⌉ averages followed by ⌊n/2⌋ details, so a plane has exactly as many
coefficients as samples. Levels go on until one average is left.
"""

import functools
from typing import NamedTuple


class Band(NamedTuple):
    """A rectangle of coefficients.

    `level` is 1 for the finest details. `orientation` is 1 for detail across a row, 2 for detail down a
    column and 3 for both. The overall average has orientation 0, and a level above all the others.
    """

    level: int
    orientation: int
    top: int
    left: int
    height: int
    width: int

    @property
    def area(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


def level_shapes(height: int, width: int) -> list[tuple[int, int]]:
    """The shape of the averages before the first level and after each one."""
    shapes = [(height, width)]
    while shapes[-1] != (1, 1):
        shapes.append(((shapes[-1][0] + 1) // 2, (shapes[-1][1] + 1) // 2))
    return shapes


def orthonormal_from(height: int, width: int) -> tuple[int, int]:
    """The shape of the first averages that have an odd side, or (0, 0) if none do.

    The vectors of the coefficients outside that corner have unit length and are orthogonal to all others.
    """
    return next(
        (shape for shape in level_shapes(height, width) if any(side % 2 and side > 1 for side in shape)), (0, 0)
    )


@functools.lru_cache(maxsize=64)
def bands_of(height: int, width: int) -> tuple[Band, ...]:
    """The bands that are not empty, coarsest first."""
    shapes = level_shapes(height, width)
    bands = [Band(len(shapes), 0, 0, 0, 1, 1)]
    for level in range(len(shapes) - 1, 0, -1):
        (rows, columns), (low_rows, low_columns) = shapes[level - 1], shapes[level]
        bands += [
            Band(level, 1, 0, low_columns, low_rows, columns - low_columns),
            Band(level, 2, low_rows, 0, rows - low_rows, low_columns),
            Band(level, 3, low_rows, low_columns, rows - low_rows, columns - low_columns),
        ]
    return tuple(band for band in bands if band.height and band.width)
