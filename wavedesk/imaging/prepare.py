"""Choosing a frame, cropping and scaling down, before any solver sees the picture."""

import re
from dataclasses import dataclass

import numpy as np
import PIL.Image

from wavedesk.imaging.metrics import to_samples
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, adopt

Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class Preparation:
    """`frame` counts from 0. `crop` is left, top, width and height in the upright picture, and comes before `scale`."""

    frame: int = 0
    crop: Box | None = None
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.scale <= 1:
            raise UsageError(f"The scale must be above 0 and at most 1, not {self.scale:g}. Use 0.5 for half the size.")

    def flags(self) -> list[str]:
        """The same on the command line."""
        words = ["--frame", str(self.frame + 1)] if self.frame else []
        words += ["--crop", "{2}x{3}+{0}+{1}".format(*self.crop)] if self.crop else []
        return words + (["--scale", f"{self.scale:g}"] if self.scale < 1 else [])

    def apply(self, image: Image) -> Image:
        pixels, notices = image.pixels, image.notices
        if self.crop:
            left, top, width, height = self.crop
            if left + width > image.width or top + height > image.height or min(width, height) < 1:
                raise UsageError(
                    f"The crop {width}x{height}+{left}+{top} does not lie within {image.width}×{image.height} pixels."
                )
            pixels = pixels[top : top + height, left : left + width].copy()
            notices += (f"Cropped to {width}×{height} at {left}, {top}.",)
        if self.scale < 1:
            pixels = _scaled(pixels, self.scale)
            notices += (f"Scaled down to {pixels.shape[1]}×{pixels.shape[0]}.",)
        return adopt(pixels, image.profile, notices)


def parse_crop(text: str) -> Box:
    if not (match := re.fullmatch(r"(\d{1,9})[x×X](\d{1,9})(?:\+(\d{1,9})\+(\d{1,9}))?", text.strip())):
        raise UsageError(f"Cannot read the crop {text!r}. Write WIDTHxHEIGHT+LEFT+TOP, as in 512x512+100+50.")
    width, height, left, top = map(int, match.groups("0"))
    return left, top, width, height


def _scaled(pixels: np.ndarray, scale: float) -> np.ndarray:
    """Each new pixel is the mean of its area. Colour counts by its alpha, so hidden colour does not bleed."""
    height, width, planes = pixels.shape
    size = max(1, round(width * scale)), max(1, round(height * scale))

    def shrink(plane: np.ndarray) -> np.ndarray:
        return np.asarray(PIL.Image.fromarray(plane.astype(np.float32)).resize(size, PIL.Image.Resampling.BOX))

    shrunk = np.dstack([shrink(pixels[..., plane]) for plane in range(planes)])
    if planes in (2, 4):
        visible = shrunk[..., -1] > 0
        for plane in range(planes - 1):
            weighted = shrink(pixels[..., plane].astype(np.float32) * pixels[..., -1])
            shrunk[..., plane][visible] = weighted[visible] / shrunk[..., -1][visible]
    return to_samples(shrunk, pixels.dtype)
