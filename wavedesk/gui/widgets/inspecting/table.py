"""Every pane's figures in one table."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from wavedesk.exhibit.standings import METRIC
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.workspace import Workspace
from wavedesk.model.units import format_number, format_seconds
from wavedesk.report.rows import NORMS

_HEADINGS = (
    "Pane",
    "Bytes",
    "Bits per pixel",
    "Terms",
    *(f"{symbol} {name}" for _, symbol, name in NORMS),
    "PSNR",
    "SSIM",
    "",  # the further metric
    "Errors cover",
    "Time",
    "Probe or note",
)


class Table(QTableWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(0, len(_HEADINGS))
        self._workspace = workspace
        self.setAccessibleName("Figures of all panes")
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        workspace.changed.connect(self._refresh)
        workspace.inspection.probed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        panes = self._workspace.comparison.panes
        metric, column = self._workspace.scores.metric, _HEADINGS.index("")
        self.setHorizontalHeaderItem(column, QTableWidgetItem(f"{metric.title}, whole picture" if metric else ""))
        self.setColumnHidden(column, metric is None)
        self.setRowCount(len(panes))
        for row, pane in enumerate(panes):
            for column, text in enumerate(self._cells(pane)):
                if (item := self.item(row, column)) is None:
                    self.setItem(row, column, item := QTableWidgetItem())
                    side = (
                        Qt.AlignmentFlag.AlignRight if 0 < column < len(_HEADINGS) - 1 else Qt.AlignmentFlag.AlignLeft
                    )
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                item.setText(text)

    def _cells(self, pane: Pane) -> list[str]:
        workspace, standings, entry = self._workspace, self._workspace.standings, self._workspace.entry(pane)
        result, errors = pane.current, entry.errors
        if result is None or errors is None:
            return [workspace.comparison.label(pane), *[""] * (len(_HEADINGS) - 2), pane.note]
        starred = standings.stars(entry)

        def cell(key: str, figure: str) -> str:
            return f"★ {figure}" if key in starred else figure

        return [
            workspace.comparison.label(pane),
            cell("bytes", f"{len(result.data):,}"),
            format_number(result.bpp),
            "" if result.terms is None else f"{result.terms:,}",
            *(cell(key, format_number(getattr(errors, key))) for key, _, _ in NORMS),
            format_number(errors.psnr),
            f"{errors.ssim:.4f}".replace("nan", ""),
            cell(METRIC, format_number(entry.measurement.value)) if entry.measurement else "",
            standings.coverage.removeprefix("the "),
            format_seconds(result.seconds) if pane.solver else "",
            workspace.reading(pane) or standings.exclusion(entry),
        ]
