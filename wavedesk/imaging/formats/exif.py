"""The little that the loader needs to know of an EXIF block."""

import contextlib
import struct
import warnings

import PIL.Image

from wavedesk.imaging.formats.stored import EXIF_ORIENTATION, per_unit
from wavedesk.model.tags import PixelSize

FOLDER, GPS_FOLDER = 0x8769, 0x8825
_ACROSS, _DOWN, _UNIT = 0x011A, 0x011B, 0x0128
# The picture's layout, which the reader knows, the program and time of writing, and the block's own versions.
_TRIFLES = {EXIF_ORIENTATION, _ACROSS, _DOWN, _UNIT, FOLDER, 0x0100, 0x0101, 0x0102, 0x0103, 0x0106, 0x0115, 0x011C}
_TRIFLES |= {0x0131, 0x0132, 0x0213, 0x9000, 0x9101, 0xA000, 0xA001, 0xA002, 0xA003, 0xA005}
RESOLUTION_UNITS = {1: "", 2: "inch", 3: "cm"}


def says_something(block: bytes) -> bool:
    with contextlib.suppress(Exception), warnings.catch_warnings(action="error"):  # what is broken may say anything
        (tags := PIL.Image.Exif()).load(block)
        return not {*tags, *tags.get_ifd(FOLDER)} <= _TRIFLES
    return True


def pixel_size(block: bytes) -> PixelSize | None:
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        (tags := PIL.Image.Exif()).load(block)
        across = float(tags[_ACROSS])
        return per_unit(across, float(tags.get(_DOWN, across)), RESOLUTION_UNITS[tags.get(_UNIT, 2)])
    return None


def upright(block: bytes) -> bytes:
    """The block for a picture that has been turned as it asks."""
    changed, order = bytearray(block), "<" if block.startswith(b"II") else ">"
    with contextlib.suppress(struct.error):
        (start,) = struct.unpack_from(f"{order}I", block, 4)
        for at in range(start + 2, start + 2 + 12 * struct.unpack_from(f"{order}H", block, start)[0], 12):
            if struct.unpack_from(f"{order}H", block, at)[0] == EXIF_ORIENTATION:
                struct.pack_into(f"{order}HIHH", changed, at + 2, 3, 1, 1, 0)
    return bytes(changed)
