"""Private. The `wavedesk` command: one module for each of its forms."""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from wavedesk.cli import (
    common,
    compare,
    compress,
    decompress,
    demo,
    plugin,
    prepare,
    solvers,
    stopping,
    stream,
    terminal,
    window,
)
from wavedesk.host import bundled, memory
from wavedesk.host.discovery.sources import DISTRIBUTION
from wavedesk.model.errors import Error, UsageError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
COMMANDS: dict[str, Callable[..., None]] = {
    "window": window.window,
    "compress": compress.compress,
    "decompress": decompress.decompress,
    "compare": compare.compare,
    "demo": demo.demo,
    "solvers": solvers.solvers,
    "stream": stream.stream,
    "prepare": prepare.prepare,
}
for _name, _command in COMMANDS.items():
    app.command(_name)(_command)
app.add_typer(plugin.app, name="plugin")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"WaveDesk {metadata.version(DISTRIBUTION)}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compare picture compression solvers side by side under one budget.

    With no command, `wavedesk [PICTURE]...` opens the window, and `wavedesk --tour` shows what it is for.
    `wavedesk window --help` has the other flags.
    """


def main() -> None:
    """Exit with 0, with 1 if anything failed, or with 2 after a wrong call."""
    atexit.register(gc.freeze)  # or leaving would search all of Numba's objects for garbage
    bundled.shed_environment(keeping=["PATH"])  # by which Qt's plugins find their libraries on Windows
    terminal.spell_plainly()
    arguments = terminal.expand_wildcards(sys.argv[1:])
    try:
        if not arguments or arguments[0] not in (*COMMANDS, "plugin", "-h", "--help", "--version"):
            window.reject_misspelt_command(arguments, [*COMMANDS, "plugin"])
            arguments.insert(0, "window")
        with stopping.like_ctrl_c(), memory.explained():
            app(common.spread_budgets(arguments), prog_name="wavedesk")
    except Error as error:
        print(f"wavedesk: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except KeyboardInterrupt:
        sys.exit(common.INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
