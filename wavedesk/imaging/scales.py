"""Samples shifted or scaled into a type that a format can hold, and back.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import display, metrics, profiles
from wavedesk.model.errors import BudgetTooSmall, FileError
from wavedesk.model.image import DEPTH_NAMES, SAMPLE_TYPES, Image, adopt, tags_of

UNSIGNED = ("uint8", "uint16")
_MOST_SUBSTEPS = 127  # on each side of a sample, within a bound: finer steps gain a lossy codec under 0.4% of it
_ROUNDS_BACK = 0.49


@dataclass(frozen=True)
class Scale:
    """A sample of `source_type` is `offset` + `step` × a number of `stored_type`."""

    offset: float
    step: float
    source_type: str
    stored_type: str

    @property
    def is_whole(self) -> bool:
        return "int" in self.source_type

    def stored(self, pixels: np.ndarray) -> np.ndarray:
        numbers = np.empty(pixels.shape, self.stored_type)
        for rows in metrics.strips(pixels):
            numbers[rows] = metrics.to_samples((pixels[rows].astype(float) - self.offset) / self.step, numbers.dtype)
        return numbers

    def values(self) -> np.ndarray:
        """What each stored number stands for, before any rounding."""
        with np.errstate(over="ignore"):
            return self.offset + self.step * np.arange(np.iinfo(self.stored_type).max + 1)

    def restored(self, numbers: np.ndarray) -> np.ndarray:
        """In the type that a picture holds such samples in."""
        values = self.values().reshape(1, -1, 1)
        if self.is_whole:
            values = np.rint(values).clip(np.iinfo(self.source_type).min, np.iinfo(self.source_type).max)
        sample_type = np.dtype(self.source_type if self.source_type in SAMPLE_TYPES else "float32")
        return metrics.to_samples(values, sample_type).ravel()[numbers]

    def picture(self, numbers: Image) -> Image:
        """The picture that a file's numbers stand for."""
        if numbers.pixels.dtype != self.stored_type:
            raise FileError("its samples are not of the type that its scale is for. Compress the picture again.")
        tags = replace(tags_of(numbers), source_type="" if self.source_type in SAMPLE_TYPES else self.source_type)
        notices = (*numbers.notices, "Its numbers were turned back into the samples that they stand for.")
        return adopt(self.restored(numbers.pixels), numbers.profile, notices, tags=tags)

    def of_scaled(self, inner: "Scale") -> "Scale":
        """The one scale for numbers that were scaled by this one, and then again by `inner`."""
        return Scale(
            self.offset + self.step * inner.offset, self.step * inner.step, self.source_type, inner.stored_type
        )

    def notice(self) -> str:
        held = f"The file holds {DEPTH_NAMES[self.stored_type]} numbers"
        if not self.offset and self.step in (1, _white(self.source_type) / _white(self.stored_type)):
            return f"{held} in place of the picture's {DEPTH_NAMES.get(self.source_type, self.source_type)} samples."
        formula = "the number" if self.step == 1 else f"{self.step:.9g} × the number"
        if self.offset:
            formula += f" {'−' if self.offset < 0 else '+'} {abs(self.offset):.9g}"
        return f"{held}, and a sample is {formula}. WaveDesk works that out, but other programs show the number."


class Scaled(NamedTuple):
    """A picture of stored numbers. Any that stay within `bound` of these keep the bound that was asked for."""

    image: Image
    scale: Scale
    bound: float = math.inf


def serve(types: Collection[str]) -> bool:
    """Whether any picture can be scaled into one of these types."""
    return any(each in types for each in UNSIGNED)


def is_measured(image: Image) -> bool:
    """Whether its samples are something other than shades between their type's own black and white."""
    pixels, white = image.pixels, profiles.white(image.pixels.dtype)
    return pixels.min() < 0 or pixels.max() > white or display.natural_range(adopt(pixels)) != (0, white)


def scaled(image: Image, types: Collection[str], bound: float = math.inf, prefers_signed: bool = False) -> Scaled:
    """A picture without holes in one of these unsigned types: in 8 bits if that is exact, and else in the deepest.

    Raises `BudgetTooSmall` if the rounding alone would pass the bound.
    """
    types = [each for each in UNSIGNED if each in types]
    nearest = math.inf
    for stored_type in types:
        allowed = bound if stored_type == types[-1] else 0
        for scale in _scales(image, stored_type, allowed, prefers_signed):
            numbers = scale.stored(image.pixels)
            if (rounding := metrics.norm_error(image.pixels, scale.restored(numbers), math.inf)) <= allowed:
                return Scaled(adopt(numbers, image.profile), scale, _bound_left(image, numbers, scale, bound))
            nearest = min(nearest, rounding)
    raise BudgetTooSmall(nearest)


def stretched(image: Image) -> Scaled:
    """From its lowest sample to its highest over all of 16 bits, for a codec that sees dim shades coarsely."""
    low, high = float(image.pixels.min()), float(image.pixels.max())
    scale = Scale(low, (high - low) / _white("uint16") or 1, _source_type(image), "uint16")
    return Scaled(adopt(scale.stored(image.pixels), image.profile), scale)


def _scales(image: Image, stored_type: str, bound: float, prefers_signed: bool) -> Iterator[Scale]:
    """First one that keeps the picture's look, then one that keeps its numbers apart, and last one that always fits."""
    pixels, source_type, top = image.pixels, _source_type(image), _white(stored_type)
    low, high = float(pixels.min()), float(pixels.max())
    if not is_measured(image):
        yield Scale(0, profiles.white(pixels.dtype) / top, source_type, stored_type)
    if high - low <= top and _are_whole(pixels):
        middle = (top + 1) / 2
        if not (prefers_signed and low < 0):
            yield Scale(low if low < 0 or high > top else 0, 1, source_type, stored_type)
        else:
            yield Scale(-middle if -middle <= low and high < middle else low, 1, source_type, stored_type)
    step = (high - low) / top or 1
    if math.isfinite(bound) and (room := _room(image, bound)) >= step / 2:
        # Whole steps then fill the bound, so a codec that rounds to fewer levels wastes none of it.
        step = room * (1 - 1e-9) / (min(math.floor(room / step - 0.5), _MOST_SUBSTEPS) + 0.5)
    yield Scale(low, step, source_type, stored_type)


def _bound_left(image: Image, numbers: np.ndarray, scale: Scale, bound: float) -> float:
    if math.isinf(bound):
        return bound
    used = metrics.norm_error(image.pixels, scale.values()[numbers], math.inf)
    is_exact = not used and scale.step == 1 and abs(scale.offset) < 2**23
    return max(math.floor(bound if is_exact else (_room(image, bound) - used) / scale.step), 0)


def _room(image: Image, bound: float) -> float:
    """The error that still keeps the bound once a value is rounded to the picture's type."""
    pixels = image.pixels
    if pixels.dtype.kind == "u":
        return math.floor(bound) + _ROUNDS_BACK
    largest = max(float(pixels.max()), -float(pixels.min())) + bound
    return (math.floor(bound) + _ROUNDS_BACK if tags_of(image).is_whole else bound) - largest * 2.0**-23


def _are_whole(pixels: np.ndarray) -> bool:
    return pixels.dtype.kind == "u" or np.array_equal(pixels, np.rint(pixels))


def _source_type(image: Image) -> str:
    return tags_of(image).source_type or image.pixels.dtype.name


def _white(sample_type: str) -> float:
    return float(np.iinfo(sample_type).max) if sample_type in UNSIGNED else 1
