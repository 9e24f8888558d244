"""JPEG, JPEG-LS and JPEG 2000."""

import io
import struct
from collections.abc import Iterator

import numpy as np
from PIL import JpegImagePlugin

from wavedesk.imaging.formats.common import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size

_APP2, _SCAN, _LS_FRAME = 0xE2, 0xDA, 0xF7
_DCT_FRAMES = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)
_ICC_LABEL = b"ICC_PROFILE\0"


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 2
    while at + 4 <= len(data) and data[at] == 0xFF and data[at + 1] != _SCAN:
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        yield data[at + 1], data[at + 4 : end]
        at = end


def read_jpeg(data: bytes, frame: int) -> Stored:
    segments = dict(_segments(data))
    if _LS_FRAME in segments:
        return read_jpeg_ls(data, frame)
    if any(segments[marker][0] > 8 for marker in _DCT_FRAMES if marker in segments):
        import imagecodecs

        stored = _read_frame_header(data, frame, next(filter(None, map(segments.get, _DCT_FRAMES))))
        stored.pixels = imagecodecs.jpeg8_decode(data)
        return stored
    return read_with_pillow(JpegImagePlugin.jpeg_factory(io.BytesIO(data)), frame)


def read_jpeg_ls(data: bytes, frame: int) -> Stored:
    import imagecodecs

    stored = _read_frame_header(data, frame, dict(_segments(data))[_LS_FRAME])
    stored.pixels = imagecodecs.jpegls_decode(data)
    return stored


def _read_frame_header(data: bytes, frame: int, header: bytes) -> Stored:
    bits, height, width = struct.unpack_from(">BHH", header)
    check_size(width, height)
    check_frame(frame, 1)
    if b"\xff\xd9" not in data[-4096:]:
        raise EOFError("the end is missing")
    parts = [body for marker, body in _segments(data) if marker == _APP2 and body.startswith(_ICC_LABEL)]
    profile = b"".join(part[len(_ICC_LABEL) + 2 :] for part in sorted(parts))
    return Stored(np.empty(0), profile=profile, bits=bits)


def read_jpeg_2000(data: bytes, frame: int) -> Stored:
    import imagecodecs

    start = data.index(b"\xff\x4f\xff\x51")
    right, bottom, left, top = struct.unpack_from(">4I", data, start + 8)
    check_size(right - left, bottom - top)
    check_frame(frame, 1)
    bits = (data[start + 42] & 0x7F) + 1
    stored = Stored(imagecodecs.jpeg2k_decode(data), bits=None if b"pclr" in data[:start] else bits)
    if (box := data.find(b"colr", 0, start)) >= 0:
        body = data[box + 4 : box - 4 + int.from_bytes(data[box - 4 : box])]
        stored.profile = body[3:] if body[0] in (2, 3) else None
        stored.cmyk = body[0] == 1 and int.from_bytes(body[3:7]) == 12
    return stored
