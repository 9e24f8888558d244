"""The formats that Pillow reads well."""

import io

import numpy as np
import PIL.Image
from PIL import BmpImagePlugin, GifImagePlugin, PngImagePlugin, WebPImagePlugin

from wavedesk.imaging.formats.stored import EXIF_ORIENTATION, Stored, check_frame, check_size

_METADATA_KEYS = ("exif", "xmp", "comment", "photoshop", "XML:com.adobe.xmp")
_PNG_DEPTH, _PNG_COLOUR_TYPE = 24, 25
_USUAL_GAMMA = 1 / 2.2


def describe(file: PIL.Image.Image, frame: int) -> Stored:
    """Seek to the frame and read all but its pixels."""
    check_size(*file.size)
    frames = getattr(file, "n_frames", 1)
    check_frame(frame, frames)
    file.seek(frame)
    check_size(*file.size)
    return Stored(
        np.empty(0),
        profile=file.info.get("icc_profile"),
        orientation=_orientation(file),
        frames=frames,
        has_metadata=any(file.info.get(key) for key in _METADATA_KEYS),
    )


def read_with_pillow(file: PIL.Image.Image, frame: int) -> Stored:
    """Readers construct Pillow's file classes themselves, as `open` has a lower size limit than ours."""
    stored = describe(file, frame)
    if file.mode in ("1", "P", "PA", "RGBX") or "transparency" in file.info:
        grey = file.mode in ("1", "L", "LA")
        file = file.convert(("L" if grey else "RGB") + "A" * file.has_transparency_data)
    stored.pixels = np.asarray(file)
    stored.cmyk = file.mode == "CMYK"
    return stored


def _orientation(file: PIL.Image.Image) -> int:
    try:
        # The base method: PNG's own decodes the whole picture in search of a trailing EXIF block.
        return int(PIL.Image.Image.getexif(file).get(EXIF_ORIENTATION, 1))
    except Exception:  # broken EXIF is common, and no reason to refuse the picture
        return 1


def read_png(data: bytes, frame: int) -> Stored:
    file = PngImagePlugin.PngImageFile(io.BytesIO(data))
    check_size(*file.size)
    PngImagePlugin.PngImageFile(io.BytesIO(data)).verify()
    chunks = _png_chunks(data)
    if b"eXIf" in chunks:  # it may follow the pixels, where Pillow has not yet looked
        file.info["exif"] = bytes(chunks[b"eXIf"])
    depth, is_grey = data[_PNG_DEPTH], data[_PNG_COLOUR_TYPE] == 0
    if frame or depth == 8 or (depth < 8 and not is_grey):
        stored = read_with_pillow(file, frame)
        if depth == 16 and stored.pixels.itemsize == 1:
            stored.notices.append("Frames after the first of a 16-bit animation are read with 8 bits.")
    else:  # Pillow cuts 16-bit colour to 8 bits, and misses the transparent value of grey under 8 bits
        import imagecodecs

        stored = describe(file, frame)
        stored.pixels = imagecodecs.png_decode(data)
    if b"cICP" in chunks and not stored.profile:
        stored.colour_codes = (chunks[b"cICP"][0], chunks[b"cICP"][1])
    elif (
        not stored.profile and b"sRGB" not in chunks and abs(file.info.get("gamma", _USUAL_GAMMA) - _USUAL_GAMMA) > 0.05
    ):
        stored.notices.append(f"Its gamma of {file.info['gamma']:g} is not applied: samples are shown as sRGB.")
    return stored


def _png_chunks(data: bytes) -> dict[bytes, memoryview]:
    chunks, at = {}, 8
    while at + 8 <= len(data):
        length = int.from_bytes(data[at : at + 4])
        chunks[data[at + 4 : at + 8]] = memoryview(data)[at + 8 : at + 8 + length]
        at += length + 12
    return chunks


def read_bmp(data: bytes, frame: int) -> Stored:
    stored = read_with_pillow(BmpImagePlugin.BmpImageFile(io.BytesIO(data)), frame)
    header = data[14:]
    if int.from_bytes(header[:4], "little") >= 124 and header[56:60] == b"DEBM":  # version 5, embedded profile
        start, length = (int.from_bytes(header[at : at + 4], "little") for at in (112, 116))
        stored.profile = header[start : start + length]
    return stored


def read_gif(data: bytes, frame: int) -> Stored:
    return read_with_pillow(GifImagePlugin.GifImageFile(io.BytesIO(data)), frame)


def read_webp(data: bytes, frame: int) -> Stored:
    if data[12:16] == b"VP8X":  # libwebp allocates the canvas as soon as it opens the file
        check_size(*(1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27)))
    stored = read_with_pillow(WebPImagePlugin.WebPImageFile(io.BytesIO(data)), frame)
    stored.planes = data[-1] if data[-10:-1] == b"wdpl\2\0\0\0\0" else None
    return stored
