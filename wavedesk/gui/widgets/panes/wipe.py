"""Two panes in one large picture: split by a wipe, or taking turns."""

import functools

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QActionGroup, QColor, QHideEvent, QMouseEvent, QPainter, QPen, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.exhibit.layout import TILE_GAP
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.theme import GAP
from wavedesk.gui.widgets.common.labels import menu_text
from wavedesk.gui.widgets.panes.canvas import Canvas
from wavedesk.gui.widgets.panes.failure_panel import FailurePanel
from wavedesk.gui.widgets.panes.loupes import LoupeGrid
from wavedesk.gui.widgets.panes.strip import FigureStrip, StripSizes

_FLICKER = 500  # ms for each side: slow enough to be safe for people who are sensitive to flashing
_REACH = 16
_LEAST_LOUPES, _MOST_LOUPES = 0.22, 0.5  # shares of the width
_TOP, _BOTTOM, _RIGHT = Qt.AlignmentFlag.AlignTop, Qt.AlignmentFlag.AlignBottom, Qt.AlignmentFlag.AlignRight


class WipeCanvas(Canvas):
    """Dragging near the line moves it."""

    def __init__(self, workspace: Workspace, scale: float) -> None:
        super().__init__(workspace, None, scale)
        self.turn = 0
        self._wiping = False
        self.setAccessibleName("Two pictures compared")

    def _line(self) -> float | None:
        return self._inspection.view.wipe * self.width() if self._inspection.mode == "wipe" else None

    def _paint_pictures(self, painter: QPainter) -> None:
        (width, height), pair, line = self.view, self._inspection.pair, self._line()
        if line is None:
            self._workspace.drawing(pair[1 - self.turn])  # has the other side ready for its turn
            self._paint_picture(painter, pair[self.turn], QRectF(0, 0, width, height))
            return
        ratio = self.devicePixelRatioF()
        split = round(line * ratio)
        self._paint_picture(painter, pair[0], QRectF(0, 0, split, height))
        self._paint_picture(painter, pair[1], QRectF(split, 0, width - split, height))
        for colour, reach in ((QColor(0, 0, 0, 110), round(2 * ratio)), (QColor("white"), round(ratio))):
            painter.fillRect(QRectF(split - reach, 0, 2 * reach, height), colour)

    def _paint_words(self, painter: QPainter) -> None:
        line = self._line()
        for side in (self.turn,) if line is None else (0, 1):
            pane = None if self._inspection.peeking else self._inspection.pair[side]
            edge = _RIGHT if side else Qt.AlignmentFlag.AlignLeft
            self._badge(painter, "\n".join(filter(None, (self._workspace.label(pane), self.remark(pane)))), _TOP | edge)
            self._badge(painter, self._workspace.reading(pane), _BOTTOM | edge)
        if line is not None:
            _draw_handle(painter, QPointF(line, self.height() / 2))

    def _near_line(self, event: QMouseEvent) -> bool:
        line = self._line()
        return line is not None and abs(event.position().x() - line) < _REACH

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._wiping = self._near_line(event)
        if not self._wiping:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._wiping:
            self._inspection.set(wipe=min(max(event.position().x() / self.width(), 0), 1))
        else:
            super().mouseMoveEvent(event)
        if self._wiping or self._near_line(event):
            self.setCursor(Qt.CursorShape.SplitHCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._wiping = False
        super().mouseReleaseEvent(event)


class WipeView(QWidget):
    """The two sides' loupes stand next to each other, and their strips below. "Make it small" has neither."""

    def __init__(self, workspace: Workspace, strip_sizes: StripSizes, controls: bool) -> None:
        super().__init__()
        self._workspace, self._strip_sizes, scale = workspace, strip_sizes, strip_sizes.scale
        self.canvas = WipeCanvas(workspace, scale)
        self.failure_panels = [FailurePanel(workspace.comparison, scale, controls) for _ in range(2)]
        self.loupe_grids = [LoupeGrid(workspace, None, scale) for _ in range(2)]
        self.strips = [
            FigureStrip(workspace, functools.partial(self._fill_menu, side) if controls else None, strip_sizes)
            for side in range(2)
        ]
        self._has_controls = controls
        for child in (self.canvas, *self.failure_panels, *self.loupe_grids, *self.strips):
            child.setParent(self)
        self._timer = QTimer(self, interval=_FLICKER)
        self._timer.timeout.connect(self._take_turns)
        self.refresh()

    def refresh(self) -> None:
        for side, pane in enumerate(self._workspace.inspection.pair):
            self.loupe_grids[side].pane, self.loupe_grids[side].label = pane, self._workspace.label(pane)
            self.strips[side].show_pane(pane)
            self.failure_panels[side].show_pane(pane)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _arrange(self) -> None:
        width, half = self.width(), (self.width() - GAP) // 2
        strip = 0 if self._workspace.comparison.is_shrinking and self._has_controls else self._strip_sizes.height(half)
        height, (across, down) = self.height() - strip, self._workspace.viewport.picture
        spare = min(max(width - height * across / down, _LEAST_LOUPES * width), _MOST_LOUPES * width)
        loupes_width = round(spare / 2) if self._workspace.loupes.places else 0
        self.canvas.setGeometry(0, 0, width - 2 * loupes_width, height)
        for side in range(2):
            self.failure_panels[side].setGeometry(
                side * self.canvas.width() // 2 + _REACH, 0, self.canvas.width() // 2 - 2 * _REACH, height
            )
            self.loupe_grids[side].setGeometry(
                self.canvas.width() + side * loupes_width + TILE_GAP, 0, loupes_width - TILE_GAP, height
            )
            self.loupe_grids[side].setVisible(loupes_width > 0)
            self.strips[side].setGeometry(side * (width - half), height, half, strip)
            self.strips[side].setVisible(strip > 0)

    def _fill_menu(self, side: int, menu: QMenu) -> None:
        comparison, inspection = self._workspace.comparison, self._workspace.inspection
        menu.clear()
        group = menu.findChild(QActionGroup) or QActionGroup(menu)
        for index, pane in enumerate((None, *comparison.panes)):
            action = group.addAction(menu.addAction(menu_text(comparison.label(pane))))
            action.setCheckable(True)
            action.setChecked(index == inspection.view.pair[side])
            action.triggered.connect(lambda _=False, index=index: self._choose(side, index))

    def _choose(self, side: int, index: int) -> None:
        comparison, (first, second) = self._workspace.comparison, self._workspace.inspection.view.pair
        self._workspace.inspection.set(pair=(first, index) if side else (index, second))
        if index:
            comparison.select(comparison.panes[index - 1])

    def _take_turns(self) -> None:
        if self._workspace.inspection.mode == "flicker":
            self.canvas.turn ^= 1
            self.canvas.update()


def _draw_handle(painter: QPainter, middle: QPointF) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(0, 0, 0, 110))
    painter.setBrush(QColor("white"))
    painter.drawEllipse(middle, _REACH - 2, _REACH - 2)
    painter.setPen(QPen(QColor("#333337"), 2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    for way in (-1, 1):
        painter.drawPolyline([middle + QPointF(way * across, down) for across, down in ((3, -4), (7, 0), (3, 4))])
