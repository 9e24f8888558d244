"""`wavedesk plugin new` and `wavedesk plugin check`. The other forms are in `installing`."""

import re
import string
import unicodedata
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common, installing
from wavedesk.host.discovery import sources
from wavedesk.host.workers import checks, messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import FileError, UsageError
from wavedesk.report.command import quoted

app = typer.Typer(help="Install and manage plugins, start one, or check one.", no_args_is_help=True)
for _name, _command in installing.COMMANDS.items():
    app.command(_name)(_command)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER|NAME", readable=False)],
    command: Annotated[
        bool, typer.Option("--command", help="Write NAME.toml in the plugin folder instead, to run a program.")
    ] = False,
) -> None:
    """Write an installable package with a working solver named after the folder."""
    given = folder.resolve().name.removesuffix(".toml")
    plain = unicodedata.normalize("NFKD", given).encode("ascii", "ignore").decode().lower()
    name = "-".join(re.findall(r"[a-z0-9]+", plain))[:63].rstrip("-")
    if not name:
        raise UsageError(f"A solver cannot be named after {folder}. Use a name with Latin letters or digits.")
    distribution = f"wavedesk-plugin-{name}"
    package = distribution.replace("-", "_")
    if command:
        home = sources.plugin_folder() if folder.name == str(folder) else folder.parent
        files = {"program.toml": home / f"{given}.toml"}
        if files["program.toml"].exists():
            raise UsageError(f"{files['program.toml']} already exists. Choose a new name.")
    else:
        places = {"solver.py": f"{package}/__init__.py", "test.py": "tests/test_solver.py"}
        files = {each: folder / places.get(each, each) for each in (*places, "pyproject.toml", "README.md")}
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise UsageError(f"{folder} already exists and is not an empty folder. Choose a new name.")
    with Pool(1, 1) as pool:
        if pool.catalogue.result().get(name):
            raise UsageError(f"There is already a solver called {name}. Choose another name.")
    for template, file in files.items():
        _write(
            template,
            file,
            name=name,
            title=name.replace("-", " ").capitalize(),
            package=package,
            distribution=distribution,
        )
    main_file = next(iter(files.values()))
    print(f"Wrote the solver {name} to {main_file}. Next:")
    if command:
        print("  edit it: as written, it runs cwebp")
    if not command:
        print(f"  wavedesk plugin install {quoted(str(folder.absolute()))}")
    elif main_file.resolve() not in sources.loose_files():
        print(f"  move it to {sources.plugin_folder()}, or name its folder in WAVEDESK_PLUGIN_PATH")
    print(f"  wavedesk compare PICTURE --solver {name} --bpp 2")


def _write(template: str, file: Path, **words: str) -> None:
    text = (resources.files("wavedesk.cli") / "plugin_template" / f"{template}.template").read_text("utf-8")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"Cannot create {file.parent}: {(error.strerror or '').lower()}. Choose another place."
        ) from None
    write_file(file, string.Template(text).substitute(words).encode())


@app.command()
def check(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", readable=False)] = None,
    timeout: common.Timeout = None,
) -> None:
    """Test a solver, a metric, a format or a whole plugin. A format is tried on the files that you name."""
    failures = 0
    with Pool(1, 1, timeout) as pool:
        requests = checks.requests_for(pool.catalogue.result(), name, files or ())
        if files and not any(request.kind in ("format", "plugin") for _, request in requests):
            raise UsageError(f"Files are for checking a format, and {name} is none. Leave them out.")
        common.check_solvers(pool, [request.solver for _, request in requests if request.kind == "solver"])
        for label, request in requests:
            outcome = pool.wait_for(request)
            failures += isinstance(outcome, messages.Failed)
            if isinstance(outcome, messages.Failed):
                print(f"FAILED  {label}: {outcome.message}", flush=True)
            else:
                print(f"passed  {label}: {outcome.outcome}", flush=True)
    if unread := checks.unread(requests):
        common.tell(f"{unread} To try some: wavedesk plugin check {quoted(name)} FILE...")
    if failures:
        raise typer.Exit(1)
