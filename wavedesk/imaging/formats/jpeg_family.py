"""JPEG and JPEG-LS."""

import contextlib
import io
import itertools
import re
import struct

import imagecodecs
import numpy as np
from PIL import JpegImagePlugin

from wavedesk.imaging.boxes import JPEG_SCAN, jpeg_segments
from wavedesk.imaging.formats import leftovers, photoshop
from wavedesk.imaging.formats.pillow import describe, read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size, per_unit
from wavedesk.imaging.tagging import ICC_LABEL

_APP1, _APP2, _LS_FRAME, _PROGRESSIVE = 0xE1, 0xE2, 0xF7, 0xC2
_FRAMES = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)
_END = b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_BETWEEN_SCANS = (0xC4, 0xCC, JPEG_SCAN, 0xDB, 0xDC, 0xDD, *range(0xE0, 0xF0), 0xFE)
_LABELS = {"exif": b"Exif\0\0", "xmp": b"http://ns.adobe.com/xap/1.0/\0"}
_GAIN_MAP_NAMES = (b"hdr-gain-map", b"urn:iso:std:iso:ts:21496", b"HDRGainMap")
_COMMENT, _SPIFF, _APPLICATIONS = 0xFE, 0xE8, range(0xE0, 0xF0)
_JFIF, _PHOTOSHOP = b"JFIF\0", b"Photoshop 3.0\0"
_JFIF_UNITS = {0: "", 1: "inch", 2: "cm"}
# What the decoder or this reader uses, a thumbnail, and the settings of two encoders.
_PLAIN = (*_LABELS.values(), ICC_LABEL, b"MPF\0", b"Adobe", b"JFXX\0", b"Ducky", b"AMPF")
_NAMES = {b"http://ns.adobe.com/xmp/extension/": "its extended XMP", b"JP": "its content credentials or other boxes"}
_NAMES |= {b"urn:iso:std:iso:ts:21496": leftovers.GAIN_MAP, b"FLIR\0": "its thermal data"}


def read_jpeg(data: bytes, frame: int) -> Stored:
    segments = {marker: (start, body) for marker, start, body in jpeg_segments(data)}
    if _LS_FRAME in segments:
        return read_jpeg_ls(data, frame)
    start, header = next((segments[marker] for marker in _FRAMES if marker in segments), (len(data), b""))
    if header:
        check_size(*struct.unpack_from(">HH", header, 1))
    end, has_end = _end_of_scans(data, start)
    tail = data[end + 2 * has_end :]
    if has_no_end := bool(header) and not has_end:
        _check_whole(data[:end], start, header[5], _PROGRESSIVE in segments)
        data = data[:end] + _END
    if header and header[0] != 8:
        stored = _read_frame_header(data, frame, header)
        stored.pixels = imagecodecs.jpeg8_decode(data)
    else:
        stored = _read_eight_bits(data, frame)
    if has_no_end:
        stored.notices.append("The file has no end marker, but all of the picture is there.")
    _note_segments(data, stored)
    if frame == 0 and b"MPF\0" in data[:start] and any(name in data for name in _GAIN_MAP_NAMES):
        stored.frames = 1 if stored.frames == 2 else stored.frames
        stored.lose(leftovers.GAIN_MAP, len(tail) if stored.frames == 1 else None)
    elif stored.frames == 1:
        stored.lose_tail(tail)
    if b"ftypmp4" in tail or b"ftypisom" in tail:
        stored.lose("its video")
    return stored


def _note_segments(data: bytes, stored: Stored) -> None:
    resources = b""
    for marker, _, body in jpeg_segments(data):
        if marker == _COMMENT:
            stored.lose_comment(body)
        elif marker not in _APPLICATIONS or body.startswith(_PLAIN) or not any(body):
            continue
        elif body.startswith(_JFIF) and len(body) >= 12:
            unit, across, down = struct.unpack_from(">BHH", body, 7)
            stored.pixel_size = per_unit(across, down, _JFIF_UNITS.get(unit, ""))
        elif body.startswith(_PHOTOSHOP):
            resources += body.removeprefix(_PHOTOSHOP)
        elif not (marker == _SPIFF and body.startswith((b"SPIFF\0", b"mrfx", b"\0\0\0\1"))):
            named = (name for label, name in _NAMES.items() if body.startswith(label))
            stored.lose(next(named, f"its APP{marker - _APPLICATIONS[0]} segment"), len(body))
    photoshop.note_resources(resources, stored)


def _read_eight_bits(data: bytes, frame: int) -> Stored:
    file = JpegImagePlugin.jpeg_factory(io.BytesIO(data))
    if frame == 0 and file.mode in ("L", "RGB"):
        stored = describe(file, frame)
        with contextlib.suppress(imagecodecs.Jpeg8Error):  # the same decoder as Pillow's, with two copies fewer
            stored.pixels = imagecodecs.jpeg8_decode(data)
            return stored
    return read_with_pillow(file, frame)


def _end_of_scans(data: bytes, at: int) -> tuple[int, bool]:
    """Where the last scan ends, and whether the end marker follows as it should. Some phones put other data there."""
    end, is_scanning = len(data), False
    while found := _MARKER.search(data, at):
        kind, start = found[0][1], found.start()
        end, is_scanning = start if is_scanning else end, kind == JPEG_SCAN
        if found[0] == _END:
            return start, True
        if end < len(data) and kind not in _BETWEEN_SCANS:
            break
        at = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        if end < len(data) and not is_scanning and data[at : at + 1] != b"\xff":
            break
    return len(data) if is_scanning else end, False


def _check_whole(data: bytes, start: int, planes: int, is_progressive: bool) -> None:
    """All of a picture is there if its scans reach every last bit, and nothing that might follow can change it."""
    finished = set()
    for found in re.finditer(rb"\xff\xda\0(.)", data[start:], re.DOTALL):
        scan = data[start + found.end() : start + found.end() + found[1][0] - 2].ljust(4, b"\0")
        frequencies = range(scan[-3], scan[-2] + 1) if is_progressive else range(64)
        if not (is_progressive and scan[-1] & 15):
            finished |= set(itertools.product(scan[1:-3:2], frequencies))
    if len(finished) < 64 * planes:
        raise EOFError
    restarts = b"".join(bytes([0xFF, 0xD0 + number]) + b"\x5a" * 64 for number in range(8))
    try:
        one, *others = (
            imagecodecs.jpeg8_decode(data + more + _END) for more in (b"", b"\x5a" * 256, b"\xc3" * 256 + restarts)
        )
    except imagecodecs.Jpeg8Error:
        raise EOFError from None
    if not all(np.array_equal(one, other) for other in others):
        raise EOFError


def read_jpeg_ls(data: bytes, frame: int) -> Stored:
    if _END not in data[-4096:]:
        raise EOFError
    stored = _read_frame_header(data, frame, next(body for kind, _, body in jpeg_segments(data) if kind == _LS_FRAME))
    stored.pixels = imagecodecs.jpegls_decode(data)
    _note_segments(data, stored)
    stored.lose_tail(data[data.rindex(_END) + 2 :])
    return stored


def _read_frame_header(data: bytes, frame: int, header: bytes) -> Stored:
    bits, height, width = struct.unpack_from(">BHH", header)
    check_size(width, height)
    check_frame(frame, 1)
    bodies = [body for marker, _, body in jpeg_segments(data) if marker in (_APP1, _APP2)]
    profile = b"".join(body[len(ICC_LABEL) + 2 :] for body in sorted(bodies) if body.startswith(ICC_LABEL))
    metadata = {key: body[len(label) :] for key, label in _LABELS.items() for body in bodies if body.startswith(label)}
    return Stored(np.empty(0), profile=profile, bits=bits, metadata=metadata)
