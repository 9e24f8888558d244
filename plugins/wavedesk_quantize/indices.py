"""Indices whose cost depends on their scale: a level, then a place among that level's coefficients."""

import numpy as np

from wavedesk.wavelets import Basis


class ScaledIndices:
    """A level's places run through the planes, and in each through its bands in order, row by row."""

    def __init__(self, basis: Basis, planes: int) -> None:
        self._basis = basis
        depth = basis.bands[0].level
        self._bands = np.array(basis.bands)
        self._per_plane = np.bincount(self._bands[:, 0] - 1, self._bands[:, 4] * self._bands[:, 5], depth).astype(
            np.int64
        )
        self._band_starts = np.concatenate([[0], np.cumsum(self._bands[:, 4] * self._bands[:, 5])])
        self._level_starts = self._band_starts[-1] - np.cumsum(self._per_plane)
        self.counts = planes * self._per_plane
        self.level_bits = (depth - 1).bit_length()
        self.place_bits = np.array([int(count - 1).bit_length() for count in self.counts])

    def places(self, positions: np.ndarray) -> np.ndarray:
        height, width = self._basis.shape
        plane, rows, columns = np.unravel_index(positions, (int(self.counts.sum()) // (height * width), height, width))
        places = np.zeros(len(positions), np.int64)
        for (level, _, top, left, tall, long), start in zip(self._bands, self._band_starts, strict=False):
            inside = np.flatnonzero((rows >= top) & (rows < top + tall) & (columns >= left) & (columns < left + long))
            within = start - self._level_starts[level - 1] + (rows[inside] - top) * long + columns[inside] - left
            places[inside] = plane[inside] * self._per_plane[level - 1] + within
        return places

    def positions(self, levels: np.ndarray, places: np.ndarray) -> np.ndarray:
        height, width = self._basis.shape
        plane, serial = np.divmod(places, self._per_plane[levels - 1])
        serial += self._level_starts[levels - 1]
        band = np.searchsorted(self._band_starts, serial, "right") - 1
        rows, columns = np.divmod(serial - self._band_starts[band], self._bands[band, 5])
        return (plane * height + self._bands[band, 2] + rows) * width + self._bands[band, 3] + columns
