"""The files that snapshots can be written as."""

from collections.abc import Iterable, Sequence

from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report.rows import Row
from wavedesk.report.spreadsheet import to_csv

DECK_SUFFIXES = (".html", ".pdf")


def png(snapshot: Snapshot) -> bytes:
    from wavedesk.exhibit.sheet import sheet

    return sheet(snapshot).png()


def deck(slides: Sequence[Snapshot], suffix: str) -> bytes:
    """`suffix` is one of `DECK_SUFFIXES`."""
    from wavedesk.exhibit import paper, slide_page, web_deck

    return paper.pdf(map(slide_page.page, slides)) if suffix == ".pdf" else web_deck.html(slides)


def csv(snapshot: Snapshot) -> bytes:
    return to_csv(snapshot.rows(), snapshot.setup.budget)


def report(snapshot: Snapshot, command: str, curves: Iterable[Row]) -> bytes:
    """`command` reproduces it, and `curves` are further runs on the same picture."""
    from wavedesk.report.page import Page

    labels = {source.name: label for source, label in zip(snapshot.setup.panes, snapshot.labels, strict=True)}
    page = Page("WaveDesk comparison", command, snapshot.caption, labels)
    page.add(
        snapshot.setup.budget, snapshot.rows(), snapshot.original, snapshot.results, snapshot.loupes, snapshot.lens.side
    )
    return page.html(curves)
