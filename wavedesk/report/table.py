"""Rows as a table for the terminal."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from wavedesk.model.units import format_number, format_seconds
from wavedesk.report.rows import NORMS, Row, best_errors
from wavedesk.report.summary import summarise
from wavedesk.report.words import certificate_claim, region_figures


def tables(rows: list[Row]) -> Iterator[RenderableType]:
    """A table for each picture and budget. Everything is `Text`, so that brackets in names are not markup."""
    for (picture, budget), grouped in itertools.groupby(rows, lambda row: (row.picture, row.budget)):
        group = list(grouped)
        yield Text(f"{picture} at {budget}", style="bold")
        if measured := [row for row in group if row.error is None]:
            yield _table(measured)
        for row in group:
            if row.certificate:
                yield Text(f"{row.solver}: {certificate_claim(row.certificate)}", style="dim")
            if row.regions:
                yield Text(f"{row.solver}: {region_figures(row.regions)}")
            for notice in row.notices:
                yield Text(f"{row.solver}: {notice}", style="yellow")
            if row.error:
                yield Text(f"{row.solver} failed: {row.error}", style="red")
        yield Text()
    if len({row.picture for row in rows}) > 1:
        for budget, summaries in itertools.groupby(summarise(rows), lambda summary: summary.means.budget):
            yield Text(f"Means at {budget}", style="bold")
            finished = [summary for summary in summaries if summary.done]
            yield _table([replace(each.means, solver=f"{each.means.solver} ({each.done})") for each in finished])
            yield Text()


def _table(rows: list[Row]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("solver", overflow="fold")
    for heading in (
        "bytes",
        "terms",
        *(f"{symbol}\n{name.split()[0]}" for _, symbol, name in NORMS),
        "PSNR",
        "SSIM",
        "time",
    ):
        table.add_column(heading, justify="right", no_wrap=True)
    best = best_errors(rows)
    for row in rows:
        errors = (
            Text(f"*{format_number(value)}", "bold green") if value == best.get(key) else Text(format_number(value))
            for key, value in ((key, getattr(row, key)) for key, _, _ in NORMS)
        )
        table.add_row(
            Text(row.solver),
            f"{row.bytes:,.0f}",
            "–" if row.terms is None else f"{row.terms:,}",
            *errors,
            format_number(row.psnr or 0),
            f"{row.ssim:.3f}",
            format_seconds(row.seconds or 0),
        )
    return table
