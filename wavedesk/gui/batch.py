"""Running the present panes over a folder of pictures, with workers of its own."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QProgressDialog

from wavedesk.gui.dialogs import Button
from wavedesk.gui.widgets.labels import Label
from wavedesk.host.batch import run_batch
from wavedesk.host.pool import Pool
from wavedesk.model.budget import Budget
from wavedesk.model.errors import FileError
from wavedesk.model.machine import cores
from wavedesk.report.batch import Gathering, find_pictures
from wavedesk.report.command import compare_command

if TYPE_CHECKING:
    from wavedesk.gui.window import Window


class Batch:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self._stopped = threading.Event()
        self.dialog: QProgressDialog | None = None

    def start(self) -> None:
        window, comparison = self._window, self._window.desk.comparison
        solvers = list(dict.fromkeys(pane.solver for pane in comparison.panes if pane.solver))
        if self.dialog or not solvers or not (folder := window.dialogs.folder("Compare every picture in a folder")):
            return
        if not (
            report := window.dialogs.file_to_save(
                "Save the report, and a CSV beside it", folder.name, {".html": "Web page"}
            )
        ):
            return
        csv, budget = report.with_suffix(".csv"), comparison.budget
        if csv.exists() and window.dialogs.choose(f"Replace {csv.name}?", Button.Yes) != Button.Yes:
            return
        self._stopped.clear()
        self.dialog = QProgressDialog("", "Stop", 0, 0, window)
        self.dialog.setWindowTitle("Batch")
        self.dialog.setLabel(Label(f"Comparing the pictures in {folder.name}. Stopping keeps the finished rows."))
        self.dialog.setAutoClose(False)
        self.dialog.canceled.connect(self.stop)
        self.dialog.show()
        window.bridge.run(lambda: self._run(folder, solvers, budget, csv, report), window.banner.notify)

    def stop(self) -> None:
        self._stopped.set()

    def _run(self, folder: Path, solvers: list[str], budget: Budget, csv: Path, report: Path) -> str:
        post = self._window.bridge.post
        try:
            pictures = find_pictures([folder], self._window.comparison.catalogue)
            gathering = Gathering(solvers, compare_command([str(folder)], solvers, [budget]), csv, report)
            total = len(pictures) * len(solvers)
            with Pool(1, cores()) as pool:
                for done, run in enumerate(
                    run_batch(pool, pictures, solvers, [budget], stopped=self._stopped.is_set), 1
                ):
                    gathering.take(run)
                    post(lambda done=done: self._show_progress(done, total))  # type: ignore[misc]
            if failures := gathering.write():
                raise FileError(" ".join(failures))
        finally:
            post(self._close_dialog)
        failed = sum(row.error is not None for row in gathering.rows)
        failures_note = f", of which {failed} failed" if failed else ""
        return f"Ran {len(gathering.rows)} of {total}{failures_note}. Wrote {report} and {csv.name}."

    def _show_progress(self, done: int, total: int) -> None:
        if self.dialog and not self._stopped.is_set():
            self.dialog.setMaximum(total)
            self.dialog.setValue(done)

    def _close_dialog(self) -> None:
        if self.dialog:
            self.dialog.hide()
            self.dialog.deleteLater()
        self.dialog = None
