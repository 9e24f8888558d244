"""What a bundle leaves out: files that WaveDesk never loads, the libraries that only those need, and debug symbols."""

import pkgutil
import re
import shutil
import struct
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from importlib import util
from pathlib import Path

Entry = tuple[str, str, str]  # as PyInstaller lists a file: its place in the bundle, its source and its kind

# No format that WaveDesk reads or writes can hold these, and imagecodecs loads each codec only when it is called.
_CODECS = "bcn blosc blosc2 lzfse lzham lzo meshopt pcodec pglz zopfli"
_ASTRONOMY = "convolution coordinates cosmology io.votable modeling samp timeseries visualization wcs"
# These are for terminals, other toolkits and Python's own upkeep, or would bring a library under the GPL.
_STANDARD = (
    "_curses _curses_panel _dbm _gdbm _tkinter antigravity curses distutils ensurepip idlelib lib2to3 nis pydoc_data "
    "readline this tkinter turtle turtledemo venv"
)
UNUSED_MODULES = (
    *(f"imagecodecs._{name}" for name in _CODECS.split()),
    *(f"astropy.{name}" for name in _ASTRONOMY.split()),
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick")),
    *_STANDARD.split(),
    "mypy",
    "setuptools",
)
_NOT_FOR_PLUGINS = {"__main__", "_pyinstaller", "conftest", "distutils", "f2py", "test", "tests"}
_UNUSED_FILES = re.compile(
    r"""
    PySide6/(Qt/)?(
        translations/  # the window is in English
        | plugins/(
            platformthemes/libqgtk3  # the desktop's own file dialogs still come through its portal
            | egldeviceintegrations/ | generic/  # these and the next are for devices with no desktop
            | platforms/libq(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc)
        )
    )
    | astropy_iers_data/data/  # the Earth's rotation
    | astropy/(ASTRONOMY)/
    """.replace("ASTRONOMY", _ASTRONOMY.replace(".", "/").replace(" ", "|")),
    re.VERBOSE,
)
_LOAD = 1  # the kind of an ELF segment that is mapped into memory


def for_plugins() -> Iterator[str]:
    """The rest of NumPy and of the standard library, which a plugin may import though WaveDesk does not."""
    for name in sorted({"numpy", *sys.stdlib_module_names} - {*UNUSED_MODULES}):
        if found := util.find_spec(name):
            yield name
            yield from _modules_in(name, list(found.submodule_search_locations or ()))


def _modules_in(package: str, folders: list[str]) -> Iterator[str]:
    for module in pkgutil.iter_modules(folders):
        if module.name not in _NOT_FOR_PLUGINS:
            yield (name := f"{package}.{module.name}")
            if module.ispkg:
                yield from _modules_in(name, [str(Path(folder, module.name)) for folder in folders])


def without_unused(entries: Iterable[Entry], needs: Callable[[str], set[str]]) -> list[Entry]:
    """`needs` gives the names of the libraries that a file is linked to, directly or not."""
    entries = list(entries)
    unused = {entry for entry in entries if _UNUSED_FILES.match(Path(entry[0]).as_posix())}
    binaries = {entry: needs(entry[1]) for entry in entries if entry[2] in ("BINARY", "EXTENSION")}
    orphans = set[str]().union(*(binaries.get(entry, ()) for entry in unused))
    while wanted := orphans & {
        name
        for entry, names in binaries.items()
        if entry not in unused and _name(entry) not in orphans
        for name in names
    }:
        orphans -= wanted
    return [entry for entry in entries if entry not in unused and _name(entry) not in orphans]


def _name(entry: Entry) -> str:
    return Path(entry[0]).name


def strip(library: Path) -> None:
    """`strip` can misplace the segments of a library that was patched for its wheel. Such a one is left as it was."""
    stripped = library.with_name(f"{library.name}.stripped")
    done = subprocess.run(["strip", "--strip-unneeded", "-o", stripped, library], capture_output=True)
    if done.returncode == 0 and loaded(stripped) == loaded(library):
        shutil.copymode(library, stripped)
        stripped.replace(library)
    stripped.unlink(missing_ok=True)


def loaded(library: Path) -> list[tuple[object, ...]]:
    """All that the loader takes from a 64-bit ELF file, but for the headers, which say where in the file it lies."""
    data = bytearray(library.read_bytes())
    (start,), (size, count) = struct.unpack_from("<Q", data, 32), struct.unpack_from("<HH", data, 54)
    segments = [struct.unpack_from("<IIQQQQQQ", data, start + size * index) for index in range(count)]
    data[:64], data[start : start + size * count] = bytes(64), bytes(size * count)
    return [
        (flags, address, in_memory, (address - offset) % max(alignment, 1), data[offset : offset + in_file])
        for kind, flags, offset, address, _, in_file, in_memory, alignment in segments
        if kind == _LOAD
    ]
