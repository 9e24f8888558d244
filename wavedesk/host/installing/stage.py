"""The folder in which a plugin is put together, out of sight until its record is written."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from wavedesk.host.discovery import installed
from wavedesk.model.errors import Error

_MOST_FILES = 20_000
_OWNER = re.compile(r".*\.(\d{1,9})-[0-9a-f]{8}")


class Cancelled(Error):
    pass


@dataclass(frozen=True)
class Stage:
    folder: Path
    stopped: Callable[[], bool]
    tell: Callable[[str], object]

    @property
    def code(self) -> Path:
        return self.folder / installed.CODE

    @property
    def scratch(self) -> Path:
        return self.folder / "scratch"

    def heed_cancelling(self) -> None:
        if self.stopped():
            raise Cancelled

    def copy(self, source: Path, target: Path) -> None:
        """A file, or a folder without its hidden files, caches and environments."""
        files = [source]
        if source.is_dir():
            files = []
            for parent, folders, names in os.walk(source, followlinks=True):
                self.heed_cancelling()
                folders[:] = [name for name in folders if _is_wanted(Path(parent, name))]
                files += [file for name in names if name[0] != "." and (file := Path(parent, name)).is_file()]
                if len(files) > _MOST_FILES:
                    raise Error(f"{source} holds over {_MOST_FILES:,} files. Put the plugin in a folder of its own.")
        for file in files:
            self.heed_cancelling()
            (copy := target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
            if file.stat().st_mode & 0o100:
                copy.chmod(0o755)


def _is_wanted(folder: Path) -> bool:
    is_litter = folder.name[0] == "." or folder.name == "__pycache__" or (folder / "pyvenv.cfg").exists()
    is_loop = folder.is_symlink() and folder.parent.resolve().is_relative_to(folder.resolve())
    return not (is_litter or is_loop or folder.resolve() == installed.store().resolve())


@contextlib.contextmanager
def staged(stopped: Callable[[], bool], tell: Callable[[str], object]) -> Iterator[Stage]:
    """The folder's suffix names this process, so that another can tell whether it has been abandoned."""
    sweep()
    stage = Stage(installed.store() / f"staged.{os.getpid()}-{secrets.token_hex(4)}", stopped, tell)
    try:
        stage.code.mkdir(parents=True)
        stage.scratch.mkdir()
        yield stage
    finally:
        sweep(stage.folder.suffix)


def sweep(*done_with: str) -> None:
    """Delete the folders that no record names, if their process has died or they have one of these suffixes."""
    with contextlib.suppress(OSError):
        for folder in list(installed.store().iterdir()):
            owner = _OWNER.fullmatch(folder.name)
            if owner and (folder.suffix in done_with or not psutil.pid_exists(int(owner[1]))) and _is_unused(folder):
                shutil.rmtree(folder, ignore_errors=True)
        installed.store().rmdir()


def _is_unused(folder: Path) -> bool:
    """A record that cannot be read just now may still name it."""
    record = installed.record_of(folder.stem)
    with contextlib.suppress(Error):
        return not record.exists() or installed.Installation.read(record).folder != folder.name
    return False
