"""Making every picture in the strip small, into a folder. No file that exists is ever replaced."""

import functools
import itertools
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from wavedesk.exhibit.setup import Key
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.questions.wishes import NOT_RESIZED, ONLY_HERE
from wavedesk.gui.state.workspace import Workspace
from wavedesk.host.wdz import container
from wavedesk.imaging.files import read_file, same_file, write_file
from wavedesk.model.errors import Error, FileError
from wavedesk.model.result import Result
from wavedesk.report import savings
from wavedesk.report.folders import picture_suffixes, stem_of
from wavedesk.report.losses import joined
from wavedesk.report.words import listed

_MOST_REASONS = 4


@dataclass
class _Tally:
    """Each of `losses` and `failures` has the names of its pictures. `kept` are those that could be no smaller."""

    asked: int
    saved: list[savings.Saving] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    losses: dict[str, list[str]] = field(default_factory=dict)
    failures: dict[str, list[str]] = field(default_factory=dict)
    ending: str = ""
    remarks: dict[str, None] = field(default_factory=dict)

    def summary(self) -> str:
        sentences = [
            self.ending,
            f"{savings.total(self.saved, self.asked)}." if self.saved else "Nothing was compressed.",
        ]
        sentences += self.remarks
        if self.kept:
            sentences.append(f"Already smaller, so in the folder unchanged: {listed(self.kept)}.")
        sentences.append(savings.which_grew(self.saved))
        failures = list(self.failures.items())
        sentences += [f"Not saved: {listed(names)}. {why}" for why, names in failures[:_MOST_REASONS]]
        if others := [name for _, names in failures[_MOST_REASONS:] for name in names]:
            sentences.append(f"Also not saved: {listed(others)}.")
        if lost := [f"{loss} ({listed(names)})" for loss, names in self.losses.items()]:
            sentences.append(f"Not kept: {joined(lost)}.")
        return " ".join(filter(None, sentences))


class SaveAll:
    """It takes the strip and the settings as they stand, and works on one picture at a time, off the window's thread.

    A picture whose own file is the smaller is copied, so that the folder has them all.
    """

    def __init__(self, workspace: Workspace, folder: Path) -> None:
        comparison, limit = workspace.comparison, workspace.resizing.limit
        self._workspace, self._folder = workspace, folder
        self._wishes, self._catalogue = workspace.questions.wishes, comparison.catalogue
        self._pictures: list[tuple[Picture, Result | None]] = []
        for picture in workspace.resizing.distinct:
            origin = picture.origin
            if origin and origin.longest_side != limit:
                self._pictures.append((Picture(picture.name, None, origin.within(limit)), None))
            else:
                known = comparison.known(picture, self._key(picture)) if picture.is_loaded else None
                self._pictures.append((picture.copy(), known))
        self._tally = _Tally(len(self._pictures))

    def start(self, then: Callable[[str, bool], object]) -> None:
        """`then` hears the summary, and whether anything went wrong."""
        notices, tally = self._workspace.notices, self._tally
        self._task = notices.begin("Saving the pictures…", f"Part of {self._folder}")

        def tell(_: None) -> None:
            then(tally.summary(), bool(tally.failures))

        self._workspace.run(self._save_all, tell, lambda: notices.end(self._task))

    def _key(self, picture: Picture) -> Key:
        setup = self._wishes.preset(picture.image, self._catalogue).setup
        return Key.of(setup.panes[0], setup.budget, picture.weights)

    def _is_stopped(self) -> bool:
        return self._task.is_cancelled

    def _save_all(self) -> None:
        tally = self._tally
        for at in range(tally.asked):
            picture, known = self._pictures.pop(0)  # and so its pixels are let go
            try:
                result = known or self._solve(picture, functools.partial(self._report, at, picture.name))
            except Error as error:
                if not self._is_stopped():
                    tally.failures.setdefault(str(error), []).append(picture.name)
                    continue
            if self._is_stopped():
                tally.ending = "Cancelled."
                return
            try:
                self._write(picture, result)
            except Error as error:  # the next would fare no better
                tally.failures.setdefault(str(error), []).extend(
                    [picture.name, *(each.name for each, _ in self._pictures)]
                )
                return

    def _solve(self, picture: Picture, on_progress: Callable[[float], None]) -> Result:
        on_progress(0)
        if not picture.is_loaded:
            picture.load(reading.read_again(picture, self._is_stopped))
        key = self._key(picture)
        try:
            result: Result = self._workspace.comparison.pool.ask(
                key.request(picture.image), self._is_stopped, on_progress
            )
        except Error as error:
            raise Error(self._catalogue.reworded(key.source.name, str(error))) from None
        return result

    def _report(self, at: int, name: str, fraction: float) -> None:
        def show() -> None:
            self._task.text = f"Saving {at + 1} of {self._tally.asked}: {name}"
            self._workspace.notices.advance(self._task, (at + fraction) / self._tally.asked)

        self._workspace.post(show)

    def _write(self, picture: Picture, result: Result) -> None:
        origin, tally, size = picture.origin, self._tally, len(result.data)
        folder, on_disk = self._folder / (origin.subfolder if origin else ""), origin and origin.size_on_disk
        stem = stem_of(picture.name, picture_suffixes(self._catalogue))
        if origin and origin.path and on_disk and size >= on_disk and not origin.preparation.flags():
            if not same_file(origin.path, folder / origin.path.name):
                _write_new(folder, stem, picture.name[len(stem) :], read_file(origin.path))
            tally.kept.append(picture.name)
            return
        _write_new(folder, stem, result.suffix, result.data)
        tally.saved.append(savings.Saving(Path(picture.name), on_disk, picture.size_of_source, size))
        if origin and origin.longest_side and origin.preparation.scale < 1:
            tally.remarks[f"Larger pictures were resized to fit {origin.longest_side:,} pixels."] = None
        elif origin and origin.longest_side and max(origin.full_size) > origin.longest_side:
            tally.remarks[NOT_RESIZED] = None
        if result.suffix == container.SUFFIX:
            tally.remarks[ONLY_HERE] = None
        for loss in picture.unasked(result.losses):
            tally.losses.setdefault(loss, []).append(picture.name)


def _write_new(folder: Path, stem: str, suffix: str, data: bytes) -> None:
    """Under the first name that is free, of "photo", "photo-small", "photo-small-2" and so on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot create {folder}: {str(error.strerror).lower()}. Choose another place.") from None
    endings = itertools.chain(["", "-small"], (f"-small-{number}" for number in itertools.count(2)))
    paths = (folder / f"{stem}{ending}{suffix}" for ending in endings)
    write_file(next(path for path in paths if not os.path.lexists(path)), data)
