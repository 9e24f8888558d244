"""The payload's four modes. `docs/file-format.md` gives the layout."""

import math
from typing import NamedTuple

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
_MEASURED_SAMPLES = 200_000  # enough to tell two candidates' errors apart


class Candidate(NamedTuple):
    """A payload that meets a bound. `corrected_share` is the share of it that is corrections.

    `coarseness` is for the search to note the wavelet layer's step in.
    """

    encoded: wavedesk.Encoded
    rms: float
    is_predicted: bool
    corrected_share: float = 0.0
    coarseness: float = 1.0

    @property
    def size(self) -> int:
        return len(self.encoded.payload)


class Writer:
    """Makes payloads for one picture on one grid."""

    def __init__(self, samples: np.ndarray, grid: Grid, sample_type: np.dtype) -> None:
        self.samples, self.grid = samples, grid
        self._sample_type, self._front = sample_type, grid.packed(sample_type)

    def for_other(self, samples: np.ndarray) -> "Writer":
        return Writer(samples, self.grid, self._sample_type)

    def wavelet(self, layer: Layer) -> wavedesk.Encoded:
        body, bits = layer.packed()
        return wavedesk.Encoded(self._front + pack(_WAVELET) + body, breakdown=bits)

    def corrected(self, layer: Layer, bounds: np.ndarray) -> Candidate:
        body, bits = layer.packed()
        picture = layer.render(self.grid.top, self.samples.dtype)
        parts = part_count(len(body) / _BYTES_PER_PART)
        stream = corrections.encode(self.samples, picture, bounds, self.grid.top, parts)
        payload = self._front + pack(_CORRECTED) + body + block_bounds.packed(bounds) + stream
        encoded = wavedesk.Encoded(payload, breakdown=bits | {"corrections": 8 * len(stream)})
        return Candidate(encoded, self._rms(picture), False, len(stream) / len(payload))

    def predicted(self, bounds: np.ndarray, copies: bool) -> Candidate:
        picture = np.empty(self.samples.shape, self.samples.dtype)
        stream = predictive.encode(self.samples, picture, bounds, self.grid.top, copies)
        payload = self._front + pack(_COPIED if copies else _PREDICTED) + block_bounds.packed(bounds) + stream
        return Candidate(
            wavedesk.Encoded(payload, breakdown={"predictions": 8 * len(stream)}), self._rms(picture), True
        )

    def _rms(self, picture: np.ndarray) -> float:
        rows = slice(None, None, max(1, picture.size // _MEASURED_SAMPLES) | 1)
        return math.sqrt(np.square(np.subtract(picture[rows], self.samples[rows], dtype=float)).mean())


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
        predictive.decode(reader.rest(), picture, bounds, grid.top, copying=mode == _COPIED)
    else:
        reader.check(grid.top <= WAVELET_TOP)
        picture = Layer.read(reader, header.shape).render(grid.top, storage_type(header.dtype))
        if mode == _CORRECTED:
            bounds = block_bounds.read(reader, height, width, grid.top)
            corrections.apply(reader, picture, bounds, grid.top, header.payload_version)
        reader.check(not reader.rest())
    return grid.from_whole(picture, header.dtype)
