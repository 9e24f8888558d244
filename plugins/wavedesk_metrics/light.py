"""Pictures as a viewer's screen would give them off."""

import functools
from collections.abc import Iterator

import numpy as np

import wavedesk
from wavedesk.coding import linear_light
from wavedesk.kernels import kernel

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
        light = np.empty(pixels.shape, np.float32)
        _look_up(_light_of_levels(pixels.dtype), pixels.ravel(), light.ravel())
    return np.ascontiguousarray(light if light.shape[2] == 3 else light.repeat(3, 2), np.float32)


@functools.cache
def _light_of_levels(sample_type: np.dtype) -> np.ndarray:
    return linear_light(wavedesk.Image(np.arange(np.iinfo(sample_type).max + 1).astype(sample_type))).ravel()


@kernel
def _look_up(table: np.ndarray, levels: np.ndarray, found: np.ndarray) -> None:
    for at in range(len(levels)):
        found[at] = table[levels[at]]
