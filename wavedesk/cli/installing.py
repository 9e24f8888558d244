"""`wavedesk plugin install`, `remove`, `list`, `enable` and `disable`."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host.discovery.catalogue import DISABLED, Catalogue
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import Error, UsageError

# `host.installing` is imported inside each command, so that no other command waits for it.
Name = Annotated[
    str, typer.Argument(metavar="NAME", help="A plugin's name, or that of a solver, a metric or a format in it.")
]


def install(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A .py or .toml file, a folder, a wheel, or whatever pip takes.")
    ],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Install a plugin for this user, or update it."""
    from wavedesk.host.installing import install as installing

    found = installing.locate(source)
    if not yes:
        if sys.stdin is None or not sys.stdin.isatty():
            raise UsageError(f"{installing.WARNING} There is no terminal to ask in, so add --yes to install {source}.")
        common.tell(installing.WARNING)
        print(f"Install {found}? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise Error("Nothing was installed.")
    print(installing.install(found, tell=lambda doing: common.tell(f"{doing}...")))


def remove(name: Name) -> None:
    """Remove an installed plugin, with its libraries."""
    from wavedesk.host.installing import managing

    print(managing.remove(managing.named(_catalogue(), name)[0]))


def list_plugins() -> None:
    """List the plugins, with where each came from and what it offers."""
    from wavedesk.host.installing.stage import sweep

    sweep()
    plugins = _catalogue().plugins
    rows = [(plugin.name, plugin.version, plugin.state, plugin.provenance) for plugin in plugins]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for plugin, row in zip(plugins, rows, strict=True):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
        for kind, names in plugin.offers.items():
            print(f"  {kind}: {', '.join(names)}")
        if plugin.problem not in ("", DISABLED):
            print(f"  {plugin.problem}")


def enable(name: Name) -> None:
    """Turn a plugin on again."""
    _switch(name, True)


def disable(name: Name) -> None:
    """Turn a plugin off, in the window too, without removing it."""
    _switch(name, False)


def _switch(name: str, enabled: bool) -> None:
    from wavedesk.host.installing import managing

    before = _catalogue()
    for plugin in (switched := managing.named(before, name)):
        managing.set_enabled(plugin, enabled)
        solvers = f", with its solvers {', '.join(plugin.solvers)}" if plugin.solvers[1:] else ""
        print(f"{'Enabled' if enabled else 'Disabled'} {plugin.name}{solvers}.")
    if enabled:  # it may fail to load, or take a name back from another
        known = {(each.key, each.problem) for each in before.plugins if each not in switched}
        if faulty := [each for each in _catalogue().plugins if each.problem and (each.key, each.problem) not in known]:
            raise Error(" ".join(f"The plugin {each.name} has a problem: {each.problem}" for each in faulty))


def _catalogue() -> Catalogue:
    with Pool(1, 1) as pool:
        return pool.catalogue.result()


COMMANDS: dict[str, Callable[..., None]] = {
    "install": install,
    "remove": remove,
    "list": list_plugins,
    "enable": enable,
    "disable": disable,
}
