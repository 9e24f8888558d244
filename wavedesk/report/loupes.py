"""Where to magnify: the few places in which the results differ most from the original."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import display, metrics, profiles
from wavedesk.model.image import Image, tags_of
from wavedesk.report.shading import Levels, is_measured

Place = tuple[int, int]
"""The x and y of a loupe's middle pixel."""

MOST = 8
NARROWEST, _USUAL, WIDEST = 4, 32, 128  # pixels across one place
_MARGIN, _FAINTEST = 0.1, 0.25  # over this share of the display range, an error fades to this share of itself
# Where loupes go when there is no error to show, as shares of the width and height.
_SPREAD = ((0.5, 0.5), (0.25, 0.25), (0.75, 0.75), (0.75, 0.25), (0.25, 0.75), (0.5, 0.1), (0.5, 0.9), (0.1, 0.5))


class Spot(NamedTuple):
    """`damage` is the sum of the squared errors around the place."""

    place: Place
    damage: float


class Lens(NamedTuple):
    """`side` is about how many pixels a loupe shows across, of a picture of this `size`."""

    size: tuple[int, int]
    side: int

    @classmethod
    def of(cls, size: tuple[int, int], side: int | None = None) -> "Lens":
        return cls(size, side or _side_for(size))

    def square(self, place: Place) -> tuple[int, int, int, int]:
        return window(place, (self.side, self.side), self.size)


def _side_for(size: tuple[float, float]) -> int:
    """The usual side of a place, in a picture of this width and height."""
    return min(max(math.isqrt(int(size[0] * size[1])) // 8, NARROWEST), _USUAL)


def count_for(panes: int) -> int:
    """Enough for each pane to have a turn, and an even number, which tiles well."""
    return min(max(4, panes + panes % 2), MOST)


def window(place: Place, extent: tuple[int, int], size: tuple[int, int]) -> tuple[int, int, int, int]:
    """The left, top, width and height of an `extent` around a place, moved to lie inside the picture."""
    width, height = map(min, extent, size)
    left = min(max(place[0] - width // 2, 0), size[0] - width)
    top = min(max(place[1] - height // 2, 0), size[1] - height)
    return left, top, width, height


def worst_spots(original: Image, decoded: Image, levels: Levels | None = None) -> list[Spot]:
    """The worst pixel, and then the most damaged places that lie well apart. An exact result has none.

    A bounded result reaches its worst error in many pixels; of those, the one in the most damaged place comes first.
    In measured data an error counts only as far as it shows between the `levels`, by default the natural ones.
    """
    levels = (levels or display.natural_range(original)) if is_measured(original) else None
    errors_in = functools.partial(_visible_errors, original, decoded, levels)
    side = _side_for((original.width, original.height))
    cell = side // 2
    columns = np.arange(0, original.width, cell)
    bands = (errors_in(np.s_[top : top + cell]) for top in range(0, original.height, cell))
    rows = [
        (np.maximum.reduceat(band.max(axis=0), columns), np.add.reduceat(np.square(band).sum(axis=0), columns))
        for band in bands
    ]
    peaks, damage = map(np.array, zip(*rows, strict=True))
    spots, apart = list[Spot](), 2 * side // cell
    wanted = np.where(peaks == peaks.max(), damage, 0)
    while len(spots) < 2 * MOST and wanted.any():
        row, column = map(int, np.unravel_index(wanted.argmax(), wanted.shape))
        top, left = row * cell, column * cell
        errors = errors_in(np.s_[top : top + cell, left : left + cell])
        y, x = map(int, np.unravel_index(errors.argmax(), errors.shape))
        spots.append(Spot((left + x, top + y), float(damage[row, column])))
        damage[max(row - apart, 0) : row + apart + 1, max(column - apart, 0) : column + apart + 1] = 0
        wanted = damage
    return spots


def chosen(spots_of_panes: Sequence[Sequence[Spot]], size: tuple[int, int], count: int) -> tuple[Place, ...]:
    """Every pane's first spot, unless a loupe already shows it. Their later ones fill the rest, the worst first."""
    side, places = _side_for(size), list[Place]()

    def offer(place: Place, apart: float) -> None:
        if len(places) < count and all(max(abs(place[0] - x), abs(place[1] - y)) > apart for x, y in places):
            places.append(place)

    for turn, spots in enumerate(itertools.zip_longest(*spots_of_panes)):
        for spot in sorted(filter(None, spots), key=lambda spot: -spot.damage):
            offer(spot.place, 1.5 * side if turn else side // 3)
    for across, down in _SPREAD:
        offer((int(across * size[0]), int(down * size[1])), side / 2)
    return tuple(places)


def found(original: Image, decoded: Sequence[Image], panes: int, levels: Levels | None = None) -> tuple[Place, ...]:
    spots = [worst_spots(original, image, levels) for image in decoded]
    return chosen(spots, (original.width, original.height), count_for(panes))


def _showing(values: np.ndarray, errors: np.ndarray, low: float, high: float) -> np.ndarray:
    """None of an error shows outside the range, and little at its ends, where a scan has its empty background."""
    start = np.clip(0, low - values, high - values)
    inside = errors.clip(low - values, high - values) - start
    middles = values + start + inside / 2
    return inside * (np.minimum(middles - low, high - middles) / (_MARGIN * (high - low))).clip(_FAINTEST, 1)


def _visible_errors(
    original: Image, decoded: Image, levels: Levels | None, part: slice | tuple[slice, slice]
) -> np.ndarray:
    """Each pixel's largest error, with a colour's counting only as far as the pixel is opaque."""
    gaps = metrics.differences(original, decoded, part)
    if levels:
        values = np.nan_to_num(original.pixels[part]).astype(np.float64)
        gaps = _showing(values, gaps, *sorted(levels))
    gaps = np.abs(gaps, out=gaps)
    if original.planes in (2, 4) and not tags_of(original).are_bands:
        opacity = original.pixels[part][..., -1:] / profiles.white(original.pixels.dtype)
        gaps[..., :-1] *= np.nan_to_num(opacity).clip(0, 1)
    return functools.reduce(np.maximum, np.moveaxis(gaps, 2, 0))
