"""The files that snapshots can be written as."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from wavedesk.exhibit import weight_mask
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report.command import UNSAVED_WEIGHTS
from wavedesk.report.rows import Row
from wavedesk.report.shading import Shading
from wavedesk.report.spreadsheet import to_csv

DECK_SUFFIXES = (".html", ".pdf")
_FURTHER_VIEWS = {  # a report has them if they were on show
    "amplified": ("Amplified errors", "Each picture is the original plus a multiple of a result's errors."),
    "signed": ("Signed errors", "Each pixel's largest error, with its sign."),
}


def png(snapshot: Snapshot) -> bytes:
    from wavedesk.exhibit.export import labelled_sheet

    return labelled_sheet.draw(snapshot).png()


def deck(slides: Sequence[Snapshot], suffix: str) -> bytes:
    """`suffix` is one of `DECK_SUFFIXES`."""
    from wavedesk.exhibit.export import slide_page, typst_page, web_deck

    return typst_page.pdf(map(slide_page.draw, slides)) if suffix == ".pdf" else web_deck.html(slides)


def csv(snapshot: Snapshot) -> bytes:
    return to_csv(snapshot.rows(), snapshot.setup.budget)


def report(snapshot: Snapshot, command: str, curves: Sequence[Row]) -> bytes:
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
    return page.html([replace(row, picture=snapshot.name) for row in curves], files, mask)
