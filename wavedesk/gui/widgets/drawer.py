"""The tabs under the pictures."""

import importlib
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.panels import TABS, Panels
from wavedesk.gui.state.settings import Settings
from wavedesk.gui.widgets.scenes import Scenes
from wavedesk.gui.widgets.table import Table

if TYPE_CHECKING:
    from wavedesk.gui.widgets.plots import CurvesPlot, TailPlot

_READABLE, _LEAST = 20, 13  # lines of text: the least height of a plot, and of the other tabs


class Drawer(QTabWidget):
    def __init__(self, desk: Desk, settings: Settings, panels: Panels) -> None:
        super().__init__()
        self._desk, self._settings, self._panels = desk, settings, panels
        self._asked = False
        self.plots: tuple[CurvesPlot, TailPlot] | None = None
        self.table, self.scenes = Table(desk), Scenes(desk.document)
        self._frames = QWidget(), QWidget()
        for page, title in zip((*self._frames, self.table, self.scenes), TABS, strict=True):
            self.addTab(page, title)
        self.setAccessibleName("Plots, table and scenes")
        self.tabBar().setAccessibleName("Plots, table and scenes")
        self.setDocumentMode(True)
        self.setUsesScrollButtons(False)
        self.tabBar().setDrawBase(False)
        self.tabBar().setExpanding(False)
        self._refresh()
        self.currentChanged.connect(panels.show_tab)
        panels.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._panels.tab is not None:
            self.setCurrentIndex(self._panels.tab)
            self.setMinimumHeight(
                (_READABLE if self.currentWidget() in self._frames else _LEAST) * self.fontMetrics().height()
            )
        if self._panels.tab is None or self.parentWidget():  # with no parent yet, it would be a window of its own
            self.setVisible(self._panels.tab is not None)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._asked:
            self._asked = True
            self._desk.run(lambda: importlib.import_module("wavedesk.gui.widgets.plots"), lambda _: self._add_plots())

    def _add_plots(self) -> None:
        from wavedesk.gui.widgets.plots import CurvesPlot, TailPlot

        self.plots = CurvesPlot(self._desk, self._settings), TailPlot(self._desk)
        for frame, plot in zip(self._frames, self.plots, strict=True):
            box = QVBoxLayout(frame)
            box.setContentsMargins(0, 0, 0, 0)
            box.addWidget(plot)
