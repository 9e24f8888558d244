"""One slide as a page of the PDF."""

from wavedesk.exhibit.export import dial_svg, pane_drawing, slides
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import Entry
from wavedesk.report.words import with_star

_PAGE, _PANEL, _TRACK, _INK, _MUTED, _BEST = "#18181a", "#242427", "#3a3a3f", "#ebebed", "#a6a8b0", "#5fdc98"
_DETAIL = 2  # pixels of a picture for each of the page's, so that it bears zooming in
_TAG, _PAD, _NOTE, _LEGEND = 24, 16, 28, 680


def draw(slide: Snapshot) -> TypstPage:
    page, stage = TypstPage(slides.WIDTH, slides.HEIGHT, _PAGE), slides.STAGE
    page.write((stage.left, 18, stage.width, 64), slide.title, 46, _INK, bold=True)
    page.write((stage.left, 84, stage.width, 80), slides.sentence(slide), 29, _INK)
    for card in slides.cards(slide):
        entry = slides.in_view(slide)[card.shows]
        left, top = stage.left + card.whole.left, stage.top + card.whole.top
        picture, loupes, strip = (part.moved(left, top) for part in (card.picture, card.loupes, card.strip))
        _draw_strip(page, strip, slide, entry)
        if entry and not entry.result:
            page.write(picture, entry.message, 22, _MUTED, side="centre")
            continue
        drawing, (area, scale) = slide.drawing(entry), slides.area_in(slide, picture)
        width, height = max(round(area.width * scale), 1), max(round(area.height * scale), 1)
        box = Rect(
            picture.left + (picture.width - width) // 2, picture.top + (picture.height - height) // 2, width, height
        )
        page.picture(
            box, pane_drawing.cut_out(drawing, area, scale * _DETAIL if scale * _DETAIL < 1 else max(scale, 1))
        )
        pane_drawing.draw_loupes(page, loupes, drawing, slide, _TAG)
        if entry is None:
            pane_drawing.mark_loupes(page, box, area, slide, _TAG)
        _draw_notes(page, box, picture.left + picture.width, slides.notes(slide, entry, drawing))
    if slide.dial:
        bar = slides.DIAL._replace(left=stage.left, top=stage.top + slides.DIAL.top)
        page.fill(bar, _PANEL)
        for part, markup in dial_svg.parts(slide.dial._replace(can_turn=False), bar.width, slides.DIAL_LINE):
            page.svg(part._replace(left=bar.left + part.left, top=bar.top), markup)
    foot = Rect(stage.left, slides.HEIGHT - 38, stage.width, 28)
    page.write(foot, slide.credit, 17, _MUTED)
    if legend := slide.legend:
        pane_drawing.draw_legend(
            page, foot._replace(left=foot.left + foot.width - _LEGEND, width=_LEGEND), legend, _INK
        )
    return page


def _draw_notes(page: TypstPage, box: Rect, right: int, notes: list[str]) -> None:
    """From the corner of the picture's `box`. One that would pass `right` gets further lines, and smaller print."""
    top, room = box.top + 8.0, max(right - box.left - 16, 1)
    for note in notes:
        width = 11 * len(note) + 12
        height = _NOTE * min(max(0.5 * width / room, 1), 3)
        place = (box.left + 8, top, min(width, room), height)
        page.fill(place, "#101012d0")
        page.write(place, note, 17, _INK, bold=True, side="centre")
        top += height


def _draw_strip(page: TypstPage, strip: Rect, slide: Snapshot, entry: Entry | None) -> None:
    keys, row = slides.figures_in(slide.view.figure), slides.STRIP_ROW
    figures = [each for each in slides.figures(slide, entry) if each.key in ("bytes", *keys)]
    left, top, inner = strip.left + _PAD, strip.top + 6, strip.width - 2 * _PAD
    # The name comes first, and the figures share what it leaves of its row and all of any second row.
    if strip.height < 2 * row:
        name, rows = inner * (0.4 if len(keys) == 1 else 0.25), [figures, []]
    else:
        name, rows = (inner, [[], figures]) if len(keys) == 1 else (0.56 * inner, [figures[:1], figures[1:]])
    page.fill(strip, _PANEL)
    page.write((left, top, name - _PAD, row), entry.label if entry else "Original", 25, _INK, bold=True)
    for number, (start, in_row) in enumerate(zip((name, 0), rows, strict=True)):
        for index, figure in enumerate(in_row):
            step = (inner - start + _PAD) / len(in_row)
            caption = figure.caption if len(keys) == 1 else figure.caption.split()[0]
            _draw_figure(page, left + start + index * step, top + number * row, step - _PAD, caption, figure)


def _draw_figure(
    page: TypstPage, left: float, top: float, width: float, caption: str, figure: slides.SlideFigure
) -> None:
    value = with_star(figure.value, figure.is_best).replace(" ", "\N{NO-BREAK SPACE}")
    taken = min(14 * len(value) + 4, 0.7 * width)
    page.write((left, top + 4, width - taken - 2, 28), caption.replace(" ", "\N{NO-BREAK SPACE}"), 18, _MUTED)
    page.write((left + width - taken, top, taken, 32), value, 22, _BEST if figure.is_best else _INK, True, "right")
    if figure.parts:
        page.fill((left, top + 34, width, 7), _TRACK)
    for share, colour in figure.parts:
        page.fill((left, top + 34, share * width, 7), colour or (_BEST if figure.is_best else _MUTED))
        left += share * width
