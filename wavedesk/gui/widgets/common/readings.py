"""A pane's size and errors as readings, with the stars and bars that its standing gives them."""

from collections.abc import Sequence

from wavedesk.exhibit.standings import Entry, Standings
from wavedesk.gui import theme
from wavedesk.gui.widgets.common.figure import Reading
from wavedesk.model.units import format_number, format_size
from wavedesk.report.words import with_star


def size_reading(standings: Standings, entry: Entry, captions: Sequence[str] = (), tip: str = "") -> Reading:
    if (result := entry.result) is None:
        return Reading()
    limit, is_best = standings.byte_limit, "bytes" in standings.stars(entry)
    return Reading(
        captions,
        with_star(format_size(len(result.data)), is_best),
        standings.meter(result),
        theme.WARNING if standings.exclusion(entry) else theme.BEST if is_best else theme.TEXT,
        entry.is_stale,
        limit and limit / standings.meter_bytes,
        tip,
    )


def error_reading(standings: Standings, entry: Entry, key: str, captions: Sequence[str], tip: str = "") -> Reading:
    if entry.errors is None:
        return Reading(captions, tip=tip)
    is_best = key in standings.stars(entry)
    return Reading(
        captions,
        with_star(format_number(getattr(entry.errors, key)), is_best),
        [(standings.share(entry, key), None)],
        theme.BEST if is_best else theme.TEXT,
        entry.is_stale,
        tip=f"{tip} The star marks the lowest.".lstrip() if is_best else tip,
    )
