"""One pane's loupes: the same few places in every pane, magnified."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from wavedesk.exhibit import layout
from wavedesk.gui import theme
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.marks import ARROWS, draw_badge, draw_focus, draw_remark, draw_tag, tag_size
from wavedesk.gui.widgets.common.picture_painting import draw_levels
from wavedesk.report.loupes import Place
from wavedesk.report.shading import Stretch

_CLICK, _STEP = 120, 1.3  # one click of a wheel, and the magnification that it brings


class LoupeGrid(QWidget):
    """Click a loupe to go there, drag to move it, scroll to magnify, and use its × to remove it.

    `label` is written on the last loupe.
    """

    def __init__(self, workspace: Workspace, pane: Pane | None, scale: float) -> None:
        super().__init__()
        self._workspace, self.pane, self._text_scale = workspace, pane, scale
        self.label = ""
        self._current, self._hovered = 0, -1
        self._grip: tuple[QPointF, Place] | None = None
        self._has_moved, self._turned = False, 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setAccessibleName("Loupes")

    @property
    def loupes(self) -> list[layout.Loupe]:
        state, room = self._workspace.loupes, layout.Rect(0, 0, self.width(), self.height())
        return layout.place_loupes(room, state.places, state.lens, self.devicePixelRatioF())

    @property
    def tiles(self) -> list[QRect]:
        return [QRect(*loupe.tile) for loupe in self.loupes]

    @property
    def stretches(self) -> list[Stretch | None]:
        is_wanted = self.isVisible() and self._workspace.inspection.stretches_loupes
        return [self._workspace.loupes.stretch(loupe.pixels) for loupe in self.loupes] if is_wanted else []

    @property
    def magnification(self) -> int:
        """In device pixels."""
        return self.loupes[0].scale

    def paintEvent(self, event: QPaintEvent) -> None:
        loupes, drawing = self.loupes, self._workspace.drawing(self.pane)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().window())
            for index, loupe in enumerate(loupes):
                tile = QRect(*loupe.tile)
                painter.fillRect(tile, self.palette().color(theme.STAGE))
                if drawing is None:
                    continue
                pixels, remark = drawing.close_up(loupe.pixels, self._workspace.loupes.stretch(loupe.pixels))
                self._paint_pixels(painter, loupe, pixels)
                draw_remark(painter, QRectF(tile), remark, self._text_scale)
                draw_tag(painter, QPointF(tile.topLeft()), str(index + 1), self._text_scale)
                if index == self._hovered:
                    draw_tag(painter, self._remover(tile).topLeft(), "×", self._text_scale, QColor("white"))
            if self.label and loupes:
                draw_badge(
                    painter, QRectF(*loupes[-1].tile), self.label, Qt.AlignmentFlag.AlignBottom, self._text_scale
                )
            if self._current < len(loupes):
                draw_focus(painter, self, QRectF(*loupes[self._current].tile))

    def _paint_pixels(self, painter: QPainter, loupe: layout.Loupe, pixels: np.ndarray) -> None:
        ratio, checkerboard = self.devicePixelRatioF(), self._workspace.inspection.view.checkerboard
        box = QRectF(*(round(side * ratio) for side in loupe.tile))
        corner = box.topLeft() + QPointF(loupe.drawn.left, loupe.drawn.top)
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        draw_levels(painter, [pixels], box, corner, loupe.scale, smooth=False, checkerboard=checkerboard)
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self._at(event.position())
        if event.button() != Qt.MouseButton.LeftButton or index < 0:
            return
        if self._remover(self.tiles[index]).contains(event.position()):
            self._workspace.loupes.remove(index)
            return
        left, top, width, height = self.loupes[index].pixels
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
            stretch = self._workspace.loupes.stretch(self.loupes[index].pixels) if index >= 0 else None
            self.setToolTip(
                "In every pane, this loupe spans {:.6g} to {:.6g}".format(*stretch.levels) if stretch else ""
            )
            self.update()

    def _at(self, point: QPointF) -> int:
        return next((index for index, tile in enumerate(self.tiles) if tile.contains(point.toPoint())), -1)

    def _remover(self, tile: QRect) -> QRectF:
        size = tag_size(self._text_scale)
        return QRectF(QPointF(tile.x() + tile.width() - size.width(), tile.y()), size)
