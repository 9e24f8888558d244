"""A few tiles that stand for a large picture, set side by side as a small one.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavedesk.imaging import exact
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Tiles:
    """Rectangles of `tile_shape`, by their top left corners, of a picture of `shape`. They fill rows of `columns`."""

    shape: tuple[int, int]
    tile_shape: tuple[int, int]
    corners: tuple[tuple[int, int], ...]
    columns: int

    @classmethod
    def spread(
        cls, shape: tuple[int, int], side: int, count: int, places: Sequence[tuple[int, int]] = ()
    ) -> "Tiles | None":
        """About `count` squares: one around each of the `places`, as (x, y), and the rest evenly spread.

        The spread ones lie on multiples of `side`, as a codec's blocks do. None if the picture is too small for them.
        """
        down, across = shape[0] // side, shape[1] // side
        columns = math.ceil(math.sqrt(count := max(count, len(places), 1)))
        spread = columns * math.ceil(count / columns) - len(places)
        if 2 * (spread + len(places)) > down * across:
            return None
        around = [
            (min(max(y - side // 2, 0), shape[0] - side), min(max(x - side // 2, 0), shape[1] - side))
            for x, y in places
        ]
        cells = (((index + 0.5) / spread * down, (index + 0.5) * _GOLDEN % 1 * across) for index in range(spread))
        corners = (*around, *((int(row) * side, int(column) * side) for row, column in cells))
        return cls(shape, (side, side), corners, columns)

    @classmethod
    def covering(cls, shape: tuple[int, int], side: int, box: tuple[int, int, int, int]) -> "Tiles | None":
        """The squares that cover a rectangle, given as left, top, width and height, in their own order."""
        left, top, width, height = box
        counts = [
            min(-(-(start % side + length) // side), whole // side)
            for start, length, whole in ((top, height, shape[0]), (left, width, shape[1]))
        ]
        first = [
            min(start // side * side, whole - count * side)
            for start, whole, count in zip((top, left), shape, counts, strict=True)
        ]
        corners = tuple((first[0] + side * row, first[1] + side * column) for row, column in np.ndindex(*counts))
        return cls(shape, (side, side), corners, counts[1]) if corners else None

    @classmethod
    def strips(cls, shape: tuple[int, int], rows: int, count: int) -> "Tiles":
        """Of the full width, one above another. Each starts halfway down one of `count` equal parts of the picture."""
        corners = tuple(((2 * strip + 1) * shape[0] // (2 * count), 0) for strip in range(count))
        return cls(shape, (rows, shape[1]), corners, 1)

    @property
    def share(self) -> float:
        """Of the picture's area."""
        return len(self.corners) * math.prod(self.tile_shape) / math.prod(self.shape)

    def cut(self, array: np.ndarray) -> np.ndarray:
        """From any array whose first two axes are the picture's."""
        height, width = self.tile_shape
        pieces = [array[top : top + height, left : left + width] for top, left in self.corners]
        return np.vstack([np.hstack(pieces[at : at + self.columns]) for at in range(0, len(pieces), self.columns)])

    def of(self, image: Image) -> Image:
        return exact.cut(image, self.cut)

    def pasted(self, small: np.ndarray, onto: np.ndarray) -> np.ndarray:
        """A copy of `onto`, with what `cut` took replaced."""
        whole, (height, width) = onto.copy(), self.tile_shape
        for index, (top, left) in enumerate(self.corners):
            row, column = divmod(index, self.columns)
            whole[top : top + height, left : left + width] = small[row * height :, column * width :][:height, :width]
        return whole

    def budget(self, whole: Budget) -> Budget:
        """Their share of it."""
        if whole.kind in ("terms", "size"):
            return Budget(whole.kind, max(1, round(whole.value * self.share)))
        return whole
