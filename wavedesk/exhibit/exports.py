"""The files that a snapshot can be written as."""

from collections.abc import Iterable

from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report.rows import Row
from wavedesk.report.spreadsheet import to_csv


def png(snapshot: Snapshot) -> bytes:
    from wavedesk.exhibit.sheet import sheet

    return sheet(snapshot).png()


def csv(snapshot: Snapshot) -> bytes:
    return to_csv(snapshot.rows(), snapshot.setup.budget)


def report(snapshot: Snapshot, command: str, curves: Iterable[Row]) -> bytes:
    """`command` reproduces it, and `curves` are further runs on the same picture."""
    from wavedesk.report.page import Page

    labels = {source.name: label for source, label in zip(snapshot.setup.panes, snapshot.labels, strict=True)}
    page = Page("WaveDesk comparison", command, snapshot.caption, labels)
    page.add(snapshot.setup.budget, snapshot.rows(), snapshot.original, snapshot.results, snapshot.loupes)
    return page.html(curves)
