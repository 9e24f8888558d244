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
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from wavedesk.exhibit import layout, weight_mask
from wavedesk.exhibit.layers import LOUPE_COLOUR
from wavedesk.gui import theme
from wavedesk.gui.state.inspecting.viewport import Size
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.marks import ARROWS, draw_badge, draw_focus, draw_tag, tag_size
from wavedesk.gui.widgets.common.picture_painting import draw_levels
from wavedesk.report.words import plane_names

_WHEEL_OCTAVE = 360  # eighths of a degree: three clicks of a wheel
_KEY_STEP = 48
_SHIFT = Qt.KeyboardModifier.ShiftModifier
_BRUSH = 14  # its radius on the screen, so zooming in gives a finer one


class Canvas(QWidget):
    """Drag or use the arrow keys to pan, and scroll or pinch to zoom. With Shift, a drag selects and the arrows probe.

    `pane` is None for the original. `scale` sizes the text.
    """

    def __init__(self, workspace: Workspace, pane: Pane | None, scale: float = 1) -> None:
        super().__init__()
        self._workspace, self._viewport, self._inspection = workspace, workspace.viewport, workspace.inspection
        self.pane, self._text_scale = pane, scale
        self._grip: QPointF | None = None
        self._corner: Size | None = None
        self._stroke: list[Size] = []
        self._held_loupe: tuple[int, QPointF] | None = None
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
        return "Original" if self._inspection.peeking and self.pane else self.remark(self.pane)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(theme.STAGE))
            painter.save()
            painter.scale(1 / self.devicePixelRatioF(), 1 / self.devicePixelRatioF())
            self._paint_pictures(painter)
            self._paint_marks(painter)
            painter.restore()
            self._paint_loupe_marks(painter)
            self._paint_words(painter)
            draw_focus(painter, self, QRectF(self.rect()))

    def _paint_pictures(self, painter: QPainter) -> None:
        self._paint_picture(painter, self.pane, QRectF(0, 0, *self.view))

    def _paint_words(self, painter: QPainter) -> None:
        self._badge(painter, self.badge, Qt.AlignmentFlag.AlignTop)
        self._badge(painter, self._workspace.reading(self.pane), Qt.AlignmentFlag.AlignBottom)

    def remark(self, pane: Pane | None) -> str:
        """What qualifies a picture or its figures, a line each."""
        drawing, view = self._workspace.drawing(pane), self._inspection.view
        original = self._workspace.comparison.original
        plane = f"{plane_names(original)[view.plane]} plane" if original and view.plane is not None else ""
        if pane is None or pane not in self._workspace.comparison.panes or not pane.has_picture:
            return " · ".join(filter(None, (plane, drawing.note if drawing else "")))
        first = " · ".join(filter(None, (_state(pane), drawing.note if drawing else "")))
        lines = self._workspace.standings.caveats(self._workspace.entry(pane), of_one_plane=bool(plane))
        if self._workspace.comparison.is_shrinking and pane.result and not self._workspace.audience.is_present:
            lines = [line for line in lines if line not in pane.result.notices]  # its panel has them
        return "\n".join(filter(None, (first, *lines)))

    def _paint_picture(self, painter: QPainter, pane: Pane | None, part: QRectF) -> None:
        if drawing := self._workspace.drawing(pane):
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
        draw_badge(painter, QRectF(self.rect()), text, corner, self._text_scale)

    def loupe_marks(self) -> list[QRectF]:
        """Where the loupes are. Only the original shows that."""
        if self.pane:
            return []
        ratio, least, marks = self.devicePixelRatioF(), tag_size(self._text_scale).width(), []
        for place in self._workspace.loupes.places:
            box = self._on_screen(*self._workspace.loupes.lens.square(place))
            marks.append(QRectF(0, 0, max(box.width() / ratio, least), max(box.height() / ratio, least)))
            marks[-1].moveCenter(box.center() / ratio)
        return marks

    def _paint_loupe_marks(self, painter: QPainter) -> None:
        for mark in self.loupe_marks():
            box = mark.toRect()
            painter.setPen(QColor(0, 0, 0, 130))
            painter.drawRect(box.adjusted(-1, -1, 0, 0))
            painter.setPen(QColor(LOUPE_COLOUR))
            painter.drawRect(box.adjusted(0, 0, -1, -1))
        for number, tag in enumerate(self.loupe_tags(), 1):
            draw_tag(painter, tag.topLeft(), str(number), self._text_scale)

    def loupe_tags(self) -> list[QRectF]:
        size, marks = tag_size(self._text_scale), map(QRectF.toRect, self.loupe_marks())
        boxes = [(mark.x(), mark.y(), mark.width(), mark.height()) for mark in marks]
        corners = layout.place_tags(boxes, size.height(), (0, 0, self.width(), self.height()))
        return [QRectF(QPointF(*corner), size) for corner in corners]

    def _loupe_at(self, point: QPointF) -> int | None:
        """A mark that fills the view cannot be gripped, or there would be no way to pan."""
        if self._inspection.painting:
            return None
        marks, room = self.loupe_marks(), min(self.width(), self.height()) / 2
        grips = [*enumerate(self.loupe_tags()), *enumerate(mark.adjusted(-2, -2, 2, 2) for mark in marks)]
        return next((index for index, grip in grips if marks[index].width() < room and grip.contains(point)), None)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self._viewport.zoom_by(self.view, 1 + event.value(), self._device(event.position()))
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._viewport.zoom_by(self.view, 2 ** (event.angleDelta().y() / _WHEEL_OCTAVE), self._device(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._inspection.clicked = self._inspection.probe
        if event.button() == Qt.MouseButton.RightButton:
            return
        if event.modifiers() & _SHIFT:
            self._corner = self._in_picture(event)
            self._inspection.set(selection=None)
        elif self._inspection.painting and event.button() == Qt.MouseButton.LeftButton:
            self._stroke = [self._in_picture(event)]
        elif (index := self._loupe_at(event.position())) is not None:
            self._held_loupe = index, self.loupe_marks()[index].center() - event.position()
        else:
            self._grip = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._corner is not None:
            self._inspection.select(self._corner, self._in_picture(event))
        elif self._stroke:
            self._stroke.append(self._in_picture(event))
            self.update()
        elif self._held_loupe:
            index, offset = self._held_loupe
            x, y = self._viewport.to_picture(self.view, self._device(event.position() + offset))
            self._workspace.loupes.move(index, (round(x), round(y)))
        elif self._grip is not None:
            self._viewport.pan(self.view, *self._device(event.position() - self._grip))
            self._grip = event.position()
        else:
            x, y = self._in_picture(event)
            self._inspection.set_probe((math.floor(x), math.floor(y)))
            is_on_mark = self._loupe_at(event.position()) is not None
            self.setCursor(Qt.CursorShape.SizeAllCursor if is_on_mark else Qt.CursorShape.CrossCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if points := self._stroke:
            weight = 1 if event.modifiers() & Qt.KeyboardModifier.ControlModifier else self._inspection.weight
            radius = _BRUSH * self.devicePixelRatioF() / self._viewport.scale(self.view)
            self._workspace.mark(lambda weights, image: weight_mask.with_stroke(weights, image, points, radius, weight))
        self._grip, self._corner, self._held_loupe, self._stroke = None, None, None, []
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._inspection.set_probe(None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._viewport.zoom:
            self._viewport.fit()
        else:
            self._viewport.zoom_by(self.view, 1 / self._viewport.scale(self.view), self._device(event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (direction := ARROWS.get(Qt.Key(event.key()))) is None:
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


def _state(pane: Pane) -> str:
    if pane.preview:
        return "Preview"
    if pane.tile_preview:
        return f"Preview of a few tiles\nThe rest is {'out of date' if pane.result else 'not yet solved'}"
    return "Out of date" if pane.is_stale else ""
