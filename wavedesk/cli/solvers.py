"""`wavedesk solvers`."""

import textwrap
from dataclasses import asdict

from wavedesk.cli import common
from wavedesk.host.catalogue import OptionInfo
from wavedesk.host.pool import Pool
from wavedesk.report.rows import to_json


def solvers(as_json: common.Json = False) -> None:
    """List the installed solvers with their budgets and options."""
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


def _option_line(option: OptionInfo) -> str:
    choices = f" One of: {', '.join(option.choices)}." if option.choices else ""
    return f"{option.name}={option.default}  {option.description}{choices}"
