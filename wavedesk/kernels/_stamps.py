"""Where a kernel's code is kept: in a folder named after all the source that could have gone into it.

Numba looks only at the kernel's own file, but it also compiles in constants and helpers from any other.
"""

import contextlib
import functools
import os
import platform
import shutil
import sys
import tempfile
import time
import types
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs

_HOST = "wavedesk"
# The import contracts let no kernel reach any other part of the host.
_HOST_LAYERS = ("coding", "imaging", "kernels", "model", "search", "wavelets")
_COMPILED = ("CPUDispatcher", "_Intrinsic")
_KEPT_VERSIONS, _KEPT_DAYS = 3, 60
_IN_USE = 3600  # seconds since a folder was last opened, within which another process may still want it


def folder_for(function: Callable[..., Any]) -> Path | None:
    """None if there is nowhere to write: compiling in every process beats loading machine code from a shared folder."""
    return _folder(*_origins(function))


def of_sources(function: Callable[..., Any]) -> list[int]:
    """Changes with any source that could have gone into a kernel, but not with its place or its date."""
    return list(map(_checksum, _origins(function)[1]))


def of_host() -> str:
    """Changes with the host's source, and with whatever else makes the same source compile differently."""
    setting = (_checksum(_HOST), _compiler(), np.__version__, sys.platform, platform.machine())
    return f"{zlib.crc32(repr(setting).encode()):08x}"


def _origins(function: Callable[..., Any]) -> tuple[str, tuple[str, ...]]:
    """A kernel's own package, and all that it draws on."""
    own = _package(function.__module__) or function.__code__.co_filename
    return own, tuple(sorted({own, _HOST, *_packages_used(function.__globals__)}))


def _compiler() -> tuple[object, ...]:
    # Code built without bounds checks must not be served to a run that asks for them.
    return numba.__version__, sys.version_info[:2], numba.config.BOUNDSCHECK


@functools.cache
def _folder(own: str, packages: tuple[str, ...]) -> Path | None:
    if (root := _root()) is None:
        return None
    setting = (_sources(own)[:1], packages, *_compiler())
    family = f"{Path(own).stem}-{zlib.crc32(repr(setting).encode()):08x}"
    folder = root / f"{family}-{zlib.crc32(repr(list(map(_checksum, packages))).encode()):08x}"
    with contextlib.suppress(OSError):
        is_new = not folder.exists()
        folder.mkdir(exist_ok=True)
        os.utime(folder)
        if is_new:
            _prune(root, family)
    return folder


@functools.cache
def _root() -> Path | None:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, _HOST) if chosen else platformdirs.user_cache_path(_HOST) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


def _prune(root: Path, family: str) -> None:
    """Remove all but the last few versions of this package's code, and any other that has long gone unused."""
    ages = {folder: time.time() - folder.stat().st_mtime for folder in root.iterdir() if folder.is_dir()}
    versions = sorted((folder for folder in ages if folder.name.startswith(family)), key=lambda folder: ages[folder])
    for folder, age in ages.items():
        if age > _KEPT_DAYS * 86400 or (folder in versions[_KEPT_VERSIONS:] and age > _IN_USE):
            shutil.rmtree(folder, ignore_errors=True)


def _package(module: str | None) -> str:
    """The top package of an imported module, or "" if it has no source."""
    name = (module or "").partition(".")[0]
    return name if getattr(sys.modules.get(name), "__file__", None) else ""


def _packages_used(names: dict[str, Any]) -> set[str]:
    """Those that a module takes helpers or kernels from, and any that lie beside it, as loose modules do."""
    found, folder = set(), Path(names.get("__file__") or ".").parent
    for value in list(names.values()):
        if isinstance(value, types.ModuleType):
            is_beside = Path(vars(value).get("__file__") or "/").parent == folder and folder.name != "site-packages"
            if is_beside or any(map(_is_compiled, list(vars(value).values()))):
                found.add(_package(value.__name__))
        elif _is_compiled(value):
            found.add(_package(getattr(value, "__module__", None)))
    return found - {"", "numba"}


def _is_compiled(value: object) -> bool:
    return type(value).__name__ in _COMPILED or (isinstance(value, types.FunctionType) and "py_func" in vars(value))


@functools.cache
def _sources(package: str) -> tuple[Path, ...]:
    """Of a package, a lone module, or a file."""
    start = Path(getattr(sys.modules.get(package), "__file__", None) or package)
    if start.name != "__init__.py":
        return (start,)
    folders = [start.parent / layer for layer in _HOST_LAYERS] if package == _HOST else [start.parent]
    return start, *sorted(file for folder in folders for file in folder.rglob("*.py"))


@functools.cache
def _checksum(package: str) -> int:
    files = _sources(package)[package == _HOST :]
    return functools.reduce(lambda total, file: zlib.crc32(file.read_bytes(), total), filter(Path.is_file, files), 0)
