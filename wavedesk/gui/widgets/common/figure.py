"""One figure of a strip: a caption, a value, and a bar on a scale that all panes share."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.common.labels import scaled_font, set_tip

_SPACE = 5
_CAPTION, _VALUE = 0.85, 1.1  # scales of the font


class Reading(NamedTuple):
    """`captions` go from the fullest down. Each part of the bar is a share of its length, with a colour or None.

    A `limit` is marked on the bar.
    """

    captions: Sequence[str] = ()
    value: str = "–"
    parts: Sequence[tuple[float, str | None]] = ()
    role: theme.Role = theme.TEXT
    is_stale: bool = False
    limit: float | None = None
    tip: str = ""


def width_for(caption: str, value: str, scale: float) -> int:
    """How wide a figure that is no meter must be, to show both in full."""
    plain, bold = QFontMetrics(scaled_font(_CAPTION * scale)), QFontMetrics(scaled_font(_VALUE * scale, bold=True))
    return plain.horizontalAdvance(caption) + _SPACE + bold.horizontalAdvance(value)


class Figure(QWidget):
    """A meter has a thicker bar, and its caption is as prominent as its value.

    It keeps room for the `usual` value, so that its neighbours in other panes choose the same caption.
    """

    def __init__(self, scale: float, is_meter: bool = False, usual: str = "") -> None:
        super().__init__()
        self.reading, self._is_meter = Reading(), is_meter
        self._scale, self._usual = scale, usual
        self._caption_font = scaled_font((0.95 if is_meter else _CAPTION) * scale)
        self._line = QFontMetrics(scaled_font(_VALUE * scale, bold=True)).height()
        self.setFixedHeight(self._line + round(7 * scale))

    def text(self) -> str:
        return self.reading.value

    def show_reading(self, reading: Reading) -> None:
        if reading != self.reading:
            self.reading = reading
            self.setAccessibleName(" ".join([*reading.captions[:1], reading.value]))
            self.setAccessibleDescription(reading.tip)
            set_tip(self, reading.tip)
            self.update()

    def fitted(self) -> tuple[str, float]:
        """The fullest caption that fits, and the scale of the value, which shrinks but keeps its digits."""
        for scale in (_VALUE, 1, 0.9, 0.8, 0.7):
            bold = QFontMetrics(scaled_font(scale * self._scale, bold=True))
            room = self.width() - max(map(bold.horizontalAdvance, (self.text(), self._usual)))
            widths = QFontMetrics(self._caption_font).horizontalAdvance
            for caption in self.reading.captions:
                if widths(caption) + (_SPACE if caption else 0) <= room:
                    return caption, scale
            if room >= 0 and (scale <= 0.8 or not self.reading.captions):
                break
        return "", scale

    def paintEvent(self, event: QPaintEvent) -> None:
        reading, palette = self.reading, self.palette()
        caption, scale = self.fitted()
        with QPainter(self) as painter:
            painter.setOpacity(0.45 if reading.is_stale else 1)
            painter.setFont(scaled_font(scale * self._scale, bold=True))
            painter.setPen(palette.color(reading.role))
            baseline = self._line - painter.fontMetrics().descent()
            painter.drawText(
                self.width() - painter.fontMetrics().horizontalAdvance(reading.value), baseline, reading.value
            )
            painter.setFont(self._caption_font)
            painter.setPen(palette.color(theme.TEXT if self._is_meter else theme.MUTED))
            painter.drawText(0, baseline, caption)
            self._paint_bar(painter)

    def _paint_bar(self, painter: QPainter) -> None:
        reading, palette = self.reading, self.palette()
        bar = QRectF(0, self._line + 1, self.width(), round((6 if self._is_meter else 4) * self._scale))
        outline = QPainterPath()
        outline.addRoundedRect(bar, 1.5, 1.5)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillPath(outline, palette.color(theme.BORDER))
        painter.setClipPath(outline)
        plain, left = palette.color(theme.BEST if reading.role == theme.BEST else theme.MUTED), 0.0
        for share, colour in reading.parts:
            painter.fillRect(QRectF(left, bar.top(), share * bar.width(), bar.height()), QColor(colour or plain))
            left += share * bar.width()
        if reading.limit is not None and reading.limit < 1:
            painter.setClipping(False)
            painter.setPen(Qt.PenStyle.NoPen)
            mark = QRectF(reading.limit * bar.width() - 1, bar.top() - 1, 2, bar.height() + 2)
            painter.fillRect(mark, palette.color(theme.TEXT))
