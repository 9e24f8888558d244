"""All the slides as one web page that needs no network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavedesk.exhibit import drawn, layout, slides
from wavedesk.exhibit.layout import Box
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import Entry
from wavedesk.report import loupes
from wavedesk.report.markup import png_uri, templates

_LONGEST = 1600  # pixels of a picture. Its loupes always have the very pixels.


@dataclass(frozen=True)
class _Card:
    """Boxes are in percent: `whole` of the stage, and the others of the card. Pictures are data URIs."""

    name: str
    whole: Sequence[float]
    picture_box: Sequence[float]
    strip_box: Sequence[float]
    has_two_rows: bool
    figures: list[slides.Figure]
    notes: list[str]
    picture: str = ""
    loupes: Sequence[tuple[Sequence[float], str]] = ()
    marks: Sequence[tuple[int, Sequence[float]]] = ()


def html(deck: Sequence[Snapshot]) -> bytes:
    page = (
        templates("wavedesk.exhibit")
        .get_template("deck.html")
        .render(
            title=deck[0].title,
            deck=list(map(_laid_out, deck)),
            sentence=slides.sentence,
            figures_in=slides.figures_in,
        )
    )
    return page.encode(errors="replace")


def _laid_out(slide: Snapshot) -> tuple[Snapshot, list[_Card], float]:
    """With its cards, and the aspect of their pictures."""
    places = slides.cards(slide)
    area, _ = slides.area_in(slide, places[-1].picture)
    cards = [_card(slide, entry, place, places[-1]) for entry, place in zip(slides.in_view(slide), places, strict=True)]
    return slide, cards, area.width / area.height


def _card(slide: Snapshot, entry: Entry | None, place: layout.Card, like: layout.Card) -> _Card:
    frame = (
        entry.label if entry else "Original",
        _percent(place.whole, slides.STAGE),
        _percent(place.picture, place.whole),
        _percent(place.strip, place.whole),
        place.strip.height > 2 * slides.STRIP_ROW,
        slides.figures(slide, entry),
    )
    if entry and not entry.result:
        return _Card(*frame, [entry.message])
    drawing, (area, _) = slide.drawing(entry), slides.area_in(slide, like.picture)
    picture = drawn.cut_out(drawing, area, min(1, _LONGEST / max(area.width, area.height)))
    tiles, alike = (layout.tiles(room.width, room.height, len(slide.loupes)) for room in (place.loupes, like.loupes))
    close_ups = []
    for tile, spot in zip(tiles, slide.loupes, strict=True):
        scale = layout.magnification(tiles, slide.lens.side, alike)
        part = Box(*loupes.window(spot, (max(tile.width // scale, 1), max(tile.height // scale, 1)), slide.size))
        box = tile._replace(left=place.loupes.left + tile.left, top=place.loupes.top + tile.top)
        close_ups.append(
            (_percent(box, place.whole), png_uri(np.array(drawn.cut_out(drawing.for_loupes, part, scale))))
        )
    squares = (Box(*slide.lens.square(spot)) for spot in (() if entry else slide.loupes))
    marks = [_percent(box._replace(left=box.left - area.left, top=box.top - area.top), area) for box in squares]
    notes = slides.notes(slide, entry, drawing)
    return _Card(*frame, notes, png_uri(np.array(picture)), close_ups, list(enumerate(marks, 1)))


def _percent(box: Box, of: Box) -> list[float]:
    return [round(100 * value / whole, 3) for value, whole in zip(box, (of.width, of.height) * 2, strict=True)]
