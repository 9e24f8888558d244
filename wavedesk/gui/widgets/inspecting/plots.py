"""The plots: error against size, and the distribution of errors. Importing pyqtgraph is slow, so this loads late."""

import html
import math

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes import budgets, qualities
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import FittingLabel, Label, swatch
from wavedesk.model.budget import FIGURES
from wavedesk.report.maps import SERIES
from wavedesk.report.rows import NORMS

METRICS = {**{key: f"{symbol} {name} error" for key, symbol, name in NORMS}, "psnr": "PSNR, dB", "ssim": "SSIM"}
_REDRAW_DELAY = 40  # ms, to gather changes that come together


class _PlainLogAxis(pg.AxisItem):
    def logTickStrings(self, values: list[float], scale: float, spacing: float | None) -> list[str]:
        wanted = ("1", "2", "5") if self.range[1] - self.range[0] < 3 else ("1",)
        return [f"{10**value:.3g}" if f"{10**value:.0e}"[0] in wanted else "" for value in values]


class _Plot(QWidget):
    """A plot beside its key. The key is made of our own labels, as pyqtgraph's would read names as HTML."""

    def __init__(self, workspace: Workspace, name: str, log_axis: str) -> None:
        super().__init__()
        self._workspace = workspace
        self.plot = pg.PlotWidget(axisItems={log_axis: _PlainLogAxis(log_axis)}, enableMenu=False)
        self.plot.setAccessibleName(name)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.getPlotItem().ctrlMenu.setParent(self, Qt.WindowType.Popup)  # or it would outlive the window
        self.plot.setLogMode(x=log_axis == "bottom", y=log_axis == "left")
        for edge in ("bottom", "left"):  # only now: called later, it rescales the numbers to suit the range
            self.plot.getAxis(edge).enableAutoSIPrefix(False)
        self.plot.showGrid(True, True, 0.15)
        self._keys: list[tuple[Label, FittingLabel]] = []
        self._key_box = QVBoxLayout()
        self._key_box.setSpacing(1)
        self.hint = Label(scale=0.88, role=theme.MUTED, wrap=True)
        side = QWidget()
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 29))
        self._side = QVBoxLayout(side)
        self._side.setContentsMargins(0, 0, 0, 0)
        self._side.addLayout(self._key_box)
        self._side.addStretch()
        self._side.addWidget(self.hint)
        row = QHBoxLayout(self)
        row.addWidget(self.plot, 1)
        row.addWidget(side)
        self._later = QTimer(self, singleShot=True, interval=_REDRAW_DELAY)
        self._later.timeout.connect(self._redraw)
        workspace.comparison.pane_changed.connect(lambda _: self.schedule())
        workspace.comparison.panes_changed.connect(self.schedule)

    def schedule(self) -> None:
        if self.isVisible() and not self._later.isActive():
            self._later.start()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.PaletteChange) and hasattr(self, "_later"):
            self.schedule()
        return super().event(event)

    def _redraw(self) -> None:
        comparison, ink = self._workspace.comparison, self.palette().color(theme.MUTED)
        self.plot.clear()
        self.plot.setBackground(self.palette().color(theme.Role.Base))
        for side, title in zip(("bottom", "left"), self._titles(), strict=True):
            axis = self.plot.getAxis(side)
            axis.setPen(ink)
            axis.setTextPen(ink)
            axis.setLabel(title, color=ink.name())
        while len(self._keys) < len(comparison.panes):
            key = swatch(SERIES[len(self._keys)]), FittingLabel(0.92)
            line = QHBoxLayout()
            line.addWidget(key[0])
            line.addWidget(key[1], 1)
            self._key_box.addLayout(line)
            self._keys.append(key)
        for index, (colour, label) in enumerate(self._keys):
            colour.setVisible(index < len(comparison.panes))
            label.setVisible(index < len(comparison.panes))
            if index < len(comparison.panes):
                label.show_text(comparison.label(comparison.panes[index]))
                self._draw_pane(index)

    def _titles(self) -> tuple[str, str]:
        raise NotImplementedError

    def _draw_pane(self, index: int) -> None:
        raise NotImplementedError


class CurvesPlot(_Plot):
    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        super().__init__(workspace, "Error against size", "bottom")
        self._settings = settings
        self.choice = QComboBox()
        self.choice.setAccessibleName("Error to plot")
        for key, title in METRICS.items():
            self.choice.addItem(title, key)
        self.choice.setCurrentIndex(max(0, self.choice.findData(settings.metric)))
        self.choice.activated.connect(self._on_metric)
        self._side.insertWidget(0, self.choice)
        self.plot.getViewBox().setLimits(minXRange=1.2)  # decades, so that the axis always has some numbers
        self.plot.scene().sigMouseClicked.connect(self._on_click)
        workspace.curves.changed.connect(self.schedule)
        workspace.scores.changed.connect(self.schedule)
        workspace.inspection.changed.connect(self._offer_metric)
        workspace.comparison.budget_changed.connect(self._follow_target)
        workspace.comparison.setup_changed.connect(self._follow_target)
        self._followed = ""
        self._follow_target()

    @property
    def _target_key(self) -> str:
        metric = self._workspace.comparison.budget.metric
        return FIGURES.get(metric, metric)

    @property
    def _plots_target(self) -> bool:
        return bool(self.choice.currentData() == self._target_key)

    def _follow_target(self) -> None:
        """A quality's metric is plotted once it is chosen. The user may then plot another."""
        self._offer_metric()
        if self._followed != self._target_key and (at := self.choice.findData(self._target_key)) >= 0:
            self.choice.setCurrentIndex(at)
        self._followed = self._target_key
        self.schedule()

    def _offer_metric(self) -> None:
        """The further metric is last in the list, and is plotted as soon as it is chosen."""
        metric = self._workspace.scores.metric
        if self.choice.itemData(len(METRICS)) != (metric and metric.name):
            self.choice.removeItem(len(METRICS))
            if metric:
                self.choice.addItem(metric.title, metric.name)
            wanted = (metric and metric.name, self._target_key, self._settings.metric)
            self.choice.setCurrentIndex(next((at for at in map(self.choice.findData, wanted) if at >= 0), 0))
            self.schedule()

    def showEvent(self, event: QShowEvent) -> None:
        self._workspace.curves.want("plot", True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._workspace.curves.want("plot", False)

    def _on_metric(self) -> None:
        if self.choice.currentData() in METRICS:
            self._settings.metric = self.choice.currentData()
        self.schedule()

    def _on_click(self, event: MouseClickEvent) -> None:
        box, comparison = self.plot.getViewBox(), self._workspace.comparison
        if (
            comparison.original
            and event.button() == Qt.MouseButton.LeftButton
            and box.sceneBoundingRect().contains(event.scenePos())
        ):
            point, image = box.mapSceneToView(event.scenePos()), comparison.original
            if self._plots_target and (target := self._workspace.standings.target):
                scale = qualities.QualityScale(target, image, self._workspace.inspection.peak, comparison.budget.value)
                comparison.set_budget(scale.near(point.y()))
                return
            kind, bits = "size" if comparison.budget.kind == "size" else "bpp", 10 ** point.x()
            value = bits if kind == "bpp" else bits * image.height * image.width / 8
            comparison.set_budget(budgets.Scale(kind, image, 1).near(value))

    def _redraw(self) -> None:
        super()._redraw()
        if self._plots_target:
            pen = pg.mkPen(self.palette().color(theme.MUTED), style=Qt.PenStyle.DashLine)
            self.plot.addItem(pg.InfiniteLine(self._workspace.comparison.budget.value, angle=0, pen=pen))

    def _titles(self) -> tuple[str, str]:
        waiting, what = len(self._workspace.curves.missing()), "quality" if self._plots_target else "size"
        self.hint.setText(f"Whole picture. Click to set the {what}.{f' {waiting} points to come.' if waiting else ''}")
        return "bits per pixel", html.escape(self.choice.currentText())

    def _draw_pane(self, index: int) -> None:
        pane, colour = self._workspace.comparison.panes[index], SERIES[index]
        entry = self._workspace.entry(pane)
        line = {"pen": pg.mkPen(colour, width=2), "symbolSize": 5, "symbolBrush": colour, "symbolPen": None}
        ring = {"pen": None, "symbolSize": 12, "symbolBrush": None, "symbolPen": pg.mkPen(colour, width=2)}
        for rows, style in (
            (self._workspace.curves.rows(pane.solver), line),
            ([self._workspace.standings.scored(entry, entry.row)] if entry.row else [], ring),
        ):
            points = [(row.bpp, value) for row in rows if math.isfinite(value := row.figure(self.choice.currentData()))]
            if points:
                self.plot.plot(*np.array(points).T, symbol="o", antialias=True, **style)


class TailPlot(_Plot):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Distribution of errors", "left")
        self.hint.setText("Whole picture. Each line ends at its pane's worst pixel. ℓ∞ cuts the tail short.")
        workspace.tails.changed.connect(self.schedule)

    def _titles(self) -> tuple[str, str]:
        return "error", "share at or above"

    def _draw_pane(self, index: int) -> None:
        if tail := self._workspace.tail(self._workspace.comparison.panes[index]):
            self.plot.plot(tail.errors, tail.shares, pen=pg.mkPen(SERIES[index], width=2), antialias=True)
            self.plot.plot(
                tail.errors[-1:], tail.shares[-1:], symbol="o", symbolSize=7, symbolBrush=SERIES[index], symbolPen=None
            )
