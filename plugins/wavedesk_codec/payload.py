"""The payload's modes. `docs/file-format.md` gives the layout."""

import dataclasses
import enum
from typing import ClassVar, NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack, part_count
from wavedesk.wavelets import Basis
from wavedesk_codec import bounds as block_bounds
from wavedesk_codec import corrections, predictive
from wavedesk_codec.base import Analysis, Layer, Tuning
from wavedesk_codec.histogram import Histogram
from wavedesk_codec.samples import WAVELET_TOP, Grid, storage_type

LEARNED = 4  # added to the kind, for the modes of `effort=max`
_BYTES_PER_PART = 10_000  # of the wavelet layer, as a sign of how much work the corrections are


class Kind(enum.IntEnum):
    WAVELET, CORRECTED, PREDICTED, COPIED = range(4)


class Candidate(NamedTuple):
    """A payload and its errors. `step` is the wavelet layer's, and `corrected_share` the share that is corrections."""

    encoded: wavedesk.Encoded
    errors: Histogram
    bound: int
    step: float = 0.0
    corrected_share: float = 0.0

    @property
    def size(self) -> int:
        return len(self.encoded.payload)

    @property
    def is_predicted(self) -> bool:
        return not self.step


class Draft(NamedTuple):
    """A wavelet layer that is coded but not yet rendered. `encoded` has the size that it will have on its own."""

    layer: Layer
    step: float
    fields: bytes
    encoded: wavedesk.Encoded


class Rendered(NamedTuple):
    """A wavelet layer's fields, their bits, and the picture that they give."""

    step: float
    fields: bytes
    bits: dict[str, float]
    picture: np.ndarray


@dataclasses.dataclass(frozen=True)
class Writer:
    """Makes payloads for one picture on one grid. `effort=max` replaces the parts that come first here."""

    samples: np.ndarray
    grid: Grid
    sample_type: np.dtype

    kind_offset: ClassVar[int] = 0
    blank_finish: ClassVar[bytes] = b""

    def _quantise(self, analysis: Analysis, step: float, tuning: Tuning) -> Layer:
        return analysis.quantised(step, tuning)

    def _pack(self, layer: Layer) -> tuple[bytes, dict[str, float]]:
        return layer.packed()

    def _finish(self, layer: Layer) -> tuple[bytes, np.ndarray]:
        """The fields that follow the layer's, as long as `blank_finish`, and the picture."""
        return b"", layer.render(self.grid.top, self.samples.dtype)

    def _predict(self, picture: np.ndarray, bounds: np.ndarray, copies: bool) -> tuple[Kind, bytes]:
        stream = predictive.encode(self.samples, picture, bounds, self.grid.top, copies)
        return Kind.COPIED if copies else Kind.PREDICTED, stream

    def draft(self, analysis: Analysis, step: float, tuning: Tuning) -> Draft:
        layer = self._quantise(analysis, step, tuning)
        fields, bits = self._pack(layer)
        return Draft(layer, step, fields, self._encoded(Kind.WAVELET, fields + self.blank_finish, bits))

    def rendered(self, draft: Draft) -> Rendered:
        """It uses up the draft."""
        finish, picture = self._finish(draft.layer)
        return Rendered(draft.step, draft.fields + finish, dict(draft.encoded.breakdown), picture)

    def wavelet(self, layer: Rendered) -> Candidate:
        encoded = self._encoded(Kind.WAVELET, layer.fields, layer.bits)
        return Candidate(encoded, Histogram.of(self.samples, layer.picture), self.grid.top, layer.step)

    def corrected(self, layer: Rendered, bounds: np.ndarray) -> Candidate:
        """The layer's picture is corrected in place."""
        parts = part_count(len(layer.fields) / _BYTES_PER_PART)
        stream = corrections.encode(self.samples, layer.picture, bounds, self.grid.top, parts)
        fields = layer.fields + block_bounds.packed(bounds) + stream
        encoded = self._encoded(Kind.CORRECTED, fields, layer.bits | {"corrections": 8 * len(stream)})
        errors = Histogram.of(self.samples, layer.picture)
        return Candidate(encoded, errors, int(bounds.max()), layer.step, len(stream) / len(encoded.payload))

    def predicted(self, bounds: np.ndarray, copies: bool) -> Candidate:
        picture = np.empty(self.samples.shape, self.samples.dtype)
        kind, stream = self._predict(picture, bounds, copies)
        encoded = self._encoded(kind, block_bounds.packed(bounds) + stream, {"predictions": 8 * len(stream)})
        return Candidate(encoded, Histogram.of(self.samples, picture), int(bounds.max()))

    def _encoded(self, kind: Kind, fields: bytes, bits: dict[str, float]) -> wavedesk.Encoded:
        front = self.grid.packed(self.sample_type) + pack(self.kind_offset + kind)
        return wavedesk.Encoded(front + fields, breakdown=bits)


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


def rehearse(payload: bytes, header: wavedesk.Header) -> None:
    """The steps that follow the band coder, from the last."""
    grid, _, kind = _read_front(Reader(payload), header)
    blank = np.zeros((8, 8, header.shape[2]), storage_type(header.dtype))
    if kind == Kind.CORRECTED:
        corrections.encode(blank, blank.copy(), np.ones((1, 1), np.int64), grid.top, 1)
    if kind < Kind.PREDICTED:
        Layer.blank(blank.shape).render(grid.top, blank.dtype)


def _read_front(reader: Reader, header: wavedesk.Header) -> tuple[Grid, int, int]:
    """The grid, whether the mode is a learned one, and its kind."""
    grid = Grid.read(reader, header)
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
