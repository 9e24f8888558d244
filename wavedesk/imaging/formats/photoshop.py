"""Photoshop's files, and the resources that it also puts into a JPEG or a TIFF."""

import io
import re
import struct
from collections.abc import Iterator

from PIL import PsdImagePlugin

from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.pillow import described, with_pixels
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size, per_unit
from wavedesk.model.errors import FileError

_RESOLUTION, _IPTC, _PROFILE, _PATHS = 1005, 1028, 1039, range(2000, 3000)
_METADATA = {1058: "exif", 1060: "xmp"}
# Settings for printing and for Photoshop's own window, previews, digests and counters.
_TRIFLES = {1000, 1001, 1002, 1006, 1007, 1010, 1011, 1012, 1013, 1014, 1015, 1016, 1017, 1022, 1024, 1026, 1030}
_TRIFLES |= {1032, 1033, 1034, 1036, 1037, 1041, 1044, 1045, 1049, 1050, 1053, 1054, 1057, 1061, 1062, 1064, 1069}
_TRIFLES |= {1072, 1077, 1082, 1083, 1084, 1085, 1086, 1087, 1088, 1092, 1097, 10000}
_INK_MODES = {7: "its inks", 8: "its duotone inks"}
_ONLY_VERSIONS = re.compile(rb"(\x1c\x01\x5a\0\x03...|\x1c[\x01\x02]\0\0\x02..)*\0*", re.DOTALL)


def read_psd(data: bytes, frame: int) -> Stored:
    """The composite. What Pillow calls frames are the layers."""
    check_frame(frame, 1)
    if data[4:6] != b"\0\1" or int.from_bytes(data[22:24]) > 8:
        raise FileError("only Photoshop files of 8 bits and the usual size are read. Save a flat copy as a TIFF.")
    file = PsdImagePlugin.PsdImageFile(io.BytesIO(data))
    check_size(*file.size)
    stored = with_pixels(described(file, 1), file)
    resources = 30 + int.from_bytes(data[26:30])
    layers = resources + 4 + int.from_bytes(data[resources : resources + 4])
    note_resources(data[resources + 4 : layers], stored)
    if (size := int.from_bytes(data[layers : layers + 4])) and any(data[layers + 4 : layers + 8]):
        stored.lose("its layers", size)
    if int.from_bytes(data[12:14]) > len(file.getbands()):
        stored.lose("its extra channels", None)
    if inks := _INK_MODES.get(data[25]):
        stored.lose(inks)
    return stored


def note_resources(data: bytes, stored: Stored) -> None:
    for number, body in _resources(data):
        if number == _RESOLUTION and len(body) >= 12:
            across, down = struct.unpack_from(">I4xI", body)
            stored.pixel_size = stored.pixel_size or per_unit(across / 65536, down / 65536, "inch")
        elif number in _METADATA:
            stored.metadata.setdefault(_METADATA[number], body)
        elif number == _PROFILE:
            stored.profile = stored.profile or body
        elif number == _IPTC:
            note_iptc(body, stored)
        elif number in _PATHS:
            stored.lose("its Photoshop paths", len(body))
        elif number not in _TRIFLES:
            stored.lose("its other Photoshop data", len(body))


def note_iptc(records: bytes, stored: Stored) -> None:
    if not _ONLY_VERSIONS.fullmatch(records):
        stored.lose(leftovers.IPTC, len(records))


def _resources(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 12 <= len(data):
        body = at + 10 + (data[at + 6] + 2) // 2 * 2  # behind a name that is padded to an even length
        size = int.from_bytes(data[body - 4 : body])
        yield int.from_bytes(data[at + 4 : at + 6]), data[body : body + size]
        at = body + size + size % 2
