"""Choosing a frame and bands, cropping and scaling down, before any solver sees the picture."""

import re
from dataclasses import dataclass, replace

import numpy as np
import PIL.Image

from wavedesk.imaging import geo, holes
from wavedesk.imaging.metrics import to_samples
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, adopt, tags_of

CropRectangle = tuple[int, int, int, int]


@dataclass(frozen=True)
class Preparation:
    """`frame` counts from 0. `crop` is left, top, width and height in the upright picture, and comes before `scale`.

    `frame`, `bands`, which count from 1, and `keep_metadata` are for the reader.
    """

    frame: int = 0
    crop: CropRectangle | None = None
    scale: float = 1.0
    bands: tuple[int, ...] | None = None
    keep_metadata: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.scale <= 1:
            raise UsageError(f"The scale must be above 0 and at most 1, not {self.scale:g}. Use 0.5 for half the size.")

    def flags(self) -> list[str]:
        """The same on the command line."""
        words = ["--frame", str(self.frame + 1)] if self.frame else []
        words += ["--bands", ",".join(map(str, self.bands))] if self.bands else []
        words += ["--keep-metadata"] if self.keep_metadata else []
        words += ["--crop", "{2}x{3}+{0}+{1}".format(*self.crop)] if self.crop else []
        return words + (["--scale", f"{self.scale:g}"] if self.scale < 1 else [])

    def apply(self, image: Image) -> Image:
        if self.crop:
            image = _cropped(image, self.crop)
        return _shrunk(image, self.scale) if self.scale < 1 else image


def _cropped(image: Image, crop: CropRectangle) -> Image:
    left, top, width, height = crop
    if left + width > image.width or top + height > image.height or min(width, height) < 1:
        raise UsageError(
            f"The crop {width}x{height}+{left}+{top} does not lie within {image.width}×{image.height} pixels."
        )
    part = np.s_[top : top + height, left : left + width]
    missing = None if image.missing is None else image.missing[part]
    notice = f"Cropped to {width}×{height} at {left}, {top}."
    return _changed(image, image.pixels[part].copy(), missing, notice, (left, top), (1, 1))


def _shrunk(image: Image, scale: float) -> Image:
    """A new pixel is a hole if the old one at its middle is."""
    pixels = _scaled(holes.filled(image), scale)
    if tags_of(image).is_whole:
        np.rint(pixels, out=pixels)
    sizes = image.width / pixels.shape[1], image.height / pixels.shape[0]
    missing = None
    if image.missing is not None:
        rows, columns = (
            ((np.arange(n) + 0.5) * size).astype(int) for n, size in zip(pixels.shape, sizes[::-1], strict=False)
        )
        missing = image.missing[np.ix_(rows, columns)]
        pixels[missing] = image.pixels[np.ix_(rows, columns)][missing]
    return _changed(image, pixels, missing, f"Scaled down to {pixels.shape[1]}×{pixels.shape[0]}.", (0, 0), sizes)


def _changed(
    image: Image,
    pixels: np.ndarray,
    missing: np.ndarray | None,
    notice: str,
    corner: tuple[int, int],
    sizes: tuple[float, float],
) -> Image:
    tags, notices = tags_of(image), (*image.notices, notice)
    if "fits" in tags.metadata:
        notices += ("Any sky coordinates in the FITS header are those of the whole picture.",)
    return adopt(pixels, image.profile, notices, missing, replace(tags, geo=geo.moved(tags.geo, corner, sizes)))


def parse_bands(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"0*[1-9]\d{0,5}(\s*[,; ]\s*0*[1-9]\d{0,5}){0,3}", text.strip(), re.ASCII):
        raise UsageError(f"Cannot read the bands {text!r}. Write one to four numbers from 1 up, as in 4,3,2.")
    return tuple(map(int, re.findall(r"\d+", text)))


def parse_crop(text: str) -> CropRectangle:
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
