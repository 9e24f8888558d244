"""What a canvas draws for a pane: its picture, or one of the views of its errors and terms."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from wavedesk.exhibit.setup import View
from wavedesk.exhibit.weight_mask import marked
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.imaging import display
from wavedesk.model.image import Image
from wavedesk.model.metric import Measurement, Score
from wavedesk.model.result import Result
from wavedesk.model.units import format_number
from wavedesk.report import maps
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


class Drawing(NamedTuple):
    """8-bit arrays, each half the size of the one before, and a few words to show on them.

    Loupes show the `untinted` ones, if there are any.
    """

    levels: list[np.ndarray]
    note: str = ""
    untinted: list[np.ndarray] | None = None

    @property
    def for_loupes(self) -> "Drawing":
        return Drawing(self.untinted) if self.untinted else self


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
        shown = display.to_screen(maps.amplified(original, image, look.amount), look.levels, look.plane)
        return Drawing(display.pyramid(shown), f"Errors amplified ×{look.amount:g}, not the result")
    plain = display.pyramid(display.to_screen(image, look.levels, look.plane))
    if look.weights:
        return Drawing(
            list(map(_tinted, plain, display.pyramid_of_largest(marked(look.weights)))), "Tinted: matters more", plain
        )
    if look.layer == "picture":
        return Drawing(plain)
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
