"""`wavedesk solvers`."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from wavedesk.cli import common
from wavedesk.host.discovery.catalogue import OptionInfo
from wavedesk.host.workers.pool import Pool
from wavedesk.report.rows import to_json


def solvers(as_json: common.Json = False) -> None:
    """List the installed solvers with their budgets and options, and the metrics."""
    with Pool(1, 1) as pool:
        catalogue = pool.catalogue.result()
    for plugin in catalogue.plugins:
        if plugin.problem:
            common.tell(f"Plugin {plugin.name} ({plugin.origin}): {plugin.problem}")
    if as_json:
        print(to_json([asdict(solver) for solver in catalogue.solvers]))
        return
    for solver in catalogue.solvers:
        flags = ", ".join(f"--{kind.replace('_', '-')}" for kind in solver.budgets)
        print(solver.name)
        for line in (solver.summary, f"Budgets: {flags}", *map(_option_line, solver.options)):
            print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="      "))
        print()
    for metric in catalogue.metrics:
        line = f"{metric.summary} {'Higher' if metric.higher_is_better else 'Lower'} is better."
        print(
            f"--metric {metric.name}",
            textwrap.fill(line.strip(), 100, initial_indent="  ", subsequent_indent="      "),
            sep="\n",
        )


def _option_line(option: OptionInfo) -> str:
    choices = f" One of: {', '.join(_in_runs(option.choices))}." if option.choices else ""
    return f"{option.name}={option.default}  {option.description}{choices}"


def _in_runs(choices: Sequence[str]) -> Iterator[str]:
    """The choices, with four or more that count up, such as db1, db2, db3 and db4, given by their ends."""

    def run_of(placed: tuple[int, str]) -> object:
        place, choice = placed
        numbered = re.fullmatch(r"(\D*)(\d{1,9})", choice)
        return (numbered[1], int(numbered[2]) - place) if numbered else place

    for _, members in itertools.groupby(enumerate(choices), run_of):
        run = [choice for _, choice in members]
        yield from run if len(run) < 4 else [f"{run[0]} to {run[-1]}"]
