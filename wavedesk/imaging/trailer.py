"""The few bytes that end a standard file of ours, and say what its format cannot. Other programs skip them.

One trailer says how many planes the picture had: WebP has no grey, and WebP, AVIF and JPEG XL may drop a wholly opaque
alpha. The other gives the scale of samples that were shifted or scaled to fit. `docs/file-format.md` has the layout.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release.
"""

import math
import struct

from wavedesk.imaging import boxes
from wavedesk.imaging.profiles import white
from wavedesk.imaging.scales import UNSIGNED, Scale
from wavedesk.model.image import Image
from wavedesk.model.tags import SOURCE_TYPES

_CHUNK, _BOX = b"wdpl\2\0\0\0\0", b"\0\0\0\x0dfreewdpl"
_SCALE, _SCALE_NAME = struct.Struct("<ddiBB"), b"wdSC"
_TYPES = SOURCE_TYPES[1:]
_PNG_END = boxes.png_chunk(b"IEND", b"")
SCALE_BYTES = 12 + _SCALE.size
"""The most that `with_scale` adds."""


def with_planes(data: bytes, image: Image) -> bytes:
    """See `NativeSolver.with_planes`."""
    alpha = image.pixels[..., -1] if image.planes in (2, 4) else None
    opaque, is_webp = white(image.pixels.dtype), _is_webp(data)
    if data.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL ")):
        is_needed = alpha is not None and alpha.min() >= opaque
    else:  # their lossy alpha may turn a nearly opaque one into that
        may_lose_alpha = alpha is not None and alpha.mean() > (opaque + 1) / 2
        is_needed = (is_webp and image.planes < 3) or (may_lose_alpha and (is_webp or data[4:12] == b"ftypavif"))
    return _resized(data + (_CHUNK if is_webp else _BOX) + bytes([image.planes])) if is_needed else data


def planes_in(data: bytes) -> int | None:
    return data[-1] if data.endswith((_CHUNK, _BOX), 0, -1) else None


def with_scale(data: bytes, scale: Scale) -> bytes:
    """A file of stored numbers that WaveDesk will read as the samples that they stand for."""
    data, inner = without_scale(data)
    scale = scale.of_scaled(inner) if inner else scale
    if signed := _as_signed_jpeg_2000(data, scale):
        return signed
    types = _TYPES.index(scale.source_type), UNSIGNED.index(scale.stored_type)
    return _ending_in(data, _SCALE.pack(scale.offset, scale.step, scale.first, *types))


def without_scale(data: bytes) -> tuple[bytes, Scale | None]:
    """The file as it was before `with_scale`, and the scale."""
    is_png = _is_png(data)
    end = len(data) - (4 + len(_PNG_END) if is_png else 0)
    start = end - _SCALE.size - (8 if is_png or _is_webp(data) else 12)
    if start <= 0 or _SCALE_NAME not in data[start : end - _SCALE.size]:
        return data, None
    offset, step, first, source, stored = _SCALE.unpack(fields := data[end - _SCALE.size : end])
    plain = _resized(data[:start]) + (_PNG_END if is_png else b"")
    is_sound = math.isfinite(offset) and 0 < step < math.inf and source < len(_TYPES) and stored < len(UNSIGNED)
    if not is_sound or _ending_in(plain, fields) != data:
        return data, None
    return plain, Scale(offset, step, _TYPES[source], UNSIGNED[stored], first)


def _ending_in(data: bytes, fields: bytes) -> bytes:
    if _is_png(data):
        return data.removesuffix(_PNG_END) + boxes.png_chunk(_SCALE_NAME, fields) + _PNG_END
    if _is_webp(data):
        return _resized(data + _SCALE_NAME + len(fields).to_bytes(4, "little") + fields)
    return data + boxes.box(b"free", _SCALE_NAME + fields)


def _as_signed_jpeg_2000(data: bytes, scale: Scale) -> bytes | None:
    """The codec first takes half the range off unsigned samples, so a signed file differs only in its flags."""
    bits = 8 << UNSIGNED.index(scale.stored_type)
    if not data.startswith(b"\0\0\0\x0cjP  ") or (scale.origin, scale.step) != (-(1 << bits - 1), 1):
        return None
    header, stream = boxes.find(data, b"jp2h", b"ihdr"), boxes.find(data, b"jp2c")
    if not (header and stream):
        return None
    planes = int.from_bytes(data[stream.body + 40 : stream.body + 42])
    signed = bytearray(data)
    for at in (header.body + 10, *range(stream.body + 42, stream.body + 42 + 3 * planes, 3)):
        if data[at] != bits - 1:
            return None
        signed[at] |= 0x80
    return bytes(signed)


def _is_png(data: bytes) -> bool:
    return data.startswith(boxes.PNG_SIGNATURE) and data.endswith(_PNG_END)


def _is_webp(data: bytes) -> bool:
    return data[8:12] == b"WEBP"


def _resized(data: bytes) -> bytes:
    """A WebP file counts its own bytes."""
    return b"RIFF" + (len(data) - 8).to_bytes(4, "little") + data[8:] if _is_webp(data) else data
