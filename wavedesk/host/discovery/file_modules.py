"""Running a plugin's file, and the helpers that it imports from beside it.

Its folder never joins the import path. Each file is named after its whole path, and has an `import` of its own that
looks beside it last. So two plugins may each have a `helpers.py`, and a `numpy.py` there harms nobody.
"""

import builtins
import functools
import importlib
import os
import sys
import types
import zlib
from collections.abc import Sequence
from importlib import machinery, util
from pathlib import Path
from typing import Any

from wavedesk.host.discovery.helpers import helpers_of, is_taken, module_in

_places: dict[str, Path] = {}


def run(file: Path) -> types.ModuleType:
    """Afresh, even if it has run before."""
    name = _name_for(file)
    sys.modules.pop(name, None)
    return importlib.import_module(name)


def _name_for(place: Path) -> str:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    _places[name := f"wavedesk_file_{zlib.crc32(os.fsencode(place)):08x}"] = place
    return name


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> machinery.ModuleSpec | None:
        top, *inner = name.split(".")
        if top not in _places:
            return None
        place = module_in(_places[top].joinpath(*inner[:-1]), inner[-1]) if inner else _places[top]
        if place is None:
            return None
        file = place / "__init__.py" if place.is_dir() else place
        if place.is_dir() and not file.is_file():
            spec = machinery.ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(place)]
            return spec
        return util.spec_from_file_location(name, file, loader=_Loader(name, str(file)))


class _Loader(machinery.SourceFileLoader):
    def exec_module(self, module: types.ModuleType) -> None:
        """Compiled afresh: Python's cache can miss an edit made within a second, and would write beside the file."""
        folder = _places[self.name.partition(".")[0]].parent
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": functools.partial(_import, folder)}
        exec(compile(self.get_data(self.path), self.path, "exec"), vars(module))


def _import(
    folder: Path,
    name: str,
    globals: dict[str, Any] | None = None,
    locals: dict[str, Any] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> object:
    """Stands in for `__import__`, whose arguments these are."""
    names = {} if globals is None else globals
    if level == 1 and not names.get("__package__"):  # `from . import helpers`, in a file that is in no package
        if not name:
            return types.SimpleNamespace(**{each: _helper(folder, each, names, ()) for each in fromlist or ()})
        return _helper(folder, name, names, fromlist)
    top = name.partition(".")[0]
    if level or is_taken(top, folder) or not module_in(folder, top):
        return builtins.__import__(name, globals, locals, fromlist or (), level)
    return _helper(folder, name, names, fromlist)


def _helper(folder: Path, name: str, importer: dict[str, Any], fromlist: Sequence[str] | None) -> object:
    top, dot, inner = name.partition(".")
    if (place := module_in(folder, top)) is None:
        raise ModuleNotFoundError(f"No module named {top!r}", name=top)
    module = builtins.__import__(_name_for(place) + dot + inner, fromlist=fromlist or ())
    if _name_for(place) not in importer:
        _note_use(importer, place)
    return module


def _note_use(importer: dict[str, Any], helper: Path) -> None:
    """A kernel's cache follows those modules among its globals that lie beside it, and `from helpers import STEP`
    would leave none there. So each helper leaves a module that has only its name.
    """
    for place in (helper, *helpers_of([helper])):
        token = importer[_name_for(place)] = types.ModuleType(_name_for(place))
        token.__file__ = importer.get("__file__")
