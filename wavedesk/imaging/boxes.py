"""The boxes that AVIF, HEIC, JPEG 2000 and JPEG XL files are made of, and the chunks and segments of PNG and JPEG."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
JPEG_SCAN = 0xDA


class ContainerBox(NamedTuple):
    """It lies from `start` to `end`, with its contents from `body` on."""

    kind: bytes
    start: int
    body: int
    end: int


def boxes(data: bytes, start: int = 0, end: int | None = None) -> Iterator[ContainerBox]:
    """The last one may end beyond the data."""
    end = len(data) if end is None else min(end, len(data))
    while start + 8 <= end:
        size, kind = struct.unpack_from(">I4s", data, start)
        body = start + (16 if size == 1 else 8)
        size = int.from_bytes(data[start + 8 : body]) if size == 1 else size or end - start
        if size < body - start:
            return
        yield ContainerBox(kind, start, body, start + size)
        start += size


def find(data: bytes, *path: bytes) -> ContainerBox | None:
    """The first box of the last kind, inside the first of the kind before it, and so on."""
    found, start, end = None, 0, len(data)
    for kind in path:
        if (found := next((each for each in boxes(data, start, end) if each.kind == kind), None)) is None:
            break
        start, end = found.body + (4 if kind == b"meta" else 0), found.end
    return found


def box(kind: bytes, body: bytes) -> bytes:
    return (8 + len(body)).to_bytes(4) + kind + body


def spliced(data: bytes, start: int, end: int, new: bytes, *around: ContainerBox) -> bytes:
    """The data with `new` in place of a stretch that lies within these boxes, whose sizes follow."""
    changed = bytearray(data[:start] + new + data[end:])
    for outer in around:
        struct.pack_into(">I", changed, outer.start, outer.end - outer.start + len(new) - (end - start))
    return bytes(changed)


def png_chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def jpeg_segments(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The marker, start and contents of each segment before the first scan."""
    at = 2
    while at + 4 <= len(data) and data[at] == 0xFF and data[at + 1] != JPEG_SCAN:
        if data[at + 1] == 0xFF:  # padding
            at += 1
            continue
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        yield data[at + 1], at, data[at + 4 : end]
        at = end


def item_associations(data: bytes) -> dict[int, tuple[int, list[int]]]:
    """For each item of an AVIF or HEIC file: where its count of properties lies, and their numbers, from 1."""
    if (table := find(data, b"meta", b"iprp", b"ipma")) is None:
        return {}
    name_bytes, entry_bytes = 4 if data[table.body] else 2, 1 + (data[table.body + 3] & 1)
    found, at = {}, table.body + 8
    while at + name_bytes < min(table.end, len(data)):
        item, count = int.from_bytes(data[at : at + name_bytes]), at + name_bytes
        at = count + 1 + entry_bytes * data[count]
        entries = (int.from_bytes(data[each : each + entry_bytes]) for each in range(count + 1, at, entry_bytes))
        found[item] = count, [entry % (1 << 8 * entry_bytes - 1) for entry in entries]
    return found


def primary_item(data: bytes) -> int | None:
    found = find(data, b"meta", b"pitm")
    return int.from_bytes(data[found.body + 4 : found.end]) if found else None
