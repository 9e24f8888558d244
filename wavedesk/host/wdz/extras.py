"""What the host keeps from a solver and stores beside its payload: holes, tags and the spacing of the samples.

`docs/file-format.md` gives the layout.
"""

import contextlib
import math
import struct
import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from wavedesk.imaging import depth, geo, holes
from wavedesk.model.budget import Budget
from wavedesk.model.errors import FileError
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.model.tags import METADATA_NAMES, SOURCE_TYPES, GeoValue, Tags

_HOLES, _TAGS, _METADATA, _BITS, _OFFSET = range(5)
_LABELS = {_HOLES: "holes", _TAGS: "tags", _METADATA: "metadata"}
_LONGEST = 1 << 25
_EXACT_IN_FLOATS = 1 << 24
_ROUNDS_BACK = 0.49


@dataclass(frozen=True)
class Extras:
    """The payload's samples have only `bits` bits where that is not 0, and lie `offset` below the picture's floats."""

    holes: bytes = b""
    tags: Tags = field(default_factory=Tags)
    bits: int = 0
    offset: int | None = None

    @classmethod
    def of(cls, image: Image) -> "Extras":
        return cls(b"" if image.missing is None else holes.packed(image), tags_of(image))

    def parts(self) -> list[tuple[str, bytes]]:
        """Each as it is stored, with its label in the meter."""
        named = (part for name, data in self.tags.metadata.items() for part in (name.encode(), data))
        blocks = {
            _HOLES: self.holes,
            _TAGS: _deflated(_packed_tags(self.tags)),
            _METADATA: _deflated(pack(*named)),
            _BITS: pack(self.bits) if self.bits else b"",
            _OFFSET: b"" if self.offset is None else pack(self.offset),
        }
        return [(_LABELS.get(kind, "header"), pack(kind, block)) for kind, block in blocks.items() if block]

    def packed(self) -> bytes:
        return b"".join(part for _, part in self.parts())

    @classmethod
    def unpacked(cls, stored: bytes) -> "Extras":
        blocks, reader = {}, Reader(stored)
        while not reader.is_at_end:
            kind = reader.number(_HOLES, _OFFSET)
            blocks[kind] = reader.block()
        tags = _read_tags(Reader(_inflated(blocks[_TAGS]))) if _TAGS in blocks else Tags()
        reader, metadata = Reader(_inflated(blocks[_METADATA]) if _METADATA in blocks else b""), {}
        while not reader.is_at_end:
            reader.check((name := _text(reader)) in METADATA_NAMES)
            metadata[name] = reader.block()
        return cls(
            blocks.get(_HOLES, b""),
            replace(tags, metadata=metadata),
            Reader(blocks[_BITS]).number(9, 15) if _BITS in blocks else 0,
            Reader(blocks[_OFFSET]).number(-_EXACT_IN_FLOATS, _EXACT_IN_FLOATS) if _OFFSET in blocks else None,
        )

    def restored(self, pixels: np.ndarray, profile: bytes | None) -> Image:
        """The picture, from an array of the payload's samples that is ours to change."""
        Reader.check(pixels.dtype == np.uint16 or not (self.bits or self.offset is not None))
        if self.bits:
            pixels = depth.widened(pixels, self.bits)
        if self.offset is not None:
            pixels = pixels + np.float32(self.offset)
        Reader.check(pixels.dtype.kind == "f" or not self.tags.source_type)
        if self.tags.is_whole:
            limits = np.iinfo(self.tags.source_type)
            np.rint(pixels, out=pixels).clip(np.float32(limits.min), np.float32(limits.max), out=pixels)
        if (clash := _clash(self.tags, pixels.dtype)) is not None:
            pixels[pixels == clash[0]] = clash[1]
        missing = holes.restore(self.holes, pixels) if self.holes else None
        return adopt(pixels, profile, missing=missing, tags=self.tags)


def split(image: Image, budget: Budget, takes_sixteen_bits: bool) -> tuple[Image, Budget, Extras]:
    """A picture and a budget for the solver, and what turns its samples back into a picture within `budget`."""
    extras, pixels = Extras.of(image), holes.filled(image)
    if budget.kind == "max_error" and extras.tags.is_whole:
        pixels, bound, offset = _as_whole_numbers(pixels, _whole_bound(image, budget), takes_sixteen_bits)
        budget, extras = Budget("max_error", bound), replace(extras, offset=offset)
    elif budget.kind == "max_error" and pixels.dtype.kind == "u":
        pixels, bound, bits = _in_fewest_bits(image, pixels, _whole_bound(image, budget))
        extras = replace(extras, bits=bits)
        if bound != math.floor(budget.value):
            budget = Budget("max_error", bound)
    return (image if pixels is image.pixels else adopt(pixels, image.profile)), budget, extras


def _whole_bound(image: Image, budget: Budget) -> int:
    """Rounded down, and 1 less if a sample could be decoded as the mark of a hole: its step aside may add 1."""
    bound, clash = math.floor(budget.value), _clash(tags_of(image), image.pixels.dtype)
    if not bound or not clash or float(clash[1]) <= float(clash[0]):
        return bound
    is_near = (image.pixels < clash[0]) & (image.pixels >= float(clash[0]) - bound)
    return bound - 1 if is_near.any() else bound


def _as_whole_numbers(pixels: np.ndarray, bound: int, takes_sixteen_bits: bool) -> tuple[np.ndarray, float, int | None]:
    """The samples, the bound and any offset, for whole numbers held as floats. Solvers code 16-bit ones better."""
    pixels, low, high = np.rint(pixels), round(float(pixels.min())), round(float(pixels.max()))
    if takes_sixteen_bits and high - low < 1 << 16 and max(high, -low) < _EXACT_IN_FLOATS:
        return (pixels - low).astype(np.uint16), bound, low
    if max(high, -low) + bound < _EXACT_IN_FLOATS // 4:
        return pixels, bound + _ROUNDS_BACK, None
    return pixels, bound, None


def _in_fewest_bits(image: Image, pixels: np.ndarray, bound: int) -> tuple[np.ndarray, float, int]:
    """The samples, the bound and the bits, for 16-bit samples that were scaled up from fewer. Others have 0 bits."""
    if pixels.dtype == np.uint16 and (narrow := depth.narrowed_within(image.pixels, bound)):
        bits, bound = narrow
        return depth.nearest_levels(bits)[pixels], bound, bits
    return pixels, bound, 0


def _clash(tags: Tags, sample_type: np.dtype) -> tuple[np.generic, np.generic] | None:
    """The value that would make a decoded sample read as a hole once exported, and the next one, to take instead."""
    with contextlib.suppress(ValueError, OverflowError), np.errstate(all="ignore"):
        value = sample_type.type(nodata := float(tags.nodata))
        if sample_type.kind == "u" or tags.is_whole:
            step = 1 if nodata < np.iinfo(tags.source_type or sample_type).max else -1
            return (value, sample_type.type(nodata + step)) if float(value) == nodata else None
        return value, np.nextafter(value, np.float32(0 if value else 1))
    return None


def _packed_tags(tags: Tags) -> bytes:
    if replace(tags, metadata={}) == Tags():
        return b""
    window = struct.pack("<2d", *tags.window) if tags.window else b""
    fields: list[int | bytes] = [SOURCE_TYPES.index(tags.source_type), tags.nodata.encode(), tags.unit.encode(), window]
    for code, value in tags.geo.items():
        fields += [code, value.encode() if isinstance(value, str) else np.array(value, f"<{geo.TYPES[code]}").tobytes()]
    return pack(*fields)


def _read_tags(reader: Reader) -> Tags:
    source_type, nodata, unit = SOURCE_TYPES[reader.number(0, len(SOURCE_TYPES) - 1)], _text(reader), _text(reader)
    reader.check(len(ends := reader.block()) in (0, 16))
    window = struct.unpack("<2d", ends) if ends else None
    reader.check(not window or (math.isfinite(sum(window)) and window[0] != window[1]))
    try:
        float(nodata or 0)
    except ValueError:
        reader.check(False)
    position: dict[int, GeoValue] = {}
    while not reader.is_at_end:
        reader.check((code := reader.number(0, 65535)) in geo.TYPES)
        if (kind := geo.TYPES[code]) == "s":
            position[code] = _text(reader)
        else:
            reader.check(len(block := reader.block()) % np.dtype(kind).itemsize == 0)
            position[code] = tuple(np.frombuffer(block, f"<{kind}").tolist())
    return Tags(source_type, nodata, position, unit, window)


def _text(reader: Reader) -> str:
    return reader.block().decode(errors="replace")


def _deflated(data: bytes) -> bytes:
    if len(data) > _LONGEST:
        raise FileError(f"The picture's metadata is over {_LONGEST >> 20} MiB. Leave out --keep-metadata.")
    return zlib.compress(data, 9, wbits=-15) if data else b""


def _inflated(stored: bytes) -> bytes:
    return holes.inflated(stored, _LONGEST, wbits=-15)
