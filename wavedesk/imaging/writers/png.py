"""PNG, for unsigned samples of up to 16 bits."""

import struct
import zlib

import numpy as np

from wavedesk.imaging import boxes, profiles, resolution, tagging, traits
from wavedesk.imaging.writers import samples
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, tags_of

_GREY, _INDEXED = 0, 3


def takes(image: Image) -> bool:
    return image.pixels.dtype.kind == "u"


def encode(image: Image) -> bytes:
    import imagecodecs

    if not takes(image):
        raise UsageError("PNG cannot hold float samples. Save as .tif or .npy.")
    tags, is_indexed, bits = tags_of(image), _holds_palette(image), _packed_bits(image)
    if is_indexed or bits:
        data = _of_one_plane(image, bits or 8, is_indexed)
    else:
        data = bytes(imagecodecs.png_encode(image.pixels[..., 0] if image.planes == 1 else image.pixels))
        if tags.is_widened and (significant := samples.packed_bits(image)):
            data = tagging.png_with_chunks(data, boxes.png_chunk(b"sBIT", bytes([significant] * image.planes)))
    data = tagging.png_with(data, profiles.fitted(image.profile, 3 if is_indexed else image.planes), tags.metadata)
    return (tags.pixel_size and resolution.stated(data, tags.pixel_size)) or data


def losses(image: Image) -> list[str]:
    return traits.losses(image, traits.Holder.PNG, unfit(image))


def unfit(image: Image) -> list[traits.Trait]:
    size = tags_of(image).pixel_size
    found = [] if _packed_bits(image) else [traits.STRETCH, traits.DEPTH]
    found += [] if _holds_palette(image) else [traits.PALETTE]
    return found + ([] if size and resolution.png_chunk(size) else [traits.PIXEL_SIZE])


def _holds_palette(image: Image) -> bool:
    """Its colours must have 8 bits. Programs widen those by 256 or by 257."""
    high, low = np.divmod(samples.palette(image), 256)
    return bool(len(high) and image.pixels.dtype == np.uint8 and ((low == high) | (low == 0)).all())


def _packed_bits(image: Image) -> int:
    """Programs stretch packed grey, so measured numbers are packed only under a palette."""
    may_pack = image.planes == 1 and (tags_of(image).is_widened or _holds_palette(image))
    return bits if may_pack and (bits := samples.packed_bits(image)) in (1, 2, 4) else 0


def _of_one_plane(image: Image, bits: int, is_indexed: bool) -> bytes:
    """imagecodecs writes neither a palette nor a packed depth. Neither gains from a filter, so each row has none."""
    numbers = samples.packed(image) if bits < 8 else image.pixels
    assert numbers is not None
    chunks = {b"IHDR": struct.pack(">IIBB3x", image.width, image.height, bits, _INDEXED if is_indexed else _GREY)}
    if is_indexed:  # a number beyond the palette would make the file invalid
        colours = (samples.palette(image)[: 1 << bits] >> 8).astype(np.uint8)
        chunks[b"PLTE"] = colours.tobytes().ljust(3 * (int(numbers.max()) + 1), b"\0")
    rows = np.pad(samples.packed_rows(numbers, bits), ((0, 0), (1, 0)))
    chunks |= {b"IDAT": zlib.compress(rows.tobytes()), b"IEND": b""}
    return boxes.PNG_SIGNATURE + b"".join(boxes.png_chunk(*chunk) for chunk in chunks.items())
