"""The smallest of several PNG files of the same samples."""

import io

import imagecodecs
import numpy as np
import PIL.Image

import wavedesk

_NO_FILTER, _ALL_FILTERS = 0x08, 0xF8
_PALETTE_SIZE = 256


def smallest(image: wavedesk.Image, level: int) -> bytes:
    """Filters suit photographs. Rounded samples and drawings often repeat better without, or from a palette."""
    pixels = image.pixels[..., 0] if image.planes == 1 else image.pixels
    files = [bytes(imagecodecs.png_encode(pixels, level=level, filter=kinds)) for kinds in (_ALL_FILTERS, _NO_FILTER)]
    if image.planes > 2 and pixels.dtype == np.uint8 and PIL.Image.fromarray(pixels).getcolors(_PALETTE_SIZE):
        files.append(_with_palette(pixels, level))
    return wavedesk.NativeSolver.tagged(min(files, key=len), image)


def _with_palette(pixels: np.ndarray, level: int) -> bytes:
    shifts = 8 * np.arange(pixels.shape[2], dtype=np.uint32)
    keys, indices = np.unique((pixels << shifts).sum(axis=2, dtype=np.uint32), return_inverse=True)
    colours = (keys[:, None] >> shifts).astype(np.uint8)
    picture, stream = PIL.Image.fromarray(indices.reshape(pixels.shape[:2]).astype(np.uint8)), io.BytesIO()
    picture.putpalette(colours[:, :3].tobytes())
    alphas = {"transparency": colours[:, 3].tobytes()} if pixels.shape[2] == 4 else {}
    picture.save(stream, "PNG", compress_level=level, **alphas)
    return stream.getvalue()
