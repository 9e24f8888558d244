"""How measured values become colours: colour maps, their scale, and the contrast of a loupe."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from wavedesk.imaging import display, exact, metrics, profiles
from wavedesk.model.image import Image, tags_of
from wavedesk.report import maps

ColourMap = Literal["grey", "viridis", "cividis", "diverging"]
Levels = tuple[float, float]
Area = tuple[int, int, int, int]
"""Left, top, width and height."""

# Points along cividis (Nuñez, Anderton and Renslow, CC0), which looks nearly the same without red or green vision.
_CIVIDIS = (
    *("#00204d", "#00326f", "#31446b", "#4e566c", "#666970", "#7d7c78"),
    *("#958f78", "#afa473", "#cbba69", "#e8d259", "#ffea46"),
)
# None may pass through the magenta of holes, which rules out magma, inferno and plasma.
COLOUR_MAPS: dict[ColourMap, tuple[str, ...]] = {
    "grey": ("#000000", "#ffffff"),
    "viridis": maps.VIRIDIS,
    "cividis": _CIVIDIS,
    "diverging": maps.DIVERGING,
}
_MOST_CONTRAST = 999


def takes_colour_map(image: Image) -> bool:
    return image.planes == 1 and not tags_of(image).palette


def is_measured(image: Image) -> bool:
    """Whether its samples are quantities, as in a scan or a map of heights, and not the shades of a photograph."""
    tags = tags_of(image)
    if not takes_colour_map(image):
        return tags.are_bands
    if tags.unit or tags.window or tags.source_type or image.missing is not None:
        return True
    return display.natural_range(image) not in ((0, profiles.white(image.pixels.dtype)), (0, tags.top))


class Shading(NamedTuple):
    """`levels` are the values at the two ends of the colour map."""

    levels: Levels
    colour_map: ColourMap = "grey"
    plane: int | None = None

    def screen(self, image: Image) -> np.ndarray:
        if self.colour_map == "grey":
            return display.to_screen(image, self.levels, self.plane)
        # As a plane it is shown without its profile, so the colours are even in its values.
        shades = display.to_screen(image, self.levels, plane=0)[..., 0]
        return maps.coloured(shades, maps.holes_in(image), COLOUR_MAPS[self.colour_map])

    def legend(self, unit: str) -> maps.Legend:
        low, high = self.levels
        digits = 3 + max(math.floor(math.log10(max(abs(low), abs(high)) / abs(high - low))), 0)

        def spelt(value: float) -> str:
            return (f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}").replace("-", "−")

        ink = "#000000" if self.colour_map in ("grey", "diverging") else "#ffffff"
        middle = ((0.5, spelt((low + high) / 2), ink),)
        return maps.Legend(spelt(low), f"{spelt(high)} {unit[:20]}".strip(), COLOUR_MAPS[self.colour_map], middle)


class Stretch(NamedTuple):
    """The `levels` of one loupe. They span the display range divided by `contrast`."""

    levels: Levels
    contrast: int

    @property
    def label(self) -> str:
        return f"contrast ×{self.contrast}"

    def close_up(self, image: Image, area: Area, shading: Shading) -> np.ndarray:
        return shading._replace(levels=self.levels).screen(_cut(image, area))


def stretch(original: Image, results: Iterable[Image], area: Area, shading: Shading, gain: float = 1) -> Stretch | None:
    """The most contrast at which this area of every picture still shows all that the display range does.

    It is None where that is less than double. `gain` is the factor on the results' errors.
    """
    if tags_of(original).palette:  # its numbers are classes
        return None
    left, top, width, height = area
    planes = slice(0, 3 if original.planes > 2 else 1) if shading.plane is None else shading.plane
    part = np.s_[top : top + height, left : left + width, planes]
    values = original.pixels[part].astype(np.float64)
    shown = np.stack([values, *(values + gain * metrics.differences(original, each, part) for each in results)])
    shown = shown if original.missing is None else shown[:, ~original.missing[part]]
    bottom, summit = sorted(shading.levels)
    shown = shown[np.isfinite(shown)].clip(bottom, summit)
    if not shown.size or (low := float(shown.min())) == (high := float(shown.max())):
        return None
    if shading.colour_map == "diverging":  # red and blue must keep their meaning
        middle = (bottom + summit) / 2
        low, high = min(low, 2 * middle - high), max(high, 2 * middle - low)
    if (contrast := int(min((summit - bottom) / (high - low), _MOST_CONTRAST))) < 2:
        return None
    span = (summit - bottom) / contrast
    start = min(max((low + high - span) / 2, bottom), summit - span)
    return Stretch((start, start + span) if shading.levels[0] == bottom else (start + span, start), contrast)


def _cut(image: Image, area: Area) -> Image:
    left, top, width, height = area
    return exact.cut(image, lambda array: array[top : top + height, left : left + width].copy())
