"""All the slides as one web page that needs no network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavedesk.exhibit import layout
from wavedesk.exhibit.export import dial_svg, pane_drawing, slides
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.setup import TextSlide
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report.markup import png_uri, templates
from wavedesk.report.palette import DARK, Palette
from wavedesk.report.paths import without_folders

_LONGEST = 1600  # pixels of a picture. Its loupes always have the very pixels.


@dataclass(frozen=True)
class _Card:
    """Boxes are in percent: `whole` of the stage, and the others of the card. Pictures are data URIs.

    Each of the `loupes` has its box, its picture's box in percent of that, its picture and any words on it.
    `strips` has its name and figures at each of the dial's stops that it serves, which is only one if it `is_turned`.
    One that `is_repeat` starts a further row with the original, so a phone and the wipe leave it out.
    """

    whole: Sequence[float]
    picture_box: Sequence[float]
    strip_box: Sequence[float]
    strip_rows: int
    strips: dict[int, tuple[str, list[slides.SlideFigure]]]
    is_turned: bool
    is_repeat: bool
    notes: list[str]
    picture: str = ""
    loupes: Sequence[tuple[Sequence[float], Sequence[float], str, str]] = ()
    marks: Sequence[tuple[int, Sequence[float]]] = ()


@dataclass(frozen=True)
class _Page:
    """With no dial there is one stop. Each part of the `dial` has a box in percent, and a picture for each stop."""

    slide: Snapshot
    frame: slides.Frame
    sentences: list[str]
    cards: list[_Card]
    aspect: float
    dial: list[tuple[Sequence[float], list[str]]]


def html(deck: Sequence[Snapshot | TextSlide], palette: Palette = DARK) -> bytes:
    page = (
        templates("wavedesk.exhibit.export")
        .get_template("deck.html")
        .render(
            title=deck[0].name if isinstance(deck[0], TextSlide) else deck[0].title,
            deck=[each if isinstance(each, TextSlide) else _laid_out(each, palette) for each in deck],
            palette=palette,
            figures_in=slides.figures_in,
            is_title_slide=slides.is_title_slide,
        )
    )
    return page.encode(errors="replace")


def _laid_out(slide: Snapshot, palette: Palette) -> _Page:
    frame, places, dial = slides.frame(slide), slides.cards(slide), slide.setup.dial
    area, _ = slides.area_in(slide, places[-1].picture)
    turns = {stop: slide.turned(stop) for stop in range(len(dial.stops) if dial else 1)}
    cards = []
    for place in places:
        if dial and slides.in_view(slide)[place.shows] is slide.standings.entries[dial.pane]:
            cards += [_card(turn, frame.stage, place, {stop: turn}, is_turned=True) for stop, turn in turns.items()]
        else:
            cards.append(_card(slide, frame.stage, place, turns))
    sentences = list(map(slides.sentence, turns.values()))
    return _Page(slide, frame, sentences, cards, area.width / area.height, _dial(slide, frame.dial, palette))


def _dial(slide: Snapshot, bar: Rect, palette: Palette) -> list[tuple[Sequence[float], list[str]]]:
    if (face := slide.dial) is None:
        return []
    faces = (face._replace(stop=stop) for stop in range(len(face.marks)))
    by_part = zip(*(dial_svg.parts(each, bar.width, slides.DIAL_LINE, palette) for each in faces), strict=True)
    return [(_percent(part[0][0], bar), [markup for _, markup in part]) for part in by_part]


def _card(
    slide: Snapshot, stage: Rect, place: layout.CardLayout, turns: dict[int, Snapshot], is_turned: bool = False
) -> _Card:
    def strip(turn: Snapshot) -> tuple[str, list[slides.SlideFigure]]:
        shown = slides.in_view(turn)[place.shows]
        return shown.label if shown else "Original", slides.figures(turn, shown)

    entry = slides.in_view(slide)[place.shows]
    frame = (
        _percent(place.whole, stage),
        _percent(place.picture, place.whole),
        _percent(place.strip, place.whole),
        place.strip.height // slides.STRIP_ROW,
        {stop: strip(turn) for stop, turn in turns.items()},
        is_turned,
        place.shows == 0 and place.whole.top > 0,
    )
    if entry and not entry.result:
        return _Card(*frame, [without_folders(entry.message)])
    drawing, (area, _) = slide.drawing(entry), slides.area_in(slide, place.picture)
    picture = pane_drawing.cut_out(drawing, area, min(1, _LONGEST / max(area.width, area.height)))
    close_ups = []
    for loupe in layout.place_loupes(place.loupes, slide.loupes, slide.lens):
        tile = _percent(loupe.tile.moved(place.loupes.left, place.loupes.top), place.whole)
        pixels, label = pane_drawing.close_up(slide, drawing, loupe)
        close_ups.append((tile, _percent(loupe.drawn, loupe.tile), png_uri(np.array(pixels)), label))
    squares = (Rect(*slide.lens.square(spot)) for spot in (() if entry else slide.loupes))
    marks = [_percent(box.moved(-area.left, -area.top), area) for box in squares]
    notes = slides.notes(slide, entry, drawing)
    return _Card(*frame, notes, png_uri(np.array(picture)), close_ups, list(enumerate(marks, 1)))


def _percent(box: Rect, of: Rect) -> list[float]:
    return [round(100 * value / whole, 3) for value, whole in zip(box, (of.width, of.height) * 2, strict=True)]
