"""`wavedesk compare`."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.host.workers.batch import run_batch
from wavedesk.host.workers.loading import load_apart
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.prepare import Preparation
from wavedesk.model.budget import Budget
from wavedesk.model.errors import Error
from wavedesk.model.image import Image
from wavedesk.model.machine import cores
from wavedesk.report.batch import Gathering
from wavedesk.report.command import compare_command
from wavedesk.report.folders import find_pictures
from wavedesk.report.rows import Row, to_json


def compare(
    paths: Annotated[list[Path], typer.Argument(metavar="PICTURE|FOLDER...", readable=False)],
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solver", "-s", metavar="SOLVER", help="Repeat it for each. By default, the usual few for the budget."
        ),
    ] = None,
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    target: common.Target = None,
    metrics: common.Metrics = None,
    as_json: common.Json = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows as CSV.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained report.")] = None,
    weights: common.Weights = None,
    frame: common.FrameOption = 1,
    bands: common.Bands = None,
    keep_metadata: common.KeepMetadata = False,
    strict: common.Strict = False,
    crop: common.Crop = None,
    scale: common.Scale = None,
    timeout: common.Timeout = None,
) -> None:
    """Run several solvers and list their errors.

    Several budgets, as in `--bpp 0.25 0.5 1`, also give BD-rates. Ctrl-C keeps the finished rows.
    """
    budgets = common.budgets_from(terms, size, bpp, max_error, target)
    solvers, metrics = common.unique(solvers), common.metrics_from(metrics, budgets)
    preparation = common.preparation_from(frame, crop, scale, bands, keep_metadata)
    mask = read_file(weights) if weights else None
    flags = preparation.flags() + (["--weights", str(weights)] if weights else []) + ["--strict"] * strict
    flags += [word for metric in metrics for word in ("--metric", metric)]
    with Pool(1, cores(), timeout) as pool:
        found = find_pictures(paths, pool.catalogue.result())
        pictures, skipped = found.files, found.note(csv, report)
        for output in filter(None, (csv, report)):
            common.check_output(output, *pictures, *filter(None, [weights]))
        solvers = solvers or _usual_solvers(pool, pictures[0], preparation, budgets[0])
        command = compare_command(list(map(str, paths)), solvers, budgets, flags)
        total = len(pictures) * len(solvers) * len(budgets)
        common.check_solvers(pool, solvers, metrics)
        marks = _picture_at(pool, weights, Preparation()) if weights and report else None
        gathering = Gathering(solvers, pool.catalogue.result(), command, csv, report, metrics, marks, skipped)
        with common.noting_interrupts() as interrupted, common.progress_bar("Comparing", total) as advance:
            for run in run_batch(
                pool,
                pictures,
                solvers,
                budgets,
                preparation,
                interrupted.is_set,
                mask,
                common.tell,
                metrics,
                bool(report),
                strict,
            ):
                gathering.take(run)
                advance()
    rows = gathering.rows
    failures = gathering.write()
    if as_json:
        print(to_json([row.record() for row in rows]))
    else:
        _print_tables(rows, list(map(pool.catalogue.result().metric, metrics)))
    if skipped:
        (common.tell if as_json else print)(skipped)
    for failure in failures:
        common.tell(f"wavedesk: {failure}")
    if interrupted.is_set():
        common.tell(f"Stopped after {len(rows)} of {total} runs.")
        raise typer.Exit(common.INTERRUPTED)
    if failures or any(row.error for row in rows):
        raise typer.Exit(1)


def _usual_solvers(pool: Pool, first: Path, preparation: Preparation, budget: Budget) -> list[str]:
    """The rivals are those that can carry the first picture."""
    image = _picture_at(pool, first, preparation)
    return list(defaults.solvers_for(budget.kind, image, pool.catalogue.result()))


def _picture_at(pool: Pool, path: Path, preparation: Preparation) -> Image | None:
    with contextlib.suppress(Error):  # the run itself will say why
        return load_apart(pool, path, path.name, preparation).image if path.is_file() else None
    return None


def _print_tables(rows: list[Row], metrics: list[MetricInfo]) -> None:
    from rich.console import Console

    from wavedesk.report.table import tables

    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400
    for part in tables(rows, metrics):
        console.print(part)
