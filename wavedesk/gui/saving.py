"""The ways out of the window: a pane's file or picture, the whole comparison, and exports."""

import functools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF, QTimer
from PySide6.QtWidgets import QApplication

from wavedesk.gui import sheet
from wavedesk.gui.dialogs import Button
from wavedesk.gui.state import layers, storage
from wavedesk.gui.state.pane import Pane
from wavedesk.imaging.files import write_file
from wavedesk.imaging.write import lossless_suffix, save_picture
from wavedesk.model.image import describe
from wavedesk.model.units import format_number, format_size
from wavedesk.report import command
from wavedesk.report.rows import NORMS, Row
from wavedesk.report.spreadsheet import to_csv
from wavedesk.report.words import certificate_headline, region_figures

if TYPE_CHECKING:
    from wavedesk.gui.window import Window

_PICTURE_KINDS = {".png": "PNG", ".tif": "TIFF", ".npy": "NumPy array", ".fits": "FITS"}
_POLL = 50  # ms


class Saving:
    def __init__(self, window: "Window") -> None:
        self._window, self._desk, self._comparison = window, window.desk, window.desk.comparison
        self.waiting = 0
        self._weights_file: tuple[bytes, Path] | None = None

    def pane_file(self) -> None:
        result = self._comparison.selected.current
        if result and (
            path := self._ask("Save compressed file", {result.suffix: "Compressed file"}, self._pane_stem())
        ):
            self._write(path, lambda: result.data)

    def pane_picture(self) -> None:
        if result := self._comparison.selected.current:
            first = lossless_suffix(result.image)
            if path := self._ask("Save as picture", {first: _PICTURE_KINDS[first]} | _PICTURE_KINDS, self._pane_stem()):
                self._window.bridge.run(
                    lambda: save_picture(result.image, path), lambda notices: self._saved(path, notices)
                )

    def weights(self) -> None:
        """As the mask that `--weights` takes."""
        if (mask := self._comparison.weights) and (
            path := self._ask("Save the weights", {".png": "PNG"}, f"{self._stem()}-weights")
        ):
            self._weights_file = (mask, path)
            self._write(path, lambda: mask)

    def copy_command(self) -> None:
        comparison, pane = self._comparison, self._comparison.selected
        output = self._pane_stem() + (pane.result.suffix if pane.result else ".wdz")
        QApplication.clipboard().setText(
            command.compress_command(self._picture(), output, pane.solver, comparison.budget, self._flags())
        )
        self._window.status.show_text("Copied the command.")

    def comparison(self, ask: bool = False, then: Callable[[], object] = lambda: None) -> None:
        """Save at once, and again when the results still to come have come."""
        document = self._desk.document
        path = None if ask else document.path
        if path := path or self._ask("Save comparison", {storage.SUFFIX: "WaveDesk comparison"}):
            self._save_comparison(path, then)

    def before_discarding(self, discard: Callable[[], object]) -> None:
        """Go on once the user has had the chance to save any new scenes, and any save has succeeded."""
        answer = Button.Discard
        if self._desk.document.has_unsaved_scenes:
            answer = self._window.dialogs.choose(
                "This comparison has scenes that are not saved.", Button.Save | Button.Discard
            )
        if answer == Button.Save:
            self.comparison(then=discard)
        elif answer == Button.Discard:
            discard()

    def png(self) -> None:
        if path := self._ask("Export as a labelled picture", {".png": "PNG"}, f"{self._stem()}-comparison"):
            self._when(lambda: self._desk.is_measured, "the panes", lambda: self._write(path, self._sheet()))

    def csv(self) -> None:
        if path := self._ask("Export as CSV", {".csv": "CSV"}):
            self._when(
                lambda: self._comparison.is_settled,
                "the panes",
                lambda: self._write(path, functools.partial(to_csv, self._rows())),
            )

    def report(self) -> None:
        if path := self._ask("Export as a report", {".html": "Web page"}):
            curves = self._desk.curves
            curves.want("report", True)

            def write() -> None:
                curves.want("report", False)
                self._write(path, self._page())

            self._when(lambda: self._comparison.is_settled and not curves.missing(), "the report's curves", write)

    def _save_comparison(self, path: Path, then: Callable[[], object]) -> None:
        document = self._desk.document
        saved, complete = document.snapshot(), document.is_complete

        def done() -> None:
            document.mark_saved(saved, path)
            self._window.settings.note_recent(path)
            then()
            if not complete:
                self._when(lambda: document.is_complete, "the last results", resave)

        def resave() -> None:
            if document.path == path and not document.has_unsaved_scenes and self._comparison.setup == saved.setup:
                self._save_comparison(path, lambda: None)

        self._write(path, lambda: storage.to_bytes(saved), done)

    def _when(self, ready: Callable[[], object], what: str, act: Callable[[], None]) -> None:
        """Act once `ready`, unless another picture has been opened by then."""
        timer, picture = QTimer(self._window, interval=_POLL), self._comparison.original
        self.waiting += 1

        def look() -> None:
            if picture is self._comparison.original and not ready():
                self._window.status.show_text(f"Waiting for {what}. The file will be written when they are done.")
                return
            timer.stop()
            timer.deleteLater()
            self.waiting -= 1
            if picture is self._comparison.original:
                act()
            else:
                self._desk.curves.want("report", False)
                self._window.banner.complain(
                    f"Another picture was opened before {what} were done, so they were not written."
                )

        timer.timeout.connect(look)
        timer.start()
        look()

    def _rows(self) -> list[Row]:
        comparison = self._comparison
        return [
            Row.of(comparison.name, pane.current)
            if pane.current
            else Row(comparison.name, pane.source.name, comparison.budget, error=pane.message)
            for pane in comparison.panes
        ]

    def _page(self) -> Callable[[], bytes]:
        comparison, scene = self._comparison, self._desk.document.scene
        solvers = [pane.solver for pane in comparison.panes if pane.solver]
        line = command.compare_command(
            [self._picture()], solvers, [comparison.budget], [*self._flags(), "--report", "report.html"]
        )
        labels = {pane.source.name: comparison.label(pane) for pane in comparison.panes}
        contents = (
            comparison.budget,
            self._rows(),
            comparison.original,
            [pane.current for pane in comparison.panes if pane.current],
        )
        curves = [row for solver in dict.fromkeys(solvers) for row in self._desk.curves.rows(solver)]

        def make() -> bytes:
            from wavedesk.report.page import Page

            page = Page("WaveDesk comparison", line, scene.caption if scene else "", labels)
            page.add(*contents)
            return page.html(curves)

        return make

    def _sheet(self) -> Callable[[], bytes]:
        """The panes as they are shown: the same layer, and the selection or else the part in view."""
        desk, inspection = self._desk, self._desk.inspection
        view = self._window.stage.canvas.view
        (left, top), (right, bottom) = (desk.viewport.to_picture(view, corner) for corner in ((0, 0), view))
        area = QRectF(math.floor(left), math.floor(top), math.ceil(right - left), math.ceil(bottom - top))
        area = (
            QRectF(*inspection.view.selection)
            if inspection.view.selection
            else area & QRectF(0, 0, *desk.viewport.picture)
        )
        cells = [(desk.drawer_of(pane), self._lines(pane)) for pane in (None, *self._comparison.panes)]
        scale = inspection.error_scale if inspection.view.layer == "error" else None
        scene = desk.document.scene
        heading = "\n".join(filter(None, (scene.caption if scene else "", desk.verdict(), desk.remark())))

        def cell(draw: Callable[[], layers.Drawing] | None, lines: list[str]) -> sheet.Cell:
            drawing = draw() if draw else None
            return sheet.Cell(
                drawing, [" · ".join(filter(None, (lines[0], drawing.note if drawing else ""))), *lines[1:]]
            )

        return lambda: sheet.labelled_png([cell(*each) for each in cells], area, heading, scale)

    def _lines(self, pane: Pane | None) -> list[str]:
        comparison = self._comparison
        if pane is None:
            return ["Original", comparison.name, describe(comparison.original) if comparison.original else ""]
        if (result := pane.current) is None:
            return [comparison.label(pane), pane.message]
        desk = self._desk
        errors, starred = desk.errors(pane) or result.errors, desk.stars(pane)
        figures = (
            f"{symbol} {name} {format_number(getattr(errors, key))}" + " ★" * (key in starred)
            for key, symbol, name in NORMS
        )
        size = format_size(len(result.data)) + " ★" * ("bytes" in starred)
        proved = "" if desk.inspection.view.selection else certificate_headline(result.certificate)
        return [
            comparison.label(pane),
            " · ".join(figures),
            f"Errors cover {desk.coverage} · PSNR {format_number(errors.psnr)} dB",
            f"Whole file {size} · {result.bpp:.3g} bpp",
            *([region_figures(result.regions)] if result.regions else []),
            desk.exclusion(pane) or " ".join(result.notices) or proved,
        ]

    def _ask(self, title: str, kinds: dict[str, str], stem: str = "") -> Path | None:
        return (
            self._window.dialogs.file_to_save(title, stem or self._stem(), kinds) if self._comparison.original else None
        )

    def _write(self, path: Path, make: Callable[[], bytes], then: Callable[[], object] = lambda: None) -> None:
        def done(_: None) -> None:
            self._saved(path, [])
            then()

        self._window.status.show_text(f"Saving {path.name}…")
        self._window.bridge.run(lambda: write_file(path, make()), done)

    def _saved(self, path: Path, notices: list[str]) -> None:
        self._window.status.show_text(f"Saved {path}")
        if notices:
            self._window.banner.notify(" ".join(notices))

    def _picture(self) -> str:
        origin = self._window.opening.origin
        return str(origin.path if origin and origin.path else self._comparison.name)

    def _flags(self) -> list[str]:
        origin = self._window.opening.origin
        flags = origin.preparation.flags() if origin else []
        if not (mask := self._comparison.weights):
            return flags
        if self._weights_file and self._weights_file[0] == mask:
            return [*flags, "--weights", str(self._weights_file[1])]
        self._window.banner.notify("The command needs the weights as weights.png. Edit > Save the Weights writes them.")
        return [*flags, "--weights", "weights.png"]

    def _stem(self) -> str:
        return Path(self._comparison.name).stem

    def _pane_stem(self) -> str:
        return self._stem() + "-" + re.sub(r"\W", "-", self._comparison.selected.source.name)
