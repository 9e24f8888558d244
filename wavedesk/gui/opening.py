"""The ways into the window: open, drop and paste."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication, QImage

from wavedesk.exhibit import storage
from wavedesk.gui.dialogs import Dialogs
from wavedesk.gui.leaving import Leaving
from wavedesk.gui.state import assets, reading
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.notices import Task
from wavedesk.gui.state.picture import Origin, Picture
from wavedesk.gui.state.settings import Settings
from wavedesk.host import container
from wavedesk.host.loading import load_apart
from wavedesk.imaging.read import Opened
from wavedesk.model.errors import Error
from wavedesk.model.image import Image
from wavedesk.report.batch import picture_suffixes

_Read = tuple[Picture, storage.Saved | None]


class Opening:
    def __init__(self, desk: Desk, dialogs: Dialogs, settings: Settings, leaving: Leaving) -> None:
        self._desk, self._dialogs, self._settings, self._leaving = desk, dialogs, settings, leaving
        self._pool = desk.comparison.pool
        self._task: Task | None = None

    def choose_and_open(self) -> None:
        if path := self._dialogs.file_to_open(
            "Open", "Pictures and WaveDesk files", (*self._suffixes(), storage.SUFFIX)
        ):
            self.open(path)

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        self._show(reading.origin_of(self._pool, path), then)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, offered: QMimeData) -> None:
        """Open what was dropped or pasted."""
        if paths := [url.toLocalFile() for url in offered.urls() if url.isLocalFile()]:
            self.open(Path(paths[0]))
        elif offered.hasFormat("image/png"):  # the file itself keeps its depth and profile
            data = bytes(offered.data("image/png").data())
            self._show(
                Origin("Pasted picture", None, lambda *how: load_apart(self._pool, data, "the pasted picture", *how))
            )
        elif offered.hasImage():
            picture = QImage(offered.imageData())
            self._show(Origin("Pasted picture", None, lambda *_: Opened(_from_qimage(picture))))
        else:
            self._desk.notices.complain("That holds no picture. Copy a picture, or a picture's file, and try again.")

    def add_file_as_pane(self) -> None:
        if path := self._dialogs.file_to_open("Add a file as a pane", "Pictures", self._suffixes()):
            self._desk.run(lambda: reading.as_source(self._pool, path), self._desk.comparison.add_pane)

    def prepare(self) -> None:
        """Ask for a page, bands, a crop and a scale. The crop starts from the selection."""
        if (origin := self._desk.comparison.origin) is None:
            return
        start = origin.preparation
        if selection := self._desk.inspection.view.selection:
            left, top, width, height = (
                max(round(side / start.scale), least) for side, least in zip(selection, (0, 0, 1, 1), strict=True)
            )
            left, top = (left + start.crop[0], top + start.crop[1]) if start.crop else (left, top)
            start = replace(
                start, crop=(left, top, min(width, origin.size[0] - left), min(height, origin.size[1] - top))
            )
        if chosen := self._dialogs.preparation(start, origin):
            self._show(origin._replace(preparation=chosen))

    def _suffixes(self) -> tuple[str, ...]:
        return (*picture_suffixes(self._desk.comparison.catalogue), container.SUFFIX)

    def _show(self, origin: Origin, then: Callable[[], object] = lambda: None) -> None:
        desk, notices = self._desk, self._desk.notices
        if self._task:
            notices.cancel(self._task)
        self._task = task = notices.begin(f"Opening {origin.name}…")

        def read() -> _Read | None:
            try:
                return reading.read(origin, lambda: task.is_cancelled)
            except Error:
                if not task.is_cancelled:
                    raise
                return None

        def show(picture: Picture, saved: storage.Saved | None) -> None:
            if saved and origin.path:
                desk.document.restore(picture, saved, origin.path)
            else:
                desk.show(picture)
            known = picture.origin or origin
            has_more = known.frames > 1 or known.bands > picture.image.planes
            notices.notify(
                " ".join([*picture.image.notices, *["Edit > Page, Bands, Crop and Scale chooses others."] * has_more])
            )
            if origin.path and origin.path not in assets.SAMPLES.values():
                self._settings.note_recent(origin.path)
            then()

        def offer(found: _Read | None) -> None:
            notices.end(task)
            if (
                found and not task.is_cancelled
            ):  # the question follows the reading, so a bad file never costs the scenes
                self._leaving.before_discarding(lambda: show(*found))

        desk.run(read, offer, lambda: notices.end(task))


def _from_qimage(picture: QImage) -> Image:
    deep = picture.depth() > 32 or picture.format() == QImage.Format.Format_Grayscale16
    planes = [0] if picture.isGrayscale() else [0, 1, 2]
    plain = picture.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(plain.constBits(), np.uint16 if deep else np.uint8).reshape(plain.height(), plain.width(), 4)
    if pixels[..., 3].min() < (65535 if deep else 255):
        planes.append(3)
    return Image(pixels[..., planes], bytes(picture.colorSpace().iccProfile().data()) if len(planes) > 2 else None)
