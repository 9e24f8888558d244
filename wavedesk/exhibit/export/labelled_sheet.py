"""The comparison as one labelled picture, with the panes at their full size."""

import math

from wavedesk.exhibit import layout
from wavedesk.exhibit.export import pane_drawing
from wavedesk.exhibit.export.slides import lines_needed
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.exhibit.standings import METRIC, Entry, Standings
from wavedesk.model.image import describe
from wavedesk.model.units import format_number, format_size
from wavedesk.report.palette import DARK, Palette
from wavedesk.report.paths import without_folders
from wavedesk.report.rows import NORMS
from wavedesk.report.words import certificate_headline, region_figures, with_star

_NARROWEST, _LONGEST = 500, 2048  # pixels of one picture
_MOST_LINES = 10  # of the heading, beyond which it shrinks


def draw(snapshot: Snapshot, palette: Palette = DARK) -> TypstPage:
    """Of the selection, or else the part in view. A small one is enlarged by a whole factor, a huge one reduced."""
    standings, places = snapshot.standings, snapshot.loupes
    area = Rect(*(snapshot.view.selection or snapshot.area or (0, 0, *snapshot.size)))
    longest = max(area.width, area.height)
    scale = math.ceil(_NARROWEST / longest) if longest < _NARROWEST else min(1, _LONGEST / longest)
    shown_width, height = max(round(area.width * scale), 1), max(round(area.height * scale), 1)
    width = max(shown_width, _NARROWEST)
    line, loupes_height = round(width / 24), width // 4 * math.ceil(len(places) / 4)
    cells: list[tuple[Entry | None, list[str]]] = [(None, ["Original", snapshot.name, describe(snapshot.original)])]
    cells += [
        (entry, _lines(snapshot, entry, source.name if source.file is None else ""))
        for source, entry in zip(snapshot.setup.panes, standings.entries, strict=True)
    ]
    failure = without_folders(standings.metric_failure)
    heading = "\n".join(filter(None, (snapshot.said, standings.verdict(), standings.remark(), failure)))

    gap, tall = round(0.6 * line), height + loupes_height + line * max(len(lines) for _, lines in cells) + line // 2
    columns = min(range(1, len(cells) + 1), key=lambda count: _awkwardness(len(cells), count, width / tall))
    heading_lines = lines_needed(heading, 0.85 * line, columns * (width + gap) - gap)
    top, foot = round((1.2 + 1.15 * min(heading_lines, _MOST_LINES)) * line), 2 * line if snapshot.legend else 0
    page = TypstPage(
        columns * (width + gap) + gap, top + math.ceil(len(cells) / columns) * (tall + gap) + foot, palette.window
    )
    page.write((gap, gap / 2, page.width - 2 * gap, top - gap), heading, 0.85 * line, palette.text, True, "start")
    for index, (entry, lines) in enumerate(cells):
        box = Rect(gap + index % columns * (width + gap), top + index // columns * (tall + gap), shown_width, height)
        if entry is None or entry.result:
            drawing = snapshot.drawing(entry)
            page.picture(box, pane_drawing.cut_out(drawing, area, scale))
            room = Rect(box.left, box.top + height + layout.TILE_GAP, width, loupes_height - layout.TILE_GAP)
            pane_drawing.draw_loupes(page, room, drawing, snapshot, 0.8 * line)
            if drawing.note:
                lines[0] += f" · {drawing.note}"
        if entry is None:
            pane_drawing.mark_loupes(page, box, area, snapshot, 0.8 * line)
        for number, text in enumerate(lines):
            place = (box.left, box.top + height + loupes_height + (number + 0.25) * line, width, line)
            page.write(
                place,
                without_folders(text) if number else text,
                (0.6 if number else 0.72) * line,
                palette.text,
                bold=not number,
            )
    if legend := snapshot.legend:
        pane_drawing.draw_legend(page, Rect(gap, page.height - foot, width, line), legend, palette.text)
    return page


def _lines(snapshot: Snapshot, entry: Entry, solver: str) -> list[str]:
    """A label may leave options out, so the solver string is given too."""
    if (result := entry.result) is None or (errors := entry.errors) is None:
        return [entry.label, entry.message]
    standings = snapshot.standings
    starred = standings.stars(entry)
    figures = (
        with_star(f"{symbol} {name} {format_number(getattr(errors, key))}", key in starred)
        for key, symbol, name in NORMS
    )
    size = with_star(format_size(len(result.data)), "bytes" in starred)
    proved = "" if standings.selection else certificate_headline(result.certificate)
    return [
        entry.label,
        " · ".join(figures),
        f"Errors cover {standings.coverage} · PSNR {format_number(errors.psnr)} dB",
        f"Whole file {size} · {result.bpp:.3g} bpp",
        *filter(None, [solver, snapshot.dropped_by(entry)]),
        *_score(standings, entry),
        *([region_figures(result.regions)] if result.regions else []),
        standings.exclusion(entry) or " ".join(snapshot.besides_losses(entry, result.notices)) or proved,
    ]


def _score(standings: Standings, entry: Entry) -> list[str]:
    if isinstance(entry.score, str) and not standings.metric_failure:
        return [entry.score]
    if (metric := standings.shown_metric) is None or not (figure := standings.shown_figure(entry)):
        return []
    score = with_star(figure, METRIC in standings.stars(entry))
    return [f"{metric.title} of the whole picture {score}"]


def _awkwardness(count: int, columns: int, cell_shape: float) -> float:
    rows = math.ceil(count / columns)
    return abs(math.log(cell_shape * columns / rows / 1.6)) + 0.6 * (rows * columns - count)
