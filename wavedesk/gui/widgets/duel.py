"""Two panes in one large picture: split by a wipe, or taking turns."""

import functools

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QActionGroup, QColor, QHideEvent, QMouseEvent, QPainter, QPen, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.exhibit.layout import TILE_GAP
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.grid import GAP
from wavedesk.gui.widgets.labels import menu_text
from wavedesk.gui.widgets.rack import Rack
from wavedesk.gui.widgets.strip import Measures, Strip
from wavedesk.gui.widgets.trouble import Trouble

_FLICKER = 500  # ms for each side: slow enough to be safe for people who are sensitive to flashing
_REACH = 16
_LEAST_LOUPES, _MOST_LOUPES = 0.22, 0.5  # shares of the width
_TOP, _BOTTOM, _RIGHT = Qt.AlignmentFlag.AlignTop, Qt.AlignmentFlag.AlignBottom, Qt.AlignmentFlag.AlignRight


class DuelCanvas(Canvas):
    """Dragging near the line moves it."""

    def __init__(self, desk: Desk, scale: float) -> None:
        super().__init__(desk, None, scale)
        self.turn = 0
        self._wiping = False
        self.setAccessibleName("Two pictures compared")

    def _line(self) -> float | None:
        return self._inspection.view.wipe * self.width() if self._inspection.mode == "wipe" else None

    def _paint_pictures(self, painter: QPainter) -> None:
        (width, height), pair, line = self.view, self._inspection.pair, self._line()
        if line is None:
            self._desk.drawing(pair[1 - self.turn])  # has the other side ready for its turn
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
            self._badge(painter, "\n".join(filter(None, (self._desk.label(pane), self.remark(pane)))), _TOP | edge)
            self._badge(painter, self._desk.reading(pane), _BOTTOM | edge)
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


class Duel(QWidget):
    """The two sides' loupes stand next to each other, and their strips below. "Make it small" has neither."""

    def __init__(self, desk: Desk, measures: Measures, controls: bool) -> None:
        super().__init__()
        self._desk, self._measures, scale = desk, measures, measures.scale
        self.canvas = DuelCanvas(desk, scale)
        self.troubles = [Trouble(desk.comparison, scale, controls) for _ in range(2)]
        self.racks = [Rack(desk, None, scale) for _ in range(2)]
        self.strips = [
            Strip(desk, functools.partial(self._fill_menu, side) if controls else None, measures) for side in range(2)
        ]
        self._has_controls = controls
        for child in (self.canvas, *self.troubles, *self.racks, *self.strips):
            child.setParent(self)
        self._timer = QTimer(self, interval=_FLICKER)
        self._timer.timeout.connect(self._take_turns)
        self.refresh()

    def refresh(self) -> None:
        for side, pane in enumerate(self._desk.inspection.pair):
            self.racks[side].pane, self.racks[side].label = pane, self._desk.label(pane)
            self.strips[side].show_pane(pane)
            self.troubles[side].show_pane(pane)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _arrange(self) -> None:
        width, half = self.width(), (self.width() - GAP) // 2
        strip = 0 if self._desk.comparison.is_shrinking and self._has_controls else self._measures.height(half)
        height, (across, down) = self.height() - strip, self._desk.viewport.picture
        spare = min(max(width - height * across / down, _LEAST_LOUPES * width), _MOST_LOUPES * width)
        rack = round(spare / 2) if self._desk.loupes.places else 0
        self.canvas.setGeometry(0, 0, width - 2 * rack, height)
        for side in range(2):
            self.troubles[side].setGeometry(
                side * self.canvas.width() // 2 + _REACH, 0, self.canvas.width() // 2 - 2 * _REACH, height
            )
            self.racks[side].setGeometry(self.canvas.width() + side * rack + TILE_GAP, 0, rack - TILE_GAP, height)
            self.racks[side].setVisible(rack > 0)
            self.strips[side].setGeometry(side * (width - half), height, half, strip)
            self.strips[side].setVisible(strip > 0)

    def _fill_menu(self, side: int, menu: QMenu) -> None:
        comparison, inspection = self._desk.comparison, self._desk.inspection
        menu.clear()
        group = menu.findChild(QActionGroup) or QActionGroup(menu)
        for index, pane in enumerate((None, *comparison.panes)):
            action = group.addAction(menu.addAction(menu_text(comparison.label(pane))))
            action.setCheckable(True)
            action.setChecked(index == inspection.view.pair[side])
            action.triggered.connect(lambda _=False, index=index: self._choose(side, index))

    def _choose(self, side: int, index: int) -> None:
        comparison, (first, second) = self._desk.comparison, self._desk.inspection.view.pair
        self._desk.inspection.set(pair=(first, index) if side else (index, second))
        if index:
            comparison.select(comparison.panes[index - 1])

    def _take_turns(self) -> None:
        if self._desk.inspection.mode == "flicker":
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
