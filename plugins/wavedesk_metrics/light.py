"""Pictures as a viewer's screen would give them off."""

from collections.abc import Iterator

import numpy as np

import wavedesk
from wavedesk.coding import linear_light

_BACKGROUNDS = (0.1, 0.9)  # greys of sRGB


def as_seen(*images: wavedesk.Image) -> Iterator[list[np.ndarray]]:
    """Linear RGB on sRGB's primaries. Pictures with alpha come twice: over a dark ground, and over a light one."""
    for background in _BACKGROUNDS if images[0].planes in (2, 4) else (None,):
        yield [_light(image, background) for image in images]


def _light(image: wavedesk.Image, background: float | None) -> np.ndarray:
    pixels, white = image.pixels, np.iinfo(image.pixels.dtype).max
    if background is not None:  # browsers blend the stored samples, not their light
        alpha = pixels[..., -1:] / np.float32(white)
        pixels = np.rint(pixels[..., :-1] * (65535 / white * alpha) + 65535 * background * (1 - alpha)).astype(
            np.uint16
        )
    if image.profile:
        light = linear_light(wavedesk.Image(pixels, image.profile)).clip(0, 1)
    else:
        every = np.arange(np.iinfo(pixels.dtype).max + 1).astype(pixels.dtype)
        light = linear_light(wavedesk.Image(every)).ravel()[pixels]
    return np.ascontiguousarray(np.broadcast_to(light, (*light.shape[:2], 3)), np.float32).copy()
