"""The dial under the pictures: its norm, the slider, a histogram of the errors, and RMS error against worst pixel."""

import math
from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QFontMetrics, QHelpEvent, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractSlider, QSlider, QWidget

from wavedesk.exhibit import dial_face
from wavedesk.exhibit.dial_face import Dot, Face, Line, Shape
from wavedesk.gui import theme
from wavedesk.gui.state.inspecting.dial import Dial
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import scaled_font, set_tip
from wavedesk.gui.widgets.common.marks import draw_focus
from wavedesk.model.units import format_number

_ROLES = {
    "text": theme.TEXT,
    "muted": theme.MUTED,
    "border": theme.BORDER,
    "panel": theme.PANEL,
    "accent": theme.ACCENT,
    "warning": theme.WARNING,
}
_ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
_Action = QAbstractSlider.SliderAction
_WAYS = {_Action.SliderSingleStepAdd.value: 1, _Action.SliderSingleStepSub.value: -1}


def _line(scale: float) -> int:
    return QFontMetrics(scaled_font(scale)).height()


def _paint(widget: QWidget, shapes: Iterable[Shape], scale: float) -> None:
    line, palette = _line(scale), widget.palette()
    with QPainter(widget) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for shape in shapes:
            colour = palette.color(_ROLES[shape.ink])
            if isinstance(shape, Line) and not shape.fill:
                painter.setPen(QPen(colour, shape.width * line, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
                painter.drawPolyline([QPointF(x * line, y * line) for x, y in shape.points])
            elif isinstance(shape, Line):
                colour.setAlphaF(shape.fill)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawPolygon([QPointF(x * line, y * line) for x, y in shape.points])
            elif isinstance(shape, Dot):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawEllipse(QPointF(*shape.centre) * line, shape.radius * line, shape.radius * line)
            else:
                painter.setPen(colour)
                painter.setFont(scaled_font(shape.size * scale, shape.bold))
                shift = _ANCHORS[shape.anchor] * painter.fontMetrics().horizontalAdvance(shape.text)
                painter.drawText(QPointF(shape.at[0] * line - shift, shape.at[1] * line), shape.text)
        draw_focus(painter, widget, QRectF(widget.rect()))


class _Chart(QWidget):
    def __init__(self, shapes: Callable[[Face, float], Iterable[Shape]], scale: float, name: str, tip: str) -> None:
        super().__init__()
        self._shapes, self._scale = shapes, scale
        self._face: Face | None = None
        self.setAccessibleName(name)
        set_tip(self, tip)

    def show_face(self, face: Face) -> None:
        self._face = face
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._face:
            _paint(self, self._shapes(self._face, self.width() / _line(self._scale)), self._scale)


class DialSlider(QSlider):
    """Its handle glides under the pointer, while the pane shows the nearest stop. Qt gives it its keys and wheel."""

    def __init__(self, dial: Dial, scale: float) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._dial, self._scale = dial, scale
        self._face: Face | None = None
        self._handle: float | None = None
        self.setAccessibleName("Norm")
        self.setPageStep(3)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.actionTriggered.connect(self._on_action)
        self.valueChanged.connect(self._turn)

    def show_face(self, face: Face) -> None:
        self._face = face
        with QSignalBlocker(self):
            self.setRange(0, len(face.marks) - 1)
            self.setValue(face.stop)
        self.setAccessibleDescription(_description(face.mark))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._face:
            _paint(self, dial_face.slider(self._face, self.width() / _line(self._scale), self._handle), self._scale)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._face:
            set_tip(self, _description(self._face.marks[round(self._position(event.pos().x()))]))
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._dial.hold(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dial.is_held:
            self._handle = self._position(event.position().x())
            self._dial.turn(self._handle)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._let_go()

    def hideEvent(self, event: QHideEvent) -> None:
        self._let_go()

    def _let_go(self) -> None:
        if self._handle is not None:
            self._handle = None
            self._dial.hold(False)

    def _position(self, x: float) -> float:
        line = _line(self._scale)
        return dial_face.position_at(self._face, self.width() / line, x / line) if self._face else 0

    def _on_action(self, action: int) -> None:
        """An arrow key steps over a refused stop, where the nearest one might be the one that it has just left."""
        if action in _WAYS:
            self._dial.step(_WAYS[action])
            self.setSliderPosition(self._face.stop if self._face else 0)

    def _turn(self, stop: int) -> None:
        self._dial.turn(stop)
        if self._face:
            self.show_face(self._face)


class DialBar(QWidget):
    """It shows itself only while there is a dial. `scale` sizes it."""

    def __init__(self, workspace: Workspace, scale: float) -> None:
        super().__init__()
        self._workspace, self._scale = workspace, scale
        self.slider = DialSlider(workspace.dial, scale)
        self._parts: list[_Chart | DialSlider] = [
            _Chart(
                dial_face.readout,
                scale,
                "The dial's norm",
                "The dial changes the norm of the selected pane. [ and ] turn it, and N hides it.",
            ),
            self.slider,
            _Chart(
                dial_face.histogram,
                scale,
                "Histogram of the errors",
                "How many samples of the whole picture have each error. The shadow is of all the stops together.",
            ),
            _Chart(
                dial_face.trade_off,
                scale,
                "RMS error against worst pixel",
                "A dot for each stop: its RMS error up, and its worst pixel across, over the whole picture.",
            ),
        ]
        for part in self._parts:
            part.setParent(self)
        self.setFixedHeight(math.ceil(dial_face.LINES * _line(scale)))
        self.hide()

    def refresh(self) -> None:
        face = self._workspace.dial.face()
        self.setVisible(face is not None)
        if face:
            for part in self._parts:
                part.show_face(face)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for part, box in zip(self._parts, dial_face.parts(self.width(), _line(self._scale)), strict=True):
            part.setGeometry(*box)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self.palette().color(theme.PANEL))
            painter.drawRoundedRect(QRectF(self.rect()), 6, 6)


def _description(mark: dial_face.Mark) -> str:
    if mark.errors is None:
        return f"ℓ{mark.norm}: {mark.refusal or 'not solved yet'}"
    average, rms, worst = map(format_number, (mark.errors.mean_abs, mark.errors.rms, mark.errors.max_abs))
    return f"ℓ{mark.norm}: average error {average}, RMS error {rms}, worst pixel {worst}"
