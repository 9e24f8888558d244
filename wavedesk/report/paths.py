"""Paths as a page for other people shows them: an absolute one would tell of the author's name and folders."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

_ROOT = r"(?:/|[A-Za-z]:[/\\]+|\\\\+)"
_START = r"(?<![^\s'\"(\[=,])"
_QUOTED_FOLDERS = re.compile(rf"(?<=['\"]){_ROOT}[^'\"\n]*[/\\](?=[^'\"\n]*['\"])")
_FOLDERS = re.compile(rf"{_START}{_ROOT}(?:[^\s/\\'\",]+[/\\]+)+")


def shortened(paths: Iterable[str]) -> dict[str, str]:
    """Each as seen from the nearest folder that holds them all. If all are relative, they stay as they are.

    Where that folder is the root, or lies above the user's own, each keeps only enough to tell it from the others.
    """
    paths = list(paths)
    if not any(Path(path).is_absolute() for path in paths):
        return {path: path for path in paths}
    whole = {path: Path(os.path.normpath(Path(path).absolute())) for path in paths}  # a link keeps its own name
    above = (folder for folder in whole[paths[0]].parents if all(folder in each.parents for each in whole.values()))
    if (shared := next(above, None)) and shared.name and shared not in _home().parents:
        return {path: str(each.relative_to(shared)) for path, each in whole.items()}
    kept, distinct = 1, set(whole.values())
    while len({each.parts[-kept:] for each in distinct}) < len(distinct):
        kept += 1
    return {path: str(Path(*each.parts[1:][-kept:])) for path, each in whole.items()}


def without_folders(message: str, known: Iterable[str] = ()) -> str:
    """Every absolute path in it is cut to its file's name. `known` paths help with folders whose names have spaces."""
    folders = {_home(), *(folder for path in known if Path(path).is_absolute() for folder in Path(path).parents)}
    for folder in sorted((str(each) for each in folders if " " in str(each)), key=len, reverse=True):
        message = message.replace(folder + os.sep, folder.replace(" ", "_") + os.sep)
    return _FOLDERS.sub("", _QUOTED_FOLDERS.sub("", message))


def _home() -> Path:
    try:
        return Path.home()
    except RuntimeError:  # a service's user may have none
        return Path()
