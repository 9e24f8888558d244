"""JPEG XL."""

import ctypes
import struct
from dataclasses import dataclass

import imagecodecs

from wavedesk.imaging.formats.stored import Stored, check_frame, check_size, planes_in_box

_ASPECT_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_BASIC_INFO, _COLOUR_ENCODING, _FRAME = 0x40, 0x100, 0x400
_PROFILE_OF_PIXELS = 1


@dataclass
class _Details:
    bits: int = 0
    premultiplied: bool = False
    profile: bytes | None = None
    frames: int = 0


def read_jpeg_xl(data: bytes, frame: int) -> Stored:
    check_size(*_size(data))
    planes = planes_in_box(data)
    details = _details(data)
    check_frame(frame, max(details.frames, 1) if details else frame + 1)
    pixels = imagecodecs.jpegxl_decode(data, index=frame)  # already upright
    if details is None:
        return Stored(
            pixels, planes=planes, notices=["The colour profile cannot be read on this system; sRGB is assumed."]
        )
    return Stored(
        pixels,
        planes=planes,
        profile=details.profile,
        frames=max(details.frames, 1),
        bits=details.bits if pixels.dtype.kind == "u" else None,
        premultiplied=details.premultiplied,
    )


def _size(data: bytes) -> tuple[int, int]:
    """Width and height from the bit-packed size header."""
    at = 0
    if not data.startswith(b"\xff\x0a"):
        while (kind := data[at + 4 : at + 8]) not in (b"jxlc", b"jxlp"):
            at += max(8, struct.unpack_from(">I", data, at)[0])
        at += (16 if data[at : at + 4] == b"\0\0\0\1" else 8) + 4 * (kind == b"jxlp")
    bits = int.from_bytes(data[at + 2 : at + 14], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    def side() -> int:
        return 8 * (take(5) + 1) if small else take((9, 13, 18, 30)[take(2)]) + 1

    small = take(1)
    height = side()
    if ratio := take(3):
        across, down = _ASPECT_RATIOS[ratio - 1]
        return height * across // down, height
    return side(), height


def _details(data: bytes) -> _Details | None:
    """Ask the libjxl inside imagecodecs for what its wrapper hides. None where that is not exported."""
    try:
        from imagecodecs import _jpegxl

        library = ctypes.CDLL(_jpegxl.__file__)
        library.JxlDecoderCreate.restype = ctypes.c_void_p
    except (ImportError, OSError, AttributeError):
        return None
    decoder = ctypes.c_void_p(library.JxlDecoderCreate(None))
    details = _Details()
    try:
        library.JxlDecoderSubscribeEvents(decoder, _BASIC_INFO | _COLOUR_ENCODING | _FRAME)
        library.JxlDecoderSetInput(decoder, data, ctypes.c_size_t(len(data)))
        library.JxlDecoderCloseInput(decoder)
        while (event := library.JxlDecoderProcessInput(decoder)) in (_BASIC_INFO, _COLOUR_ENCODING, _FRAME):
            if event == _BASIC_INFO:
                info = (ctypes.c_uint32 * 128)()  # JxlBasicInfo is a row of 32-bit fields
                library.JxlDecoderGetBasicInfo(decoder, info)
                details.bits, details.premultiplied = info[3], bool(info[17])
            elif event == _COLOUR_ENCODING:
                size = ctypes.c_size_t()
                library.JxlDecoderGetICCProfileSize(decoder, _PROFILE_OF_PIXELS, ctypes.byref(size))
                profile = ctypes.create_string_buffer(size.value)
                library.JxlDecoderGetColorAsICCProfile(decoder, _PROFILE_OF_PIXELS, profile, size)
                details.profile = profile.raw
            else:
                details.frames += 1
        if event:
            raise EOFError("libjxl stopped early")
    finally:
        library.JxlDecoderDestroy(decoder)
    return details
