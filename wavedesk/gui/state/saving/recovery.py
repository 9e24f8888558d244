"""A copy of the unsaved work, which outlasts a crash.

Each window has a folder, which it keeps locked while it lives. The copy is a saved comparison whose pictures lie beside
it, so that each is written once, and an edit costs only a small file.
"""

import contextlib
import datetime
import os
import secrets
import shutil
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from wavedesk.exhibit import storage
from wavedesk.gui.state.saving.draft import ComparisonDraft
from wavedesk.gui.state.workspace import Workspace
from wavedesk.imaging.files import read_file, write_file
from wavedesk.model.errors import Error, FileError
from wavedesk.model.image import Image
from wavedesk.model.machine import config_folder

DELAY = 500  # ms from a change until it is written

_WORK, _PATH, _NAME = "work.json", "path", "name"
_ASIDE = b"wavedesk-aside:"
_MOST_SAMPLES = 12_000_000  # the results of a larger picture are solved again, and not written after every change

Unlock = Callable[[], object]
TryLock = Callable[[Path], Unlock | None]
"""Takes a lock that ends with its process, or gives None if another has it."""


class Abandoned(NamedTuple):
    """The work of a window that is gone. `path` is the file that it belonged to, and `name` its picture's."""

    folder: Path
    path: Path | None
    name: str
    time: datetime.datetime

    def read(self) -> storage.Saved:
        def take_back(blob: bytes) -> bytes:
            if not blob.startswith(_ASIDE):
                return blob
            return read_file(self.folder / Path(blob.removeprefix(_ASIDE).decode()).name)

        return storage.from_bytes(read_file(self.folder / _WORK), "the unsaved work", take_back=take_back)


class Recovery:
    """Call `write` soon after any change."""

    def __init__(self, workspace: Workspace, try_lock: TryLock) -> None:
        self._workspace, self._document, self._try_lock = workspace, workspace.document, try_lock
        self._root = config_folder() / "recovery"
        self._folder = self._root / secrets.token_hex(8)
        self._locks: dict[Path, Unlock] = {}
        self._recovered: list[Path] = []
        self._aside: dict[str, weakref.ref[object]] = {}  # each file, with the pixels that it holds
        self._written: object = None
        self._is_writing = self._is_behind = self._has_failed = False

    def write(self) -> None:
        """Bring the copy up to date in the background, or remove it if all is saved."""
        document = self._document
        if self._is_writing:
            self._is_behind = True
            return
        work = self._work() if document.has_unsaved_work else None
        if work == self._written and not self._recovered:
            return
        self._is_writing, self._is_behind = True, False
        draft, superseded = ComparisonDraft(self._workspace) if work else None, list(self._recovered)
        path, name = document.file.path, self._workspace.comparison.name

        def write() -> str:
            try:
                if draft:
                    self._write(draft.saved(reads=False), path, name)
            except (Error, OSError) as error:
                return str(error)
            for folder in superseded if draft else (*superseded, self._folder):
                self._remove(folder)
            return ""

        def done(problem: str) -> None:
            if not problem:
                self._written, self._recovered = work, [each for each in self._recovered if each not in superseded]
            elif not self._has_failed:
                self._workspace.notices.complain(
                    f"No copy of your unsaved work can be kept in case of a crash. {problem}"
                )
            self._has_failed = bool(problem)

        def go_on() -> None:
            self._is_writing = False
            if self._is_behind:
                self.write()

        self._workspace.run(write, done, go_on)

    def close(self, keeps: bool) -> None:
        """Once nothing runs in the background any more. A copy that it `keeps` gets the last edits first."""
        if keeps and self._work() != self._written:
            with contextlib.suppress(Error, OSError):
                saved = ComparisonDraft(self._workspace).saved(reads=False)
                self._write(saved, self._document.file.path, self._workspace.comparison.name, is_hurried=True)
                for folder in self._recovered:
                    self._remove(folder)
        for folder, unlock in list(self._locks.items()):
            if keeps:
                unlock()
            else:
                self._remove(folder)
        self._locks = {}

    def abandoned(self) -> list[Abandoned]:
        """The newest first. Looking takes nothing, so what is ignored is there the next time."""
        found = []
        for folder in self._root.glob("*/"):
            if folder != self._folder and folder not in self._locks and self._lock(folder):
                with contextlib.suppress(Error, OSError):
                    if not (folder / _WORK).exists():  # its first copy was never finished
                        self._remove(folder)
                        continue
                    path, name = (os.fsdecode(read_file(folder / each)) for each in (_PATH, _NAME))
                    time = datetime.datetime.fromtimestamp((folder / _WORK).stat().st_mtime).astimezone()
                    found.append(Abandoned(folder, Path(path) if path else None, name, time))
                self._locks.pop(folder)()
        return sorted(found, key=lambda each: each.time, reverse=True)

    def adopt(self, work: Abandoned, restore: Callable[[], object]) -> None:
        """Its folder goes only once this window has a copy of its own."""
        self._claim(work)
        restore()
        self._recovered.append(work.folder)
        self.write()

    def discard(self, work: Abandoned) -> None:
        self._claim(work)
        self._remove(work.folder)

    def _claim(self, work: Abandoned) -> None:
        if not (work.folder.exists() and self._lock(work.folder)):
            raise FileError("Another window has already recovered or discarded that work.")

    def _work(self) -> object:
        """All that the copy depends on, with the number of results that it can hold."""
        document = self._document
        pictures = [(picture.serial, picture.weights, len(picture.kept)) for picture in document.pictures]
        return document.scenes, pictures, document.file.path

    def _lock(self, folder: Path) -> bool:
        if folder not in self._locks and (unlock := self._try_lock(folder.with_suffix(".lock"))):
            self._locks[folder] = unlock
        return folder in self._locks

    def _remove(self, folder: Path) -> None:
        if folder in self._locks:
            with contextlib.suppress(OSError):
                (folder / _WORK).unlink()  # first, so that half a folder is never offered
            shutil.rmtree(folder, ignore_errors=True)
            self._locks.pop(folder)()
        if folder == self._folder:
            self._aside = {}

    def _write(self, saved: storage.Saved, path: Path | None, name: str, is_hurried: bool = False) -> None:
        self._root.mkdir(0o700, parents=True, exist_ok=True)
        if not self._lock(self._folder):
            raise FileError(f"Cannot write in {self._root}. Check its permissions.")
        self._folder.mkdir(exist_ok=True)
        used = set()

        def file_of(image: Image) -> str | None:
            return next((file for file, pixels in self._aside.items() if pixels() is image.pixels), None)

        def set_aside(image: Image, encode: Callable[[], bytes]) -> bytes:
            if (file := file_of(image)) is None:
                write_file(self._folder / (file := secrets.token_hex(8)), encode())
                self._aside[file] = weakref.ref(image.pixels)
            used.add(file)
            return _ASIDE + file.encode()

        pictures = tuple(
            replace(each, results={}) if each.original.pixels.size > _MOST_SAMPLES else each for each in saved.pictures
        )
        at_hand = tuple(
            replace(each, results={key: result for key, result in each.results.items() if file_of(result.image)})
            for each in pictures
        )
        is_all = all(len(some.results) == len(each.results) for some, each in zip(at_hand, pictures, strict=True))
        write_file(self._folder / _PATH, os.fsencode(path.absolute() if path else ""))
        write_file(self._folder / _NAME, os.fsencode(name))
        # New results take seconds, and can be solved again.
        for held in [at_hand] if is_all or is_hurried else [at_hand, pictures]:
            write_file(self._folder / _WORK, storage.to_bytes(replace(saved, pictures=held), set_aside=set_aside))
        for file in set(self._aside) - used:
            del self._aside[file]
            (self._folder / file).unlink(missing_ok=True)
