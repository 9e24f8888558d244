"""The ways into the window: open, drop and paste."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication, QImage

from wavedesk.exhibit import storage
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.panes.picture import Origin, Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs
from wavedesk.gui.workflows.leaving import Leaving
from wavedesk.gui.workflows.plugins import Plugins
from wavedesk.host.wdz import container
from wavedesk.host.workers.loading import load_apart
from wavedesk.imaging.files import read_file
from wavedesk.imaging.read import Opened
from wavedesk.model.image import Image
from wavedesk.report.folders import picture_suffixes


class Opening:
    def __init__(
        self, workspace: Workspace, dialogs: Dialogs, settings: Settings, leaving: Leaving, plugins: Plugins
    ) -> None:
        self._workspace, self._dialogs, self._settings, self._leaving = workspace, dialogs, settings, leaving
        self._pool, self._plugins = workspace.comparison.pool, plugins

    def choose_and_open(self) -> None:
        self.open_all(
            self._dialogs.files_to_open("Open", "Pictures and WaveDesk files", (*self._suffixes(), storage.SUFFIX))
        )

    def choose_folder(self) -> None:
        if folder := self._dialogs.folder("Open every picture in a folder"):
            self.open_all([folder])

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        self._show(reading.origin_of(self._pool, path), then)

    def open_all(self, paths: Sequence[Path]) -> None:
        """Several files, or a folder's, fill the strip. Only the first that can be read is read now."""
        if len(paths) == 1 and not paths[0].is_dir():
            self.open(paths[0])
        elif paths:
            limit = self._workspace.resizing.limit
            self._workspace.browsing.wait_for(
                "the pictures", lambda stopped: reading.read_first(self._pool, paths, stopped, limit), self._show_all
            )

    def open_tour(self, then: Callable[[], object] = lambda: None, file: Path = assets.TOUR) -> None:
        """Or the first start's comparison. It has no path, so that saving it asks for one."""

        def show(saved: storage.Saved) -> None:
            self._restore(saved, None, is_tour=True)
            then()

        self._workspace.browsing.wait_for(
            "the tour" if file == assets.TOUR else "the sample",
            lambda _: storage.from_bytes(read_file(file), file.name),
            lambda saved: self._leaving.before_discarding(lambda: show(saved)),
        )

    def start_anew(self) -> None:
        self._leaving.before_discarding(self._workspace.document.start_anew)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, offered: QMimeData) -> None:
        """Open what was dropped or pasted, or offer to install it."""
        if paths := [url.toLocalFile() for url in offered.urls() if url.isLocalFile()]:
            self._plugins.take(list(map(Path, paths)), self.open_all)
        elif offered.hasFormat("image/png"):  # the file itself keeps its depth and profile
            data = bytes(offered.data("image/png").data())
            self._show(
                Origin("Pasted picture", None, lambda *how: load_apart(self._pool, data, "the pasted picture", *how))
            )
        elif offered.hasImage():
            picture = QImage(offered.imageData())
            self._show(Origin("Pasted picture", None, lambda *_: Opened(_from_qimage(picture))))
        else:
            self._workspace.notices.complain(
                "That holds no picture. Copy a picture, or a picture's file, and try again."
            )

    def add_file_as_pane(self) -> None:
        for path in self._dialogs.files_to_open("Add a file as a pane", "Pictures", self._suffixes()):
            self._workspace.run(
                functools.partial(reading.as_source, self._pool, path), self._workspace.comparison.add_pane
            )

    def prepare(self) -> None:
        """Ask for a page, bands, a crop and a scale. The crop starts from the selection."""
        if (origin := self._workspace.comparison.origin) is None:
            return
        start = origin.preparation
        if selection := self._workspace.inspection.view.selection:
            left, top, width, height = (
                max(round(side / start.scale), least) for side, least in zip(selection, (0, 0, 1, 1), strict=True)
            )
            left, top = (left + start.crop[0], top + start.crop[1]) if start.crop else (left, top)
            start = replace(
                start, crop=(left, top, min(width, origin.size[0] - left), min(height, origin.size[1] - top))
            )
        if chosen := self._dialogs.preparation(start, origin):
            self._show(origin._replace(preparation=chosen, longest_side=None), in_place=True)

    def _suffixes(self) -> tuple[str, ...]:
        return (*picture_suffixes(self._workspace.comparison.catalogue), container.SUFFIX)

    def _show(self, origin: Origin, then: Callable[[], object] = lambda: None, in_place: bool = False) -> None:
        def show(found: Picture | storage.Saved) -> None:
            if isinstance(found, Picture):
                self._workspace.document.add([found], found, in_place)
                self._workspace.browsing.tell_of(found)
            else:
                self._restore(found, origin.path)
            if origin.path and origin.path not in assets.SAMPLES.values():
                self._settings.note_recent(origin.path)
            then()

        def offer(found: Picture | storage.Saved) -> None:
            if isinstance(found, Picture):
                show(found)
            else:  # the question follows the reading, so a bad file never costs the scenes
                self._leaving.before_discarding(lambda: show(found))

        wanted = origin if in_place else origin.within(self._workspace.resizing.limit)
        self._workspace.browsing.wait_for(origin.name, lambda stopped: reading.read(wanted, stopped), offer)

    def _show_all(self, pictures: list[Picture]) -> None:
        first = next(picture for picture in pictures if picture.is_loaded)
        self._workspace.document.add(pictures, first)
        self._workspace.browsing.tell_of(first, *(picture.problem for picture in pictures))
        if first.origin and first.origin.path:
            self._settings.note_recent(first.origin.path)

    def _restore(self, saved: storage.Saved, path: Path | None, is_tour: bool = False) -> None:
        pictures = tuple(map(reading.from_saved, saved.pictures))
        self._workspace.document.restore(pictures, saved, path, is_tour, is_saved=is_tour or path is not None)
        self._workspace.notices.notify(" ".join(saved.pictures[saved.shown].original.notices))


def _from_qimage(picture: QImage) -> Image:
    deep = picture.depth() > 32 or picture.format() == QImage.Format.Format_Grayscale16
    planes = [0] if picture.isGrayscale() else [0, 1, 2]
    plain = picture.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(plain.constBits(), np.uint16 if deep else np.uint8).reshape(plain.height(), plain.width(), 4)
    if pixels[..., 3].min() < (65535 if deep else 255):
        planes.append(3)
    return Image(pixels[..., planes], bytes(picture.colorSpace().iccProfile().data()) if len(planes) > 2 else None)
