"""`wavedesk plugin new` and `wavedesk plugin check`."""

import re
import shlex
import string
import unicodedata
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host import checks, messages
from wavedesk.host.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import FileError, UsageError

app = typer.Typer(help="Start a plugin, or check a solver.", no_args_is_help=True)


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="FOLDER", readable=False)]) -> None:
    """Write an installable package with a working solver named after the folder."""
    plain = unicodedata.normalize("NFKD", folder.resolve().name).encode("ascii", "ignore").decode().lower()
    name = "-".join(re.findall(r"[a-z0-9]+", plain))[:63].rstrip("-")
    if not name:
        raise UsageError(f"A solver cannot be named after {folder}. Use a folder name with Latin letters or digits.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} already exists and is not an empty folder. Choose a new name.")
    with Pool(1, 1) as pool:
        if pool.catalogue.result().get(name):
            raise UsageError(f"There is already a solver called {name}. Choose another folder name.")
    distribution = f"wavedesk-plugin-{name}"
    package = distribution.replace("-", "_")
    words = {
        "name": name,
        "title": name.replace("-", " ").capitalize(),
        "package": package,
        "distribution": distribution,
    }
    places = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        "solver.py": f"{package}/__init__.py",
        "test.py": "tests/test_solver.py",
    }
    for template, place in places.items():
        text = (resources.files("wavedesk.cli") / "plugin_template" / f"{template}.template").read_text("utf-8")
        try:
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                f"Cannot create {folder}: {(error.strerror or '').lower()}. Choose another place."
            ) from None
        write_file(folder / place, string.Template(text).substitute(words).encode())
    print(f"Wrote the solver {name} to {folder / places['solver.py']}. Next:")
    print(f"  pip install --editable {shlex.quote(str(folder.absolute()))}")
    print(f"  wavedesk compare PICTURE --solver {name} --bpp 2")


@app.command()
def check(solver: Annotated[str, typer.Argument(metavar="SOLVER")], timeout: common.Timeout = None) -> None:
    """Test a solver against the contract."""
    failures = 0
    with Pool(1, 1, timeout) as pool:
        common.check_solvers(pool, [solver])
        for name, function in checks.CHECKS.items():
            outcome = pool.wait_for(messages.Examine(solver, name))
            failures += isinstance(outcome, messages.Failed)
            if isinstance(outcome, messages.Failed):
                place = re.findall(r'File "(.*)", line (\d+)', outcome.traceback)
                print(
                    f"FAILED  {name}: {outcome.message}"
                    + (" It was raised at {}:{}.".format(*place[-1]) if place else ""),
                    flush=True,
                )
            else:
                print(f"passed  {name}: {function.__doc__}", flush=True)
    if failures:
        raise typer.Exit(1)
