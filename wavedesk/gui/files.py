"""The window's ways in and out: open, drop, paste and save. The disk is touched off the window's thread."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog, QWidget

from wavedesk.gui.bridge import Bridge
from wavedesk.gui.state import assets
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.settings import Settings
from wavedesk.gui.widgets.banner import Banner
from wavedesk.host import container, messages
from wavedesk.imaging import formats
from wavedesk.imaging.files import read_file, write_file
from wavedesk.imaging.read import load, read_frame
from wavedesk.imaging.write import lossless_suffix, save_picture
from wavedesk.model.image import Image
from wavedesk.model.units import format_size

_OPENABLE = " ".join(f"*{suffix}" for suffix in (*formats.SUFFIXES, container.SUFFIX))
_PICTURE_FILTERS = {".png": "PNG (*.png)", ".tif": "TIFF (*.tif *.tiff)", ".npy": "NumPy array (*.npy)"}


class Files:
    def __init__(
        self,
        parent: QWidget,
        comparison: Comparison,
        settings: Settings,
        bridge: Bridge,
        banner: Banner,
        tell: Callable[[str], None],
    ) -> None:
        self._parent, self._comparison, self._settings = parent, comparison, settings
        self._bridge, self._banner, self._tell = bridge, banner, tell
        self._latest = object()

    def choose_and_open(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(
            self._parent, "Open", str(self._folder()), f"Pictures and WaveDesk files ({_OPENABLE});;All files (*)"
        )
        if chosen:
            self.open(Path(chosen))

    def open(self, path: Path) -> None:
        self._show(lambda: self._read(path), path.name, None if path in assets.SAMPLES.values() else path)

    def take(self, offered: QMimeData) -> None:
        """Open what was dropped or pasted."""
        if paths := [url.toLocalFile() for url in offered.urls() if url.isLocalFile()]:
            self.open(Path(paths[0]))
        elif offered.hasFormat("image/png"):  # the file itself keeps its depth and profile
            data = bytes(offered.data("image/png").data())
            self._show(lambda: read_frame(data, "the pasted picture")[0], "Pasted picture", None)
        elif offered.hasImage():
            picture = QImage(offered.imageData())
            self._show(lambda: _from_qimage(picture), "Pasted picture", None)
        else:
            self._banner.complain("That holds no picture. Copy a picture, or a picture's file, and try again.")

    def save_file(self) -> None:
        if result := self._comparison.selected.current:
            path = self.ask_where(
                "Save compressed file", self._stem(), {result.suffix: f"Compressed file (*{result.suffix})"}
            )
            if path:
                self._bridge.run(lambda: write_file(path, result.data), lambda _: self._saved(path, []))

    def save_picture(self) -> None:
        if result := self._comparison.selected.current:
            first = lossless_suffix(result.image)
            if path := self.ask_where(
                "Save as picture", self._stem(), {first: _PICTURE_FILTERS[first]} | _PICTURE_FILTERS
            ):
                self._bridge.run(lambda: save_picture(result.image, path), lambda notices: self._saved(path, notices))

    def ask_where(self, title: str, stem: str, filters: dict[str, str]) -> Path | None:
        """The dialog adds the suffix itself, so that it asks before replacing the file that will really be written."""
        first = next(iter(filters))
        dialog = QFileDialog(self._parent, title, str(self._folder() / f"{stem}{first}"), ";;".join(filters.values()))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(first)
        dialog.filterSelected.connect(
            lambda chosen: dialog.setDefaultSuffix({v: k for k, v in filters.items()}[chosen])
        )
        try:
            return Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        finally:
            dialog.deleteLater()

    def _read(self, path: Path) -> Image:
        if read_file(path, len(container.MAGIC)) != container.MAGIC:
            return load(path)
        data = read_file(path)
        image: Image = self._comparison.pool.ask(messages.Decompress(data))
        origin = f"Decoded from {format_size(len(data))} made by {container.unwrap(data)[0].solver}."
        return Image(image.pixels, image.profile, (f"{origin} The panes compress this picture again.",))

    def _show(self, read: Callable[[], Image], name: str, path: Path | None) -> None:
        self._latest = request = object()

        def show(image: Image) -> None:
            if request is self._latest:
                self._comparison.set_picture(image, name)
                self._banner.notify(" ".join(image.notices))
                if path:
                    self._settings.note_recent(path)

        self._tell(f"Opening {name}…")
        self._bridge.run(read, show)

    def _saved(self, path: Path, notices: list[str]) -> None:
        self._tell(f"Saved {path}")
        if notices:
            self._banner.notify(" ".join(notices))

    def _folder(self) -> Path:
        return Path(self._settings.recent[0]).parent if self._settings.recent else Path.home()

    def _stem(self) -> str:
        solver = "".join(letter if letter.isalnum() else "-" for letter in self._comparison.selected.solver)
        return f"{Path(self._comparison.name).stem}-{solver}"


def _from_qimage(picture: QImage) -> Image:
    deep = picture.depth() > 32 or picture.format() == QImage.Format.Format_Grayscale16
    planes = [0] if picture.isGrayscale() else [0, 1, 2]
    plain = picture.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(plain.constBits(), np.uint16 if deep else np.uint8).reshape(plain.height(), plain.width(), 4)
    if pixels[..., 3].min() < (65535 if deep else 255):
        planes.append(3)
    return Image(pixels[..., planes], bytes(picture.colorSpace().iccProfile().data()) if len(planes) > 2 else None)
