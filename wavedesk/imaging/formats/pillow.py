"""The formats that Pillow reads well."""

import io

import numpy as np
import PIL.Image
from PIL import GifImagePlugin, PsdImagePlugin, WebPImagePlugin

from wavedesk.imaging.formats.stored import EXIF_ORIENTATION, Stored, check_frame, check_size
from wavedesk.imaging.trailer import planes_in
from wavedesk.model.errors import FileError

_OTHERS = ("QOI", "DDS", "ICNS", "SUN", "XPM", "ICO", "CUR", "PCX", "SGI", "DIB", "XBM", "TGA")


def describe(file: PIL.Image.Image, frame: int) -> Stored:
    """Seek to the frame and read all but its pixels."""
    check_size(*file.size)
    frames = getattr(file, "n_frames", 1)
    check_frame(frame, frames)
    file.seek(frame)
    check_size(*file.size)
    return _described(file, frames)


def _described(file: PIL.Image.Image, frames: int) -> Stored:
    return Stored(
        np.empty(0),
        profile=file.info.get("icc_profile"),
        orientation=_orientation(file),
        frames=frames,
        metadata={key: value for key in ("exif", "xmp") if isinstance(value := file.info.get(key), bytes)},
        has_comments=any(file.info.get(key) for key in ("comment", "photoshop")),
    )


def read_with_pillow(file: PIL.Image.Image, frame: int) -> Stored:
    """Readers construct Pillow's file classes themselves, as `open` has a lower size limit than ours."""
    return _with_pixels(describe(file, frame), file)


def _with_pixels(stored: Stored, file: PIL.Image.Image) -> Stored:
    if file.mode == "LAB":
        stored.notices.append("Its Lab colours were converted to sRGB.")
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
    return read_with_pillow(GifImagePlugin.GifImageFile(io.BytesIO(data)), frame)


def read_webp(data: bytes, frame: int) -> Stored:
    if data[12:16] == b"VP8X":  # libwebp allocates the canvas as soon as it opens the file
        check_size(*(1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27)))
    if len(data) < 7 + int.from_bytes(data[4:8], "little"):
        raise EOFError
    stored = read_with_pillow(WebPImagePlugin.WebPImageFile(io.BytesIO(data)), frame)
    stored.planes = planes_in(data)
    return stored


def read_psd(data: bytes, frame: int) -> Stored:
    """The composite. What Pillow calls frames are the layers."""
    check_frame(frame, 1)
    if data[4:6] != b"\0\1" or int.from_bytes(data[22:24]) > 8:
        raise FileError("only Photoshop files of 8 bits and the usual size are read. Save a flat copy as a TIFF.")
    file = PsdImagePlugin.PsdImageFile(io.BytesIO(data))
    check_size(*file.size)
    return _with_pixels(_described(file, 1), file)


def read_other(data: bytes, frame: int) -> Stored:
    file = PIL.Image.open(io.BytesIO(data), formats=_OTHERS)
    check_size(*file.size)
    file.load()  # an icon knows its mode only now
    stored = read_with_pillow(file, frame)
    if len(sizes := file.info.get("sizes", ())) > 1:
        stored.notices.append(f"This is the largest of its {len(sizes)} sizes.")
    if file.format == "SGI" and data[3] == 2:
        stored.notices.append("Its 16-bit samples were read with 8 bits. Convert it to a TIFF to keep them all.")
    return stored
