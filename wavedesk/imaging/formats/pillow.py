"""The formats that Pillow reads well."""

import io
import struct

import numpy as np
import PIL.Image
from PIL import GifImagePlugin, WebPImagePlugin

from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.stored import EXIF_ORIENTATION, Stored, check_frame, check_size, per_unit
from wavedesk.imaging.trailer import planes_in

_OTHERS = ("QOI", "DDS", "ICNS", "SUN", "XPM", "ICO", "CUR", "PCX", "SGI", "DIB", "XBM", "TGA")
_WEBP_CHUNKS = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ", b"JUNK", b"wdpl")
_GIF_PICTURE, _GIF_EXTENSION, _GIF_CONTROL, _GIF_COMMENT = b",", b"!", b"\xf9", b"\xfe"
_GIF_PLAIN = (b"NETSCAPE", b"ANIMEXTS", b"ImageMag")  # how often to loop, and a gamma that no viewer reads
_GIF_NAMES = {b"XMP Data": "its XMP", b"ICCRGBG1": leftovers.PROFILE}
_DDS_CUBE_OR_VOLUME = 0x200200


def describe(file: PIL.Image.Image, frame: int) -> Stored:
    """Seek to the frame and read all but its pixels."""
    check_size(*file.size)
    frames = getattr(file, "n_frames", 1)
    check_frame(frame, frames)
    file.seek(frame)
    check_size(*file.size)
    stored = described(file, frames)
    if frames > 1 and file.format in ("GIF", "PNG", "WEBP", "AVIF"):
        stored.note_step("T", None)
    return stored


def described(file: PIL.Image.Image, frames: int) -> Stored:
    return Stored(
        np.empty(0),
        profile=file.info.get("icc_profile"),
        orientation=_orientation(file),
        frames=frames,
        metadata={key: value for key in ("exif", "xmp") if isinstance(value := file.info.get(key), bytes)},
    )


def read_with_pillow(file: PIL.Image.Image, frame: int) -> Stored:
    """Readers construct Pillow's file classes themselves, as `open` has a lower size limit than ours."""
    return with_pixels(describe(file, frame), file)


def with_pixels(stored: Stored, file: PIL.Image.Image) -> Stored:
    if conversion := {"P": leftovers.PALETTE_NUMBERS, "PA": leftovers.PALETTE_NUMBERS, "YCbCr": leftovers.YCBCR}.get(
        file.mode
    ):
        stored.lose(conversion)
    if file.mode == "LAB":
        stored.notices.append("Its Lab colours were converted to sRGB.")
        stored.lose("its Lab numbers")
        file, stored.profile = file.convert("RGB"), None
    elif file.mode in ("1", "P", "PA", "RGBX", "YCbCr") or "transparency" in file.info:
        grey = file.mode in ("1", "L", "LA")
        mode = "L" if grey else "RGB"
        file = file.convert(f"{mode}A" if file.has_transparency_data else mode)
    stored.pixels = np.asarray(file)
    stored.cmyk = file.mode == "CMYK"
    return stored


def _orientation(file: PIL.Image.Image) -> int:
    try:
        # The base method: PNG's own decodes the whole picture in search of a trailing EXIF block.
        return int(PIL.Image.Image.getexif(file).get(EXIF_ORIENTATION, 1))
    except Exception:  # broken EXIF is common, and no reason to refuse the picture
        return 1


def read_gif(data: bytes, frame: int) -> Stored:
    stored = read_with_pillow(GifImagePlugin.GifImageFile(io.BytesIO(data)), frame)
    stored.pixel_size = ((data[12] + 15) / 64, 1, "") if data[12] else None
    at = 13 + _gif_palette_bytes(data[10])
    while (kind := data[at : at + 1]) in (_GIF_PICTURE, _GIF_EXTENSION) and at + 10 < len(data):
        label, name = data[at + 1 : at + 2], data[at + 3 : at + 11]
        start = at = at + (11 + _gif_palette_bytes(data[at + 9]) if kind == _GIF_PICTURE else 2)
        while at < len(data) and data[at]:
            at += 1 + data[at]
        if kind == _GIF_EXTENSION and label == _GIF_COMMENT:
            stored.lose_comment(data[start + 1 : at])
        elif kind == _GIF_EXTENSION and label != _GIF_CONTROL and name not in _GIF_PLAIN:
            stored.lose(_GIF_NAMES.get(name, "its GIF extensions"), at - start)
        at += 1
    stored.lose_tail(data[at + 1 :] if kind == b";" else b"")
    return stored


def _gif_palette_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def read_webp(data: bytes, frame: int) -> Stored:
    if data[12:16] == b"VP8X":  # libwebp allocates the canvas as soon as it opens the file
        check_size(*(1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27)))
    if len(data) < 7 + int.from_bytes(data[4:8], "little"):
        raise EOFError
    stored = read_with_pillow(WebPImagePlugin.WebPImageFile(io.BytesIO(data)), frame)
    stored.planes = planes_in(data)
    at, end = 12, 8 + int.from_bytes(data[4:8], "little")
    while at + 8 <= min(end, len(data)):
        kind, size = struct.unpack_from("<4sI", data, at)
        if kind not in _WEBP_CHUNKS:
            stored.lose(f"its {leftovers.printable(kind)} chunk", min(size, end - at))
        at += 8 + size + size % 2
    stored.lose_tail(data[end:])
    return stored


def read_other(data: bytes, frame: int) -> Stored:
    file = PIL.Image.open(io.BytesIO(data), formats=_OTHERS)
    check_size(*file.size)
    file.load()  # an icon knows its mode only now
    stored = read_with_pillow(file, frame)
    sizes = data[4] if file.format in ("ICO", "CUR") else len(file.info.get("sizes", ()))
    if sizes > 1:
        stored.notices.append(f"This is the largest of its {sizes} sizes.")
        stored.lose(f"{sizes - 1} of its {sizes} sizes", None)
    if file.format == "SGI" and data[3] == 2:
        stored.notices.append("Its 16-bit samples were read with 8 bits. Convert it to a TIFF to keep them all.")
        stored.lose(leftovers.DEEP_SAMPLES, None)
    if file.format == "CUR" or "hotspot" in file.info:
        stored.lose("its hot spot")
    if file.format == "QOI" and data[13] == 1 and file.mode == "RGB":
        stored.lose("its mark of linear light")
    if file.format in ("PCX", "DIB") and (dpi := file.info.get("dpi")):
        stored.pixel_size = per_unit(dpi[0], dpi[1], "inch")
    if file.format == "DDS":
        _note_texture(data, stored)
    stored.lose_comment(file.info.get("id_section", b""))
    return stored


def _note_texture(data: bytes, stored: Stored) -> None:
    """Its smaller levels are overviews, and no loss."""
    masks, shape = struct.unpack_from("<4I", data, 92), int.from_bytes(data[112:116], "little")
    kind, _, flags, layers = struct.unpack_from("<4I", data, 128) if data[84:88] == b"DX10" else (0, 0, 0, 1)
    if shape & _DDS_CUBE_OR_VOLUME or flags & 4 or layers > 1:
        stored.lose("its other faces or layers", None)
    if kind in (95, 96) or (data[80] & 0x40 and max(mask.bit_count() for mask in masks) > 8):  # BC6 holds floats
        stored.lose(leftovers.DEEP_SAMPLES, None)
