"""Turning samples into 8-bit sRGB for the screen, at full size and at each half of that."""

import math

import numpy as np
import PIL.Image

from wavedesk.imaging import metrics, profiles
from wavedesk.model.image import Image, tags_of

_SMALLEST_LEVEL = 256
_STRIP_PIXELS = 500_000
_SAMPLED_PIXELS = 100_000
_OUTLIERS = 0.5  # percent of the samples, at either end
_DIM, _OVERSHOOT = 0.25, 0.05  # shares of the usual range
_STRIPES = 400  # along the longer side
_HATCH = np.array([[214, 40, 190, 255], [92, 16, 84, 255]], np.uint8)
_LINEAR = np.linspace(0, 1, 65536)
_SRGB_OF_LINEAR = np.where(_LINEAR <= 0.0031308, 12.92 * _LINEAR, 1.055 * _LINEAR ** (1 / 2.4) - 0.055)


def natural_range(image: Image) -> tuple[float, float]:
    """The samples to show as black and as white, so that the picture can be seen as soon as it is opened.

    That is the file's own window; or the numbers that its palette covers; or the whole range of its depth, which is 0
    to 1 for floats, if the picture uses it well; or else all but the lowest and highest few samples.
    """
    pixels, tags = image.pixels, tags_of(image)
    if tags.window:
        return tags.window
    if tags.palette:
        return 0, max(len(_palette(image)) - 1, 1)
    if pixels.dtype == np.uint8:
        return 0, _full(image)
    stride = max(1, math.isqrt(image.height * image.width // _SAMPLED_PIXELS)) | 1
    for step in (stride, 1):
        part = np.s_[::step, ::step, : 3 if image.planes > 2 else 1]
        colour = pixels[part].ravel() if image.missing is None else pixels[part][~image.missing[part]]
        if colour.size:
            break
    white = float(_full(image))
    if not colour.size:
        return 0, white
    low, high = np.percentile(colour.astype(float), [_OUTLIERS, 100 - _OUTLIERS]).tolist()
    if low == high:
        low, high = float(colour.min()), float(colour.max())
    if low == high:
        return (0, white) if 0 <= low <= white else (low - abs(low), low + abs(low))
    is_usual = low >= -_OVERSHOOT * white and high <= (1 + _OVERSHOOT) * white and high - low >= _DIM * white
    return (0, white) if is_usual else (low, high)


def to_screen(image: Image, levels: tuple[float, float], plane: int | None = None) -> np.ndarray:
    """Grey, RGB or RGBA bytes, or one `plane` as grey. Holes are hatched. A plain 8-bit picture is not copied.

    A picture with a palette shows its colours in the natural range, and its numbers in any other.
    """
    tags, opaque = tags_of(image), _full(image)
    has_alpha = image.planes in (2, 4) and not tags.are_bands
    pixels, missing, profile = image.pixels, image.missing, image.profile
    if plane is None and tags.palette and pixels.dtype.kind == "u" and levels == natural_range(image):
        pixels, levels = _palette(image).take(pixels[..., 0], axis=0, mode="clip"), (0, 255)
        profile = profiles.fitted(profile, 3)
    elif plane is None and tags.are_bands:
        pixels = pixels[..., : 3 if image.planes > 2 else 1]
    if plane is not None:
        levels = (0, opaque) if has_alpha and plane == image.planes - 1 else levels
        pixels, missing = (None if each is None else each[..., plane : plane + 1] for each in (pixels, missing))  # type: ignore[assignment]
        has_alpha, profile = False, None
    profile = None if profile and profiles.is_srgb(profile) else profile
    is_plain = pixels.dtype == np.uint8 and levels == (0, 255) and not profile and missing is None
    if is_plain and not (has_alpha and (pixels.shape[2] == 2 or tags.is_premultiplied or opaque != 255)):
        return np.ascontiguousarray(pixels)
    shown = np.empty((image.height, image.width, 4 if has_alpha else 3), np.uint8)
    for rows in metrics.strips(pixels):
        colour = pixels[rows, :, : pixels.shape[2] - has_alpha]
        if has_alpha:
            alpha = _shares(pixels[rows, :, -1:], 0, opaque)
            shown[rows, :, 3:] = np.rint(255 * alpha)
            colour = colour / np.where(alpha > 0, alpha, 1) if tags.is_premultiplied else colour
        shown[rows, :, :3] = _in_srgb(_shares(colour, *levels), profile)
    return shown if missing is None else hatched(shown, missing.max(axis=2))


def hatched(shown: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Stripe the holes of an RGB or RGBA picture in place, in colours that no error map or grey picture has."""
    stripe = max(1, max(holes.shape) // _STRIPES)
    rows, columns = np.nonzero(holes)
    shown[rows, columns] = _HATCH[(rows + columns) // stripe % 4 // 2, : shown.shape[2]]
    return shown


def pyramid(shown: np.ndarray) -> list[np.ndarray]:
    levels = [shown]
    while max(levels[-1].shape[:2]) > _SMALLEST_LEVEL:
        height, width, planes = (level := levels[-1]).shape
        half, rows = np.empty((-(-height // 2), -(-width // 2), planes), np.uint8), max(_STRIP_PIXELS // width // 2, 1)
        for top in range(0, len(half), rows):
            _halve(level[2 * top : 2 * (top + rows)], half[top : top + rows])
        levels.append(half)
    return levels


def _halve(strip: np.ndarray, half: np.ndarray) -> None:
    """Pillow holds the GIL while it copies, which stalls the window. So it serves only to weigh colours by alpha."""
    height, width, planes = strip.shape
    if planes in (2, 4):
        half[:] = np.asarray(PIL.Image.fromarray(strip).reduce(2))
        return
    if height % 2 or width % 2:
        strip = np.pad(strip, [(0, height % 2), (0, width % 2), (0, 0)], "edge")
    pairs = np.add(strip[::2], strip[1::2], dtype=np.uint16)
    pairs += 1
    for plane in range(planes):
        np.right_shift(pairs[:, ::2, plane] + pairs[:, 1::2, plane], 2, out=half[..., plane], casting="unsafe")


def pyramid_of_largest(values: np.ndarray) -> list[np.ndarray]:
    """Each level keeps the largest of four, so that one bad pixel stays in sight at any zoom."""
    levels = [values]
    while max(values.shape) > _SMALLEST_LEVEL:
        values = np.pad(values, [(0, side % 2) for side in values.shape])
        values = np.maximum(values[::2], values[1::2])
        levels.append(values := np.maximum(values[:, ::2], values[:, 1::2]))
    return levels


def _full(image: Image) -> int:
    """The sample that stands for white, and for opaque."""
    tags = tags_of(image)
    return tags.top if tags.top and not tags.is_widened else profiles.white(image.pixels.dtype)


def _palette(image: Image) -> np.ndarray:
    return (np.frombuffer(tags_of(image).palette, "<u2").reshape(-1, 3) >> 8).astype(np.uint8)


def _shares(samples: np.ndarray, black: float, white: float) -> np.ndarray:
    return np.nan_to_num((samples.astype(np.float64) - black) / (white - black), copy=False).clip(0, 1)


def _in_srgb(shares: np.ndarray, profile: bytes | None) -> np.ndarray:
    if profile and profiles.is_linear(profile):  # 8 bits of linear light would band in the shadows
        shares, profile = _SRGB_OF_LINEAR[np.rint(shares * 65535).astype(np.intp)], profiles.with_srgb_curve(profile)
    colour = np.rint(255 * shares).astype(np.uint8)
    converted = profiles.to_srgb(colour, profile) if profile else None
    return colour if converted is None else converted
