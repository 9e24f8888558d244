"""The tabs under the pictures."""

import importlib
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from wavedesk.gui.state.common.panels import TABS, Panels
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.inspecting.table import Table
from wavedesk.gui.widgets.presenting.scenes import Scenes

if TYPE_CHECKING:
    from wavedesk.gui.widgets.inspecting.plots import CurvesPlot, TailPlot

_READABLE, _LEAST = 20, 13  # lines of text: the least height of a plot, and of the other tabs
_CRAMPED = 12  # and of any tab, on a screen that is lower than `_LOW_SCREEN` pixels
_LOW_SCREEN = 680


def is_on_a_low_screen(widget: QWidget) -> bool:
    return widget.screen().availableSize().height() < _LOW_SCREEN


class Drawer(QTabWidget):
    def __init__(self, workspace: Workspace, settings: Settings, panels: Panels) -> None:
        super().__init__()
        self._workspace, self._settings, self._panels = workspace, settings, panels
        self._asked = False
        self.plots: tuple[CurvesPlot, TailPlot] | None = None
        self.table, self.scenes = Table(workspace), Scenes(workspace)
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
            lines = _READABLE if self.currentWidget() in self._frames else _LEAST
            self.setMinimumHeight((_CRAMPED if is_on_a_low_screen(self) else lines) * self.fontMetrics().height())
        if self._panels.tab is None or self.parentWidget():  # with no parent yet, it would be a window of its own
            self.setVisible(self._panels.tab is not None)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._asked:
            self._asked = True
            self._workspace.run(
                lambda: importlib.import_module("wavedesk.gui.widgets.inspecting.plots"), lambda _: self._add_plots()
            )

    def _add_plots(self) -> None:
        from wavedesk.gui.widgets.inspecting.plots import CurvesPlot, TailPlot

        self.plots = CurvesPlot(self._workspace, self._settings), TailPlot(self._workspace)
        for frame, plot in zip(self._frames, self.plots, strict=True):
            box = QVBoxLayout(frame)
            box.setContentsMargins(0, 0, 0, 0)
            box.addWidget(plot)
