"""TIFF, through tifffile, which keeps every sample type."""

import io

import numpy as np
import PIL.Image
import tifffile
from PIL import TiffImagePlugin

from wavedesk.imaging.formats.common import read_with_pillow
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size
from wavedesk.model.errors import FileError

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_COLOUR_PLANES = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4, _YCBCR: 3}
_PREMULTIPLIED = 1
_JPEG = 7
_METADATA_TAGS = ("ExifTag", "GPSTag", "XMP", "IPTCNAA")


def read_tiff(data: bytes, frame: int) -> Stored:
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        if not file.pages:
            raise EOFError("it has no pages")
        check_frame(frame, len(file.pages))
        page = file.pages[frame]
        check_size(page.imagewidth, page.imagelength * page.imagedepth)
        if page.photometric not in _COLOUR_PLANES or page.samplesperpixel > 8:
            raise FileError("its planes are not grey, RGB or CMYK. Convert it to one of those first.")
        if any(
            start + length > len(data) for start, length in zip(page.dataoffsets, page.databytecounts, strict=False)
        ):
            raise EOFError("the end is missing")
        stored = Stored(
            np.empty(0),
            profile=page.iccprofile,
            orientation=int(page.tags.valueof("Orientation", 1)),
            frames=len(file.pages),
            frame_word="page",
            has_metadata=any(name in page.tags for name in _METADATA_TAGS),
        )
        if page.photometric == _YCBCR and page.compression != _JPEG:
            # tifffile leaves these samples as luma and chroma; libtiff converts them, and turns them upright.
            stored.pixels = _through_libtiff(data, frame)
            stored.orientation = 1
        else:
            _read_samples(page, stored)
        return stored


def _through_libtiff(data: bytes, frame: int) -> np.ndarray:
    file = TiffImagePlugin.TiffImageFile(io.BytesIO(data))
    pixels = read_with_pillow(file, frame).pixels
    return np.asarray(PIL.Image.fromarray(pixels, "YCbCr").convert("RGB")) if file.mode == "YCbCr" else pixels


def _read_samples(page: tifffile.TiffPage, stored: Stored) -> None:
    separate, _, height, width, _ = page.shaped
    pixels = page.asarray().reshape(separate, -1, height, width, page.samplesperpixel // separate)[:, 0]
    pixels = np.moveaxis(pixels, 0, 2).reshape(height, width, -1)
    if pixels.dtype == bool:
        pixels = pixels.astype(np.uint8)
    colours = _COLOUR_PLANES[page.photometric]
    if colours == 1 and pixels.shape[2] in (3, 4) and page.photometric == _BLACK_IS_ZERO:
        colours = 3  # array libraries often write RGB without saying so
    if pixels.shape[2] > colours + 1:
        stored.notices.append(f"{pixels.shape[2] - colours - 1} extra planes were not kept.")
    colour, alpha = pixels[..., :colours], pixels[..., colours : colours + 1]
    if isinstance(page.bitspersample, int) and pixels.dtype.kind == "u":
        stored.bits = page.bitspersample
    if page.photometric == _WHITE_IS_ZERO:
        colour = (1 if stored.bits is None else 2**stored.bits - 1) - colour
    elif page.photometric == _PALETTE:
        palette = page.colormap.T
        # Palettes are 16-bit by the standard, but nearly all hold 8-bit colours, scaled or not.
        colour = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[colour[..., 0]]
        alpha = (alpha * (255 / (2**page.bitspersample - 1))).round().astype(np.uint8)
        stored.bits = None
    stored.pixels = np.concatenate([colour, alpha], axis=2) if alpha.size else colour
    stored.cmyk = page.photometric == _CMYK
    stored.premultiplied = bool(alpha.size) and page.extrasamples[:1] == (_PREMULTIPLIED,)
