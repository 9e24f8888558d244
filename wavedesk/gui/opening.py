"""The ways into the window: open, drop and paste. The disk is touched off the window's thread."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage

from wavedesk.gui.state import assets, painting, storage
from wavedesk.gui.state.setup import Preset, Setup, Source
from wavedesk.gui.widgets.prepare_dialog import PrepareDialog
from wavedesk.host import container, messages
from wavedesk.host.loading import load_apart
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats import matches
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened, load_frame
from wavedesk.model.errors import FileError
from wavedesk.model.format import SIGNATURE_BYTES
from wavedesk.model.image import Image, with_notices
from wavedesk.model.units import format_size
from wavedesk.report.batch import picture_suffixes

if TYPE_CHECKING:
    from wavedesk.gui.window import Window


class _Origin(NamedTuple):
    """Where the picture on show came from. `read` gives one whole frame of it."""

    name: str
    path: Path | None
    read: Callable[[Preparation], Opened | storage.Saved]
    preparation: Preparation = Preparation()
    frames: int = 1
    bands: int = 1
    size: tuple[int, int] = (1, 1)


class Opening:
    def __init__(self, window: "Window") -> None:
        self._window, self._desk = window, window.desk
        self._latest = object()
        self.origin: _Origin | None = None

    def choose_and_open(self) -> None:
        if path := self._window.dialogs.file_to_open(
            "Open", "Pictures and WaveDesk files", (*self._suffixes(), storage.SUFFIX)
        ):
            self.open(path)

    def open(self, path: Path, setup: Setup | None = None) -> None:
        self._show(_Origin(path.name, path, lambda how: self._read(path, how)), setup)

    def take(self, offered: QMimeData) -> None:
        """Open what was dropped or pasted."""
        if paths := [url.toLocalFile() for url in offered.urls() if url.isLocalFile()]:
            self.open(Path(paths[0]))
        elif offered.hasFormat("image/png"):  # the file itself keeps its depth and profile
            data = bytes(offered.data("image/png").data())
            pool = self._desk.comparison.pool
            self._show(_Origin("Pasted picture", None, lambda how: load_apart(pool, data, "the pasted picture", how)))
        elif offered.hasImage():
            picture = QImage(offered.imageData())
            self._show(_Origin("Pasted picture", None, lambda _: Opened(_from_qimage(picture))))
        else:
            self._window.banner.complain("That holds no picture. Copy a picture, or a picture's file, and try again.")

    def use_preset(self, preset: Preset) -> None:
        sample, setup = assets.SAMPLES.get(preset.sample), preset.setup
        if sample and preset.marked:
            marks = painting.with_rectangle(None, load_frame(sample).image, preset.marked, painting.USUAL_WEIGHT)
            setup = setup.model_copy(update={"weights": marks})
        elif not sample:
            setup = setup.model_copy(update={"weights": self._desk.comparison.weights})
        if sample and not (self.origin and (self.origin.path, self.origin.preparation) == (sample, Preparation())):
            self.open(sample, setup)
        else:
            self._desk.comparison.apply(setup)

    def add_file_as_pane(self) -> None:
        if path := self._window.dialogs.file_to_open("Add a file as a pane", "Pictures", self._suffixes()):
            self._window.bridge.run(lambda: self._as_source(path), self._desk.comparison.add_pane)

    def prepare(self) -> None:
        """Ask for a page, bands, a crop and a scale. The crop starts from the selection."""
        if (origin := self.origin) is None:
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
        dialog = PrepareDialog(self._window, start, origin.frames, origin.bands, origin.size)
        if dialog.exec():
            self._show(origin._replace(preparation=dialog.preparation))
        dialog.deleteLater()

    def _suffixes(self) -> tuple[str, ...]:
        return (*picture_suffixes(self._desk.comparison.catalogue), container.SUFFIX)

    def _as_source(self, path: Path) -> Source:
        """A saved comparison holds such a file whole."""
        data = read_file(path)
        formats = self._desk.comparison.pool.catalogue.result().formats
        if any(known.confidential and matches(known, data) for known in formats):
            raise FileError(
                f"{path.name} may hold personal details, which a saved comparison would keep. Use a TIFF of it."
            )
        return Source(name=path.name, file=data)

    def _read(self, path: Path, how: Preparation) -> Opened | storage.Saved:
        start = read_file(path, SIGNATURE_BYTES)
        if storage.is_comparison(start) or path.suffix == storage.SUFFIX:
            return storage.from_bytes(read_file(path), path.name)
        if path in assets.SAMPLES.values():  # our own, and on show before any worker has started
            return load_frame(path, how.frame, how.bands)
        if not start.startswith(container.MAGIC):
            return load_apart(self._desk.comparison.pool, path, path.name, how)
        data = read_file(path)
        image: Image = self._desk.comparison.pool.ask(messages.Decompress(data))
        source = f"Decoded from {format_size(len(data))} made by {container.unwrap(data)[0].solver}."
        return Opened(with_notices(image, (f"{source} The panes compress this picture again.",)))

    def _show(self, origin: _Origin, setup: Setup | None = None) -> None:
        window = self._window
        self._latest = request = object()

        def read() -> tuple[Image | storage.Saved, _Origin]:
            found = origin.read(origin.preparation)
            whole = found if isinstance(found, Opened) else Opened(found.original)
            known = origin._replace(
                frames=whole.frames, bands=whole.bands, size=(whole.image.width, whole.image.height)
            )
            if isinstance(found, Opened):
                return origin.preparation.apply(found.image), known
            return found, known._replace(name=found.name, path=None, read=lambda _: whole)

        def show(found: Image | storage.Saved, known: _Origin) -> None:
            self.origin = known
            if isinstance(found, Image):
                self._desk.comparison.set_picture(found, known.name, setup)
            elif origin.path:
                self._desk.document.restore(found, origin.path)
            original = found if isinstance(found, Image) else found.original
            has_more = known.frames > 1 or known.bands > original.planes
            window.banner.notify(
                " ".join([*original.notices, *["Edit > Page, Bands, Crop and Scale chooses others."] * has_more])
            )
            if origin.path and origin.path not in assets.SAMPLES.values():
                window.settings.note_recent(origin.path)

        def offer(outcome: tuple[Image | storage.Saved, _Origin]) -> None:
            if request is self._latest:  # the question comes after the reading, so a bad file never costs the scenes
                window.saving.before_discarding(lambda: show(*outcome))

        window.status.show_text(f"Opening {origin.name}…")
        window.bridge.run(read, offer)


def _from_qimage(picture: QImage) -> Image:
    deep = picture.depth() > 32 or picture.format() == QImage.Format.Format_Grayscale16
    planes = [0] if picture.isGrayscale() else [0, 1, 2]
    plain = picture.convertToFormat(QImage.Format.Format_RGBA64 if deep else QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(plain.constBits(), np.uint16 if deep else np.uint8).reshape(plain.height(), plain.width(), 4)
    if pixels[..., 3].min() < (65535 if deep else 255):
        planes.append(3)
    return Image(pixels[..., planes], bytes(picture.colorSpace().iccProfile().data()) if len(planes) > 2 else None)
