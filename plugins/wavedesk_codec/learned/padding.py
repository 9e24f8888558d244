"""Planes in one flat array with a margin around each, so that any neighbour lies at a fixed offset."""

from typing import NamedTuple

import numpy as np

MARGIN = 3
# Rows down and columns across. Those that are coded before a place, nearest first.
EARLIER = (
    *((0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)),
    *((-2, -2), (-2, 2), (0, -3), (-3, 0), (-1, -3), (-1, 3), (-3, -1), (-3, 1)),
)
AROUND = ((0, 0), (0, -1), (-1, 0), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))


class PaddedLayout(NamedTuple):
    planes: int
    height: int
    width: int

    @property
    def stride(self) -> int:
        return self.width + 2 * MARGIN

    def zeros(self, kind: type) -> np.ndarray:
        return np.zeros(self.planes * (self.height + 2 * MARGIN) * self.stride, kind)

    def at(self, plane: int, row: int, column: int) -> int:
        return (plane * (self.height + 2 * MARGIN) + row + MARGIN) * self.stride + column + MARGIN

    def offset(self, down: int, across: int, planes_back: int = 0) -> int:
        return self.at(-planes_back, down, across) - self.at(0, 0, 0)

    def shaped(self, flat: np.ndarray) -> np.ndarray:
        """A view by plane, row and column, margins included."""
        return flat.reshape(self.planes, -1, self.stride)
