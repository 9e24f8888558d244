"""All the frames and bands of a file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wavedesk.imaging import exact, fits_header, geo, profiles
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, tags_of
from wavedesk.model.tags import Losses, Tags


@dataclass(frozen=True)
class Description:
    """Of a run of frames that are alike. `frames` is their shape, such as (times, depths), or () for a lone one.

    `axes` has a letter for each of those, if the file names them. `usual_bands`, counted from 1, make a frame's
    picture. `steps` may have the µm between frames along "Z", and the seconds along "T".
    """

    frames: tuple[int, ...]
    frame_shape: tuple[int, int, int]
    number_type: np.dtype
    tags: Tags = field(default_factory=Tags)
    profile: bytes | None = None
    usual_bands: tuple[int, ...] = (1,)
    axes: str = ""
    steps: Mapping[str, float] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return math.prod(self.frames)

    @property
    def bands(self) -> int:
        return self.frame_shape[2]

    def of_one_frame(self, index: int) -> "Description":
        metadata = dict(self.tags.metadata)
        if "fits" in metadata:
            metadata["fits"] = fits_header.at_frame(metadata["fits"], self.frames, index)
        return replace(self, frames=(), axes="", steps={}, tags=replace(self.tags, metadata=metadata))

    def of_bands(self, bands: Sequence[int]) -> "Description":
        """Only the usual colours, in their order, keep their meaning."""
        if not all(isinstance(band, int | np.integer) and 1 <= band <= self.bands for band in bands) or not bands:
            raise UsageError(f"The file has {self.bands} band{'s' if self.bands > 1 else ''}. Count them from 1.")
        if list(bands) == list(range(1, self.bands + 1)):
            return self
        are_colours = tuple(bands[:3]) == self.usual_bands[:3] and not self.tags.are_bands
        is_usual = are_colours and tuple(bands) == self.usual_bands
        tags = replace(
            self.tags,
            geo=geo.for_bands(self.tags.geo, bands),
            palette=b"",
            is_premultiplied=self.tags.is_premultiplied and is_usual,
            band_axis=self.tags.band_axis if len(bands) > 1 else "",
            are_bands=len(bands) > 1 and not is_usual and not (are_colours and len(bands) == 3),
        )
        usual = tuple(range(1, (len(bands) if len(bands) <= 4 else 3) + 1))
        shape = (*self.frame_shape[:2], len(bands))
        return replace(
            self, frame_shape=shape, tags=tags, profile=self.profile if are_colours else None, usual_bands=usual
        )


@dataclass(frozen=True)
class Series:
    """`numbers` are frames × height × width × bands. `marks` are for holes that the numbers in them do not show."""

    description: Description
    numbers: np.ndarray
    marks: np.ndarray | None = None

    @classmethod
    def of(cls, image: Image) -> "Series":
        numbers, bands = exact.numbers_of(image), tuple(range(1, image.planes + 1))
        description = Description((), image.pixels.shape, numbers.dtype, tags_of(image), image.profile, bands)
        return cls(description, numbers[None], None if image.missing is None else image.missing[None])

    def missing(self, part: Any = ...) -> np.ndarray | None:
        shown = shown_holes(self.numbers[part], self.description.tags)
        if self.marks is None or not self.marks[part].any():
            return shown
        return self.marks[part] if shown is None else shown | self.marks[part]

    def frame(self, index: int) -> "Series":
        part = slice(index, index + 1)
        return Series(
            self.description.of_one_frame(index), self.numbers[part], None if self.marks is None else self.marks[part]
        )

    def with_bands(self, bands: Sequence[int]) -> "Series":
        if (description := self.description.of_bands(bands)) is self.description:
            return self
        index = [band - 1 for band in bands]
        return Series(description, self.numbers[..., index], None if self.marks is None else self.marks[..., index])

    def picture(self) -> Image:
        """Of its first frame's usual bands."""
        one = self.frame(0).with_bands(self.description.usual_bands)
        missing, numbers = one.missing(0), np.array(one.numbers[0], order="C")
        profile = one.description.profile
        profile = profiles.fitted(profile, numbers.shape[2]) if numbers.shape[2] < self.description.bands else profile
        return exact.picture(numbers, one.description.tags, profile, missing)


@dataclass(frozen=True)
class Stack:
    """`losses` and `notices` are of the whole file."""

    series: tuple[Series, ...]
    losses: Losses = field(default_factory=dict)
    notices: tuple[str, ...] = ()


def shown_holes(numbers: np.ndarray, tags: Tags) -> np.ndarray | None:
    """Those that are NaN, infinite or the nodata value."""
    holes = ~np.isfinite(numbers) if numbers.dtype.kind == "f" else None
    if (nodata := exact.nodata_in(tags.nodata, numbers.dtype)) is not None:
        holes = numbers == nodata if holes is None else holes | (numbers == nodata)
    return holes if holes is not None and holes.any() else None
