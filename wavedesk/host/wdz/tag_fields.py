"""A picture's tags as a `.wdz` stores them. `docs/file-format.md` gives the layout."""

import math
import struct
from dataclasses import replace

import numpy as np

from wavedesk.imaging import geo
from wavedesk.model.fields import Reader, pack
from wavedesk.model.tags import BAND_AXES, METADATA_NAMES, METRES, SOURCE_TYPES, GeoValue, Tags

_UNITS = ("", *METRES)


def packed(tags: Tags) -> bytes:
    if not (tags.source_type or tags.nodata or tags.unit or tags.window or tags.geo):
        return b""
    source_type, window = SOURCE_TYPES.index(tags.source_type), _pair(tags.window)
    fields: list[int | bytes] = [source_type, tags.nodata.encode(), tags.unit.encode(), window]
    for code, value in tags.geo.items():
        fields += [code, value.encode() if isinstance(value, str) else np.array(value, f"<{geo.TYPES[code]}").tobytes()]
    return pack(*fields)


def read(reader: Reader) -> Tags:
    source_type, nodata, unit = SOURCE_TYPES[reader.number(0, len(SOURCE_TYPES) - 1)], _text(reader), _text(reader)
    window = _read_pair(reader)
    reader.check(not window or window[0] != window[1])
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


def packed_form(tags: Tags) -> bytes:
    """The tags that format version 2 has no place for."""
    flags = tags.is_widened | tags.is_premultiplied << 1 | tags.are_bands << 2 | BAND_AXES.index(tags.band_axis) << 3
    if not (flags or tags.top or tags.scale or tags.pixel_size or tags.palette):
        return b""
    size, unit = (tags.pixel_size[:2], tags.pixel_size[2]) if tags.pixel_size else (None, "")
    return pack(flags, tags.top, _pair(tags.scale), _pair(size), _UNITS.index(unit), tags.palette)


def with_form(tags: Tags, reader: Reader) -> Tags:
    flags, top, scale, size = (
        reader.number(0, 8 * len(BAND_AXES) - 1),
        reader.number(0, 65535),
        _read_pair(reader),
        _read_pair(reader),
    )
    unit, palette = _UNITS[reader.number(0, len(_UNITS) - 1)], reader.block()
    reader.check(not scale or (scale[0] and tags.source_type))
    reader.check((not size or min(size) > 0) and len(palette) % 6 == 0 and (top or not flags & 1))
    return replace(
        tags,
        is_widened=bool(flags & 1),
        is_premultiplied=bool(flags & 2),
        are_bands=bool(flags & 4),
        band_axis=BAND_AXES[flags >> 3],
        top=top,
        scale=scale,
        pixel_size=size and (*size, unit),
        palette=palette,
    )


def packed_metadata(tags: Tags) -> bytes:
    return pack(*(part for name, data in tags.metadata.items() for part in (name.encode(), data)))


def with_metadata(tags: Tags, reader: Reader) -> Tags:
    metadata = {}
    while not reader.is_at_end:
        reader.check((name := _text(reader)) in METADATA_NAMES)
        metadata[name] = reader.block()
    return replace(tags, metadata=metadata)


def are_in_version_2(tags: Tags) -> bool:
    is_known_type = SOURCE_TYPES.index(tags.source_type) <= SOURCE_TYPES.index("float64")
    return is_known_type and not packed_form(tags) and "fits-primary" not in tags.metadata


def _pair(values: tuple[float, float] | None) -> bytes:
    return struct.pack("<2d", *values) if values else b""


def _read_pair(reader: Reader) -> tuple[float, float] | None:
    reader.check(len(block := reader.block()) in (0, 16))
    values = struct.unpack("<2d", block) if block else None
    reader.check(not values or all(map(math.isfinite, values)))
    return values


def _text(reader: Reader) -> str:
    return reader.block().decode(errors="replace")
