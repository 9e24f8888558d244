"""All the slides as one web page that needs no network."""

from collections.abc import Sequence
from dataclasses import dataclass

import jinja2
import numpy as np

from wavedesk.exhibit import drawn, layout, slides
from wavedesk.exhibit.layout import Box
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import Entry
from wavedesk.model.units import format_number
from wavedesk.report import loupes, maps
from wavedesk.report.page import png_uri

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
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wavedesk.exhibit"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = format_number
    page = environment.get_template("deck.html").render(
        deck=[(slide, _cards(slide), _aspect(slide)) for slide in deck],
        sentence=slides.sentence,
        figures_in=slides.figures_in,
        viridis=maps.VIRIDIS,
    )
    return page.encode(errors="replace")


def _aspect(slide: Snapshot) -> float:
    area, _ = slides.area_in(slide, slides.cards(slide)[-1].picture)
    return area.width / area.height


def _cards(slide: Snapshot) -> list[_Card]:
    places = slides.cards(slide)
    return [_card(slide, entry, place, places[-1]) for entry, place in zip(slides.in_view(slide), places, strict=True)]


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
    notes = list(filter(None, (drawing.note, *(slide.standings.caveats(entry) if entry else ()))))
    return _Card(*frame, notes, png_uri(np.array(picture)), close_ups, list(enumerate(marks, 1)))


def _percent(box: Box, of: Box) -> list[float]:
    return [round(100 * value / whole, 3) for value, whole in zip(box, (of.width, of.height) * 2, strict=True)]
