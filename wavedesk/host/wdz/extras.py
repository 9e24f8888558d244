"""What the host keeps from a solver and stores beside its payload: holes, tags and the packing of the numbers.

`docs/file-format.md` gives the layout.
"""

import zlib
from dataclasses import dataclass, field

import numpy as np

from wavedesk.host.wdz import tag_fields
from wavedesk.host.wdz.packing import outliers
from wavedesk.host.wdz.packing.rules import Centre, Packing, Shades
from wavedesk.imaging import exact, holes
from wavedesk.model.errors import FileError
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import SAMPLE_TYPES, Image, tags_of
from wavedesk.model.tags import Tags

_HOLES, _TAGS, _METADATA, _BITS, _OFFSET, _FORM, _PACKING, _OUTLIERS, _STACK, _ARRAY = range(10)
_LABELS = {_HOLES: "holes", _METADATA: "metadata", _PACKING: "packing", _OUTLIERS: "outliers"}
_LONGEST = 1 << 25
_LARGEST_OFFSET = 1 << 24


@dataclass(frozen=True)
class Extras:
    """With no `packing`, the payload's samples are the picture's own, in physical units. A stack has no others.

    `array` is the layout of the Zarr chunk that a stack was made from. Other readers pass over it.
    """

    holes: bytes = b""
    tags: Tags = field(default_factory=Tags)
    packing: Packing | None = None
    outliers: bytes = b""
    is_stack: bool = False
    array: bytes = b""

    @classmethod
    def of(cls, image: Image) -> "Extras":
        return cls(b"" if image.missing is None else holes.packed(image.pixels, image.missing), tags_of(image))

    @property
    def format_version(self) -> int:
        """The oldest that can hold them, so that older releases open as many files as they can."""
        if self.packing or self.outliers or self.is_stack or not tag_fields.are_in_version_2(self.tags):
            return 3
        return 2 if self.holes or self.tags != Tags() else 1

    def parts(self) -> list[tuple[str, bytes]]:
        """Each as it is stored, with its label in the meter."""
        blocks = {
            _HOLES: self.holes,
            _TAGS: _deflated(tag_fields.packed(self.tags)),
            _METADATA: _deflated(tag_fields.packed_metadata(self.tags)),
            _FORM: _deflated(tag_fields.packed_form(self.tags)),
            _PACKING: self.packing.packed() if self.packing else b"",
            _OUTLIERS: self.outliers,
            _STACK: pack(1) if self.is_stack else b"",
            _ARRAY: self.array,
        }
        return [(_LABELS.get(kind, "tags"), pack(kind, block)) for kind, block in blocks.items() if block]

    def packed(self) -> bytes:
        return b"".join(part for _, part in self.parts())

    @classmethod
    def unpacked(cls, stored: bytes) -> "Extras":
        blocks, reader = {}, Reader(stored)
        while not reader.is_at_end:
            kind = reader.number(_HOLES, _ARRAY)
            blocks[kind] = reader.block()
        tags = tag_fields.read(_inflated(blocks[_TAGS])) if _TAGS in blocks else Tags()
        for kind, extended in ((_METADATA, tag_fields.with_metadata), (_FORM, tag_fields.with_form)):
            tags = extended(tags, _inflated(blocks[kind])) if kind in blocks else tags
        marks, patches, array = (blocks.get(kind, b"") for kind in (_HOLES, _OUTLIERS, _ARRAY))
        return cls(marks, tags, _packing(blocks, tags), patches, _STACK in blocks, array)

    def sample_type(self, payload_type: np.dtype) -> np.dtype:
        """Of the picture's pixels."""
        number_type = self.packing.number_type if self.packing else payload_type
        return np.dtype(np.float32) if self.tags.source_type or number_type.name not in SAMPLE_TYPES else number_type

    def restored(self, samples: np.ndarray, profile: bytes | None) -> Image:
        """The picture, from an array of the payload's samples that is ours to change."""
        return self.picture(self.numbers(samples), profile)

    def numbers(self, samples: np.ndarray) -> np.ndarray:
        Reader.check(self.packing or samples.dtype.kind == "f" or not self.tags.source_type)
        numbers = self.packing.numbers(samples) if self.packing else exact.nearest_numbers(samples, self.tags)
        if self.outliers:
            outliers.restore(self.outliers, numbers)
        return numbers

    def settled(self, numbers: np.ndarray) -> np.ndarray:
        """The same array, changed to lie within a packed depth and off the nodata value."""
        tags, name = self.tags, numbers.dtype.name
        Reader.check(name == tags.source_type or (name in SAMPLE_TYPES and self._stands_for(name)))
        Reader.check(not (tags.top or tags.palette) or (not tags.source_type and numbers.dtype.kind == "u"))
        Reader.check(not tags.top or tags.top <= np.iinfo(name).max)
        if tags.top and not tags.is_widened:
            np.minimum(numbers, tags.top, out=numbers)
        return exact.stepped_aside(numbers, tags)

    def picture(self, numbers: np.ndarray, profile: bytes | None) -> Image:
        """From an array of numbers that is ours to change."""
        pixels = exact.pixels_of(self.settled(numbers), self.tags)
        Reader.check(pixels is numbers or np.isfinite(pixels).all())
        missing = holes.restore(self.holes, pixels) if self.holes else None
        Reader.check(missing is None or not missing.all())
        return exact.picture(numbers, self.tags, profile, missing, pixels)

    def _stands_for(self, sample_type: str) -> bool:
        return not self.tags.source_type or (self.tags.source_type, sample_type) == ("float64", "float32")


def _packing(blocks: dict[int, bytes], tags: Tags) -> Packing | None:
    """Version 2 had two packings of its own."""
    if _BITS in blocks:
        return Packing(Shades(2 ** Reader(blocks[_BITS]).number(9, 15) - 1), np.dtype(np.uint16))
    if _OFFSET in blocks:
        offset = Reader(blocks[_OFFSET]).number(-_LARGEST_OFFSET, _LARGEST_OFFSET)
        return Packing(Centre(offset), np.dtype(tags.source_type or np.float32))
    return Packing.read(blocks[_PACKING]) if _PACKING in blocks else None


def _deflated(data: bytes) -> bytes:
    if len(data) > _LONGEST:
        raise FileError(f"The picture's metadata is over {_LONGEST >> 20} MiB. Leave out --keep-metadata.")
    return zlib.compress(data, 9, wbits=-15) if data else b""


def _inflated(stored: bytes) -> Reader:
    return Reader(holes.inflated(stored, _LONGEST, wbits=-15))
