"""Marking what matters. The weights are a grey PNG: 1 where nothing is marked."""

from collections.abc import Callable, Sequence

import numpy as np
import PIL.Image
import PIL.ImageDraw

from wavedesk.imaging import write
from wavedesk.imaging.read import read_frame
from wavedesk.model.image import Image, adopt

USUAL_WEIGHT = 8


def with_stroke(
    weights: bytes | None, image: Image, points: Sequence[tuple[float, float]], radius: float, weight: int
) -> bytes | None:
    def draw(pen: PIL.ImageDraw.ImageDraw) -> None:
        pen.line(list(points), weight, max(1, round(2 * radius)))
        for x, y in points:
            pen.ellipse((x - radius, y - radius, x + radius, y + radius), weight)

    return _changed(weights, image, draw)


def with_rectangle(weights: bytes | None, image: Image, box: tuple[int, int, int, int], weight: int) -> bytes | None:
    left, top, width, height = box
    return _changed(weights, image, lambda pen: pen.rectangle((left, top, left + width - 1, top + height - 1), weight))


def as_picture(weights: bytes) -> Image:
    return read_frame(weights, "the weights").image


def marked(weights: bytes) -> np.ndarray:
    return as_picture(weights).pixels[..., 0] > 1


def _changed(weights: bytes | None, image: Image, draw: Callable[[PIL.ImageDraw.ImageDraw], None]) -> bytes | None:
    """None once nothing is marked."""
    start = as_picture(weights).pixels[..., 0] if weights else np.ones(image.pixels.shape[:2])
    mask = PIL.Image.fromarray(start.astype(np.uint8)).copy()
    draw(PIL.ImageDraw.Draw(mask))
    values = np.asarray(mask)
    return write.png(adopt(values)) if values.max() > 1 else None
