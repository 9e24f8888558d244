"""A basis made of blocks from a quadtree, each with a wavelet basis of its own.

Their coefficients fit the layout of one whole `Basis`: a block's details go where the whole picture's would, and
its average takes the place of a detail of the node that was split.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wavedesk.wavelets import Basis


class Block(NamedTuple):
    """A square of side 2^level, cut short by the picture's edges."""

    level: int
    top: int
    left: int
    height: int
    width: int

    @classmethod
    def whole(cls, height: int, width: int) -> "Block":
        return cls((max(height, width) - 1).bit_length(), 0, 0, height, width)

    def children(self) -> list["Block"]:
        half = 1 << (self.level - 1)
        return [
            Block(
                self.level - 1,
                self.top + down,
                self.left + across,
                min(half, self.height - down),
                min(half, self.width - across),
            )
            for down in range(0, self.height, half)
            for across in range(0, self.width, half)
        ]


def leaves(root: Block, is_split: Callable[[Block], object]) -> list[Block]:
    """Depth first. `is_split` is asked about every block of more than one level, in that order."""
    if root.level == 0 or not is_split(root):
        return [root]
    return [leaf for child in root.children() for leaf in leaves(child, is_split)]


class Group:
    """Blocks of one shape, transformed together. `positions` places their coefficients in a plane of the whole."""

    def __init__(self, whole: Basis, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.basis = Basis(whole.wavelet, blocks[0].height, blocks[0].width)
        tops, lefts = np.array([block[1:3] for block in blocks]).T[..., None, None]
        down, across = np.ogrid[: blocks[0].height, : blocks[0].width]
        self._rows, self._columns = tops + down, lefts + across
        self.positions = np.zeros((len(blocks), *self.basis.shape), np.int64)
        corners = {band[:2]: band.top * whole.shape[1] + band.left for band in whole.bands}
        for band in self.basis.bands[1:]:
            rows, columns = (tops >> band.level) + down[: band.height], (lefts >> band.level) + across[:, : band.width]
            self.positions[:, *band.area] = corners[band[:2]] + rows * whole.shape[1] + columns
        for index, block in enumerate(blocks):
            # The split that first parted this block's corner from the picture's has a detail to spare for it.
            if level := ((block.top | block.left) & -(block.top | block.left)).bit_length():
                orientation = (block.left >> (level - 1) & 1) + 2 * (block.top >> (level - 1) & 1)
                self.positions[index, 0, 0] = (
                    corners[level, orientation] + (block.top >> level) * whole.shape[1] + (block.left >> level)
                )

    def samples(self, pixels: np.ndarray) -> np.ndarray:
        """Blocks × planes × height × width."""
        return np.moveaxis(pixels[self._rows, self._columns], 3, 1)

    def analyse(self, samples: np.ndarray) -> np.ndarray:
        return self.basis.analyse(np.moveaxis(samples.reshape(-1, *self.basis.shape), 0, 2)).reshape(samples.shape)

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        """In place."""
        self.basis.synthesise(coefficients.reshape(-1, *self.basis.shape))
        return coefficients

    def paste(self, samples: np.ndarray, pixels: np.ndarray) -> None:
        pixels[self._rows, self._columns] = np.moveaxis(samples, 1, 3)


def grouped(whole: Basis, blocks: Iterable[Block]) -> Iterator[Group]:
    by_shape = defaultdict(list)
    for block in blocks:
        by_shape[block.height, block.width].append(block)
    return (Group(whole, alike) for alike in by_shape.values())
