"""Small things drawn over pictures: badges of words, the loupes' numbers, and the focus ring."""

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QWidget

from wavedesk.exhibit.layers import LOUPE_COLOUR
from wavedesk.gui import theme
from wavedesk.gui.widgets.common.labels import scaled_font

ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_INSET = 6


def draw_badge(painter: QPainter, over: QRectF, text: str, corner: Qt.AlignmentFlag, scale: float) -> None:
    if not text:
        return
    painter.save()
    painter.setFont(scaled_font(0.9 * scale, bold=True))
    room, flags = over.adjusted(2 * _INSET, 1.5 * _INSET, -2 * _INSET, -1.5 * _INSET), corner | Qt.TextFlag.TextWordWrap
    box, metrics = painter.boundingRect(room, flags, text), painter.fontMetrics()
    most = max(int(over.height() / 4) // metrics.height(), 2)  # lines: it must not hide a small picture
    if box.height() > (most + 0.5) * metrics.height():
        text = "\n".join(
            metrics.elidedText(line, Qt.TextElideMode.ElideRight, int(room.width())) for line in text.split("\n")[:most]
        )
        box = painter.boundingRect(room, flags, text)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(16, 16, 18, 205))
    painter.drawRoundedRect(box.adjusted(-_INSET, -_INSET / 2, _INSET, _INSET / 2), 4, 4)
    painter.setPen(QColor("white"))
    painter.drawText(room, flags, text)
    painter.restore()


def tag_size(scale: float) -> QSizeF:
    side = QFontMetrics(scaled_font(0.85 * scale, bold=True)).height() + 1
    return QSizeF(side, side)


def draw_tag(painter: QPainter, corner: QPointF, text: str, scale: float, colour: QColor | str = LOUPE_COLOUR) -> None:
    box = QRectF(corner, tag_size(scale))
    painter.fillRect(box, QColor(colour))
    painter.setFont(scaled_font(0.85 * scale, bold=True))
    painter.setPen(QColor("black"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_remark(painter: QPainter, tile: QRectF, text: str, scale: float) -> None:
    """In small print, beside a loupe's number or, where there is no room for that, along its foot."""
    if not text:
        return
    font, tag = scaled_font(0.8 * scale), tag_size(scale)
    width = QFontMetrics(font).horizontalAdvance(text) + _INSET
    if width <= tile.width() - tag.width():
        box = QRectF(tile.left() + tag.width(), tile.top(), width, tag.height())
    else:
        font.setPointSizeF(font.pointSizeF() * min(tile.width() / width, 1))
        height = QFontMetrics(font).height()
        box = QRectF(tile.left(), tile.bottom() - height, min(width, tile.width()), height)
    painter.fillRect(box, QColor(16, 16, 18, 205))
    painter.setFont(font)
    painter.setPen(QColor("white"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_focus(painter: QPainter, widget: QWidget, box: QRectF) -> None:
    """Only once the keyboard has moved the focus, as a ring beside a picture would otherwise distract from it."""
    if widget.hasFocus() and widget.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
        painter.setPen(QPen(widget.palette().color(theme.ACCENT), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box.adjusted(1, 1, -1, -1))
