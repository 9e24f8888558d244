"""What an AVIF or HEIC file holds beside its pictures. An item, property or box that is not known here is a loss."""

import io
import struct
from collections.abc import Collection

from wavedesk.imaging import boxes
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.stored import Stored

_PICTURES = (b"av01", b"hvc1", b"grid", b"iden", b"iovl")
_PLAIN_PROPERTIES = (b"ispe", b"pixi", b"av1C", b"hvcC", b"colr", b"irot", b"imir", b"clap", b"a1op", b"a1lx", b"lsel")
_PROPERTY_NAMES = dict.fromkeys((b"clli", b"mdcv", b"cclv", b"amve"), leftovers.HDR_LEVELS)
_AUXILIARIES = {b"alpha": "", b"auxid:1": "", b"depth": "its depth map", b"auxid:2": "its depth map"}
_AUXILIARIES |= {b"hdrgainmap": leftovers.GAIN_MAP}


def properties(data: bytes, item: int | None = None) -> list[tuple[bytes, bytes]]:
    """The kind and contents of each that an item has, or of all."""
    if (table := boxes.find(data, b"meta", b"iprp", b"ipco")) is None:
        return []
    every = [(box.kind, data[box.body : box.end]) for box in boxes.boxes(data, table.body, table.end)]
    if item is None:
        return every
    numbers = boxes.item_associations(data).get(item, (0, []))[1]
    return [every[number - 1] for number in numbers if 0 < number <= len(every)]


def note_items(data: bytes, stored: Stored, is_sequence: bool) -> None:
    """The frames are those of a track if `is_sequence`, and else the file's own pictures, as far as there are any."""
    primary, items, links = boxes.primary_item(data) or 0, _items(data), _links(data)
    for kind, body in properties(data, primary):
        if kind == b"pasp" and len(body) == 8:
            width, height = struct.unpack(">II", body)
            stored.pixel_size = (width, height, "") if width != height else None
        elif kind not in _PLAIN_PROPERTIES and any(body):
            stored.lose(_PROPERTY_NAMES.get(kind, f"its {leftovers.printable(kind)} property"), len(body))
    parts = {item: links.get((b"dimg", item), []) for item in items}
    tiles = {part for item, (kind, _) in items.items() if kind != b"tmap" for part in parts[item]}
    gains = {part for item, (kind, _) in items.items() if kind == b"tmap" for part in (item, *parts[item][1:])}
    sizes = _sizes(data)
    for item, (kind, words) in items.items():
        if item == primary or item in tiles or (b"thmb", item) in links:
            continue
        if item in gains:
            what = leftovers.GAIN_MAP
        elif (b"auxl", item) in links:
            role = dict(properties(data, item)).get(b"auxC", b"")
            what = next((name for sign, name in _AUXILIARIES.items() if sign in role), "its auxiliary pictures")
        elif kind in _PICTURES:
            what = leftovers.OTHER_PICTURES if stored.frames == 1 else ""
        elif kind == b"Exif" or (kind == b"mime" and b"application/rdf+xml" in words):
            what = ""
        else:
            what = f"its {leftovers.printable(kind)} item"
        if what:
            stored.lose(what, _total(sizes, [item, *([] if kind == b"tmap" else parts[item])]))
    if not is_sequence and boxes.find(data, b"moov"):
        stored.lose("its video", None)
    stored.lose_boxes(data, boxes.boxes(data), (b"ftyp", b"meta", b"mdat", b"moov"))


def _total(sizes: dict[int, int], items: Collection[int]) -> int | None:
    return sum(sizes[item] for item in items) if all(item in sizes for item in items) else None


def _items(data: bytes) -> dict[int, tuple[bytes, bytes]]:
    """Each item's kind, and the names that follow it."""
    if (table := boxes.find(data, b"meta", b"iinf")) is None:
        return {}
    found = {}
    for entry in boxes.boxes(data, table.body + (8 if data[table.body] else 6), table.end):
        end = entry.body + (8 if data[entry.body] > 2 else 6)
        found[int.from_bytes(data[entry.body + 4 : end])] = data[end + 2 : end + 6], data[end + 6 : entry.end]
    return found


def _links(data: bytes) -> dict[tuple[bytes, int], list[int]]:
    """The items that each refers to, by the kind of reference."""
    if (table := boxes.find(data, b"meta", b"iref")) is None:
        return {}
    width, found = 4 if data[table.body] else 2, dict[tuple[bytes, int], list[int]]()
    for link in boxes.boxes(data, table.body + 4, table.end):
        places = range(link.body + width + 2, min(link.end, table.end), width)
        targets = found.setdefault((link.kind, int.from_bytes(data[link.body : link.body + width])), [])
        targets += [int.from_bytes(data[at : at + width]) for at in places]
    return found


def _sizes(data: bytes) -> dict[int, int]:
    if (table := boxes.find(data, b"meta", b"iloc")) is None:
        return {}
    stream = io.BytesIO(data[table.body : table.end])

    def take(size: int) -> int:
        return int.from_bytes(stream.read(size))

    version, (offset, length), (base, index) = take(4) >> 24, divmod(take(1), 16), divmod(take(1), 16)
    width, sizes = 4 if version == 2 else 2, {}
    for _ in range(min(take(width), table.end - table.body)):
        item = take(width)
        take((4 if version else 2) + base)
        sizes[item] = sum(take((index if version else 0) + offset + length) % 256**length for _ in range(take(2)))
    return sizes
