"""Bringing a plugin's own code to the stage, from each kind of source."""

import contextlib
import re
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

from wavedesk.host.discovery import helpers, sources
from wavedesk.host.discovery.hookspecs import PROJECT
from wavedesk.host.discovery.installed import Installation
from wavedesk.host.installing import libraries, pip, wheels
from wavedesk.host.installing.projects import Project
from wavedesk.host.installing.stage import Stage
from wavedesk.model.errors import Error

SUFFIXES = (".py", ".toml", ".whl")
_ARCHIVES = (".tar.gz", ".zip")
_NO_ENTRY_POINT = f'It is not a WaveDesk plugin, as it has no entry point in the group "{PROJECT}".'
_ITSELF = "That is not a plugin. The names wavedesk and wavedesk-app are kept for WaveDesk itself."


def located(source: str) -> Path | str:
    """A file or folder, or else words for pip. It runs nothing."""
    if not source.strip():
        raise Error("Name a file, a folder or a package.")
    with contextlib.suppress(OSError, RuntimeError, ValueError):
        if (path := Path(source).expanduser()).exists():
            path = path.resolve()
            return path.parent if path.name in sources.SIGNS_OF_A_PACKAGE else path
    if "://" not in source and "@" not in source:
        if source.lower().endswith(SUFFIXES + _ARCHIVES) or source[0] in ".~" or {"/", "\\"} & set(source):
            raise Error("There is no such file or folder.")
        try:
            name = Requirement(source).name
        except InvalidRequirement:
            raise Error("There is no such file or folder, and it is not the name of a package.") from None
        if canonicalize_name(name) in libraries.OUR_NAMES:
            raise Error(_ITSELF)
    if not pip.installer():
        raise Error(f"There is no such file or folder, and only pip could fetch it. {pip.lack()}")
    return source


def declares_plugin(folder: Path) -> bool:
    with contextlib.suppress(Error, OSError):
        return bool(Project(folder).entry_points)
    return False


def holds_plugin(folder: Path) -> bool:
    """Judged from its text alone."""
    with contextlib.suppress(OSError):
        return any((folder / name).exists() for name in sources.SIGNS_OF_A_PACKAGE) or bool(_plugin_files(folder))
    return False


def gather(source: Path | str, stage: Stage) -> Installation:
    if isinstance(source, str) or (source.is_file() and source.name.lower().endswith(_ARCHIVES)):
        return _by_pip(str(source), stage)
    if source.is_dir():
        return _folder(source, stage)
    if source.suffix.lower() == ".whl":
        wheels.unpack(source, stage)
        return _distribution(stage)
    if source.suffix not in SUFFIXES:
        raise Error("A plugin is a .py file, a .toml file, a wheel or a folder.")
    for each in (source, *helpers.helpers_of([source]), *_programs_beside(source)):
        stage.copy(each, stage.code / each.relative_to(source.parent))
    return Installation(_plain(source.stem), files=[source.name])


def _folder(folder: Path, stage: Stage) -> Installation:
    if (project := Project(folder)).exists():
        if project.lacks_entry_point():
            raise Error(_NO_ENTRY_POINT)
        if project.needs_building() and (pip.installer() or not project.can_be_copied()):
            return _by_pip(str(folder), stage)
        project.copy(stage)
        return _distribution(stage)
    if (folder / "__init__.py").is_file():
        module = re.sub(r"\W", "_", folder.name)
        stage.copy(folder, stage.code / module)
        return Installation(_plain(folder.name), entry_points={_plain(folder.name): module})
    if not (files := _plugin_files(folder)):
        raise Error("It holds no plugin: no pyproject.toml, no Python file with a hook, and no program's TOML file.")
    stage.copy(folder, stage.code)
    return Installation(_plain(folder.name), files=[file.name for file in files])


def _by_pip(wanted: str, stage: Stage) -> Installation:
    if not pip.installer():
        raise Error(f"It has to be built by pip. {pip.lack()}")
    fetched = pip.fetch(wanted, stage)
    stage.code.rmdir()
    fetched.rename(stage.code)
    return _distribution(stage)


def _distribution(stage: Stage) -> Installation:
    try:
        package: metadata.Distribution | None = libraries.distribution_in(stage.code)
        points = {point.name: point.value for point in package.entry_points.select(group=PROJECT)} if package else {}
    except (ValueError, TypeError):
        raise Error("Its metadata is damaged. Get a new copy.") from None
    if package and canonicalize_name(package.name) in libraries.OUR_NAMES:
        raise Error(_ITSELF)
    if not (package and points):
        raise Error(_NO_ENTRY_POINT)
    return Installation(_plain(package.name), str(package.metadata.json.get("version", "")), points)


def _plugin_files(folder: Path) -> list[Path]:
    """A folder may also hold scripts and settings, which must not be run."""
    return [file for file in sources.plugins_in(folder) if helpers.has_hooks(file) or "encode" in _recipe(file)]


def _recipe(file: Path) -> dict[str, object]:
    with contextlib.suppress(ValueError, OSError):
        return tomllib.loads(file.read_text("utf-8-sig")) if file.suffix == ".toml" else {}
    return {}


def _programs_beside(file: Path) -> list[Path]:
    """Those that a TOML file names by a path from its own folder."""
    commands = (words for key in ("encode", "decode") if isinstance(words := _recipe(file).get(key), list) and words)
    paths = (program for words in commands if Path(program := str(words[0])).name != program)
    named = [Path(path) for path in paths if not (Path(path).anchor or path.startswith("~"))]
    if outside := [path for path in named if ".." in path.parts]:
        raise Error(f"It runs {outside[0]}, which is outside its folder. Give that program's full path.")
    return [each for path in named for end in ("", ".exe") if (each := file.parent / f"{path}{end}").is_file()]


def _plain(name: str) -> str:
    """As a file's name, on any system."""
    return re.sub(r"[\W_]+", "-", name.lower()).strip("-")[:80].rstrip("-") or "plugin"
