"""Unpacking a wheel, which needs no pip."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath, PureWindowsPath

from packaging import tags
from wavedesk.host.discovery.installed import python_version
from wavedesk.host.installing.stage import Stage
from wavedesk.model.errors import Error


def unpack(wheel: Path, stage: Stage) -> None:
    try:
        with zipfile.ZipFile(wheel) as archive:
            _check_tags(archive)
            if sum(member.file_size for member in archive.infolist()) > shutil.disk_usage(stage.folder).free:
                raise Error("There is not enough room on the disk for it.")
            for member in archive.infolist():
                stage.heed_cancelling()
                if (parts := _place_of(member.filename)) and not member.is_dir():
                    (file := stage.code.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as packed, file.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                    if member.external_attr >> 16 & 0o100:
                        file.chmod(0o755)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise Error("It is damaged, or is not a wheel. Get a new copy.") from None


def _place_of(name: str) -> tuple[str, ...]:
    """Nothing for scripts and headers, which no import would find."""
    parts = PurePosixPath(name).parts
    if PureWindowsPath(name).anchor or any(part == ".." or {"\\", ":"} & set(part) for part in parts):
        raise Error(f"It would write outside its own folder, to {name}. Do not trust it.")
    if parts and parts[0].endswith(".data"):
        return parts[2:] if parts[1:2] in (("purelib",), ("platlib",)) else ()
    return parts


def _check_tags(archive: zipfile.ZipFile) -> None:
    """They are read from inside, as a browser may have renamed the file."""
    about = [name for name in archive.namelist() if name.endswith(".dist-info/WHEEL") and name.count("/") == 1]
    if len(about) != 1:
        raise zipfile.BadZipFile
    lines = archive.read(about[0]).decode().splitlines()
    theirs = {tag for line in lines if line.startswith("Tag:") for tag in tags.parse_tag(line[4:].strip())}
    if theirs and tags.Tag("py3", "none", "any") not in theirs and theirs.isdisjoint(tags.sys_tags()):
        raise Error(
            f"It was built for {min(map(str, theirs))}. Get a wheel for Python {python_version()} on this system."
        )
