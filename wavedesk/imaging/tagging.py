"""Saying in a finished file what colours its samples stand for, where the library that wrote it cannot."""

import struct
import zlib
from collections.abc import Mapping

from wavedesk.imaging import boxes, profiles
from wavedesk.model.image import Image

ICC_LABEL = b"ICC_PROFILE\0"
XMP_KEYWORD = b"XML:com.adobe.xmp"
_PNG_HEADER_END = 33
_SEGMENT_ROOM = 65519


def tagged(data: bytes, image: Image) -> bytes:
    """See `NativeSolver.tagged`."""
    profile = profiles.fitted(image.profile, image.planes)
    if data.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL ")):
        from wavedesk.imaging.jxl.header import retagged

        return retagged(data, profile, image.pixels.dtype)
    if not profile:
        return data
    if data.startswith(boxes.PNG_SIGNATURE):
        return png_with(data, profile, {})
    if data.startswith(b"\xff\xd8"):
        return _jpeg_with(data, profile)
    if data.startswith(b"\0\0\0\x0cjP  "):
        return jpeg_2000_with(data, b"\2\0\0" + profile)
    if data[8:12] == b"WEBP":
        return _webp_with(data, image, profiles.fitted(profile, 3) or profile)
    if data[4:12] == b"ftypavif":  # decoders give grey with alpha back as RGBA
        return _avif_with(data, profiles.fitted(profile, 3) or profile if image.planes == 2 else profile)
    return data


def png_with(data: bytes, profile: bytes | None, metadata: Mapping[str, bytes]) -> bytes:
    chunks = [boxes.png_chunk(b"iCCP", b"ICC\0\0" + zlib.compress(profile, 9))] if profile else []
    chunks += [boxes.png_chunk(b"eXIf", metadata["exif"])] if "exif" in metadata else []
    chunks += [boxes.png_chunk(b"iTXt", XMP_KEYWORD + bytes(5) + metadata["xmp"])] if "xmp" in metadata else []
    return png_with_chunks(data, *chunks)


def png_with_chunks(data: bytes, *chunks: bytes) -> bytes:
    return b"".join([data[:_PNG_HEADER_END], *chunks, data[_PNG_HEADER_END:]])


def jpeg_2000_with(data: bytes, colours: bytes) -> bytes:
    """The file with these contents in its colour box."""
    header, old = boxes.find(data, b"jp2h"), boxes.find(data, b"jp2h", b"colr")
    return boxes.spliced(data, old.start, old.end, boxes.box(b"colr", colours), header) if header and old else data


def _jpeg_with(data: bytes, profile: bytes) -> bytes:
    parts = [profile[at : at + _SEGMENT_ROOM] for at in range(0, len(profile), _SEGMENT_ROOM)]
    bodies = [ICC_LABEL + bytes([number, len(parts)]) + part for number, part in enumerate(parts, 1)]
    at = next(start for marker, start, _ in boxes.jpeg_segments(data) if not 0xE0 <= marker <= 0xEF)
    return data[:at] + b"".join(b"\xff\xe2" + (len(body) + 2).to_bytes(2) + body for body in bodies) + data[at:]


def _webp_with(data: bytes, image: Image, profile: bytes) -> bytes:
    """WebP has no grey, so its profile is always for RGB. That needs the extended header."""
    if data[12:16] == b"VP8X":
        flags, rest = data[20], data[30:]
    else:
        flags, rest = data[24] & 0x10 if data[12:16] == b"VP8L" else 0, data[12:]
    sides = b"".join((side - 1).to_bytes(3, "little") for side in (image.width, image.height))
    extended = b"VP8X" + struct.pack("<IB3x", 10, flags | 0x20) + sides
    body = b"WEBP" + extended + b"ICCP" + struct.pack("<I", len(profile)) + profile + bytes(len(profile) % 2) + rest
    return b"RIFF" + struct.pack("<I", len(body)) + body


def _avif_with(data: bytes, profile: bytes) -> bytes:
    """One more property for the primary item. Its data come after, so their offsets move."""
    paths = ((b"meta",), (b"meta", b"iprp"), (b"meta", b"iprp", b"ipco"), (b"meta", b"iprp", b"ipma"))
    meta, group, properties, table = (boxes.find(data, *path) for path in paths)
    entry = boxes.item_associations(data).get(boxes.primary_item(data) or 0)
    if not (meta and group and properties and table and entry) or table.start < properties.start:
        return data
    width, (count, numbers) = 1 + (data[table.body + 3] & 1), entry
    number = 1 + sum(1 for _ in boxes.boxes(data, properties.body, properties.end))
    new = bytes([len(numbers) + 1]) + number.to_bytes(width)
    longer = boxes.spliced(data, count, count + 1, new, meta, group, table)
    outer = (each._replace(end=each.end + width) for each in (meta, group))
    longer = boxes.spliced(
        longer, properties.end, properties.end, boxes.box(b"colr", b"prof" + profile), *outer, properties
    )
    return _with_items_moved(longer, len(longer) - len(data))


def _with_items_moved(data: bytes, distance: int) -> bytes:
    table, moved = boxes.find(data, b"meta", b"iloc"), bytearray(data)
    assert table
    version, at = data[table.body], table.body + 6
    (offset, length), (base, index) = divmod(data[at - 2], 16), divmod(data[at - 1], 16)

    def take(size: int, shift: int = 0) -> int:
        nonlocal at
        value, at = int.from_bytes(data[at : at + size]), at + size
        moved[at - size : at] = (value + shift).to_bytes(size)
        return value

    for _ in range(take(4 if version == 2 else 2)):
        take(4 if version == 2 else 2)
        shift = 0 if take(2 if version else 0) else distance  # only what lies in the file itself moves
        take(2), take(base, shift if base else 0)
        for _ in range(take(2)):
            take(index if version else 0), take(offset, 0 if base else shift), take(length)
    return bytes(moved)
