"""`wavedesk compare`."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host.batch import run_batch
from wavedesk.host.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.model.machine import cores
from wavedesk.report.batch import Gathering, find_pictures
from wavedesk.report.command import compare_command
from wavedesk.report.rows import Row, to_json


def compare(
    paths: Annotated[list[Path], typer.Argument(metavar="PICTURE|FOLDER...", readable=False)],
    solvers: Annotated[list[str], typer.Option("--solver", "-s", metavar="SOLVER", help="Repeat it for each solver.")],
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    as_json: common.Json = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows as CSV.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a self-contained report.")] = None,
    weights: common.Weights = None,
    frame: common.Frame = 1,
    bands: common.Bands = None,
    keep_metadata: common.KeepMetadata = False,
    crop: common.Crop = None,
    scale: common.Scale = None,
    timeout: common.Timeout = None,
) -> None:
    """Run several solvers and list their errors.

    Give a budget flag several values, as in `--bpp 0.25 0.5 1`, to run each. Ctrl-C keeps the finished rows.
    """
    budgets = common.budgets_from(terms, size, bpp, max_error)
    solvers = list(dict.fromkeys(map(str.strip, solvers)))
    preparation = common.preparation_from(frame, crop, scale, bands, keep_metadata)
    mask = read_file(weights) if weights else None
    flags = preparation.flags() + (["--weights", str(weights)] if weights else [])
    command = compare_command(list(map(str, paths)), solvers, budgets, flags)
    with Pool(1, cores(), timeout) as pool:
        pictures = find_pictures(paths, pool.catalogue.result())
        for output in filter(None, (csv, report)):
            common.check_output(output, *pictures, *filter(None, [weights]))
        total = len(pictures) * len(solvers) * len(budgets)
        common.check_solvers(pool, solvers)
        gathering = Gathering(solvers, pool.catalogue.result(), command, csv, report)
        with _noting_interrupts() as interrupted, common.progress_bar("Comparing", total) as advance:
            for run in run_batch(pool, pictures, solvers, budgets, preparation, interrupted.is_set, mask, common.tell):
                gathering.take(run)
                advance()
    rows = gathering.rows
    failures = gathering.write()
    if as_json:
        print(to_json([row.record() for row in rows]))
    else:
        _print_tables(rows)
    for failure in failures:
        common.tell(f"wavedesk: {failure}")
    if interrupted.is_set():
        common.tell(f"Stopped after {len(rows)} of {total} runs.")
        raise typer.Exit(common.INTERRUPTED)
    if failures or any(row.error for row in rows):
        raise typer.Exit(1)


@contextlib.contextmanager
def _noting_interrupts() -> Iterator[threading.Event]:
    """Ctrl-C sets the event and raises nothing, so no row is lost half made."""
    interrupted = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)


def _print_tables(rows: list[Row]) -> None:
    from rich.console import Console

    from wavedesk.report.table import tables

    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400
    for part in tables(rows):
        console.print(part)
