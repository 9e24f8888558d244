"""`wavedesk compare`."""

from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host.batch import run_batch
from wavedesk.host.pool import Pool
from wavedesk.model.machine import cores
from wavedesk.report.rows import Row, to_json


def compare(
    pictures: Annotated[list[Path], typer.Argument(metavar="PICTURE...", readable=False)],
    solvers: Annotated[list[str], typer.Option("--solver", "-s", metavar="SOLVER", help="Repeat it for each solver.")],
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    as_json: common.Json = False,
    timeout: common.Timeout = None,
) -> None:
    """Run several solvers and list their errors."""
    from rich.console import Console

    from wavedesk.report.table import tables

    budgets = common.budgets_from(terms, size, bpp, max_error)
    found: dict[int, Row] = {}
    with Pool(1, cores(), timeout) as pool:
        common.check_solvers(pool, solvers)
        for run in run_batch(pool, pictures, solvers, budgets, common.load_and_tell):
            failed = Row(str(run.picture), run.solver, run.budget, error=run.error)
            found[run.order] = Row.of(str(run.picture), run.result) if run.result else failed
    rows = [found[order] for order in sorted(found)]
    if as_json:
        print(to_json([row.record() for row in rows]))
    else:
        console = Console(highlight=False)
        if not console.is_terminal:
            console.width = 400
        for part in tables(rows):
            console.print(part)
    if any(row.error for row in rows):
        raise typer.Exit(1)
