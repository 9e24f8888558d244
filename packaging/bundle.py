"""Build dist/WaveDesk, a folder that runs with no Python: `python packaging/bundle.py`.

It makes a clean environment under build/, installs this checkout and PyInstaller there, compiles the kernels, and
runs itself again in it. The HEIC reader comes with x265, an encoder under the GPL.
`--without-heic` leaves both out.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import notices
import slimming

HERE = Path(__file__).resolve().parent
ROOT, BUILD = HERE.parent, HERE.parent / "build"
BUNDLE = ROOT / "dist" / "WaveDesk"
INSIDE, WITHOUT_HEIC = "--in-build-environment", "--without-heic"
MOST_MEGABYTES = 600  # on Linux


def prepare() -> None:
    if sys.platform == "linux" and not shutil.which("strip"):
        sys.exit("The build needs `strip`. On Debian or Ubuntu, run: sudo apt-get install binutils")
    environment = BUILD / "environment"
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([sys.executable, "-m", "venv", "--clear", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", f"{ROOT}[science]", "pyinstaller"], check=True)
    if WITHOUT_HEIC in sys.argv:
        subprocess.run([python, "-m", "pip", "uninstall", "--quiet", "--yes", "pillow-heif"], check=True)
    if sys.platform == "linux":  # PyInstaller copies the system libraries that Qt needs, so they must be here
        subprocess.run(
            [python, "-P", "-m", "wavedesk.gui.preflight"], check=True, env=os.environ | {"QT_QPA_PLATFORM": "xcb"}
        )
    print("Compiling the kernels. This takes several minutes.", flush=True)
    subprocess.run([python, "-P", HERE / "compile_kernels.py"], check=True)
    subprocess.run([python, __file__, INSIDE], check=True)


def build() -> None:
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    icon = QImage(1024, 1024, QImage.Format.Format_ARGB32)
    icon.fill(0)
    with QPainter(icon) as painter:
        QSvgRenderer(str(ROOT / "assets" / "icon.svg")).render(painter)
    icon.save(str(BUILD / "icon.png"))
    places = ["--distpath", str(BUNDLE.parent), "--workpath", str(BUILD / "work")]
    line = [
        sys.executable,
        "-P",
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--log-level",
        "WARN",
        *places,
        str(HERE / "wavedesk.spec"),
    ]
    subprocess.run(line, check=True, cwd=BUILD, env=os.environ | {"WAVEDESK_ICON": str(BUILD / "icon.png")})

    # PyInstaller has signed the app for macOS by now, so only the plain folder may be changed.
    shutil.copy(BUNDLE / "_internal" / notices.NAME, BUNDLE)
    if sys.platform == "linux":
        for library in list((BUNDLE / "_internal").rglob("*.so*")):
            if not library.is_symlink():
                slimming.strip(library)
        shutil.copytree(HERE / "desktop", BUNDLE / "desktop", ignore=shutil.ignore_patterns("add-to-*"))
        shutil.copy(ROOT / "assets" / "icon.svg", BUNDLE / "desktop" / "wavedesk.svg")
    if sys.platform != "darwin":
        shutil.copy(HERE / "desktop" / f"add-to-desktop.{'cmd' if os.name == 'nt' else 'sh'}", BUNDLE)
    size = sum(file.lstat().st_size for file in BUNDLE.rglob("*") if not file.is_dir())
    print(f"Built {BUNDLE}: {size / 1e6:.0f} MB")
    if sys.platform == "linux" and size > MOST_MEGABYTES * 1e6:
        sys.exit(f"That is over {MOST_MEGABYTES} MB. See what has grown, and leave more out in packaging/slimming.py.")


if __name__ == "__main__":
    if set(sys.argv[1:]) - {INSIDE, WITHOUT_HEIC}:
        sys.exit(f"The only option is {WITHOUT_HEIC}.")
    os.environ.pop("PYTHONPATH", None)  # or a checkout could stand in for the copy that was installed
    try:
        build() if sys.argv[1:] == [INSIDE] else prepare()
    except subprocess.CalledProcessError:
        sys.exit("The build stopped, for the reason above.")
