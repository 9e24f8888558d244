"""The numbers that a file stores, behind a picture's pixels.

Pixels are 32-bit floats wherever they are not 8-bit or 16-bit, which rounds doubles, wide integers and scaled numbers.
Such a picture also holds the numbers themselves. Errors, bounds and exports are about those.
"""

import contextlib
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from wavedesk.model.image import SAMPLE_TYPES, Image, adopt, held_numbers, tags_of
from wavedesk.model.tags import Tags

_BEYOND_DOUBLES = 0x7FF  # the bits of a 64-bit integer that a double may not hold


def picture(
    numbers: np.ndarray,
    tags: Tags,
    profile: bytes | None = None,
    missing: np.ndarray | None = None,
    pixels: np.ndarray | None = None,
) -> Image:
    """The picture of height × width × planes numbers that nobody else will change. `pixels` are `pixels_of` them."""
    pixels = pixels_of(numbers, tags, missing) if pixels is None else pixels
    is_rounded = False
    if numbers.itemsize > 2 and pixels is not numbers:
        has_data = np.isfinite(pixels) if missing is None else np.isfinite(pixels) & ~missing
        is_rounded = bool(_minus(numbers, pixels).any(where=has_data))
    held = np.ascontiguousarray(numbers) if tags.scale or is_rounded else None
    return adopt(pixels, profile, missing=missing, tags=tags, numbers=held)


def pixels_of(numbers: np.ndarray, tags: Tags, missing: np.ndarray | None = None) -> np.ndarray:
    """A hole whose number the pixels cannot hold becomes NaN."""
    if numbers.dtype.name in SAMPLE_TYPES and not tags.scale:
        return numbers
    with np.errstate(over="ignore", invalid="ignore"):
        pixels = (physical(numbers, tags) if tags.scale else numbers).astype(np.float32)
    if missing is not None and tags.scale:
        pixels[missing] = np.nan
    elif missing is not None and _is_beyond_pixels(nodata := nodata_in(tags.nodata, numbers.dtype)):
        pixels[numbers == nodata] = np.nan
    return pixels


def physical(numbers: np.ndarray, tags: Tags) -> np.ndarray:
    """As doubles, by the very sum that other programs do."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = numbers.astype(np.float64)
        return values * tags.scale[0] + tags.scale[1] if tags.scale else values


def nearest_numbers(values: np.ndarray, tags: Tags) -> np.ndarray:
    """The numbers for these physical values. Single floats that stand for doubles stay as they are."""
    if not tags.source_type or (tags.source_type == "float64" and not tags.scale):
        return values
    with np.errstate(over="ignore"):
        numbers = (values.astype(np.float64) - tags.scale[1]) / tags.scale[0] if tags.scale else values
    return rounded_to(numbers, np.dtype(tags.source_type))


def rounded_to(values: np.ndarray, number_type: np.dtype) -> np.ndarray:
    """Rounded and clipped. NaN and infinities stay in a float type, and NaN is 0 in any other."""
    if number_type.kind == "f":
        largest = min(float(np.finfo(number_type).max), float(np.finfo(values.dtype).max))
        return np.where(np.isinf(values), values, values.clip(-largest, largest)).astype(number_type)
    limits, whole = np.iinfo(number_type), np.rint(np.nan_to_num(values.astype(np.float64)))
    numbers = whole.clip(limits.min, np.nextafter(limits.max + 1.0, 0)).astype(number_type)
    numbers[whole >= limits.max] = limits.max
    return numbers


def narrowest(numbers: np.ndarray, missing: np.ndarray | None, tags: Tags) -> np.ndarray:
    """Doubles as single floats if those hold them, as `numbers_in` gives them."""
    if numbers.dtype != np.float64 or tags.scale:
        return numbers
    with np.errstate(over="ignore", invalid="ignore"):
        single = numbers.astype(np.float32)
    return numbers if (single != numbers).any(where=True if missing is None else ~missing) else single


def numbers_in(image: Image, part: Any = ...) -> np.ndarray:
    """The numbers, as `nearest_numbers` types them. What stands in a hole is no matter."""
    held = held_numbers(image)
    return nearest_numbers(image.pixels[part], tags_of(image)) if held is None else held[part]


def numbers_of(image: Image) -> np.ndarray:
    """The numbers as a file should hold them: in their own type, with the nodata value in the holes."""
    tags = tags_of(image)
    if not tags.source_type:
        return image.pixels
    numbers = numbers_in(image).astype(tags.source_type)
    if image.missing is not None:
        standing = image.pixels[image.missing]
        marks = nearest_numbers(standing, tags).astype(tags.source_type)
        nodata = nodata_in(tags.nodata, numbers.dtype)
        if nodata is not None and (tags.scale or _is_beyond_pixels(nodata)):
            marks[np.isnan(standing)] = nodata
        numbers[image.missing] = marks
    return numbers


def values_of(image: Image, part: Any = ...) -> np.ndarray:
    """The physical values, as doubles if the pixels would round them. What stands in a hole is no matter."""
    tags = tags_of(image)
    if held_numbers(image) is None and not tags.scale:
        return image.pixels[part]
    return physical(numbers_in(image, part), tags)


def difference(decoded: Image, original: Image, part: Any = ...) -> np.ndarray:
    """The first less the second in some part, as doubles."""
    first, second = (
        values_of(each, part) if tags_of(each).scale or held_numbers(each) is None else numbers_in(each, part)
        for each in (decoded, original)
    )
    return _minus(first, second)


def numbers_apart(decoded: np.ndarray, original: np.ndarray, tags: Tags) -> np.ndarray:
    """As `difference`, for numbers under the same tags."""
    return _minus(physical(decoded, tags), physical(original, tags)) if tags.scale else _minus(decoded, original)


def rounding(image: Image) -> float:
    """How far the pixels are from the samples that they stand for."""
    if held_numbers(image) is None:
        return 0.0
    gaps = np.abs(difference(adopt(image.pixels, missing=image.missing), image))
    return float(gaps.max(where=True if image.missing is None else ~image.missing, initial=0))


def cut(image: Image, take: Callable[[np.ndarray], np.ndarray], tags: Tags | None = None) -> Image:
    """The picture of those pixels that `take` picks from an array, as a new one."""
    missing, numbers = (None if each is None else take(each) for each in (image.missing, held_numbers(image)))
    return adopt(take(image.pixels), image.profile, (), missing, tags or tags_of(image), numbers)


def nodata_in(nodata: str, number_type: np.dtype) -> np.generic | None:
    """The number that marks a hole, if the type can hold it."""
    with contextlib.suppress(ValueError, OverflowError), np.errstate(over="ignore"):
        value = int(nodata) if re.fullmatch(r"[-+]?\d+", nodata) else float(nodata)
        if number_type.kind == "f":
            top = float(np.finfo(number_type).max)
            # Programs print the lowest float with too few digits, on either side of it.
            return number_type.type(math.copysign(top, value) if math.isclose(abs(value), top, rel_tol=2e-6) else value)
        if number_type.kind != "b" and value == int(value):
            return number_type.type(int(value))
    return None


def beside_nodata(tags: Tags, number_type: np.dtype) -> tuple[np.generic, np.generic] | None:
    """The number that would make a decoded sample read as a hole, and the next one, to take instead."""
    if (nodata := nodata_in(tags.nodata, number_type)) is None or not np.isfinite(nodata):
        return None
    if number_type.kind == "f":
        return nodata, np.nextafter(nodata, number_type.type(0 if nodata else 1))
    step = 1 if nodata.item() < (tags.top or np.iinfo(number_type).max) else -1
    return nodata, number_type.type(nodata.item() + step)


def stepped_aside(numbers: np.ndarray, tags: Tags) -> np.ndarray:
    """The same array, changed so that none of it is the nodata value."""
    if clash := beside_nodata(tags, numbers.dtype):
        numbers[numbers == clash[0]] = clash[1]
    return numbers


def _is_beyond_pixels(number: np.generic | None) -> bool:
    with np.errstate(over="ignore"):
        return number is not None and bool(np.isfinite(number)) and float(np.float32(number)) != number.item()


def _minus(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A 64-bit integer is taken in two parts, each of which a double holds."""
    rests = [each & _BEYOND_DOUBLES if each.dtype.name in ("int64", "uint64") else None for each in (first, second)]
    first, second = (each if rest is None else each - rest for each, rest in zip((first, second), rests, strict=True))
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = np.subtract(first, second, dtype=np.float64)
    for sign, rest in zip((1.0, -1.0), rests, strict=True):
        if rest is not None:
            gaps += sign * rest
    return gaps
