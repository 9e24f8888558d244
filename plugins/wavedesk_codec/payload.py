"""The payload's four modes. `docs/file-format.md` gives the layout."""

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack, part_count
from wavedesk.wavelets import Basis
from wavedesk_codec import bounds as block_bounds
from wavedesk_codec import corrections, predictive
from wavedesk_codec.base import Layer
from wavedesk_codec.samples import WAVELET_TOP, Grid, storage_type

_WAVELET, _CORRECTED, _PREDICTED, _COPIED = range(4)
_BYTES_PER_PART = 10_000  # of the wavelet layer, as a sign of how much work the corrections are


class Writer:
    """Makes payloads for one picture on one grid."""

    def __init__(self, samples: np.ndarray, grid: Grid, sample_type: np.dtype) -> None:
        self.samples, self.grid = samples, grid
        self._front = grid.packed(sample_type)

    def wavelet(self, layer: Layer) -> wavedesk.Encoded:
        body, bits = layer.packed()
        return wavedesk.Encoded(self._front + pack(_WAVELET) + body, breakdown=bits)

    def corrected(self, layer: Layer, bounds: np.ndarray) -> wavedesk.Encoded:
        body, bits = layer.packed()
        picture = layer.render(self.grid.top, self.samples.dtype)
        stream = corrections.encode(
            self.samples, picture, bounds, self.grid.top, part_count(len(body) / _BYTES_PER_PART)
        )
        payload = self._front + pack(_CORRECTED) + body + block_bounds.packed(bounds) + stream
        return wavedesk.Encoded(payload, breakdown=bits | {"corrections": 8 * len(stream)})

    def predicted(self, bounds: np.ndarray, copies: bool) -> wavedesk.Encoded:
        stream = predictive.encode(self.samples, bounds, self.grid.top, copies)
        payload = self._front + pack(_COPIED if copies else _PREDICTED) + block_bounds.packed(bounds) + stream
        return wavedesk.Encoded(payload, breakdown={"predictions": 8 * len(stream)})


def places(payload: bytes, header: wavedesk.Header) -> np.ndarray | None:
    reader = Reader(payload)
    Grid.read(reader, header.dtype)
    if reader.number(_WAVELET, _COPIED) >= _PREDICTED:
        return None
    return Basis("haar", *header.shape[:2]).places(np.flatnonzero(Layer.read(reader, header.shape).multiples))


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    height, width, _ = header.shape
    reader = Reader(payload)
    grid = Grid.read(reader, header.dtype)
    mode = reader.number(_WAVELET, _COPIED)
    if mode >= _PREDICTED:
        picture = np.zeros(header.shape, storage_type(header.dtype))
        bounds = block_bounds.read(reader, height, width, grid.top)
        predictive.decode(reader.rest(), picture, bounds, grid.top, copies=mode == _COPIED)
    else:
        reader.check(grid.top <= WAVELET_TOP)
        picture = Layer.read(reader, header.shape).render(grid.top, storage_type(header.dtype))
        if mode == _CORRECTED:
            bounds = block_bounds.read(reader, height, width, grid.top)
            corrections.apply(reader.rest(), picture, bounds, grid.top)
        reader.check(not reader.rest())
    return grid.from_whole(picture, header.dtype)
