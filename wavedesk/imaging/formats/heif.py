"""AVIF and HEIC."""

import io
import struct

import numpy as np

from wavedesk.imaging import boxes
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.heif_items import note_items, properties
from wavedesk.imaging.formats.pillow import describe, read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_boxes, check_frame, check_size
from wavedesk.imaging.trailer import planes_in
from wavedesk.model.errors import FileError

_HIGH_DEPTH, _TWELVE_BITS, _MONOCHROME = 0x40, 0x20, 0x10
_SMALLEST_CODED, _PADDING = 64, 8  # an HEVC encoder pads a picture, and hides that with a crop box


def read_avif(data: bytes, frame: int) -> Stored:
    import imagecodecs
    from PIL import AvifImagePlugin

    check_boxes(data)
    configuration = next((body for kind, body in _properties(data) if kind == b"av1C"), None)
    flags = configuration[2] if configuration else data[data.index(b"av1C") + 6]
    # Pillow knows the metadata; imagecodecs keeps depths above 8 bits, but crashes if asked for one frame of several.
    file = AvifImagePlugin.AvifImageFile(io.BytesIO(data))
    if (is_animated := boxes.find(data, b"moov") is not None) and not flags & _HIGH_DEPTH:
        stored = read_with_pillow(file, frame)
        if flags & _MONOCHROME and stored.pixels.ndim == 3 and stored.pixels.shape[2] > 2:
            stored.pixels = stored.pixels[..., ::3]
    else:
        stored = describe(file, frame)
        decoded = imagecodecs.avif_decode(data)
        stored.pixels = decoded[frame] if is_animated and stored.frames > 1 else decoded
    if stored.pixels.itemsize > 1:
        stored.bits = 12 if flags & _TWELVE_BITS else 10
    stored.planes = planes_in(data)
    if aperture := next((body for kind, body in _properties(data, primary_only=True) if kind == b"clap"), None):
        _crop(stored, aperture)
    _note_colours(data, stored)
    note_items(data, stored, is_animated)
    return stored


def read_heic(data: bytes, frame: int) -> Stored:
    try:
        import pillow_heif
    except ImportError:
        raise FileError("this copy of WaveDesk was built without HEIC. Convert it to a PNG or TIFF first.") from None

    check_boxes(data)
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_frame(frame, len(file))
    primary_first = sorted(range(len(file)), key=lambda index: index != file.primary_index)
    picture = file[primary_first[frame]]
    check_size(*picture.size)
    # libheif has cropped the picture, turned it upright and widened its samples to fill 16 bits.
    stored = Stored(
        np.array(picture),
        profile=picture.info.get("icc_profile"),
        frames=len(file),
        frame_word="picture",
        premultiplied=picture.premultiplied_alpha,
        metadata={key: picture.info[key] for key in ("exif", "xmp") if picture.info.get(key)},
    )
    if (bits := picture.info["bit_depth"]) > 8:
        stored.pixels, stored.bits = stored.pixels >> (16 - bits), bits
    own = dict(_properties(data, primary_only=True))
    if frame == 0 and b"clap" in own and len(own.get(b"ispe", b"")) == 12:
        sides = zip(sorted(struct.unpack(">4xII", own[b"ispe"])), sorted(picture.size), strict=True)
        if any(coded > max(shown + _PADDING, _SMALLEST_CODED) for coded, shown in sides):
            stored.lose(leftovers.CROPPED, None)
    _note_colours(data, stored)
    note_items(data, stored, is_sequence=False)
    return stored


def _properties(data: bytes, primary_only: bool = False) -> list[tuple[bytes, bytes]]:
    """The kind and contents of each, with the primary item's first. A grid leaves some to its tiles."""
    primary = properties(data, boxes.primary_item(data) or 0)
    return primary if primary_only else primary + properties(data)


def _crop(stored: Stored, aperture: bytes) -> None:
    """The aperture is four fractions: the width, the height, and how far its centre lies from the picture's."""
    numbers = struct.unpack(">8i", aperture[:32])
    width, height, across, down = (top / (bottom or 1) for top, bottom in zip(numbers[::2], numbers[1::2], strict=True))
    rows, columns = stored.pixels.shape[:2]
    left, top = int((columns - width) / 2 + across), int((rows - height) / 2 + down)
    if 1 <= width <= columns - left <= columns and 1 <= height <= rows - top <= rows:
        stored.pixels = stored.pixels[top : top + int(height), left : left + int(width)]
        if stored.pixels.shape[:2] != (rows, columns):
            stored.notices.append(f"It was cropped from {columns}×{rows}, as its crop box asks.")
            stored.lose(leftovers.CROPPED, None)


def _note_colours(data: bytes, stored: Stored) -> None:
    """These files may name their colour space by number (ITU-T H.273) in place of a profile."""
    named = next((body for kind, body in _properties(data) if kind == b"colr" and body.startswith(b"nclx")), None)
    if named:
        stored.colour_codes = struct.unpack_from(">HH", named, 4)
