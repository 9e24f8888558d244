"""What a canvas draws for a pane: its picture, or one of the views of its errors and terms."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from wavedesk.exhibit.setup import View
from wavedesk.exhibit.weight_mask import marked
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.imaging import display
from wavedesk.model.image import Image, tags_of
from wavedesk.model.metric import Measurement, Score
from wavedesk.model.result import Result
from wavedesk.model.units import format_number
from wavedesk.report import maps
from wavedesk.report.shading import Area, ColourMap, Levels, Shading, Stretch, stretch, takes_colour_map
from wavedesk.search.tiles import Tiles

LOUPE_COLOUR = "#ffd23f"
CHECK, CHECK_SHADES = 8, (205, 160)  # the side and the greys of the squares under alpha


class Look(NamedTuple):
    """`amount` is the top of a map's scale, the threshold, or the gain. What `weights` mark is tinted."""

    layer: str
    plane: int | None
    levels: tuple[float, float]
    amount: float = 0
    weights: bytes | None = None
    colour_map: ColourMap = "grey"

    @classmethod
    def of(cls, view: View, natural: Levels) -> "Look":
        """For the original."""
        colour_map = view.colour_map if view.shows_values else "grey"
        return cls("picture", view.plane, display_range(view, natural), colour_map=colour_map)

    @property
    def shading(self) -> Shading:
        return Shading(self.levels, self.colour_map, self.plane)


class Drawing(NamedTuple):
    """8-bit arrays, each half the size of the one before, and a few words to show on them.

    Loupes show the `untinted` ones, if there are any. A stretched loupe is drawn afresh from the `source`.
    """

    levels: list[np.ndarray]
    note: str = ""
    untinted: list[np.ndarray] | None = None
    source: tuple[Image, Shading] | None = None

    def close_up(self, area: Area, stretched: Stretch | None) -> tuple[np.ndarray, str]:
        """The pixels of a loupe, and the words to show on it."""
        if stretched and self.source:
            return stretched.close_up(self.source[0], area, self.source[1]), stretched.label
        left, top, width, height = area
        return (self.untinted or self.levels)[0][top : top + height, left : left + width].copy(), ""


def display_range(view: View, natural: Levels) -> Levels:
    """Unless the view sets a range, the middle of a diverging map is zero wherever values lie on both sides of that."""
    low, high = natural
    if view.colour_map == "diverging" and low * high < 0:
        reach = max(abs(low), abs(high))
        natural = math.copysign(reach, low), math.copysign(reach, high)
    return view.levels or natural


def stretches(view: View, is_measured: bool) -> bool:
    return is_measured if view.stretches_loupes is None else view.stretches_loupes


def loupe_stretch(view: View, look: Look, original: Image, results: Iterable[Image], area: Area) -> Stretch | None:
    """The one that all panes share."""
    if not view.shows_values:
        return None
    return stretch(original, results, area, look.shading, view.gain if view.layer == "amplified" else 1)


def value_legend(view: View, look: Look, original: Image, is_measured: bool) -> maps.Legend | None:
    """Of the pictures on show. A grey photograph needs none."""
    is_wanted = view.shows_values and takes_colour_map(original) and (is_measured or view.colour_map != "grey")
    return look.shading.legend(tags_of(original).unit) if is_wanted else None


def error_scale(results: Iterable[Result]) -> float:
    """The top of the error maps, which all panes share."""
    return max((result.errors.max_abs for result in results), default=0) or 1


def legend(view: View, metric: MetricInfo | None, top: float) -> maps.Legend | None:
    """Of the maps on show, if there are any."""
    if view.layer == "signed":
        return maps.Legend.of_signed_errors(top)
    name = f"{metric.title[:20]} map" if metric and view.layer == "metric" else "Error"
    return maps.Legend.of_magnitudes(name, top) if view.shows_maps else None


def amount(view: View, top: float, peak: float) -> float:
    """For the `Look` of a result under this view. `top` is that of the maps' scale."""
    if view.shows_maps:
        return top
    return {"amplified": view.gain, "threshold": threshold(view, peak)}.get(view.layer, 0)


def threshold(view: View, peak: float) -> float:
    """Unless the view sets one, a sixteenth of the range."""
    return float(f"{peak / 16:.2g}") if view.threshold is None else view.threshold


def depth_for(levels: list[np.ndarray], scale: float) -> int:
    """The smallest level that is no coarser than the screen at this scale."""
    return min(max(math.floor(-math.log2(scale)), 0), len(levels) - 1)


def draw(
    original: Image,
    image: Image,
    look: Look,
    places: Callable[[], np.ndarray | None] = lambda: None,
    score: Score | None = None,
) -> Drawing:
    """`score` is for the layer "metric"."""
    spread = score.map if look.layer == "metric" and isinstance(score, Measurement) else None
    if look.layer == "error" or spread is not None:
        shades = maps.shades(maps.pixel_errors(original, image, look.plane) if spread is None else spread, look.amount)
        return Drawing(_map(display.pyramid_of_largest(shades), maps.holes_in(original, look.plane), maps.VIRIDIS))
    if look.layer == "signed":
        return _signed(original, image, look)
    if look.layer == "amplified":
        image, note = maps.amplified(original, image, look.amount), f"Errors amplified ×{look.amount:g}, not the result"
        return Drawing(display.pyramid(look.shading.screen(image)), note, source=(image, look.shading))
    plain, source = display.pyramid(look.shading.screen(image)), (image, look.shading)
    if look.weights:
        tinted = list(map(_tinted, plain, display.pyramid_of_largest(marked(look.weights))))
        return Drawing(tinted, "Tinted: matters more", plain, source)
    if look.layer == "picture":
        return Drawing(plain, source=source)
    if look.layer == "metric":
        return Drawing(plain, "No map yet" if score is None else "No map")
    if look.layer == "threshold":
        marks = maps.pixel_errors(original, image, look.plane) > look.amount
        count = int(np.count_nonzero(marks))
        counted = {0: "No pixels", 1: "1 pixel"}.get(count, f"{count:,} pixels")
        note = f"{counted} beyond {format_number(look.amount)}"
    elif (found := places()) is None:
        return Drawing(plain, "No terms to show")
    else:
        marks, note = np.zeros(image.pixels.shape[:2], bool), f"{len(found):,} terms"
        marks[tuple(found.clip(0, np.array(marks.shape) - 1).astype(np.intp).T)] = True
    return Drawing(list(map(_marked, plain, display.pyramid_of_largest(marks))), note)


def dimmed_around(drawing: Drawing, tiles: Tiles) -> Drawing:
    """At half its brightness, but for these tiles."""
    levels = [level >> 1 for level in drawing.levels]
    height, width = tiles.tile_shape
    for depth, (dim, level) in enumerate(zip(levels, drawing.levels, strict=True)):
        dim[..., 3:] = level[..., 3:]
        for top, left in tiles.corners:
            part = np.s_[top >> depth : (top + height) >> depth, left >> depth : (left + width) >> depth]
            dim[part] = level[part]
    return Drawing(levels)


def _signed(original: Image, image: Image, look: Look) -> Drawing:
    """Its smaller levels are averages, in which noise cancels and a bias remains."""
    errors, bias = maps.signed_errors(original, image, look.plane)
    levels = [level[..., 0] for level in display.pyramid(maps.signed_shades(errors, look.amount)[..., None])]
    sign = "+" if bias > 0 else "−" if bias < 0 else ""
    note = f"Signed error, mean {sign}{format_number(abs(bias))}"
    return Drawing(_map(levels, maps.holes_in(original, look.plane), maps.DIVERGING), note)


def _map(levels: list[np.ndarray], holes: np.ndarray | None, colours: tuple[str, ...]) -> list[np.ndarray]:
    # A bad pixel beside a hole stays in sight.
    hatches = [None] * len(levels) if holes is None else [~each for each in display.pyramid_of_largest(~holes)]
    return [maps.coloured(level, hatch, colours) for level, hatch in zip(levels, hatches, strict=True)]


def _tinted(picture: np.ndarray, marks: np.ndarray) -> np.ndarray:
    tinted = picture.repeat(3 if picture.shape[2] == 1 else 1, axis=2)
    tinted[marks, :3] = tinted[marks, :3] // 3 * 2 + np.array(maps.MARK, np.uint8) // 3
    return tinted


def _marked(picture: np.ndarray, marks: np.ndarray) -> np.ndarray:
    dimmed = (picture[..., picture.shape[2] // 3] // 3)[..., None].repeat(3, axis=2)
    dimmed[marks] = maps.MARK
    return dimmed
