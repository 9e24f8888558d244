"""One pane's loupes: the same few places in every pane, magnified."""

import math

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from wavedesk.exhibit import layout
from wavedesk.gui import theme
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.marks import ARROWS, draw_badge, draw_focus, draw_tag, tag_size
from wavedesk.gui.widgets.common.rendition import draw_levels
from wavedesk.report import loupes

_CLICK, _STEP = 120, 1.3  # one click of a wheel, and the magnification that it brings


class LoupeGrid(QWidget):
    """Click a loupe to go there, drag to move it, scroll to magnify, and use its × to remove it.

    `like` is the size of a grid whose loupes this one's should match. `label` is written on the last loupe.
    """

    def __init__(self, workspace: Workspace, pane: Pane | None, scale: float) -> None:
        super().__init__()
        self._workspace, self.pane, self._text_scale = workspace, pane, scale
        self.like: tuple[int, int] | None = None
        self.label = ""
        self._current, self._hovered = 0, -1
        self._grip: tuple[QPointF, loupes.Place] | None = None
        self._has_moved, self._turned = False, 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setAccessibleName("Loupes")

    @property
    def tiles(self) -> list[QRect]:
        return [QRect(*box) for box in layout.tiles(self.width(), self.height(), len(self._workspace.loupes.places))]

    @property
    def magnification(self) -> int:
        """In device pixels."""
        ratio, state = self.devicePixelRatioF(), self._workspace.loupes
        own, like = (
            layout.tiles(round(width * ratio), round(height * ratio), len(state.places))
            for width, height in ((self.width(), self.height()), self.like or (self.width(), self.height()))
        )
        return layout.magnification(own, state.lens.side, like)

    def shown(self, index: int) -> tuple[int, int, int, int]:
        """The pixels in a loupe."""
        return self._window(index, self.tiles[index], self.magnification)

    def _window(self, index: int, tile: QRect, scale: int) -> tuple[int, int, int, int]:
        per_point = self.devicePixelRatioF() / scale
        extent = math.ceil(tile.width() * per_point), math.ceil(tile.height() * per_point)
        return loupes.window(self._workspace.loupes.places[index], extent, self._workspace.loupes.lens.size)

    def paintEvent(self, event: QPaintEvent) -> None:
        workspace, ratio, tiles = self._workspace, self.devicePixelRatioF(), self.tiles
        drawing, scale = workspace.drawing(self.pane), self.magnification if tiles else 1
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().window())
            for index, tile in enumerate(tiles):
                painter.fillRect(tile, self.palette().color(theme.STAGE))
                if drawing is None:
                    continue
                left, top, width, height = self._window(index, tile, scale)
                box = QRectF(*(round(side * ratio) for side in tile.getRect()))  # type: ignore[attr-defined]
                slack = QPointF(max(box.width() - width * scale, 0) // 2, max(box.height() - height * scale, 0) // 2)
                painter.save()
                painter.scale(1 / ratio, 1 / ratio)
                origin = box.topLeft() + slack - QPointF(left * scale, top * scale)
                draw_levels(
                    painter,
                    drawing.for_loupes.levels,
                    box,
                    origin,
                    scale,
                    False,
                    workspace.inspection.view.checkerboard,
                )
                painter.restore()
                draw_tag(painter, QPointF(tile.topLeft()), str(index + 1), self._text_scale)
                if index == self._hovered:
                    draw_tag(painter, self._remover(tile).topLeft(), "×", self._text_scale, QColor("white"))
            if self.label and tiles:
                draw_badge(painter, QRectF(tiles[-1]), self.label, Qt.AlignmentFlag.AlignBottom, self._text_scale)
            if self._current < len(tiles):
                draw_focus(painter, self, QRectF(tiles[self._current]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self._at(event.position())
        if event.button() != Qt.MouseButton.LeftButton or index < 0:
            return
        if self._remover(self.tiles[index]).contains(event.position()):
            self._workspace.loupes.remove(index)
            return
        left, top, width, height = self.shown(index)
        self._current, self._has_moved = index, False
        self._grip = event.position(), (left + width // 2, top + height // 2)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            self._hover(self._at(event.position()))
            return
        start, (x, y) = self._grip
        moved = event.position() - start
        self._has_moved |= moved.manhattanLength() >= QApplication.startDragDistance() / 2
        if self._has_moved:
            moved *= self.devicePixelRatioF() / self.magnification
            self._workspace.loupes.move(self._current, (x - round(moved.x()), y - round(moved.y())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip and not self._has_moved:
            self._go()
        self._grip = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has already gone there."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned += event.angleDelta().y()  # a touchpad sends many small turns
        if abs(self._turned) >= _CLICK:
            self._workspace.loupes.magnify(_STEP if self._turned > 0 else 1 / _STEP)
            self._turned = 0

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(-1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, places = Qt.Key(event.key()), self._workspace.loupes.places
        self._current = min(self._current, len(places) - 1)
        if key in ARROWS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            (x, y), step = places[self._current], max(self._workspace.loupes.lens.side // 4, 1)
            self._workspace.loupes.move(self._current, (x + step * ARROWS[key][0], y + step * ARROWS[key][1]))
        elif key in ARROWS:
            self._current = (self._current + sum(ARROWS[key])) % len(places)
            self.update()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._go()
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._workspace.loupes.magnify(1 / _STEP if key == Qt.Key.Key_Minus else _STEP)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._workspace.loupes.remove(self._current)
        else:
            super().keyPressEvent(event)

    def _go(self) -> None:
        """Or back to the whole picture, if the panes are already there."""
        viewport, (x, y) = self._workspace.viewport, self._workspace.loupes.places[self._current]
        there = max(self.magnification, math.ceil(2 * viewport.fitting(viewport.room))), (x + 0.5, y + 0.5)
        if (viewport.zoom, viewport.centre) == there:
            viewport.fit()
        else:
            viewport.look(*there)

    def _hover(self, index: int) -> None:
        if index != self._hovered:
            self._hovered = index
            self.update()

    def _at(self, point: QPointF) -> int:
        return next((index for index, tile in enumerate(self.tiles) if tile.contains(point.toPoint())), -1)

    def _remover(self, tile: QRect) -> QRectF:
        size = tag_size(self._text_scale)
        return QRectF(QPointF(tile.x() + tile.width() - size.width(), tile.y()), size)
