"""Keeping a bundle's libraries from the programs that it starts.

PyInstaller points the search for libraries at the bundle, and a child inherits that: a system's encoder or browser
would load our copies, and may crash. The loader has read those variables by the time Python runs, so each of our
processes drops them as it starts. That covers whatever Qt or a plugin starts too.
"""

import ctypes
import os
import re
import sys
from collections.abc import Collection
from pathlib import Path

_SEARCH_PATHS = re.compile(r"PATH|LIBPATH|(LD|DYLD|QT|QML2?)_\w*PATH")
# Without these, a worker starts as a fresh copy of the bundle, and finds its libraries for itself.
_BOOTLOADERS = re.compile(r"_PYI_\w+|(LIBPATH|(LD|DYLD)_\w*PATH)_ORIG")

_shed: dict[str, list[str]] = {}


def shed_environment(keeping: Collection[str] = ()) -> None:
    """Call it before any thread starts. What the user has put in these variables stays."""
    if not (getattr(sys, "frozen", False) and (home := getattr(sys, "_MEIPASS", ""))):
        return
    root = Path(home).parent if Path(home).match("Contents/Frameworks") else Path(home)
    for name, value in list(os.environ.items()):
        if _BOOTLOADERS.fullmatch(name):
            del os.environ[name]
        elif _SEARCH_PATHS.fullmatch(name) and name not in keeping:
            folders = value.split(os.pathsep)
            if ours := [folder for folder in folders if Path(folder).is_relative_to(root)]:
                _shed[name] = ours
                os.environ[name] = os.pathsep.join(folder for folder in folders if folder not in ours)
                if not os.environ[name]:
                    del os.environ[name]
    if sys.platform == "win32":
        for folder in filter(os.path.isdir, [home, *shed_from("PATH")]):
            os.add_dll_directory(folder)  # which no child inherits
        ctypes.windll.kernel32.SetDllDirectoryW(None)


def shed_from(variable: str) -> list[str]:
    """The bundle's folders that it named."""
    return _shed.get(variable, [])
