"""What the dial shows, as plain shapes. The window paints them, and slides have them as SVG."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.setup import Key, Setup
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.model.result import Errors, Result
from wavedesk.model.units import format_number
from wavedesk.report.maps import Histogram

LINES = 5.4  # its height, in lines of text. Every other measure here is in lines too.
_NAME, _CHART, _GAP = 9.5, 15.5, 1.2
_INSET, _SMALL = 1.0, 0.85
_LETTER = 0.4  # the width of a small one, or a little more
_MEANINGS = {"1": "average", "2": "RMS", "∞": "worst pixel"}
_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)

Ink = Literal["text", "muted", "border", "panel", "accent", "warning"]
Point = tuple[float, float]


class Line(NamedTuple):
    """With a `fill`, which is an opacity, it encloses an area."""

    points: Sequence[Point]
    ink: Ink
    width: float
    fill: float = 0


class Dot(NamedTuple):
    centre: Point
    radius: float
    ink: Ink


class Words(NamedTuple):
    """`at` is on the baseline. `size` is a share of the usual."""

    at: Point
    text: str
    ink: Ink = "muted"
    anchor: Literal["start", "middle", "end"] = "middle"
    size: float = _SMALL
    bold: bool = False


Shape = Line | Dot | Words


class Mark(NamedTuple):
    """One stop. It has no `errors` until it is solved."""

    norm: str
    errors: Errors | None = None
    histogram: Histogram | None = None
    refusal: str = ""


class Face(NamedTuple):
    """The dial stands on the mark numbered `stop`, and drives the solver with this `title`. On paper it cannot turn.

    While it `awaits_touch`, nothing is working on the stops that are not ready.
    """

    title: str
    marks: Sequence[Mark]
    stop: int
    can_turn: bool = True
    awaits_touch: bool = False

    @classmethod
    def of(
        cls,
        setup: Setup,
        catalogue: Catalogue,
        outcomes: Mapping[Key, Result | str],
        histogram: Callable[[Key, Result], Histogram | None],
    ) -> "Face":
        assert setup.dial is not None

        def mark(norm: str, key: Key) -> Mark:
            if isinstance(outcome := outcomes.get(key, ""), str):
                return Mark(norm, refusal=outcome)
            return Mark(norm, outcome.errors, histogram(key, outcome))

        marks = [mark(stop.norm, key) for stop, key in zip(setup.dial.stops, Key.of_stops(setup), strict=True)]
        return cls(catalogue.title(setup.panes[setup.dial.pane].name), marks, setup.stop)

    @property
    def mark(self) -> Mark:
        return self.marks[self.stop]


def reach(results: Iterable[Result]) -> float:
    """The end of the histograms' axis: a round number, so that it seldom changes as stops arrive."""
    worst = max((result.errors.max_abs for result in results), default=0) or 1
    unit = 10.0 ** math.floor(math.log10(worst))
    return next((number * unit for number in _ROUND_NUMBERS if number * unit >= worst), worst)


def parts(width: int, line: int) -> list[Rect]:
    """Where the `PARTS` go, in pixels. The slider takes what the others leave."""
    gap, height = round(_GAP * line), round(LINES * line)
    name, chart = min(round(_NAME * line), width // 7), min(round(_CHART * line), width // 5)
    left, boxes = gap, []
    for across in (name, width - name - 2 * chart - 5 * gap, chart, chart):
        boxes.append(Rect(left, 0, across, height))
        left += across + gap
    return boxes


def readout(face: Face, width: float) -> Iterator[Shape]:
    solved = sum(bool(mark.errors or mark.refusal) for mark in face.marks)
    longest = int(1.7 * width)  # characters
    title = face.title if len(face.title) <= longest else face.title[: longest - 1] + "…"
    yield Words((0, 1.35), title, "text", "start", 1, bold=True)
    yield Words((0, 3.4), f"ℓ{face.mark.norm}", "accent", "start", 2.1, bold=True)
    if solved < len(face.marks) and face.awaits_touch:
        yield Words((0, 4.75), _fitting(width, "Drag to solve the rest", "Drag to solve", ""), anchor="start")
    elif solved < len(face.marks):
        yield Words((0, 4.75), f"{solved} of {len(face.marks)} ready", anchor="start")
    elif face.can_turn:
        yield Words((0, 4.75), _fitting(width, "Drag to change norm", "Drag to change", ""), anchor="start")


def slider(face: Face, width: float, handle: float | None = None) -> Iterator[Shape]:
    """A stop that is ready is filled. While it is dragged, the `handle` may lie between stops."""
    level, last = 2.75, len(face.marks) - 1
    is_crowded = (width - 2 * _INSET) / last < 1.2 * _LETTER * max(len(mark.norm) for mark in face.marks)

    def at(position: float) -> Point:
        return _INSET + (width - 2 * _INSET) * position / last, level

    grip = at(face.stop if handle is None else handle)
    yield Line([at(0), at(last)], "border", 0.28)
    yield Line([at(0), grip], "accent", 0.28)
    for stop, mark in enumerate(face.marks):
        x, is_here = at(stop)[0], stop == face.stop
        if mark.refusal:
            yield Dot(at(stop), 0.42, "panel")
            for way in (-0.24, 0.24):
                yield Line([(x - 0.24, level - way), (x + 0.24, level + way)], "warning", 0.12)
        else:
            yield Dot(at(stop), 0.3, "accent" if mark.errors else "muted")
            if not mark.errors:
                yield Dot(at(stop), 0.21, "panel")
        if not is_crowded or mark.norm in _MEANINGS:
            yield Words((x, 4.75), mark.norm, "text" if is_here else "muted", size=0.95, bold=is_here)
        if meaning := _MEANINGS.get(mark.norm):
            if stop in (0, last):
                yield Words((width - 0.4 if stop else 0.4, 1.35), meaning, anchor="end" if stop else "start")
            else:
                yield Words((x, 1.35), meaning)
    yield Dot(grip, 0.78, "panel")
    yield Dot(grip, 0.66, "accent")
    yield Dot(grip, 0.3, "panel")


def position_at(face: Face, width: float, x: float) -> float:
    """On the `slider`, in stops."""
    return min(max((x - _INSET) / (width - 2 * _INSET), 0), 1) * (len(face.marks) - 1)


def histogram(face: Face, width: float) -> Iterator[Shape]:
    """Counts go by logarithms, or the few large errors that the high norms are about would not show.

    All the stops together are a shadow behind it.
    """
    top, floor = 1.55, 4.05
    yield Words(
        (0, 1.2), _fitting(width, "Errors, counted on a log scale", "Errors, log counts", "Errors"), anchor="start"
    )
    yield Line([(0, floor), (width, floor)], "border", 0.08)
    if not (known := [mark.histogram for mark in face.marks if mark.histogram]):
        return
    end, edges = known[0].reach, known[0].edges
    across = (width * (0.5 + edges / (2 * end))).clip(0, width).repeat(2).tolist()
    tallest = math.log1p(known[0].counts.sum())

    def outline(counts: np.ndarray) -> list[Point]:
        heights = floor - (floor - top) * np.log1p(counts) / tallest
        return list(zip(across, [floor, *heights.repeat(2).tolist(), floor], strict=True))

    yield Line(outline(np.max([each.counts for each in known], axis=0)), "muted", 0, fill=0.25)
    if own := face.mark.histogram:
        yield Line(outline(own.counts), "accent", 0, fill=0.9)
    if len(known) > 1 and _LETTER * len(key := "all stops") + 0.8 <= 0.4 * width:  # clear of the peak
        yield Line([(0, 1.65), (0.55, 1.65), (0.55, 2.2), (0, 2.2)], "muted", 0, fill=0.25)
        yield Words((0.8, 2.2), key, anchor="start")
    yield Words((0, 4.95), f"−{format_number(end)}", anchor="start")
    yield Words((width / 2, 4.95), "0")
    yield Words((width, 4.95), f"+{format_number(end)}", anchor="end")


def trade_off(face: Face, width: float) -> Iterator[Shape]:
    """Each axis runs from the lowest of the stops' errors to the highest."""
    yield Words((0, 1.2), _fitting(width, "RMS error against worst pixel", "RMS against worst", "RMS"), anchor="start")
    solved = [(mark.norm, mark.errors) for mark in face.marks if mark.errors]
    worst, rms = ([getattr(errors, key) for _, errors in solved] for key in ("max_abs", "rms"))
    left = _LETTER * max([4, *(len(format_number(value)) for value in rms)]) + 0.3
    top, floor = 1.55, 4.05
    yield Line([(left, top), (left, floor), (width, floor)], "border", 0.08)
    if not solved:
        return

    def at(errors: Errors) -> Point:
        across, up = _share(errors.max_abs, worst), _share(errors.rms, rms)
        return left + 1.1 + (width - left - 2.2) * across, floor - 0.4 - (floor - top - 0.8) * up

    yield Line([at(errors) for _, errors in solved], "muted", 0.07)
    for _, errors in solved:
        yield Dot(at(errors), 0.14, "muted")
    for norm, errors in solved:
        x, y = at(errors)
        if norm in ("1", "∞"):
            yield Words((x + (0.75 if norm == "1" else -0.75), y + 0.25), norm, "text")
        if errors.max_abs in (min(worst), max(worst)):
            yield Words((min(x, width - 0.2 * len(text := format_number(errors.max_abs))), 4.95), text)
        if errors.rms in (min(rms), max(rms)):
            yield Words((left - 0.25, y + 0.25), format_number(errors.rms), anchor="end")
    if face.mark.errors:
        yield Dot(at(face.mark.errors), 0.42, "panel")
        yield Dot(at(face.mark.errors), 0.32, "accent")


def _fitting(width: float, *wordings: str) -> str:
    return next((text for text in wordings if _LETTER * len(text) <= width), wordings[-1])


def _share(value: float, among: Sequence[float]) -> float:
    low, high = min(among), max(among)
    return (value - low) / (high - low) if high > low else 0.5


PARTS: tuple[Callable[[Face, float], Iterator[Shape]], ...] = (readout, slider, histogram, trade_off)
