"""`wavedesk [PICTURE]`: the only form that needs Qt."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.model.errors import UsageError


def window(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[PICTURE|FOLDER|COMPARISON]...", readable=False)
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the window once all panes are done, and exit.")
    ] = None,
    tour: Annotated[bool, typer.Option("--tour", help="Open the tour.")] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a comparison's scenes as .html or .pdf, and exit.")
    ] = None,
    theme: Annotated[
        str | None, typer.Option(metavar="light|dark", help="The theme of --export. By default, the window's.")
    ] = None,
) -> None:
    """Open the window. The word `window` may be left out."""
    from wavedesk.gui import preflight
    from wavedesk.gui.state.common import assets

    files = files or []
    if tour and files:
        raise UsageError("--tour opens a comparison of its own. Leave out the flag, or the files.")
    if theme is not None and not export:
        raise UsageError("--theme is for --export. Choose the window's theme in its View menu.")
    for output in filter(None, (screenshot, export)):
        common.check_output(output, *files)
    if export:
        from wavedesk.cli.export import export_scenes

        export_scenes([assets.TOUR] if tour else files, export, theme)
        if not screenshot:
            return
    preflight.check(needs_screen=screenshot is None)
    from wavedesk.gui.application import launch

    raise typer.Exit(launch(files, screenshot, tour))


def reject_misspelt_command(arguments: list[str], commands: Iterable[str]) -> None:
    word = arguments[0] if arguments else ""
    if word.isalpha() and not Path(word).exists() and (nearest := get_close_matches(word, list(commands), n=1)):
        raise UsageError(f"{word!r} is neither a command nor a file. Did you mean {nearest[0]!r}?")
