"""Choosing a frame and bands, cropping and scaling down, before any solver sees the picture."""

import re
from dataclasses import dataclass, replace

import numpy as np
import PIL.Image

from wavedesk.imaging import exact, geo, holes
from wavedesk.imaging.metrics import to_samples
from wavedesk.imaging.stack import Series
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, tags_of, with_notices, with_tags
from wavedesk.model.tags import Tags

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

    def cropped(self, series: Series) -> Series:
        if not self.crop:
            return series
        (left, top, width, height), whole = self.crop, series.description
        tags = _moved_tags(whole.tags, _crop_loss(self.crop, *whole.frame_shape[:2]), (left, top), (1, 1))
        part = np.s_[:, top : top + height, left : left + width]
        description = replace(whole, frame_shape=(height, width, whole.bands), tags=tags)
        return Series(description, series.numbers[part], None if series.marks is None else series.marks[part])


def _crop_loss(crop: CropRectangle, whole_height: int, whole_width: int) -> str:
    left, top, width, height = crop
    if left + width > whole_width or top + height > whole_height or min(width, height) < 1:
        raise UsageError(
            f"The crop {width}x{height}+{left}+{top} does not lie within {whole_width}×{whole_height} pixels."
        )
    return "the pixels outside the crop" if (width, height) != (whole_width, whole_height) else ""


def _cropped(image: Image, crop: CropRectangle) -> Image:
    (left, top, width, height), loss = crop, _crop_loss(crop, image.height, image.width)
    part = exact.cut(image, lambda array: array[top : top + height, left : left + width].copy())
    notices = (*image.notices, f"Cropped to {width}×{height} at {left}, {top}.")
    return _moved(part, notices, loss, (left, top), (1, 1))


def _shrunk(image: Image, scale: float) -> Image:
    """A new pixel is a hole if the old one at its middle is. Class numbers have no mean, so they are picked alike."""
    width, height = max(1, round(image.width * scale)), max(1, round(image.height * scale))
    sizes, tags = (image.width / width, image.height / height), tags_of(image)
    rows, columns = (((np.arange(n) + 0.5) * size).astype(int) for n, size in ((height, sizes[1]), (width, sizes[0])))
    small = exact.cut(image, lambda array: array[np.ix_(rows, columns)])
    if not tags.palette:
        has_alpha = image.planes in (2, 4) and not (tags.are_bands or tags.is_premultiplied)
        means = _means(holes.filled(image), (width, height), has_alpha)
        tags = replace(tags, top=0, is_widened=False) if tags.is_widened else tags
        numbers = exact.stepped_aside(exact.nearest_numbers(means, tags), tags)
        pixels = exact.pixels_of(numbers, tags)
        if small.missing is not None:
            pixels[small.missing] = small.pixels[small.missing]
        small = exact.picture(numbers, tags, image.profile, small.missing, pixels)
    loss = "its full size" if (width, height) != (image.width, image.height) else ""
    return _moved(small, (*image.notices, f"Scaled down to {width}×{height}."), loss, (0, 0), sizes)


def _moved(
    image: Image, notices: tuple[str, ...], loss: str, corner: tuple[int, int], sizes: tuple[float, float]
) -> Image:
    tags = tags_of(image)
    if loss and "fits" in tags.metadata:
        notices += ("Any sky coordinates in the FITS header are those of the whole picture.",)
    return with_notices(with_tags(image, **vars(_moved_tags(tags, loss, corner, sizes))), notices)


def _moved_tags(tags: Tags, loss: str, corner: tuple[int, int], sizes: tuple[float, float]) -> Tags:
    """For a part that starts at `corner`, and whose pixels are `sizes` of the old ones wide and high."""
    losses = {**tags.losses, loss: None} if loss else dict(tags.losses)
    if loss and "fits" in tags.metadata:
        losses["the meaning of any sky coordinates"] = 0
    size = tags.pixel_size and (tags.pixel_size[0] * sizes[0], tags.pixel_size[1] * sizes[1], tags.pixel_size[2])
    return replace(tags, geo=geo.moved(tags.geo, corner, sizes), pixel_size=size, losses=losses)


def parse_bands(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"0*[1-9]\d{0,5}(\s*[,; ]\s*0*[1-9]\d{0,5})*", text.strip(), re.ASCII):
        raise UsageError(f"Cannot read the bands {text!r}. Write numbers from 1 up, as in 4,3,2.")
    return tuple(map(int, re.findall(r"\d+", text)))


def parse_crop(text: str) -> CropRectangle:
    if not (match := re.fullmatch(r"(\d{1,9})[x×X](\d{1,9})(?:\+(\d{1,9})\+(\d{1,9}))?", text.strip())):
        raise UsageError(f"Cannot read the crop {text!r}. Write WIDTHxHEIGHT+LEFT+TOP, as in 512x512+100+50.")
    width, height, left, top = map(int, match.groups("0"))
    return left, top, width, height


def _means(pixels: np.ndarray, size: tuple[int, int], has_alpha: bool) -> np.ndarray:
    """Each new pixel is the mean of its area. Colour counts by its alpha, so hidden colour does not bleed."""
    planes = pixels.shape[2]

    def shrink(plane: np.ndarray) -> np.ndarray:
        return np.asarray(PIL.Image.fromarray(plane.astype(np.float32)).resize(size, PIL.Image.Resampling.BOX))

    shrunk = np.dstack([shrink(pixels[..., plane]) for plane in range(planes)])
    if has_alpha:
        visible = shrunk[..., -1] > 0
        for plane in range(planes - 1):
            weighted = shrink(pixels[..., plane].astype(np.float32) * pixels[..., -1])
            shrunk[..., plane][visible] = weighted[visible] / shrunk[..., -1][visible]
    return to_samples(shrunk, pixels.dtype)
