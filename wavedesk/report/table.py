"""Rows as a table for the terminal."""

import itertools
from collections.abc import Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.model.units import format_number, format_seconds
from wavedesk.report.bjontegaard import DeltaRates, rates
from wavedesk.report.losses import further_losses, not_kept, shared_losses
from wavedesk.report.ranking import is_best_in, stars
from wavedesk.report.rows import NORMS, Row, shared_failures
from wavedesk.report.summary import summarise
from wavedesk.report.verdict import rule_remark
from wavedesk.report.words import UNDER_WEIGHTS, certificate_headline, region_figures


def tables(rows: list[Row], metrics: Sequence[MetricInfo] = ()) -> Iterator[RenderableType]:
    """A table for each picture and budget. Everything is `Text`, so that brackets in names are not markup."""
    for (picture, budget), grouped in itertools.groupby(rows, lambda row: (row.picture, row.budget)):
        group = list(grouped)
        yield Text(f"{picture} at {budget}", style="bold")
        if measured := [row for row in group if row.error is None]:
            yield _table(measured, metrics)
        yield from _remarks(group)
        if any(row.regions for row in group):
            yield Text(UNDER_WEIGHTS, style="dim")
        if remark := rule_remark([(row.solver, row) for row in measured], defaults.BEYOND_THE_RULE):
            yield Text(remark, style="dim")
        yield Text()
    if len({row.picture for row in rows}) > 1:
        summaries = summarise(rows)
        for summary, following in itertools.zip_longest(summaries, summaries[1:]):
            yield Text(f"Means at {summary.budget}", style="bold")
            if summary.means:
                yield _table(summary.means, metrics, unit="%")
            for row in summary.means:
                if row.regions:
                    yield Text(f"{row.solver}: {region_figures(row.regions, '%')}")
            if not following or following.note != summary.note:
                yield Text(summary.note, style="dim")
            yield Text()
    if found := rates(rows):
        yield Text(f"BD-rate against {found.anchor}", style="bold")
        yield _rates(found)
        yield Text(found.note, style="dim")


def _remarks(group: list[Row]) -> Iterator[Text]:
    """What there is to say of one picture's rows. Whatever holds for them all is said once."""
    if group[0].losses and group[0].error and all(row.error == group[0].error for row in group):
        yield Text(group[0].error, style="red")
        return
    failures, losses = shared_failures(group), shared_losses(group)
    if losses:
        yield Text(not_kept(losses), style="yellow")
    for row in group:
        if headline := certificate_headline(row.certificate):
            yield Text(f"{row.solver}: {headline}", style="dim")
        if row.regions:
            yield Text(f"{row.solver}: {region_figures(row.regions)}")
        for notice in (further_losses(row, losses), *row.notices):
            if notice and notice not in failures:
                yield Text(f"{row.solver}: {notice}", style="yellow")
        if row.error:
            yield Text(f"{row.solver} failed: {row.error}", style="red")
    yield from (Text(failure, style="yellow") for failure in failures)


def _headed(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("solver", overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _rates(found: DeltaRates) -> Table:
    table = _headed(*found.metrics)
    for solver, cells in found.cells.items():
        table.add_row(Text(solver), *cells)
    return table


def _score(metric: MetricInfo, row: Row, rivals: list[Row]) -> Text:
    text = "–" if (value := row.metrics.get(metric.name)) is None else format_number(value)
    return Text(f"*{text}", "bold green") if is_best_in(metric, row, rivals, row.budget) else Text(text)


def _table(rows: list[Row], metrics: Sequence[MetricInfo], unit: str = "") -> Table:
    errors_named = (f"{symbol}\n{name.split()[0]}" for _, symbol, name in NORMS)
    table = _headed("bytes", "terms", *errors_named, "PSNR", "SSIM", *(metric.name for metric in metrics), "time")
    for row in rows:
        starred = stars(row, rows, row.budget)
        figures = {"bytes": f"{row.bytes:,.0f}"} | {key: format_number(getattr(row, key)) + unit for key, _, _ in NORMS}
        size, *errors = (
            Text(f"*{text}", "bold green") if key in starred else Text(text) for key, text in figures.items()
        )
        table.add_row(
            Text(row.solver),
            size,
            "–" if row.terms is None else f"{row.terms:,}",
            *errors,
            format_number(row.psnr or 0),
            f"{row.ssim:.3f}",
            *(_score(metric, row, rows) for metric in metrics),
            format_seconds(row.seconds or 0),
        )
    return table
