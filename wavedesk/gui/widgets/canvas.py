"""A view of one pane's picture through the shared viewport, with the probe and the selection drawn on it."""

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state import painting
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.layers import Drawing
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.state.viewport import Size
from wavedesk.gui.widgets.labels import scaled_font
from wavedesk.gui.widgets.rendition import draw_levels

_WHEEL_OCTAVE = 360  # eighths of a degree: three clicks of a wheel
_KEY_STEP = 48
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_SHIFT = Qt.KeyboardModifier.ShiftModifier
_INSET = 6
_BRUSH = 14  # its radius on the screen, so zooming in gives a finer one


class Canvas(QWidget):
    """Drag or use the arrow keys to pan, and scroll or pinch to zoom. With Shift, a drag selects and the arrows probe.

    `pane` is None for the original. `scale` sizes the text.
    """

    def __init__(self, desk: Desk, pane: Pane | None, scale: float = 1) -> None:
        super().__init__()
        self._desk, self._viewport, self._inspection = desk, desk.viewport, desk.inspection
        self.pane, self._text_scale = pane, scale
        self._grip: QPointF | None = None
        self._corner: Size | None = None
        self._stroke: list[Size] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMouseTracking(True)

    @property
    def view(self) -> Size:
        return self.width() * self.devicePixelRatioF(), self.height() * self.devicePixelRatioF()

    @property
    def badge(self) -> str:
        return "Original" if self._inspection.peeking and self.pane else self._remark(self.pane)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(theme.STAGE))
            painter.save()
            painter.scale(1 / self.devicePixelRatioF(), 1 / self.devicePixelRatioF())
            self._paint_pictures(painter)
            self._paint_marks(painter)
            painter.restore()
            self._paint_words(painter)

    def _paint_pictures(self, painter: QPainter) -> None:
        self._paint_picture(painter, self.pane, QRectF(0, 0, *self.view))

    def _paint_words(self, painter: QPainter) -> None:
        self._badge(painter, self.badge, Qt.AlignmentFlag.AlignTop)
        self._badge(painter, self._desk.reading(self.pane), Qt.AlignmentFlag.AlignBottom)

    def _drawing(self, pane: Pane | None) -> Drawing | None:
        return self._desk.drawing(None if self._inspection.peeking else pane)

    def _remark(self, pane: Pane | None) -> str:
        drawing = self._drawing(pane)
        state = "" if pane is None else "Preview" if pane.preview else "Out of date" if pane.is_stale else ""
        return " · ".join(filter(None, (state, drawing.note if drawing else "")))

    def _paint_picture(self, painter: QPainter, pane: Pane | None, part: QRectF) -> None:
        if drawing := self._drawing(pane):
            viewport, view = self._viewport, self.view
            origin, checkerboard = QPointF(*viewport.origin(view)), self._inspection.view.checkerboard
            draw_levels(
                painter, drawing.levels, part, origin, viewport.scale(view), viewport.smooths(view), checkerboard
            )
            if pane and pane.result and pane.result.blocks and not (pane.preview or self._inspection.peeking):
                painter.save()
                painter.setClipRect(part)
                painter.translate(origin)
                painter.scale(viewport.scale(view), viewport.scale(view))
                painter.setPen(QPen(QColor(255, 120, 0, 150), 0))
                painter.drawRects([QRectF(*block) for block in pane.result.blocks])
                painter.restore()

    def _paint_marks(self, painter: QPainter) -> None:
        if self._stroke:
            width = 2 * _BRUSH * self.devicePixelRatioF()
            painter.setPen(
                QPen(QColor(255, 176, 0, 110), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
            )
            painter.drawPolyline([self._on_screen(*point, 0, 0).topLeft() for point in self._stroke])
        boxes = [self._on_screen(*self._inspection.view.selection)] if self._inspection.view.selection else []
        if self._inspection.probe:
            pixel, least = self._on_screen(*self._inspection.probe, 1, 1), 9 * self.devicePixelRatioF()
            margin = max(1, (least - pixel.width()) / 2)
            boxes.append(pixel.adjusted(-margin, -margin, margin, margin))
        for colour, width in ((QColor(0, 0, 0, 200), 3), (QColor("white"), 1)):  # one of the two shows on any picture
            painter.setPen(QPen(colour, round(width * self.devicePixelRatioF())))
            for box in boxes:
                painter.drawRect(box.intersected(QRectF(-9, -9, self.view[0] + 18, self.view[1] + 18)).toRect())

    def _on_screen(self, left: float, top: float, width: float, height: float) -> QRectF:
        (x, y), scale = self._viewport.origin(self.view), self._viewport.scale(self.view)
        return QRectF(x + left * scale, y + top * scale, width * scale, height * scale)

    def _badge(self, painter: QPainter, text: str, corner: Qt.AlignmentFlag) -> None:
        if not text:
            return
        painter.setFont(scaled_font(0.9 * self._text_scale, bold=True))
        room, flags = (
            QRectF(self.rect()).adjusted(2 * _INSET, 1.5 * _INSET, -2 * _INSET, -1.5 * _INSET),
            corner | Qt.TextFlag.TextWordWrap,
        )
        box = painter.boundingRect(room, flags, text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(16, 18, 22, 215))
        painter.drawRoundedRect(box.adjusted(-_INSET, -_INSET / 2, _INSET, _INSET / 2), 4, 4)
        painter.setPen(QColor("white"))
        painter.drawText(room, flags, text)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self._viewport.zoom_by(self.view, 1 + event.value(), self._device(event.position()))
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._viewport.zoom_by(self.view, 2 ** (event.angleDelta().y() / _WHEEL_OCTAVE), self._device(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            return
        if event.modifiers() & _SHIFT:
            self._corner = self._in_picture(event)
            self._inspection.set(selection=None)
        elif self._inspection.painting and event.button() == Qt.MouseButton.LeftButton:
            self._stroke = [self._in_picture(event)]
        else:
            self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._corner is not None:
            self._inspection.select(self._corner, self._in_picture(event))
        elif self._stroke:
            self._stroke.append(self._in_picture(event))
            self.update()
        elif self._grip is not None:
            self._viewport.pan(self.view, *self._device(event.position() - self._grip))
            self._grip = event.position()
        else:
            x, y = self._in_picture(event)
            self._inspection.set_probe((math.floor(x), math.floor(y)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if points := self._stroke:
            weight = 1 if event.modifiers() & Qt.KeyboardModifier.ControlModifier else self._inspection.weight
            radius = _BRUSH * self.devicePixelRatioF() / self._viewport.scale(self.view)
            self._desk.mark(lambda weights, image: painting.with_stroke(weights, image, points, radius, weight))
        self._grip, self._corner, self._stroke = None, None, []
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._viewport.changed.emit()  # a fitted zoom follows the size

    def leaveEvent(self, event: QEvent) -> None:
        self._inspection.set_probe(None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._viewport.zoom:
            self._viewport.fit()
        else:
            self._viewport.zoom_by(self.view, 1 / self._viewport.scale(self.view), self._device(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (direction := _ARROWS.get(Qt.Key(event.key()))) is None:
            super().keyPressEvent(event)
        elif event.modifiers() & _SHIFT:
            x, y = self._inspection.probe or self._viewport.to_picture(self.view, (self.view[0] / 2, self.view[1] / 2))
            width, height = self._viewport.picture
            self._inspection.set_probe(
                (int(min(max(x + direction[0], 0), width - 1)), int(min(max(y + direction[1], 0), height - 1)))
            )
        else:
            self._viewport.pan(self.view, *self._device(QPointF(*direction) * -_KEY_STEP))

    def _device(self, point: QPointF) -> Size:
        return point.x() * self.devicePixelRatioF(), point.y() * self.devicePixelRatioF()

    def _in_picture(self, event: QMouseEvent) -> Size:
        return self._viewport.to_picture(self.view, self._device(event.position()))
