"""The public surface as a set of facts. A release's facts must all stay true."""

import importlib
import inspect

import typer.main

from wavedesk import cli
from wavedesk.host.api import default_registry

MODULES = ("wavedesk", "wavedesk.testing", "wavedesk.wavelets", "wavedesk.coding", "wavedesk.kernels", "wavedesk.zarr")


def facts():
    found = set(_flags("wavedesk", typer.main.get_command(cli.app)))
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found.update(_of(f"{module.__name__}.{name}", getattr(module, name)))
    for solver in default_registry().catalogue().solvers:
        names = (*solver.budgets, *(option.name for option in solver.options))
        found.update(f"solver {solver.name} takes {name}" for name in names)
    return found


def _flags(name, command):
    yield name
    yield from (f"{name} {flag}" for parameter in command.params for flag in parameter.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {word}", inner)


def _of(name, value):
    yield name
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("wavedesk")]
        for member in {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}:
            if member == "__init__" or not member.startswith(("_", "model_")):
                yield from _of(f"{name}.{member}", getattr(value, member, None))
    elif inspect.isfunction(value):
        parameters = [each for each in inspect.signature(value).parameters.values() if not each.name.startswith("_")]
        yield f"{name} needs ({', '.join(each.name for each in parameters if each.default is each.empty)})"
        for place, each in enumerate(parameters):
            yield f"{name} takes {each.name}" + ("" if each.kind is each.KEYWORD_ONLY else f" at {place}")
