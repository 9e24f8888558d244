"""The licences of all that a bundle holds."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata, util
from pathlib import Path

NAME = "THIRD-PARTY-NOTICES.txt"
ROOT = Path(__file__).resolve().parent.parent
NOT_SHIPPED = {"wavedesk-app", "pip", "setuptools", "altgraph", "macholib", "pefile", "pyinstaller-hooks-contrib"}
QT_NOTE = """Qt and PySide6 are used under the GNU LGPL 3. They are separate shared libraries in this folder,
which you may replace. Their sources are at qt.io."""
HEIC_NOTE = """libheif and libde265 (github.com/strukturag) are used under the GNU LGPL 3, as shared libraries which you
may replace. libheif is linked to x265 (x265.org), which is under the GNU GPL 2 or later. Whoever hands this folder
on must meet that licence."""


def text(libraries: Iterable[str]) -> str:
    """`libraries` are the places of the binary files in the bundle."""
    return "\n".join(f"{'=' * 79}\n{title}\n{'=' * 79}\n{words}\n" for title, words in _licences(libraries))


def _licences(libraries: Iterable[str]) -> Iterator[tuple[str, str]]:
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
    yield from _system_licences(libraries)


def _system_licences(libraries: Iterable[str]) -> Iterator[tuple[str, str]]:
    """On Debian and its kin, those of the system libraries that were copied, and the standard texts that they cite."""
    if not shutil.which("dpkg"):
        return
    copied = [f"*/{place}" for place in libraries if "/" not in place]
    owners = subprocess.run(["dpkg", "--search", *copied], capture_output=True, encoding="utf-8").stdout
    for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        if (file := Path("/usr/share/doc") / package / "copyright").exists():
            yield package, _read(file)
    for name in ("LGPL-3", "GPL-3", "LGPL-2.1", "Apache-2.0"):
        yield name, _read(Path("/usr/share/common-licenses") / name)


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")
