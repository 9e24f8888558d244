"""BMP. Pillow knows only the commonest bit masks."""

import io
import struct

import numpy as np
from PIL import BmpImagePlugin

from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.jpeg_family import read_jpeg
from wavedesk.imaging.formats.pillow import read_with_pillow
from wavedesk.imaging.formats.png import read_png
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size, per_unit

_MASKS, _JPEG, _PNG, _MASKS_WITH_ALPHA = 3, 4, 5, 6
_WINDOWS_HEADERS = (40, 52, 56, 108, 124)


def read_bmp(data: bytes, frame: int) -> Stored:
    start, length = struct.unpack_from("<II", data, 10)
    method = int.from_bytes(data[30:34], "little") if length in _WINDOWS_HEADERS else 0
    if method in (_MASKS, _MASKS_WITH_ALPHA) and data[28] in (16, 32):
        check_frame(frame, 1)
        stored = _read_masked(data, start, 4 if length >= 56 or method == _MASKS_WITH_ALPHA else 3)
    elif method in (_JPEG, _PNG):
        stored = (read_jpeg if method == _JPEG else read_png)(data[start:], frame)
    else:
        stored = read_with_pillow(BmpImagePlugin.BmpImageFile(io.BytesIO(data)), frame)
        if length in _WINDOWS_HEADERS and data[28] == 32 and stored.pixels.shape[2] == 3:
            spare = np.frombuffer(data, np.uint8, stored.pixels.size // 3 * 4, start)[3::4]
            if spare.min() < 255 and spare.any():
                stored.lose("the fourth byte of its pixels, which may be alpha", spare.size)
    if length in _WINDOWS_HEADERS:
        across, down = struct.unpack_from("<ii", data, 38)
        stored.pixel_size = per_unit(across, down, "m")
    if length >= 108 and (data[70:74] == b"KNIL" or (not any(data[70:74]) and any(data[74:122]))):
        stored.lose(leftovers.PROFILE)  # one in another file, or primaries and gammas in its place
    if length >= 124 and data[70:74] == b"DEBM":  # version 5, with a profile in the file
        at, size = struct.unpack_from("<II", data, 126)
        stored.profile = data[14 + at : 14 + at + size]
    return stored


def _read_masked(data: bytes, start: int, count: int) -> Stored:
    width, height, _, bits = struct.unpack_from("<iiHH", data, 18)
    check_size(abs(width), abs(height))
    stride = -(-width * bits // 32) * 32 // bits
    words = np.frombuffer(data, f"<u{bits // 8}", stride * abs(height), start).reshape(-1, stride)[:, :width]
    words = (words[::-1] if height > 0 else words).astype(np.uint32)
    masks = struct.unpack_from(f"<{count}I", data, 54)
    masks = masks if count == 4 and (words & masks[3]).any() else masks[:3]  # as in browsers, no alpha at all is opaque
    full = 255 if max(mask.bit_count() for mask in masks) <= 8 else 65535
    pixels = np.empty((*words.shape, len(masks)), np.min_scalar_type(full))
    for plane, mask in enumerate(masks):
        pixels[..., plane] = np.rint((words & mask) * (full / (mask or 1)))
    is_reduced = max(mask.bit_count() for mask in masks) > 16
    return Stored(pixels, losses={"the depth of its samples beyond 16 bits": None} if is_reduced else {})
