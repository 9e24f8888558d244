"""AVIF and HEIC."""

import io
import re

import numpy as np

from wavedesk.imaging.formats.common import describe
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size, planes_in_box

_HEADER_BYTES = 65536


def read_avif(data: bytes, frame: int) -> Stored:
    import imagecodecs
    from PIL import AvifImagePlugin

    # Pillow knows the metadata; imagecodecs keeps depths above 8 bits and grey planes.
    stored = describe(AvifImagePlugin.AvifImageFile(io.BytesIO(data)), frame)
    stored.pixels = imagecodecs.avif_decode(data, index=frame)
    if stored.pixels.itemsize > 1:
        configuration = data[data.index(b"av1C") + 6]
        stored.bits = 12 if configuration & 0x20 else 10
    stored.planes = planes_in_box(data)
    _note_named_colours(data, stored)
    return stored


def read_heic(data: bytes, frame: int) -> Stored:
    import pi_heif

    file = pi_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_frame(frame, len(file))
    primary_first = sorted(range(len(file)), key=lambda index: index != file.primary_index)
    picture = file[primary_first[frame]]
    check_size(*picture.size)
    # libheif has turned the picture upright and widened its samples to fill 16 bits.
    stored = Stored(
        np.array(picture),
        profile=picture.info.get("icc_profile"),
        frames=len(file),
        frame_word="picture",
        premultiplied=picture.premultiplied_alpha,
        has_metadata=bool(picture.info.get("exif") or picture.info.get("xmp")),
    )
    if (bits := picture.info["bit_depth"]) > 8:
        stored.pixels, stored.bits = stored.pixels >> (16 - bits), bits
    _note_named_colours(data, stored)
    return stored


def _note_named_colours(data: bytes, stored: Stored) -> None:
    """These files may name their colour space by number (ITU-T H.273) in place of a profile."""
    named = re.search(rb"colrnclx\0(.)\0(.)", data[:_HEADER_BYTES], re.DOTALL)
    if named and not stored.profile:
        stored.colour_codes = (named[1][0], named[2][0])
