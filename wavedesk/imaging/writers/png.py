"""PNG, for unsigned samples of up to 16 bits."""

import struct
import zlib

import numpy as np

from wavedesk.imaging import boxes, exported, profiles, resolution, tagging, traits
from wavedesk.imaging.stack import Series
from wavedesk.model.errors import UsageError

_GREY, _INDEXED = 0, 3


def takes(picture: Series) -> bool:
    return picture.numbers.dtype.kind == "u" and not picture.description.tags.source_type


def encode(picture: Series) -> bytes:
    import imagecodecs

    if not takes(picture):
        it = picture.description
        kind = "scaled" if it.tags.scale else "float" if it.number_type.kind == "f" else it.number_type.name
        raise UsageError(f"PNG cannot hold {kind} samples. Save as .tif or .npy.")
    tags, is_indexed, bits = picture.description.tags, _holds_palette(picture), _packed_bits(picture)
    pixels, planes = np.ascontiguousarray(picture.numbers[0]), picture.description.bands
    if is_indexed or bits:
        data = _of_one_plane(picture, bits or 8, is_indexed)
    else:
        data = bytes(imagecodecs.png_encode(pixels[..., 0] if planes == 1 else pixels))
        if tags.is_widened and (significant := exported.packed_bits(picture)):
            data = tagging.png_with_chunks(data, boxes.png_chunk(b"sBIT", bytes([significant] * planes)))
    data = tagging.png_with(
        data, profiles.fitted(picture.description.profile, 3 if is_indexed else planes), tags.metadata
    )
    return (tags.pixel_size and resolution.stated(data, tags.pixel_size)) or data


def losses(picture: Series) -> list[str]:
    return traits.losses(picture, traits.Holder.PNG, unfit(picture))


def unfit(picture: Series) -> list[traits.Trait]:
    size = picture.description.tags.pixel_size
    found = [] if _packed_bits(picture) else [traits.STRETCH, traits.DEPTH]
    found += [] if _holds_palette(picture) else [traits.PALETTE]
    return found + ([] if size and resolution.png_chunk(size) else [traits.PIXEL_SIZE])


def _holds_palette(picture: Series) -> bool:
    """Its colours must have 8 bits. Programs widen those by 256 or by 257."""
    high, low = np.divmod(exported.palette(picture.description.tags), 256)
    return bool(len(high) and picture.numbers.dtype == np.uint8 and ((low == high) | (low == 0)).all())


def _packed_bits(picture: Series) -> int:
    """Programs stretch packed grey, so measured numbers are packed only under a palette."""
    may_pack = picture.description.bands == 1 and (picture.description.tags.is_widened or _holds_palette(picture))
    return bits if may_pack and (bits := exported.packed_bits(picture)) in (1, 2, 4) else 0


def _of_one_plane(picture: Series, bits: int, is_indexed: bool) -> bytes:
    """imagecodecs writes neither a palette nor a packed depth. Neither gains from a filter, so each row has none."""
    numbers = exported.stored(picture, 0, as_packed=bits < 8)
    height, width, _ = numbers.shape
    chunks = {b"IHDR": struct.pack(">IIBB3x", width, height, bits, _INDEXED if is_indexed else _GREY)}
    if is_indexed:  # a number beyond the palette would make the file invalid
        colours = (exported.palette(picture.description.tags)[: 1 << bits] >> 8).astype(np.uint8)
        chunks[b"PLTE"] = colours.tobytes().ljust(3 * (int(numbers.max()) + 1), b"\0")
    rows = np.pad(exported.packed_rows(numbers, bits), ((0, 0), (1, 0)))
    chunks |= {b"IDAT": zlib.compress(rows.tobytes()), b"IEND": b""}
    return boxes.PNG_SIGNATURE + b"".join(boxes.png_chunk(*chunk) for chunk in chunks.items())
