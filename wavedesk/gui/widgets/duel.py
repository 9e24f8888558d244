"""Two panes in one large picture: split by a wipe, or taking turns."""

from PySide6.QtCore import QRectF, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QVBoxLayout, QWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.figures import OriginalFigures, PaneFigures
from wavedesk.gui.widgets.labels import FittingLabel

_FLICKER = 500  # ms for each side: slow enough to be safe for people who are sensitive to flashing
_REACH = 14
_NOTCHES = 200
_TOP, _BOTTOM, _RIGHT = Qt.AlignmentFlag.AlignTop, Qt.AlignmentFlag.AlignBottom, Qt.AlignmentFlag.AlignRight


class DuelCanvas(Canvas):
    """Dragging near the line moves it."""

    def __init__(self, desk: Desk, scale: float) -> None:
        super().__init__(desk, None, scale)
        self.turn = 0
        self._wiping = False
        self.setAccessibleName("Two pictures compared")

    def _line(self) -> float | None:
        view = self._inspection.view
        return view.wipe * self.width() if view.mode == "wipe" else None

    def _paint_pictures(self, painter: QPainter) -> None:
        (width, height), pair, line = self.view, self._inspection.pair, self._line()
        if line is None:
            self._drawing(pair[1 - self.turn])  # has the other side ready for its turn
            self._paint_picture(painter, pair[self.turn], QRectF(0, 0, width, height))
            return
        ratio = self.devicePixelRatioF()
        split = round(line * ratio)
        self._paint_picture(painter, pair[0], QRectF(0, 0, split, height))
        self._paint_picture(painter, pair[1], QRectF(split, 0, width - split, height))
        for colour, grown in ((QColor(0, 0, 0, 140), 1), (QColor("white"), 0)):
            for half, top, tall in ((1, 0, height), (4, height / 2 - 18 * ratio, 36 * ratio)):
                reach = round((half + grown) * ratio)
                painter.fillRect(QRectF(split - reach, top - grown, 2 * reach, tall + 2 * grown), colour)

    def _paint_words(self, painter: QPainter) -> None:
        for side in (self.turn,) if self._line() is None else (0, 1):
            pane = None if self._inspection.peeking else self._inspection.pair[side]
            edge = _RIGHT if side else Qt.AlignmentFlag.AlignLeft
            self._badge(
                painter, " · ".join(filter(None, (self._desk.comparison.label(pane), self._remark(pane)))), _TOP | edge
            )
            self._badge(painter, self._desk.reading(pane), _BOTTOM | edge)

    def _near_line(self, event: QMouseEvent) -> bool:
        line = self._line()
        return line is not None and abs(event.position().x() - line) < _REACH

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._wiping = self._near_line(event)
        if not self._wiping:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setCursor(
            Qt.CursorShape.SplitHCursor if self._wiping or self._near_line(event) else Qt.CursorShape.CrossCursor
        )
        if self._wiping:
            self._inspection.set(wipe=min(max(event.position().x() / self.width(), 0), 1))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._wiping = False
        super().mouseReleaseEvent(event)


class _Side(QWidget):
    """One side's choice of pane, and its figures."""

    def __init__(self, desk: Desk, side: int, scale: float, controls: bool) -> None:
        super().__init__()
        self._desk, self._side = desk, side
        self.choice = QComboBox()
        self.choice.setAccessibleName(("First picture", "Second picture")[side])
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.activated.connect(self._choose)
        self._title = FittingLabel(1.08 * scale, bold=True)
        self.figures, self._original = PaneFigures(scale), OriginalFigures(scale)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.choice, self._title, self.figures, self._original):
            column.addWidget(widget, widget in (self.figures, self._original))
        (self._title if controls else self.choice).hide()
        self.setFixedWidth(round(1.1 * self.figures.list_width))

    def _choose(self, index: int) -> None:
        pair = list(self._desk.inspection.view.pair)
        pair[self._side] = index
        self._desk.inspection.set(pair=tuple(pair))

    def refresh(self) -> None:
        comparison, inspection = self._desk.comparison, self._desk.inspection
        labels = [comparison.label(pane) for pane in (None, *comparison.panes)]
        if labels != [self.choice.itemText(index) for index in range(self.choice.count())]:
            self.choice.clear()
            self.choice.addItems(labels)
        self.choice.setCurrentIndex(inspection.view.pair[self._side])
        self._title.show_text(self.choice.currentText())
        pane = inspection.pair[self._side]
        self.figures.setVisible(pane is not None)
        self._original.setVisible(pane is None)
        self._original.show_original(comparison)
        if pane:
            self.figures.show_pane(self._desk, pane, pane.note)


class Duel(QWidget):
    def __init__(self, desk: Desk, scale: float, controls: bool) -> None:
        super().__init__()
        self._desk, self._controls = desk, controls
        self.canvas = DuelCanvas(desk, scale)
        self.sides = [_Side(desk, side, scale, controls) for side in (0, 1)]
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Position of the wipe")
        self.slider.setRange(0, _NOTCHES)
        self.slider.setSingleStep(4)
        self.slider.valueChanged.connect(lambda notch: desk.inspection.set(wipe=notch / _NOTCHES))
        self._timer = QTimer(self, interval=_FLICKER)
        self._timer.timeout.connect(self._take_turns)

        middle = QVBoxLayout()
        middle.addWidget(self.canvas, 1)
        middle.addWidget(self.slider)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 8, 6, 6)
        row.setSpacing(10)
        row.addWidget(self.sides[0])
        row.addLayout(middle, 1)
        row.addWidget(self.sides[1])

    def refresh(self) -> None:
        view = self._desk.inspection.view
        self.slider.setVisible(self._controls and view.mode == "wipe")
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(view.wipe * _NOTCHES))
        for side in self.sides:
            side.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _take_turns(self) -> None:
        if self._desk.inspection.view.mode == "flicker":
            self.canvas.turn ^= 1
            self.canvas.update()
