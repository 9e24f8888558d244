"""The comparison as one labelled picture. It paints on a QImage, so any thread may call it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter

from wavedesk.gui.state.layers import Drawing
from wavedesk.gui.widgets.rendition import draw_levels
from wavedesk.gui.widgets.view_bar import paint_scale

_NARROWEST, _LONGEST = 500, 2048  # pixels of one picture


class Cell(NamedTuple):
    """`lines` are a title, then the figures."""

    drawing: Drawing | None
    lines: Sequence[str]


def labelled_png(cells: Sequence[Cell], area: QRectF, heading: str, error_scale: float | None) -> bytes:
    """`area` is the part of the picture to show. A small one is enlarged by a whole factor, and a huge one reduced."""
    longest = max(area.width(), area.height())
    scale = math.ceil(_NARROWEST / longest) if longest < _NARROWEST else min(1, _LONGEST / longest)
    width, height = max(round(area.width() * scale), _NARROWEST), max(round(area.height() * scale), 1)
    line = round(width / 24)
    gap, words = round(0.6 * line), line * max(len(cell.lines) for cell in cells) + line // 2
    columns = min(range(1, len(cells) + 1), key=lambda n: _awkwardness(len(cells), n, width / (height + words)))
    rows, top = math.ceil(len(cells) / columns), (3 + heading.count("\n")) * line
    sheet = QImage(
        columns * (width + gap) + gap,
        top + rows * (height + words + gap) + (2 * line if error_scale else 0),
        QImage.Format.Format_RGB32,
    )
    sheet.fill(QColor("white"))
    with QPainter(sheet) as painter:
        _write(painter, QRectF(gap, 0, sheet.width() - 2 * gap, top), heading, 0.85 * line, bold=True)
        for index, cell in enumerate(cells):
            row, column = divmod(index, columns)
            box = QRectF(gap + column * (width + gap), top + row * (height + words + gap), width, height)
            if cell.drawing:
                origin = box.topLeft() - QPointF(round(area.x() * scale), round(area.y() * scale))
                part = QRectF(box.x(), box.y(), area.width() * scale, height)
                draw_levels(painter, cell.drawing.levels, part, origin, scale, smooth=False, checkerboard=True)
            for number, text in enumerate(cell.lines):
                place = QRectF(box.x(), box.bottom() + line / 4 + number * line, width, line)
                _write(painter, place, text, (0.72 if number == 0 else 0.6) * line, bold=number == 0)
        if error_scale:
            paint_scale(painter, QRectF(gap, sheet.height() - 2 * line, width, 1.2 * line), error_scale)
    stream = QBuffer()
    sheet.save(stream, "PNG")  # type: ignore[call-overload]
    return bytes(stream.data().data())


def _awkwardness(count: int, columns: int, cell_shape: float) -> float:
    rows = math.ceil(count / columns)
    return abs(math.log(cell_shape * columns / rows / 1.6)) + 0.6 * (rows * columns - count)


def _write(painter: QPainter, box: QRectF, text: str, size: float, bold: bool) -> None:
    """The text shrinks until it fits."""
    flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
    font = QFont(painter.font())
    font.setBold(bold)
    painter.setPen(QColor("#1b2027"))
    for pixels in range(round(size), 5, -1):
        font.setPixelSize(pixels)
        painter.setFont(font)
        needed = painter.boundingRect(box, flags, text)
        if needed.height() <= box.height() and needed.width() <= box.width():
            break
    painter.drawText(box, flags, text)
