"""The ways into the window: open, drop and paste. The disk is touched off the window's thread."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage

from wavedesk.gui.state import assets, storage
from wavedesk.gui.state.setup import Preset, Setup, Source
from wavedesk.host import container, messages
from wavedesk.imaging import formats
from wavedesk.imaging.files import read_file
from wavedesk.imaging.read import load, read_frame
from wavedesk.model.image import Image
from wavedesk.model.units import format_size

if TYPE_CHECKING:
    from wavedesk.gui.window import Window

_PICTURES = (*formats.SUFFIXES, container.SUFFIX)


class Opening:
    def __init__(self, window: "Window") -> None:
        self._window, self._desk = window, window.desk
        self._latest = object()

    def choose_and_open(self) -> None:
        if path := self._window.dialogs.file_to_open(
            "Open", "Pictures and WaveDesk files", (*_PICTURES, storage.SUFFIX)
        ):
            self.open(path)

    def open(self, path: Path, setup: Setup | None = None) -> None:
        self._show(lambda: self._read(path), path.name, path, setup)

    def take(self, offered: QMimeData) -> None:
        """Open what was dropped or pasted."""
        if paths := [url.toLocalFile() for url in offered.urls() if url.isLocalFile()]:
            self.open(Path(paths[0]))
        elif offered.hasFormat("image/png"):  # the file itself keeps its depth and profile
            data = bytes(offered.data("image/png").data())
            self._show(lambda: read_frame(data, "the pasted picture")[0], "Pasted picture")
        elif offered.hasImage():
            picture = QImage(offered.imageData())
            self._show(lambda: _from_qimage(picture), "Pasted picture")
        else:
            self._window.banner.complain("That holds no picture. Copy a picture, or a picture's file, and try again.")

    def use_preset(self, preset: Preset) -> None:
        sample = assets.SAMPLES.get(preset.sample)
        if sample and sample != self._desk.comparison.path:
            self.open(sample, preset.setup)
        else:
            self._desk.comparison.apply(preset.setup)

    def add_file_as_pane(self) -> None:
        if path := self._window.dialogs.file_to_open("Add a file as a pane", "Pictures", _PICTURES):
            self._window.bridge.run(
                lambda: Source(name=path.name, file=read_file(path)), self._desk.comparison.add_pane
            )

    def _read(self, path: Path) -> Image | storage.Saved:
        start = read_file(path, formats.SIGNATURE_BYTES)
        if storage.is_comparison(start) or path.suffix == storage.SUFFIX:
            return storage.from_bytes(read_file(path), path.name)
        if not start.startswith(container.MAGIC):
            return load(path)
        data = read_file(path)
        image: Image = self._desk.comparison.pool.ask(messages.Decompress(data))
        origin = f"Decoded from {format_size(len(data))} made by {container.unwrap(data)[0].solver}."
        return Image(image.pixels, image.profile, (f"{origin} The panes compress this picture again.",))

    def _show(
        self, read: Callable[[], Image | storage.Saved], name: str, path: Path | None = None, setup: Setup | None = None
    ) -> None:
        window = self._window
        self._latest = request = object()

        def show(found: Image | storage.Saved) -> None:
            if isinstance(found, Image):
                self._desk.comparison.set_picture(found, name, path, setup)
            elif path:
                self._desk.document.restore(found, path)
            window.banner.notify(" ".join((found if isinstance(found, Image) else found.original).notices))
            if path and path not in assets.SAMPLES.values():
                window.settings.note_recent(path)

        window.status.show_text(f"Opening {name}…")
        # The question comes after the reading, so that a bad file never costs the scenes.
        window.bridge.run(
            read,
            lambda found: window.saving.before_discarding(lambda: show(found)) if request is self._latest else None,
        )


def _from_qimage(picture: QImage) -> Image:
    deep = picture.depth() > 32 or picture.format() == QImage.Format.Format_Grayscale16
    planes = [0] if picture.isGrayscale() else [0, 1, 2]
    plain = picture.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(plain.constBits(), np.uint16 if deep else np.uint8).reshape(plain.height(), plain.width(), 4)
    if pixels[..., 3].min() < (65535 if deep else 255):
        planes.append(3)
    return Image(pixels[..., planes], bytes(picture.colorSpace().iccProfile().data()) if len(planes) > 2 else None)
