"""Turning samples into 8-bit sRGB for the screen, at full size and at each half of that."""

import numpy as np
import PIL.Image

from wavedesk.imaging import metrics, profiles
from wavedesk.model.image import Image, adopt

_SMALLEST_LEVEL = 256


def natural_range(image: Image) -> tuple[float, float]:
    """The samples shown as black and white: the type's range, or for floats 0 to 1, widened or narrowed to fit."""
    if image.pixels.dtype.kind == "u":
        return 0, metrics.value_range(image.pixels)
    colour = image.pixels[..., : 3 if image.planes > 2 else 1]
    low, high = float(colour.min()), float(colour.max())
    return (0, 1) if low == high or (low >= 0 and 0.1 < high <= 1) else (low, high)


def to_screen(image: Image, levels: tuple[float, float], plane: int | None = None) -> np.ndarray:
    """Grey, RGB or RGBA bytes, or one `plane` as grey. A plain 8-bit picture is not copied."""
    has_alpha = image.planes in (2, 4)
    opaque = metrics.value_range(image.pixels) if image.pixels.dtype.kind == "u" else 1
    if plane is not None:
        is_alpha = has_alpha and plane == image.planes - 1
        return to_screen(adopt(image.pixels[..., plane]), (0, opaque) if is_alpha else levels)
    pixels = image.pixels
    converts = image.profile is not None and not profiles.is_srgb(image.profile)
    if pixels.dtype == np.uint8 and levels == (0, 255) and not converts and image.planes != 2:
        return pixels
    shown = np.empty((image.height, image.width, 4 if has_alpha else 3), np.uint8)
    for rows in metrics.strips(pixels):
        colour = _to_bytes(pixels[rows, :, : image.planes - has_alpha], *levels)
        converted = profiles.to_srgb(colour, image.profile) if converts and image.profile else None
        shown[rows, :, :3] = colour if converted is None else converted
        if has_alpha:
            shown[rows, :, 3] = _to_bytes(pixels[rows, :, -1], 0, opaque)
    return shown


def pyramid(shown: np.ndarray) -> list[np.ndarray]:
    levels = [shown]
    if max(shown.shape[:2]) > _SMALLEST_LEVEL:
        picture = PIL.Image.fromarray(shown[..., 0] if shown.shape[2] == 1 else shown)
        while max(picture.size) > _SMALLEST_LEVEL:
            picture = picture.reduce(2)
            levels.append(np.atleast_3d(np.asarray(picture)))
    return levels


def pyramid_of_largest(values: np.ndarray) -> list[np.ndarray]:
    """Each level keeps the largest of four, so that one bad pixel stays in sight at any zoom."""
    levels = [values]
    while max(values.shape) > _SMALLEST_LEVEL:
        values = np.pad(values, [(0, side % 2) for side in values.shape])
        values = np.maximum(values[::2], values[1::2])
        levels.append(values := np.maximum(values[:, ::2], values[:, 1::2]))
    return levels


def _to_bytes(samples: np.ndarray, black: float, white: float) -> np.ndarray:
    scaled = (samples.astype(np.float64) - black) * (255 / (white - black))
    return np.rint(scaled).clip(0, 255).astype(np.uint8)
