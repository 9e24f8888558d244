"""Counting specks: samples that lie more than half the bound outside the range of the original's 3×3 around them."""

import numpy as np

from wavedesk.kernels import kernel, wide
from wavedesk_codec.base import in_strips


def count(samples: np.ndarray, picture: np.ndarray, bound: int) -> int:
    return sum(in_strips(lambda *rows: _count(samples, picture, bound, *rows), len(samples)))


@kernel
def _count(samples: np.ndarray, picture: np.ndarray, bound: int, start: int, end: int) -> int:
    height, width, planes = samples.shape
    found = 0
    for row in range(start, end):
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
