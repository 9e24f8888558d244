"""Meeting a plugin's requirements: with WaveDesk's own libraries where it has them, and otherwise with copies."""

import contextlib
import importlib
import platform
import shutil
from collections.abc import Iterable, Iterator
from importlib import metadata, util
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import InvalidSpecifier, SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import InvalidVersion

from wavedesk.host.discovery import installed
from wavedesk.host.discovery.catalogue import DISTRIBUTION
from wavedesk.host.installing import pip
from wavedesk.host.installing.stage import Stage
from wavedesk.model.errors import Error

OUR_NAMES = (DISTRIBUTION, "wavedesk")  # on PyPI the second is another project's, but a plugin can only mean us
# The bundle's libraries that are imported by another name.
_MODULES = {
    "openexr": "OpenEXR",
    "pillow": "PIL",
    "pyside6": "PySide6",
    "pyside6-essentials": "PySide6",
    "pywavelets": "pywt",
    "pyyaml": "yaml",
    "markdown-it-py": "markdown_it",
}


def distribution_in(folder: Path) -> metadata.Distribution | None:
    return next((each for each in metadata.distributions(path=[str(folder)]) if each.metadata.json.get("name")), None)


def provide(plugin: metadata.Distribution, stage: Stage, others: Iterable[installed.Installation]) -> None:
    """One process loads every plugin, so a library that `others` hold is copied from them, in the same version."""
    _check_python(plugin)
    shared: dict[str, tuple[str, metadata.Distribution]] = {
        canonicalize_name(each.name): (other.name, each)
        for other in others
        for each in metadata.distributions(path=list(map(str, other.import_path)))
    }
    fetched: dict[str, Path] = {}
    asked: dict[str, SpecifierSet] = {}
    waiting, seen = list(_needs(plugin, {""})), set[str]()
    for need in waiting:
        name = canonicalize_name(need.name)
        if str(need) in seen:
            continue
        seen.add(str(need))
        if name == canonicalize_name(plugin.name):
            waiting += _needs(plugin, need.extras)
        elif (version := _our_version(name)) is not None:
            if name != "wavedesk":
                _check_version(need, version, "WaveDesk")
            with contextlib.suppress(metadata.PackageNotFoundError):
                waiting += _extras(metadata.distribution(DISTRIBUTION if name in OUR_NAMES else name), need.extras)
        else:
            asked[name] = asked.get(name, SpecifierSet()) & need.specifier
            held = distribution_in(fetched[name]) if name in fetched else None
            if name in shared:
                owner, held = shared[name]
                _check_version(need, held.version, f"the plugin {owner}")
                fetched[name] = _copy(held, stage)
            elif held is None or not _allows(need.specifier, held.version):
                if not pip.installer():
                    raise Error(f"It needs {need.name}{need.specifier}, which WaveDesk lacks. {pip.lack()}")
                fetched[name] = pip.fetch(f"{name} @ {need.url}" if need.url else f"{name}{asked[name]}", stage)
                held = distribution_in(fetched[name])
            waiting += _needs(held, {"", *need.extras}) if held else []
    for folder in fetched.values():
        shutil.copytree(folder, stage.folder / installed.LIBRARIES, dirs_exist_ok=True, copy_function=shutil.move)


def _needs(package: metadata.Distribution, extras: set[str]) -> Iterator[Requirement]:
    for line in package.requires or ():
        try:
            need = Requirement(line)
        except InvalidRequirement:
            raise Error(f"{package.name} has a requirement that cannot be read: {line}. Tell its author.") from None
        if need.marker is None or any(need.marker.evaluate({"extra": extra}) for extra in extras):
            yield need


def _extras(package: metadata.Distribution, extras: set[str]) -> list[Requirement]:
    """What these add to a package whose other needs are met."""
    met = set(map(str, _needs(package, {""})))
    return [need for need in _needs(package, extras) if str(need) not in met]


def _our_version(name: str) -> str | None:
    """None if we lack it, and "" if its version is unknown. The bundle has most libraries without their metadata."""
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(DISTRIBUTION if name in OUR_NAMES else name)
    if name in OUR_NAMES:
        return ""
    with contextlib.suppress(ImportError, ValueError):
        if pip.is_bundle() and util.find_spec(module := _MODULES.get(name, name.replace("-", "_"))):
            return str(getattr(importlib.import_module(module), "__version__", ""))
    return None


def _allows(versions: SpecifierSet, version: str) -> bool:
    with contextlib.suppress(InvalidVersion):
        return not version or versions.contains(version, prereleases=True)
    return True


def _check_version(need: Requirement, version: str, owner: str) -> None:
    if not _allows(need.specifier, version):
        raise Error(
            f"It needs {need.name}{need.specifier}, but {owner} has version {version}, and only one can be loaded. "
            "Look for a version of the plugin that accepts it."
        )


def _check_python(plugin: metadata.Distribution) -> None:
    wanted = str(plugin.metadata.json.get("requires_python", ""))
    with contextlib.suppress(InvalidSpecifier):
        if not _allows(SpecifierSet(wanted), platform.python_version()):
            raise Error(f"It needs Python {wanted}, but WaveDesk runs on {platform.python_version()}.")


def _copy(package: metadata.Distribution, stage: Stage) -> Path:
    """So that removing one plugin never breaks another."""
    target = stage.scratch / f"shared-{canonicalize_name(package.name)}"
    target.mkdir(exist_ok=True)
    for file in package.files or ():
        if ".." not in file.parts and not file.is_absolute() and (held := Path(str(file.locate()))).is_file():
            stage.copy(held, target / file)
    return target
