"""One slide as a page of the PDF."""

from wavedesk.exhibit.export import dial_svg, pane_drawing, slides
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import METRIC, Entry
from wavedesk.report.palette import DARK, Palette
from wavedesk.report.paths import without_folders
from wavedesk.report.words import with_star

_DETAIL = 2  # pixels of a picture for each of the page's, so that it bears zooming in
_METRIC_SHARE = 1.6  # of an error's room, since its title is longer
_TAG, _PAD, _NOTE, _LEGEND = 24, 16, 28, 680


def draw(slide: Snapshot, palette: Palette = DARK) -> TypstPage:
    page, (title, caption, stage, bar) = TypstPage(slides.WIDTH, slides.HEIGHT, palette.window), slides.frame(slide)
    page.write(title, slide.title, slides.TITLE_SIZE, palette.text, bold=True, side="start")
    page.write(caption, slides.sentence(slide), slides.CAPTION_SIZE, palette.text, side="start")
    for card in slides.cards(slide):
        entry = slides.in_view(slide)[card.shows]
        left, top = stage.left + card.whole.left, stage.top + card.whole.top
        picture, loupes, strip = (part.moved(left, top) for part in (card.picture, card.loupes, card.strip))
        _draw_strip(page, strip, slide, entry, palette)
        if entry and not entry.result:
            page.write(picture, without_folders(entry.message), 22, palette.muted, side="centre")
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
        page.fill(bar, palette.panel)
        for part, markup in dial_svg.parts(slide.dial._replace(can_turn=False), bar.width, slides.DIAL_LINE, palette):
            page.svg(part._replace(left=bar.left + part.left, top=bar.top), markup)
    foot = Rect(stage.left, slides.HEIGHT - 38, stage.width, 28)
    page.write(foot, slide.credit, 17, palette.muted)
    if legend := slide.legend:
        pane_drawing.draw_legend(
            page, foot._replace(left=foot.left + foot.width - _LEGEND, width=_LEGEND), legend, palette.text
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
        page.write(place, note, 17, DARK.text, bold=True, side="centre")
        top += height


def _draw_strip(page: TypstPage, strip: Rect, slide: Snapshot, entry: Entry | None, palette: Palette) -> None:
    keys, row = slides.figures_in(slide.view.figure), slides.STRIP_ROW
    figures = [each for each in slides.figures(slide, entry) if each.key in ("bytes", *keys, METRIC)]
    left, top, inner = strip.left + _PAD, strip.top + 6, strip.width - 2 * _PAD
    # The name comes first, and the figures share what it leaves of its row and all of any further rows.
    is_brief = len(keys) == 1 and not slide.standings.shown_metric
    if strip.height < 2 * row:
        name, rows = inner * (0.4 if is_brief else 0.25), [figures]
    elif is_brief:
        name, rows = inner, [[], figures]
    elif strip.height < 3 * row:
        name, rows = 0.56 * inner, [figures[:1], figures[1:]]
    elif len(keys) == 1:
        name, rows = inner, [[], figures[:2], figures[2:]]
    else:
        name, rows = 0.56 * inner, [figures[:1], figures[1:-1], figures[1:][-1:]]
    page.fill(strip, palette.panel)
    page.write((left, top, name - _PAD, row), entry.label if entry else "Original", 25, palette.text, bold=True)
    for number, in_row in enumerate(rows):
        start = 0 if number else name
        shares = [_METRIC_SHARE if figure.key == METRIC and len(keys) > 1 else 1 for figure in in_row]
        for index, figure in enumerate(in_row):
            step = (inner - start + _PAD) / sum(shares)
            caption = figure.caption if len(keys) == 1 or figure.key == METRIC else figure.caption.split()[0]
            place = left + start + index * step, top + number * row, shares[index] * step - _PAD
            _draw_figure(page, *place, caption, figure, palette)


def _draw_figure(
    page: TypstPage, left: float, top: float, width: float, caption: str, figure: slides.SlideFigure, palette: Palette
) -> None:
    value = with_star(figure.value, figure.is_best).replace(" ", "\N{NO-BREAK SPACE}")
    taken = min(14 * len(value) + 4, 0.7 * width)
    page.write((left, top + 4, width - taken - 2, 28), caption.replace(" ", "\N{NO-BREAK SPACE}"), 18, palette.muted)
    page.write(
        (left + width - taken, top, taken, 32),
        value,
        22,
        palette.best if figure.is_best else palette.text,
        True,
        "right",
    )
    if figure.parts:
        page.fill((left, top + 34, width, 7), palette.border)
    for share, colour in figure.parts:
        page.fill((left, top + 34, share * width, 7), colour or (palette.best if figure.is_best else palette.muted))
        left += share * width
