"""Where plugins come from: entry points, and Python or TOML files in folders that the user has named.

Nothing is ever loaded from the working directory or from beside an opened file.
"""

import contextlib
import functools
import itertools
import json
import os
import sys
import types
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata, util
from pathlib import Path

from wavedesk.host.discovery.catalogue import DISABLED, DISTRIBUTION
from wavedesk.host.discovery.hookspecs import PROJECT
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import FileError
from wavedesk.model.machine import config_folder

_RENAMED = {f"{DISTRIBUTION}:greedy": f"{DISTRIBUTION}:any-wavelet"}  # as releases stored them
_MOST_WATCHED = 300


@dataclass(frozen=True)
class Source:
    """A plugin that has been found but not yet imported. `origin` is its distribution, or its file if it has no
    `module`.
    """

    name: str
    origin: str
    version: str
    load: Callable[[], object]
    module: str = ""

    @property
    def key(self) -> str:
        return f"{self.origin}:{self.name}"

    @property
    def is_built_in(self) -> bool:
        return self.origin == DISTRIBUTION

    def files(self) -> list[Path]:
        """Its own source, unless it is built in. Nothing is imported to find it."""
        if not self.module:
            return [Path(self.origin)]
        with contextlib.suppress(ImportError, ValueError, OSError):
            if not self.is_built_in and (spec := util.find_spec(self.module.partition(".")[0])):
                inside = (
                    file for folder in spec.submodule_search_locations or () for file in Path(folder).rglob("*.py")
                )
                return list(itertools.islice(inside, _MOST_WATCHED)) or [Path(spec.origin or "?")]
        return []


def stamp(file: Path | str) -> int:
    """When a file was last changed, or 0 if it is not there."""
    with contextlib.suppress(OSError):
        return Path(file).stat().st_mtime_ns
    return 0


def plugin_folder() -> Path:
    return config_folder() / "plugins"


def find_sources() -> list[Source]:
    """Ours come first, so that no other plugin can take a built-in solver's name."""
    installed = []
    for point in metadata.entry_points(group=PROJECT):
        about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
        installed.append(Source(point.name, about["Name"], about["Version"], point.load, point.module))
    installed.sort(key=lambda source: (not source.is_built_in, source.name))
    return installed + [Source(file.stem, str(file), "", functools.partial(_run_file, file)) for file in loose_files()]


def disabled() -> dict[str, str]:
    """The keys of the plugins that the user has turned off, each with the reason to show."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        return {_RENAMED.get(key, key): DISABLED for key in map(str, json.loads(_choices().read_bytes())["disabled"])}
    return {}


def set_enabled(key: str, enabled: bool) -> None:
    keys = disabled().keys() - {key} if enabled else disabled().keys() | {key}
    try:
        _choices().parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot create {_choices().parent}. Set WAVEDESK_HOME to a folder of your own.") from error
    write_file(_choices(), json.dumps({"version": 1, "disabled": sorted(keys)}, indent=2).encode())


def _choices() -> Path:
    return config_folder() / "plugins.json"


def loose_files() -> list[Path]:
    # An empty entry would mean the working directory to a shell. Here it means nothing.
    named = filter(None, os.environ.get("WAVEDESK_PLUGIN_PATH", "").split(os.pathsep))
    files: list[Path] = []
    for place in (plugin_folder(), *(Path(name).expanduser() for name in named)):
        with contextlib.suppress(OSError):
            inside = (file for file in place.glob("*") if file.suffix in (".py", ".toml") and file.name[0] not in "._")
            files += [place] if place.is_file() else sorted(file for file in inside if file.name != "pyproject.toml")
    return list(dict.fromkeys(file.resolve() for file in files))


def _run_file(file: Path) -> object:
    """Compiled afresh: Python's cache can miss an edit made within a second, and would write beside the file."""
    if file.suffix == ".toml":
        from wavedesk.host.discovery.program import Program

        return Program(file)
    module = types.ModuleType(f"wavedesk_file_{zlib.crc32(bytes(file)):08x}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # pydantic and dataclasses look a class's module up there
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module
