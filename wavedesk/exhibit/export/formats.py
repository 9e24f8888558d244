"""The files that snapshots can be written as."""

import functools
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from wavedesk.exhibit import weight_mask
from wavedesk.exhibit.setup import TextSlide
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report.command import UNSAVED_WEIGHTS
from wavedesk.report.palette import DARK, Palette
from wavedesk.report.rows import Row
from wavedesk.report.shading import Shading
from wavedesk.report.spreadsheet import to_csv

Warn = Callable[[str], object]
"""Hears what is amiss in a file that was made all the same."""

DECK_SUFFIXES = (".html", ".pdf")
_MOST_NAMED = 3
_FURTHER_VIEWS = {  # a report has them if they were on show
    "amplified": ("Amplified errors", "Each picture is the original plus a multiple of a result's errors."),
    "signed": ("Signed errors", "Each pixel's largest error, with its sign."),
}


def png(snapshot: Snapshot, palette: Palette = DARK, warn: Warn = lambda _: None) -> bytes:
    from wavedesk.exhibit.export import labelled_sheet

    page = labelled_sheet.draw(snapshot, palette)
    _check_fonts(page.characters, warn)
    return page.png()


def deck(
    slides: Sequence[Snapshot | TextSlide], suffix: str, palette: Palette = DARK, warn: Warn = lambda _: None
) -> bytes:
    """`suffix` is one of `DECK_SUFFIXES`."""
    from wavedesk.exhibit.export import slide_page, text_page, typst_page, web_deck

    if suffix != ".pdf":
        return web_deck.html(slides, palette)
    written: list[str] = []

    def pages() -> Iterator[typst_page.TypstPage]:  # one at a time, as each holds its pictures
        for slide in slides:
            page = text_page.draw(slide, palette) if isinstance(slide, TextSlide) else slide_page.draw(slide, palette)
            written.append(page.characters)
            yield page

    data = typst_page.pdf(pages())
    _check_fonts("".join(written), warn)
    return data


def _check_fonts(text: str, warn: Warn) -> None:
    from wavedesk.exhibit.export.typst_page import without_font

    if missing := without_font(text):
        # They may well be boxes in this notice too, so their names are given.
        names = [f"{each} ({_name_of(each)})" for each in missing[:_MOST_NAMED]]
        more = f" and {len(missing) - _MOST_NAMED} more" if len(missing) > _MOST_NAMED else ""
        warn(
            f"Some characters show as boxes, since no installed font has them: {', '.join(names)}{more}. "
            "Install a font for their script, such as one of the Noto fonts, and export again."
        )


def _name_of(character: str) -> str:
    return unicodedata.name(character, "").lower() or f"U+{ord(character):04X}"


def csv(snapshot: Snapshot) -> bytes:
    return to_csv(snapshot.rows(), snapshot.setup.budget)


def report(snapshot: Snapshot, command: str, curves: Sequence[Row], palette: Palette | None = None) -> bytes:
    """`command` reproduces it, and `curves` are further runs on the same picture."""
    from wavedesk.report.page import Page

    names, metric = [source.name for source in snapshot.setup.panes], snapshot.metric
    labels, entries = dict(zip(names, snapshot.labels, strict=True)), snapshot.standings.entries
    scores = {
        name: {metric.name: entry.score} for name, entry in zip(names, entries, strict=True) if metric and entry.score
    }
    page = Page("WaveDesk comparison", command, snapshot.said, labels, [metric] if metric else [])
    rows, places, side = snapshot.rows(), snapshot.loupes, snapshot.lens.side
    weights = weight_mask.as_picture(snapshot.setup.weights) if snapshot.setup.weights else None
    shown = Shading(snapshot.look.levels, snapshot.view.colour_map), snapshot.stretches_loupes
    page.add(snapshot.setup.budget, rows, snapshot.original, snapshot.results, places, side, scores, weights, *shown)
    if snapshot.view.layer in _FURTHER_VIEWS:
        drawings = ((entry.label, snapshot.drawing(entry)) for entry in entries if entry.result)
        screens = (
            (f"{label} · {drawing.note}", drawing.levels[0], functools.partial(snapshot.close_up, drawing))
            for label, drawing in drawings
        )
        page.add_view(*_FURTHER_VIEWS[snapshot.view.layer], snapshot.legend, screens)
    files = [labels[source.name] for source in snapshot.setup.panes if source.file is not None]
    mask = snapshot.setup.weights if UNSAVED_WEIGHTS in command.split() else None
    return page.html([replace(row, picture=snapshot.name) for row in curves], files, mask, palette)
