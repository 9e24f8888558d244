"""The smallest of several PNG files of the same samples."""

import io
from typing import Any

import imagecodecs
import numpy as np
import PIL.Image
import PIL.PngImagePlugin

import wavedesk

_NO_FILTER, _ALL_FILTERS = 0x08, 0xF8
_PALETTE_SIZE = 256
_FEW_GREYS = 16  # so many take at most 4 bits a pixel from a palette. More take 8, as they do without one


def smallest(image: wavedesk.Image, level: int) -> bytes:
    """Filters suit photographs. Rounded samples and drawings often repeat better without, or from a palette."""
    pixels = image.pixels[..., 0] if image.planes == 1 else image.pixels
    files = [bytes(imagecodecs.png_encode(pixels, level=level, filter=kinds)) for kinds in (_ALL_FILTERS, _NO_FILTER)]
    if image.planes > 2 and pixels.dtype == np.uint8 and PIL.Image.fromarray(pixels).getcolors(_PALETTE_SIZE):
        files.append(_with_palette(pixels, level))
    if image.planes == 1 and pixels.dtype == np.uint8 and (greys := PIL.Image.fromarray(pixels).getcolors(_FEW_GREYS)):
        if {grey for _, grey in greys} <= {0, 255}:
            files.append(_saved(PIL.Image.fromarray(pixels > 0), level))
        elif not image.profile:  # a palette cannot have a grey profile
            files.append(_with_palette(image.pixels, level))
    return wavedesk.NativeSolver.tagged(min(files, key=len), image)


def _with_palette(pixels: np.ndarray, level: int) -> bytes:
    shifts = 8 * np.arange(pixels.shape[2], dtype=np.uint32)
    keys, indices = np.unique((pixels << shifts).sum(axis=2, dtype=np.uint32), return_inverse=True)
    colours = (keys[:, None] >> shifts).astype(np.uint8)
    picture = PIL.Image.fromarray(indices.reshape(pixels.shape[:2]).astype(np.uint8))
    if pixels.shape[2] == 1:
        picture.putpalette(colours.repeat(3).tobytes())
        (chunks := PIL.PngImagePlugin.PngInfo()).add(b"wdPL", b"\1")  # the planes trailer
        return _saved(picture, level, pnginfo=chunks)
    picture.putpalette(colours[:, :3].tobytes())
    alphas = {"transparency": colours[:, 3].tobytes()} if pixels.shape[2] == 4 else {}
    return _saved(picture, level, **alphas)


def _saved(picture: PIL.Image.Image, level: int, **settings: Any) -> bytes:
    picture.save(stream := io.BytesIO(), "PNG", compress_level=level, **settings)
    return stream.getvalue()
