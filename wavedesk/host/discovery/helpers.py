"""Telling plugins from the helper modules beside them, by reading their text. Nothing is run."""

import contextlib
import functools
import itertools
import re
import sys
from collections.abc import Iterable
from importlib import util
from pathlib import Path

from wavedesk.host.discovery.installed import store

_MOST_FILES = 300
# Not a parser, so that a plugin with a syntax error still has its helpers.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from +\.?(\w+)[\w.]* +import|from +\. +import *\(([^)]*)|(?:from +\. +)?import +([\w., ]+))",
    re.MULTILINE,
)
_HOOK = re.compile(r"hookimpl|def wavedesk_(?:solvers|formats|metrics|presets)\b")


def stamp(file: Path | str) -> int:
    """When a file was last changed, or 0 if it is not there."""
    with contextlib.suppress(OSError):
        return Path(file).stat().st_mtime_ns
    return 0


def python_files(module: Path) -> list[Path]:
    """Of a package, or of a lone module."""
    return list(itertools.islice(module.rglob("*.py"), _MOST_FILES)) if module.is_dir() else [module]


def module_in(folder: Path, name: str) -> Path | None:
    """The package or the file that `import name` would find there."""
    if (folder / name / "__init__.py").is_file():
        return folder / name
    if (folder / f"{name}.py").is_file():
        return folder / f"{name}.py"
    return folder / name if any((folder / name).glob("*.py")) else None


def is_taken(name: str, folder: Path) -> bool:
    """Whether WaveDesk's Python has such a module, apart from any in this folder or in an installed plugin."""
    try:
        spec = util.find_spec(name)
    except (ImportError, ValueError):
        return name in sys.modules
    if spec is None:
        return False
    places = [Path(each) for each in spec.submodule_search_locations or [spec.origin or "?"]]
    return not all(
        place.is_absolute() and (place.parent == folder or place.is_relative_to(store())) for place in places
    )


def has_hooks(file: Path) -> bool:
    return _read(file, stamp(file))[0]


def helpers_of(modules: Iterable[Path]) -> list[Path]:
    """The files and packages beside these that they import, directly or through each other."""
    found = list(modules)
    given = len(found)
    for module in found:
        for name in sorted({name for file in python_files(module) for name in _read(file, stamp(file))[1]}):
            if (helper := module_in(module.parent, name)) and helper not in found and not is_taken(name, module.parent):
                found.append(helper)
    return found[given:]


@functools.lru_cache(maxsize=1024)
def _read(file: Path, stamp: int) -> tuple[bool, frozenset[str]]:
    """Whether it has hooks, and the top-level names that it imports."""
    try:
        text = file.read_text("utf-8-sig", "replace") if file.suffix == ".py" else ""
    except OSError:
        text = ""
    listed = (part for match in _IMPORT.findall(text) for part in "".join(match).split(","))
    return bool(_HOOK.search(text)), frozenset(name[0] for part in listed if (name := re.search(r"\w+", part)))
