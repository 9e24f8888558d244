"""A sample of a large picture's tiles. With the error and the price found there, one pass of each kind will do."""

import dataclasses
import math

import numpy as np

import wavedesk
from wavedesk.search.tiles import Tiles
from wavedesk.wavelets import Ranking
from wavedesk_haar.problem import Problem

_LARGE = 4_000_000  # samples
_TILE, _SHARE, _FEWEST_TILES = 64, 1 / 48, 48
_FINE_LEVELS = _TILE.bit_length() - 1
_FEWEST_TERMS = 2000  # in a sample that can be trusted
_THINNING = 3  # every third term tells as much


class Sample:
    """`problem` is the tiles side by side. Haar's terms within a tile are the same there as in the picture."""

    def __init__(self, whole: Problem, tiles: Tiles) -> None:
        self._whole, self._tiles = whole, tiles
        image = wavedesk.Image(tiles.cut(whole.pixels))
        self.problem = Problem(dataclasses.replace(whole.job.part(0, 0.1), image=image))

    @classmethod
    def of(cls, whole: Problem) -> "Sample | None":
        is_plain = whole.job.weights is None and whole.values == "unrestricted"
        is_large = whole.pixels.size >= _LARGE and min(whole.basis.shape) >= 8 * _TILE
        if not (is_plain and is_large):
            return None
        down, across = (side // _TILE for side in whole.basis.shape)
        side = math.ceil(math.sqrt(max(_SHARE * down * across, _FEWEST_TILES)))
        tiles = Tiles.spread(whole.basis.shape, _TILE, side * side)
        return cls(whole, tiles) if tiles else None

    def share_of(self, ranking: Ranking, count: int) -> int | None:
        """The terms that the sample deserves: as many as it has of the whole picture's best `count`.

        That follows the picture's detail far more closely than a share by area would. None if they are too few.
        """
        basis, positions = self._whole.basis, ranking.top(count).positions[::_THINNING]
        is_fine = basis.levels(positions) <= _FINE_LEVELS
        rows, columns = (basis.places(positions[is_fine]) // _TILE).astype(int).T
        times_taken = np.zeros([side // _TILE + 1 for side in basis.shape], int)
        for top, left in self._tiles.corners:
            times_taken[top // _TILE, left // _TILE] += 1
        averages = len(self._tiles.corners) * self._whole.pixels.shape[2]  # unlike neighbours, the tiles need one each
        fine = _THINNING * int(times_taken[rows, columns].sum())
        return fine + averages if fine >= max(_FEWEST_TERMS, 10 * averages) else None
