"""The array that an export holds. It is worked out in parts, so that a large one is never copied whole."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wavedesk.imaging import depth, exact
from wavedesk.imaging.stack import Description, Series
from wavedesk.model.tags import Tags

Advance = Callable[[int], object]
"""Hears how many more samples have been written, and may raise to end the work."""

_PART_SAMPLES = 1 << 20


def parts(series: Series, bands_apart: bool = False, rows: int = 0) -> Iterator[tuple[Any, ...]]:
    """Indices of rows × width × bands, in a file's order: by frames, then by bands if they are apart, then by rows."""
    height, width, count = series.description.frame_shape
    rows = rows or max(1, _PART_SAMPLES // (width * (1 if bands_apart else count)))
    for frame in range(len(series.numbers)):
        for bands in [slice(band, band + 1) for band in range(count)] if bands_apart else [slice(None)]:
            for top in range(0, height, rows):
                yield frame, slice(top, top + rows), slice(None), bands


def shape(description: Description) -> tuple[int, ...]:
    """Of one frame, as its source had it."""
    height, width, bands = description.frame_shape
    if has_bands_first(description):
        return bands, height, width
    return (height, width, bands) if bands > 1 or description.tags.band_axis == "last" else (height, width)


def has_bands_first(description: Description) -> bool:
    return description.tags.band_axis == "first" and description.bands > 1


def stored(series: Series, part: Any, as_packed: bool) -> np.ndarray:
    """The numbers in their own type. Only a series that `is_packed` can be taken so."""
    numbers = _packed(series.numbers[part], series.description.tags) if as_packed else series.numbers[part]
    assert numbers is not None
    return numbers


def values(series: Series, part: Any, as_packed: bool = False) -> np.ndarray:
    """As `stored`, but physical values as doubles if the numbers have a scale."""
    if not series.description.tags.scale:
        return stored(series, part, as_packed)
    physical, missing = exact.physical(series.numbers[part], series.description.tags), series.missing(part)
    return physical if missing is None else np.where(missing, np.nan, physical)


def number_type(description: Description) -> np.dtype:
    return np.dtype(np.float64) if description.tags.scale else description.number_type


def is_packed(series: Series) -> bool:
    """Whether the series has a `top`, and every sample still stands for a number from 0 to that."""
    tags = series.description.tags
    if not tags.top or tags.source_type or series.numbers.dtype.kind != "u":
        return False
    return all(_packed(series.numbers[part], tags) is not None for part in parts(series))


def packed_bits(series: Series) -> int:
    """The bits that packed numbers fill, or 0 if there are none or they fill no whole number of bits."""
    top = series.description.tags.top
    return top.bit_length() if not top & (top + 1) and is_packed(series) else 0


def packed_rows(numbers: np.ndarray, bits: int) -> np.ndarray:
    """The bytes of each row, with the highest bits first, as both PNG and TIFF have them."""
    import imagecodecs

    rows = np.ascontiguousarray(numbers, np.uint8 if bits <= 8 else np.uint16).reshape(len(numbers), -1)
    return np.frombuffer(imagecodecs.packints_encode(rows, bits, runlen=rows.shape[1]), np.uint8).reshape(len(rows), -1)


def palette(tags: Tags) -> np.ndarray:
    """A row of 16-bit red, green and blue for each number, if there is a palette."""
    return np.frombuffer(tags.palette, "<u2").reshape(-1, 3)


def alpha_band(description: Description) -> int | None:
    """Counted from 1."""
    usual = description.usual_bands
    return usual[-1] if len(usual) in (2, 4) and not description.tags.are_bands else None


def holes(series: Series) -> Iterator[tuple[Any, np.ndarray]]:
    """Each part that has any, and its holes."""
    return ((part, found) for part in parts(series) if (found := series.missing(part)) is not None)


def has_holes(series: Series) -> bool:
    return next(holes(series), None) is not None


def holes_show(series: Series, nodata: str = "") -> bool:
    """Whether every hole can be told from the value in it."""
    marker = exact.nodata_in(nodata, number_type(series.description))
    standing = (values(series, part)[found] for part, found in holes(series))
    return all((~np.isfinite(each) | (marker is not None and each == marker)).all() for each in standing)


def _packed(numbers: np.ndarray, tags: Tags) -> np.ndarray | None:
    if tags.is_widened:
        return depth.unstretched(numbers, tags.top)
    return numbers if numbers.max() <= tags.top else None
