"""Build dist/WaveDesk, a folder that runs with no Python: `python packaging/bundle.py`.

It makes a clean environment under build/, installs this checkout and PyInstaller there, and runs itself again in it.
The HEIC reader comes with x265, an encoder under the GPL. `--without-heic` leaves both out.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata, util
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT, BUILD = HERE.parent, HERE.parent / "build"
BUNDLE = ROOT / "dist" / "WaveDesk"
INSIDE, WITHOUT_HEIC = "--in-build-environment", "--without-heic"
NOT_SHIPPED = {"wavedesk-app", "pip", "setuptools", "altgraph", "macholib", "pefile", "pyinstaller-hooks-contrib"}
QT_NOTE = """Qt and PySide6 are used under the GNU LGPL 3. They are separate shared libraries in this folder,
which you may replace. Their sources are at qt.io."""
HEIC_NOTE = """libheif and libde265 (github.com/strukturag) are used under the GNU LGPL 3, as shared libraries which you
may replace. libheif is linked to x265 (x265.org), which is under the GNU GPL 2 or later. Whoever hands this folder
on must meet that licence."""


def prepare() -> None:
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
    subprocess.run([python, "-P", __file__, INSIDE], check=True)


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

    notices = "\n".join(f"{'=' * 79}\n{title}\n{'=' * 79}\n{text}\n" for title, text in licences())
    for folder in (BUNDLE, *BUNDLE.parent.glob("WaveDesk.app/Contents/Resources")):
        (folder / "THIRD-PARTY-NOTICES.txt").write_text(notices, encoding="utf-8")
    if sys.platform == "linux":
        shutil.copytree(HERE / "desktop", BUNDLE / "desktop", ignore=shutil.ignore_patterns("add-to-*"))
        shutil.copy(ROOT / "assets" / "icon.svg", BUNDLE / "desktop" / "wavedesk.svg")
    if sys.platform != "darwin":
        shutil.copy(HERE / "desktop" / f"add-to-desktop.{'cmd' if os.name == 'nt' else 'sh'}", BUNDLE)
    size = sum(file.lstat().st_size for file in BUNDLE.rglob("*") if not file.is_dir())
    print(f"Built {BUNDLE}: {size / 1e6:.0f} MB")


def licences() -> Iterator[tuple[str, str]]:
    yield "Libraries under the LGPL", QT_NOTE
    if util.find_spec("pillow_heif"):
        yield "The HEIC reader, with an encoder under the GPL", HEIC_NOTE
    yield "Sample pictures", _read(ROOT / "assets" / "samples" / "CREDITS.md")
    for file in (Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt"):
        if file.exists():
            yield f"Python {sys.version.split()[0]}", _read(file)
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        if package.name.lower() not in NOT_SHIPPED:
            named = str(package.metadata.json.get("license_expression") or package.metadata.json.get("license", ""))
            files = (
                file
                for file in package.files or ()
                if re.search(r"licen[sc]e|copying|notice", str(file), re.IGNORECASE)
            )
            texts = (_read(Path(str(file.locate()))) for file in files if file.suffix not in (".py", ".pyc"))
            yield f"{package.name} {package.version}", "\n\n".join([named, *texts])
    yield from _system_licences()


def _system_licences() -> Iterator[tuple[str, str]]:
    """On Debian and its kin, those of the system libraries that were copied, and the standard texts that they cite."""
    if not shutil.which("dpkg"):
        return
    copied = [f"*/{file.name}" for file in (BUNDLE / "_internal").glob("*.so*") if not file.is_symlink()]
    owners = subprocess.run(["dpkg", "--search", *copied], capture_output=True, text=True).stdout
    for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        if (file := Path("/usr/share/doc") / package / "copyright").exists():
            yield package, _read(file)
    for name in ("LGPL-3", "GPL-3", "LGPL-2.1", "Apache-2.0"):
        yield name, _read(Path("/usr/share/common-licenses") / name)


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


if __name__ == "__main__":
    if set(sys.argv[1:]) - {INSIDE, WITHOUT_HEIC}:
        sys.exit(f"The only option is {WITHOUT_HEIC}.")
    try:
        build() if sys.argv[1:] == [INSIDE] else prepare()
    except subprocess.CalledProcessError:
        sys.exit("The build stopped, for the reason above.")
