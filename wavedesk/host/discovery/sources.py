"""Where plugins come from: entry points, what the user has installed, and files in folders that the user has named.

Nothing is ever loaded from the working directory or from beside an opened file.
"""

import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import metadata, util
from pathlib import Path

from wavedesk.host.discovery import file_modules, helpers, installed
from wavedesk.host.discovery.catalogue import DISABLED, DISTRIBUTION
from wavedesk.host.discovery.hookspecs import PROJECT
from wavedesk.host.discovery.installed import Installation
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import Error, FileError
from wavedesk.model.machine import config_folder

_RENAMED = {f"{DISTRIBUTION}:greedy": f"{DISTRIBUTION}:any-wavelet"}  # as releases stored them
_ARCHIVES = (".whl", ".zip", ".tar.gz")
SIGNS_OF_A_PACKAGE = ("__init__.py", "pyproject.toml", "setup.py")


@dataclass(frozen=True)
class Source:
    """A plugin that has been found but not yet imported. `origin` is its distribution, its file if it has no
    `module`, or its record if it belongs to an `installation`. One with a `problem` cannot be loaded.
    `former` names what it offered when it was installed or turned off.
    """

    name: str
    origin: str
    version: str
    load: Callable[[], object]
    module: str = ""
    installation: str = ""
    place: Path | None = None
    problem: str = ""
    former: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return f"{self.origin}:{self.name}"

    @property
    def is_built_in(self) -> bool:
        return self.origin == DISTRIBUTION

    def files(self) -> list[Path]:
        """Its own source, unless it is built in. Nothing is imported to find it."""
        with contextlib.suppress(ImportError, ValueError, OSError):
            if self.place or not self.module:
                own = [self.place, *helpers.helpers_of([self.place])] if self.place else []
                return list(
                    dict.fromkeys([Path(self.origin), *(f for each in own for f in helpers.python_files(each))])
                )
            if not self.is_built_in and (spec := util.find_spec(self.module.partition(".")[0])):
                folders = map(Path, spec.submodule_search_locations or ())
                return [file for each in folders for file in helpers.python_files(each)] or [Path(spec.origin or "?")]
        return []


def plugin_folder() -> Path:
    return config_folder() / "plugins"


def find_sources(on_trial: Installation | None = None) -> list[Source]:
    """Ours come first, so that no other plugin can take a built-in solver's name.

    One that is `on_trial` comes last, and stands in for the version that it would replace.
    """
    found = []
    for point in metadata.entry_points(group=PROJECT):
        if point.dist and Path(str(point.dist.locate_file(""))).is_relative_to(installed.store()):
            continue  # an installed plugin is on the import path once it has loaded
        about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
        found.append(Source(point.name, about["Name"], about["Version"], point.load, point.module))
    found.sort(key=lambda source: (not source.is_built_in, source.name))
    for record in installed.records():
        if not (on_trial and on_trial.name == record.stem):
            try:
                found += _sources_of(Installation.read(record), str(record))
            except Error as error:
                found.append(Source(record.stem, str(record), "", object, installation=record.stem, problem=str(error)))
    found += map(_loose_source, loose_files())
    off = disabled_offers()
    claimed = {name for names in off.values() for name in names}  # an installation's offers are those of all its files
    found = [replace(each, former=(*off.get(each.key, ()), *sorted({*each.former} - claimed))) for each in found]
    return found + list(_sources_of(on_trial, on_trial.folder) if on_trial else ())


def _sources_of(plugin: Installation, origin: str) -> Iterator[Source]:
    problem = ""
    if plugin.python not in ("", installed.python_version()):
        problem = (
            f"It was compiled for Python {plugin.python}, and WaveDesk now runs on {installed.python_version()}. "
            f"Install it again. It came from {plugin.source}."
        )
    elif not plugin.code.is_dir():
        problem = f"Its files are gone. Install it again, or remove it. It came from {plugin.source}."
    source = functools.partial(
        Source,
        origin=origin,
        version=plugin.version,
        installation=plugin.name,
        problem=problem,
        former=tuple(plugin.offers),
    )
    for name, target in plugin.entry_points.items():
        point, module = metadata.EntryPoint(name, target, PROJECT), target.partition(":")[0].strip()
        place = helpers.module_in(plugin.code, module.partition(".")[0])
        yield source(name, load=functools.partial(_import, plugin, point), module=module, place=place)
    for file in (plugin.code / name for name in plugin.files):
        yield source(file.stem, load=functools.partial(_run_file, file), place=file)


def _import(plugin: Installation, point: metadata.EntryPoint) -> object:
    """Its folders come last, so that WaveDesk's own libraries always win."""
    sys.path += [folder for folder in map(str, plugin.import_path) if folder not in sys.path]
    return point.load()


def _loose_source(file: Path) -> Source:
    if file.is_dir() or file.name.endswith(_ARCHIVES):
        problem = (
            "A package does not load from this folder. Install it with Help > Plugins, or with "
            f'wavedesk plugin install "{file}", and then move it out of the folder.'
        )
        return Source(file.name, str(file), "", object, problem=problem)
    return Source(file.stem, str(file), "", functools.partial(_run_file, file), place=file)


def disabled() -> dict[str, str]:
    """The keys of the plugins that the user has turned off, each with the reason to show."""
    return dict.fromkeys(disabled_offers(), DISABLED)


def disabled_offers() -> dict[str, list[str]]:
    """By the same keys, what each offered when it was turned off. That cannot be learnt without running it."""
    found: dict[str, list[str]] = {}
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads(_choices().read_bytes())
        found = {_RENAMED.get(key, key): [] for key in map(str, stored["disabled"])}
        found |= {key: list(map(str, stored["solvers"][key])) for key in found if key in stored["solvers"]}
    return found


def set_enabled(key: str, enabled: bool, offers: Iterable[str] = ()) -> None:
    off = disabled_offers()
    if enabled:
        off.pop(key, None)
    else:
        off.setdefault(key, list(offers))
    try:
        _choices().parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot create {_choices().parent}. Set WAVEDESK_HOME to a folder of your own.") from error
    write_file(_choices(), json.dumps({"version": 1, "disabled": sorted(off), "solvers": off}, indent=2).encode())


def _choices() -> Path:
    return config_folder() / "plugins.json"


def loose_files() -> list[Path]:
    """Without their helpers, and with any package that was put in the plugin folder by mistake."""
    # An empty entry would mean the working directory to a shell. Here it means nothing.
    named = filter(None, os.environ.get("WAVEDESK_PLUGIN_PATH", "").split(os.pathsep))
    files: list[Path] = []
    for place in (plugin_folder(), *(Path(name).expanduser() for name in named)):
        with contextlib.suppress(OSError):
            files += [place] if place.is_file() else plugins_in(place, with_packages=place == plugin_folder())
    return list(dict.fromkeys(file.resolve() for file in files))


def files_to_watch() -> list[Path]:
    """A new one among them is a new plugin, or a helper that one lacked."""
    return installed.records() + [file for each in loose_files() for file in _loose_source(each).files()]


def plugins_in(folder: Path, with_packages: bool = False) -> list[Path]:
    inside = sorted(file for file in folder.glob("*") if file.name[0] not in "._" and file.name != "pyproject.toml")
    files = [file for file in inside if file.suffix in (".py", ".toml") or (with_packages and _is_package(file))]
    with_hooks = list(filter(helpers.has_hooks, files))
    used = helpers.helpers_of(with_hooks)
    return [file for file in files if file not in used]


def _is_package(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_dir():
            return any(file.name in SIGNS_OF_A_PACKAGE or helpers.has_hooks(file) for file in path.iterdir())
    return path.name.endswith(_ARCHIVES)


def _run_file(file: Path) -> object:
    if file.suffix == ".toml":
        from wavedesk.host.discovery.program import Program

        return Program(file)
    return file_modules.run(file)
