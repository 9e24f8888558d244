"""`wavedesk [PICTURE]`: the only form that needs Qt."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.model.errors import UsageError


def window(
    file: Annotated[Path | None, typer.Argument(metavar="[PICTURE]", readable=False)] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the window once all panes are done, and exit.")
    ] = None,
) -> None:
    """Open the window. The word `window` may be left out."""
    from wavedesk.gui import preflight

    if screenshot and file:
        common.check_output(screenshot, file)
    preflight.check(needs_screen=screenshot is None)
    from wavedesk.gui.application import launch

    raise typer.Exit(launch(file, screenshot))


def reject_misspelt_command(arguments: list[str], commands: Iterable[str]) -> None:
    word = arguments[0] if arguments else ""
    if word.isalpha() and not Path(word).exists() and (nearest := get_close_matches(word, list(commands), n=1)):
        raise UsageError(f"{word!r} is neither a command nor a file. Did you mean {nearest[0]!r}?")
