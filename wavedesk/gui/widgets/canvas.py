"""A view of one picture through the shared viewport."""

from concurrent.futures import Future

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QNativeGestureEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from wavedesk.gui import theme
from wavedesk.gui.bridge import Bridge
from wavedesk.gui.state import rendering
from wavedesk.gui.state.viewport import Size, Viewport
from wavedesk.gui.widgets.labels import scaled_font
from wavedesk.gui.widgets.rendition import Rendition
from wavedesk.model.image import Image

_WHEEL_OCTAVE = 360  # eighths of a degree: three clicks of a wheel
_KEY_STEP = 48
_ARROWS = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class Canvas(QWidget):
    """Drag or use the arrow keys to pan, scroll or pinch to zoom, double-click for 100% or to fit."""

    def __init__(self, viewport: Viewport, bridge: Bridge) -> None:
        super().__init__()
        self._viewport, self._bridge = viewport, bridge
        self._wanted: Image | None = None
        self._task: Future[Rendition] | None = None
        self._grip: QPointF | None = None
        self.shown: Image | None = None
        self.rendition: Rendition | None = None
        self.badge = ""
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    @property
    def view(self) -> Size:
        return self.width() * self.devicePixelRatioF(), self.height() * self.devicePixelRatioF()

    def show_image(self, image: Image | None, levels: tuple[float, float]) -> None:
        if image is self._wanted:
            return
        self._wanted = image
        if self._task:
            self._task.cancel()
        if image is None or (self.shown and self.shown.pixels.shape != image.pixels.shape):
            self._take(image, None)
        if image is not None:
            self._task = self._bridge.run(
                lambda: Rendition(rendering.pyramid(rendering.to_screen(image, levels))),
                lambda rendition: self._take(image, rendition),
            )

    def set_badge(self, text: str) -> None:
        if text != self.badge:
            self.badge = text
            self.update()

    def _take(self, image: Image | None, rendition: Rendition | None) -> None:
        if image is self._wanted:
            self.shown, self.rendition = image if rendition else None, rendition
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(theme.STAGE))
            if self.rendition:
                painter.save()
                painter.scale(1 / self.devicePixelRatioF(), 1 / self.devicePixelRatioF())
                origin, scale = QPointF(*self._viewport.origin(self.view)), self._viewport.scale(self.view)
                self.rendition.draw(painter, QRectF(0, 0, *self.view), origin, scale, self._viewport.smooths(self.view))
                painter.restore()
            if self.badge:
                draw_badge(painter, self.badge, QPointF(6, 6))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self._viewport.zoom_by(self.view, 1 + event.value(), self._device(event.position()))
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._viewport.zoom_by(self.view, 2 ** (event.angleDelta().y() / _WHEEL_OCTAVE), self._device(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            self._viewport.pan(self.view, *self._device(event.position() - self._grip))
            self._grip = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._viewport.zoom:
            self._viewport.fit()
        else:
            self._viewport.zoom_by(self.view, 1 / self._viewport.scale(self.view), self._device(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if direction := _ARROWS.get(Qt.Key(event.key())):
            self._viewport.pan(self.view, *self._device(QPointF(*direction) * _KEY_STEP))
        else:
            super().keyPressEvent(event)

    def _device(self, point: QPointF) -> Size:
        return point.x() * self.devicePixelRatioF(), point.y() * self.devicePixelRatioF()


def draw_badge(painter: QPainter, text: str, corner: QPointF) -> None:
    painter.setFont(scaled_font(0.9, bold=True))
    metrics = painter.fontMetrics()
    box = QRectF(corner.x(), corner.y(), metrics.horizontalAdvance(text) + 14, metrics.height() + 6)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(16, 18, 22, 215))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor("white"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
