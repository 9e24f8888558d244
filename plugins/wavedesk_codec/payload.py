"""The payload's modes. `docs/file-format.md` gives the layout."""

import dataclasses
import enum
import math
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack, part_count
from wavedesk.wavelets import Basis
from wavedesk_codec import bounds as block_bounds
from wavedesk_codec import corrections, predictive
from wavedesk_codec.base import Analysis, Layer, Tuning
from wavedesk_codec.samples import WAVELET_TOP, Grid, storage_type

LEARNED = 4  # added to the kind, for the modes of `effort=max`
_BYTES_PER_PART = 10_000  # of the wavelet layer, as a sign of how much work the corrections are
_MEASURED_SAMPLES = 200_000  # enough to tell two candidates' errors apart


class Kind(enum.IntEnum):
    WAVELET, CORRECTED, PREDICTED, COPIED = range(4)


class Candidate(NamedTuple):
    """A payload that meets a bound. `corrected_share` is the share of it that is corrections.

    `coarseness` is for the search to note the wavelet layer's step in.
    """

    encoded: wavedesk.Encoded
    rms: float
    is_predicted: bool
    corrected_share: float = 0.0
    coarseness: float = 1.0
    specks: int = 0

    @property
    def size(self) -> int:
        return len(self.encoded.payload)


@dataclasses.dataclass(frozen=True)
class Writer:
    """Makes payloads for one picture on one grid."""

    samples: np.ndarray
    grid: Grid
    sample_type: np.dtype

    def quantised(self, analysis: Analysis, step: float, tuning: Tuning) -> Layer:
        return analysis.quantised(step, tuning)

    def wavelet(self, layer: Layer) -> wavedesk.Encoded:
        body, bits = layer.packed()
        return wavedesk.Encoded(self.front(Kind.WAVELET) + body, breakdown=bits)

    def rendered(self, layer: Layer) -> tuple[bytes, dict[str, float], np.ndarray]:
        """Its fields, their bits, and the picture that they give."""
        return *layer.packed(), layer.render(self.grid.top, self.samples.dtype)

    def corrected(self, layer: Layer, bounds: np.ndarray) -> Candidate:
        body, bits, picture = self.rendered(layer)
        parts = part_count(len(body) / _BYTES_PER_PART)
        stream = corrections.encode(self.samples, picture, bounds, self.grid.top, parts)
        payload = self.front(Kind.CORRECTED) + body + block_bounds.packed(bounds) + stream
        encoded = wavedesk.Encoded(payload, breakdown=bits | {"corrections": 8 * len(stream)})
        return self._candidate(encoded, picture, bounds, False)._replace(corrected_share=len(stream) / len(payload))

    def predicted(self, bounds: np.ndarray, copies: bool) -> Candidate:
        picture = np.empty(self.samples.shape, self.samples.dtype)
        stream = predictive.encode(self.samples, picture, bounds, self.grid.top, copies)
        return self.of_predictions(Kind.COPIED if copies else Kind.PREDICTED, bounds, stream, picture)

    def of_predictions(self, kind: Kind, bounds: np.ndarray, stream: bytes, picture: np.ndarray) -> Candidate:
        payload = self.front(kind) + block_bounds.packed(bounds) + stream
        encoded = wavedesk.Encoded(payload, breakdown={"predictions": 8 * len(stream)})
        return self._candidate(encoded, picture, bounds, True)

    def front(self, kind: int) -> bytes:
        return self.grid.packed(self.sample_type) + pack(int(kind))

    def specks(self, picture: np.ndarray, bound: int) -> int:
        """Only a writer that has the time counts them."""
        return 0

    def _candidate(
        self, encoded: wavedesk.Encoded, picture: np.ndarray, bounds: np.ndarray, is_predicted: bool
    ) -> Candidate:
        rows = slice(None, None, max(1, picture.size // _MEASURED_SAMPLES) | 1)
        rms = math.sqrt(np.square(np.subtract(picture[rows], self.samples[rows], dtype=float)).mean())
        return Candidate(encoded, rms, is_predicted, specks=self.specks(picture, int(bounds.max())))


def kind_of(payload: bytes, header: wavedesk.Header) -> int:
    return _read_front(Reader(payload), header)[2]


def places(payload: bytes, header: wavedesk.Header) -> np.ndarray | None:
    reader = Reader(payload)
    _, is_learned, kind = _read_front(reader, header)
    if kind >= Kind.PREDICTED:
        return None
    return Basis("haar", *header.shape[:2]).places(np.flatnonzero(_read_layer(reader, header, is_learned).multiples))


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    reader = Reader(payload)
    grid, is_learned, kind = _read_front(reader, header)
    if kind >= Kind.PREDICTED:
        picture = np.zeros(header.shape, storage_type(header.dtype))
        bounds = block_bounds.read(reader, *header.shape[:2], grid.top)
        if is_learned:
            from wavedesk_codec.learned import pixels

            pixels.decode(reader.rest(), picture, bounds, grid.top)
        else:
            predictive.decode(reader.rest(), picture, bounds, grid.top, copying=kind == Kind.COPIED)
    else:
        picture = _read_picture(reader, header, grid.top, is_learned)
        if kind == Kind.CORRECTED:
            bounds = block_bounds.read(reader, *header.shape[:2], grid.top)
            corrections.apply(reader, picture, bounds, grid.top, header.payload_version)
        reader.check(not reader.rest())
    return grid.from_whole(picture, header.dtype)


def _read_front(reader: Reader, header: wavedesk.Header) -> tuple[Grid, int, int]:
    """The grid, whether the mode is a learned one, and its kind."""
    grid = Grid.read(reader, header.dtype)
    last = LEARNED + Kind.PREDICTED if header.payload_version > 1 else Kind.COPIED
    is_learned, kind = divmod(reader.number(0, last), LEARNED)
    reader.check(grid.top <= WAVELET_TOP or (kind >= Kind.PREDICTED and not is_learned))
    return grid, is_learned, kind


def _read_layer(reader: Reader, header: wavedesk.Header, is_learned: int) -> Layer:
    if not is_learned:
        return Layer.read(reader, header.shape)
    from wavedesk_codec.learned import bands

    return Layer.read(reader, header.shape, bands.decode)


def _read_picture(reader: Reader, header: wavedesk.Header, top: int, is_learned: int) -> np.ndarray:
    layer = _read_layer(reader, header, is_learned)
    if not is_learned:
        return layer.render(top, storage_type(header.dtype))
    from wavedesk_codec.learned import finish

    return finish.read(reader, layer, top, storage_type(header.dtype))
