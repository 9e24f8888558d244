"""Counting specks: samples that lie more than half the bound outside the range of the original's 3×3 around them."""

import numpy as np

from wavedesk.kernels import in_parallel, kernel, wide

_STRIP_ROWS = 256


def count(samples: np.ndarray, picture: np.ndarray, bound: int) -> int:
    strips = range(0, len(samples), _STRIP_ROWS)
    return sum(in_parallel(lambda top: _count(samples, picture, bound, top, top + _STRIP_ROWS), strips))


@kernel
def _count(samples: np.ndarray, picture: np.ndarray, bound: int, start: int, end: int) -> int:
    height, width, planes = samples.shape
    found = 0
    for row in range(start, min(end, height)):
        for column in range(width):
            for plane in range(planes):
                value = wide(picture[row, column, plane])
                lowest = highest = wide(samples[row, column, plane])
                if 2 * abs(value - lowest) <= bound:
                    continue
                for down in range(max(row - 1, 0), min(row + 2, height)):
                    for across in range(max(column - 1, 0), min(column + 2, width)):
                        near = wide(samples[down, across, plane])
                        lowest, highest = min(lowest, near), max(highest, near)
                found += 2 * max(lowest - value, value - highest) > bound
    return found
