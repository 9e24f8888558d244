"""Samples shifted or scaled into a type that a format can hold, and back.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import display, exact, metrics, profiles
from wavedesk.model.errors import BudgetTooSmall, FileError
from wavedesk.model.image import DEPTH_NAMES, SAMPLE_TYPES, Image, adopt, tags_of, with_notices

UNSIGNED = ("uint8", "uint16")
_MOST_SUBSTEPS = 127  # on each side of a sample, within a bound: finer steps gain a lossy codec under 0.4% of it
_ROUNDS_BACK = 0.49


@dataclass(frozen=True)
class Scale:
    """A sample of `source_type` is `offset` + `step` × (`first` + a number of `stored_type`).

    `first` lets that be the very sum by which the picture's own file scales its numbers.
    """

    offset: float
    step: float
    source_type: str
    stored_type: str
    first: int = 0

    @property
    def origin(self) -> float:
        """What the number 0 stands for."""
        return self.offset + self.step * self.first

    def stored(self, values: np.ndarray) -> np.ndarray:
        numbers = np.empty(values.shape, self.stored_type)
        for rows in metrics.strips(values):
            numbers[rows] = metrics.to_samples((values[rows].astype(float) - self.origin) / self.step, numbers.dtype)
        return numbers

    def values(self) -> np.ndarray:
        """What each stored number stands for, before any rounding."""
        with np.errstate(over="ignore"):
            return self.step * (np.arange(np.iinfo(self.stored_type).max + 1.0) + self.first) + self.offset

    def restored(self, numbers: np.ndarray) -> np.ndarray:
        """In the source's type."""
        largest = float(np.finfo(np.float32).max)
        return exact.rounded_to(self.values().clip(-largest, largest), np.dtype(self.source_type))[numbers]

    def picture(self, numbers: Image) -> Image:
        """The picture that a file's numbers stand for."""
        if numbers.pixels.dtype != self.stored_type:
            raise FileError("its samples are not of the type that its scale is for. Compress the picture again.")
        source_type = "" if self.source_type in SAMPLE_TYPES else self.source_type
        tags = replace(tags_of(numbers), source_type=source_type, top=0, is_widened=False)
        notices = (*numbers.notices, "Its numbers were turned back into the samples that they stand for.")
        return with_notices(
            exact.picture(self.restored(numbers.pixels), tags, numbers.profile, numbers.missing), notices
        )

    def of_scaled(self, inner: "Scale") -> "Scale":
        """The one scale for numbers that were scaled by this one, and then again by `inner`."""
        return Scale(
            self.origin + self.step * inner.origin, self.step * inner.step, self.source_type, inner.stored_type
        )

    def notice(self) -> str:
        held = f"The file holds {DEPTH_NAMES[self.stored_type]} numbers"
        if not self.origin and self.step in (1, _white(self.source_type) / _white(self.stored_type)):
            return f"{held} in place of the picture's {DEPTH_NAMES.get(self.source_type, self.source_type)} samples."
        formula = "the number" if self.step == 1 else f"{self.step:.9g} × the number"
        if self.origin:
            formula += f" {'−' if self.origin < 0 else '+'} {abs(self.origin):.9g}"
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
            numbers = adopt(scale.stored(exact.values_of(image)), image.profile)
            if (rounding := metrics.compare(image, scale.picture(numbers), peak=1).max_abs) <= allowed:
                return Scaled(numbers, scale, _bound_left(image, numbers.pixels, scale, bound))
            nearest = min(nearest, rounding)
    raise BudgetTooSmall(nearest)


def stretched(image: Image) -> Scaled:
    """From its lowest sample to its highest over all of 16 bits, for a codec that sees dim shades coarsely."""
    low, high = float(image.pixels.min()), float(image.pixels.max())
    scale = Scale(low, (high - low) / _white("uint16") or 1, _source_type(image), "uint16")
    return Scaled(adopt(scale.stored(image.pixels), image.profile), scale)


def _scales(image: Image, stored_type: str, bound: float, prefers_signed: bool) -> Iterator[Scale]:
    """First one that keeps the picture's look, then one that keeps its numbers apart, and last one that always fits."""
    pixels, source_type, top = exact.values_of(image), _source_type(image), _white(stored_type)
    low, high = float(pixels.min()), float(pixels.max())
    if (own := tags_of(image).scale) and "int" in tags_of(image).source_type:
        first, last = (int(end(exact.numbers_in(image))) for end in (np.min, np.max))
        if last - first <= top and own[0] > 0 and abs(first) < 2**31:
            yield Scale(own[1], own[0], source_type, stored_type, 0 if first >= 0 and last <= top else first)
    if not is_measured(image):
        yield Scale(0, profiles.white(image.pixels.dtype) / top, source_type, stored_type)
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
    used = metrics.norm_error(exact.values_of(image), scale.values()[numbers], math.inf)
    is_exact = not used and scale.step == 1 and abs(scale.origin) < 2**23 and _are_whole(scale.values())
    is_exact &= scale.source_type != "float16"
    return max(math.floor(bound if is_exact else (_room(image, bound) - used) / scale.step), 0)


def _room(image: Image, bound: float) -> float:
    """The error that still keeps the bound once a value is rounded to the picture's type."""
    pixels, source_type = image.pixels, np.dtype(_source_type(image))
    if pixels.dtype.kind == "u":
        return math.floor(bound) + _ROUNDS_BACK
    largest = max(float(pixels.max()), -float(pixels.min())) + bound
    if source_type.kind != "f":
        return math.floor(bound) + _ROUNDS_BACK - largest * 2.0**-50
    # Rounding adds at most half of the type's spacing, and never more than the error itself.
    spacing = max(largest * float(np.finfo(source_type).eps), float(np.finfo(source_type).smallest_subnormal))
    return max(bound - spacing, bound / 2) - largest * 2.0**-50


def _are_whole(pixels: np.ndarray) -> bool:
    return pixels.dtype.kind == "u" or np.array_equal(pixels, np.rint(pixels))


def _source_type(image: Image) -> str:
    tags = tags_of(image)
    return "float64" if tags.scale else tags.source_type or image.pixels.dtype.name


def _white(sample_type: str) -> float:
    return float(np.iinfo(sample_type).max) if sample_type in UNSIGNED else 1
