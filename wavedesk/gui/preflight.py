"""Checks that come before Qt, which aborts the process where a Linux lacks its libraries or a screen.

Run as a module, by `packaging/launch.py`, it also installs what is missing if it is permitted to.
"""

import ctypes
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from wavedesk.model.errors import Error

# Each library's package under apt-get, pacman, and then any manager that installs by library name.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}


def check(needs_screen: bool) -> None:
    """Raise, with the remedy, if Qt could not start. Where no screen is needed and none exists, draw off screen."""
    if sys.platform != "linux":
        return
    if not _platform():
        if needs_screen:
            raise Error(
                "There is no display to open the window on. Start it from a desktop, or use "
                "`wavedesk --screenshot FILE` or `wavedesk compare`."
            )
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if missing := missing_libraries():
        raise Error(remedy(missing))


def missing_libraries() -> list[str]:
    return [name for name in (*_ALWAYS, *(_FOR_X11 if _platform() == "xcb" else ())) if not _loads(name)]


def install_commands(missing: list[str]) -> list[list[str]]:
    """What root would run to install these libraries, or nothing on an unknown distribution."""
    packages = [(_ALWAYS | _FOR_X11)[name] for name in missing]
    if shutil.which("apt-get"):
        return [["apt-get", "update"], ["apt-get", "install", "-y", *sorted({names[0] for names in packages})]]
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", "--noconfirm", *sorted({names[1] for names in packages})]]
    manager = next(filter(shutil.which, ("dnf", "zypper")), None)
    return [[manager, "install", "-y", *(f"{name}()(64bit)" for name in missing)]] if manager else []


def remedy(missing: list[str]) -> str:
    line = " && ".join(f"sudo {shlex.join(command)}" for command in install_commands(missing))
    how = f"Install them with:\n  {line}" if line else "Install them with your package manager."
    return f"The window needs system libraries that are missing ({', '.join(missing)}). {how}"


def _platform() -> str:
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen.partition(";")[0].partition(":")[0]
    return "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb" if os.environ.get("DISPLAY") else ""


def _loads(name: str) -> bool:
    bundled = Path(getattr(sys, "_MEIPASS", "")) / name
    try:
        ctypes.CDLL(str(bundled) if hasattr(sys, "_MEIPASS") and bundled.exists() else name)
    except OSError:
        return False
    return True


def _install_if_permitted() -> int:
    if not (missing := missing_libraries()):
        return 0
    sudo = [] if sys.platform != "win32" and os.geteuid() == 0 else ["sudo", "-n"]
    if not sudo or (shutil.which("sudo") and not subprocess.call([*sudo, "true"], stderr=subprocess.DEVNULL)):
        print(f"Installing system libraries for the window: {', '.join(missing)}", flush=True)
        for command in install_commands(missing):
            quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            subprocess.call([*sudo, *command], env=quiet, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    if missing := missing_libraries():
        print(remedy(missing))
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(_install_if_permitted())
