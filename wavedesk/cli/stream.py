"""`wavedesk stream`."""

import dataclasses
import sys
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.cli.signal_text import read_numbers
from wavedesk.host import api, defaults
from wavedesk.report.rows import to_json


def stream(
    terms: Annotated[str, typer.Option(metavar="N", help="Keep at most N terms.")],
    solver: Annotated[
        str, typer.Option("--solver", "-s", metavar="SOLVER", help=f"{defaults.STREAMING}.")
    ] = defaults.DEFAULT,
    column: Annotated[str | None, typer.Option(metavar="NAME|NUMBER", help="Read one column of a table.")] = None,
) -> None:
    """Summarise the numbers on standard input, in one pass."""
    synopsis = api.stream(read_numbers(sys.stdin.buffer, common.tell, column), solver, terms=terms)
    for notice in synopsis.notices:
        common.tell(notice)
    listed = [{"position": position, "value": value} for position, value in synopsis.terms]
    print(to_json({"solver": solver, **dataclasses.asdict(dataclasses.replace(synopsis, terms=())), "terms": listed}))
