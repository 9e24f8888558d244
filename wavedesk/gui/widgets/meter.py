"""How much of the budget a file uses, and on what."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.labels import scaled_font, set_tip
from wavedesk.model.units import format_size
from wavedesk.report.maps import SERIES

_FIXED = {
    "header": "#7a7a7a",
    "profile": "#8c7a00",
    "R values": "#c8402f",
    "G values": "#1f8a4c",
    "B values": "#3b62d9",
    "A values": "#6a5a8c",
}


def share_colours(labels: list[str]) -> dict[str, QColor]:
    free = [label for label in labels if label not in _FIXED]
    return {label: QColor(_FIXED.get(label) or SERIES[free.index(label) % len(SERIES)]) for label in labels}


class Meter(QWidget):
    """A bar as long as the budget, filled to `fill` and split by `shares` of bytes."""

    def __init__(self, scale: float = 1) -> None:
        super().__init__()
        self.shares: Mapping[str, int] = {}
        self.fill = 0.0
        self.setFont(scaled_font(0.82 * scale))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Budget meter")

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 3)

    def show_shares(self, shares: Mapping[str, int], fill: float) -> None:
        if (shares, fill) != (self.shares, self.fill):
            self.shares, self.fill = shares, fill
            listed = "\n".join(f"{label}: {format_size(size)}" for label, size in shares.items())
            set_tip(self, listed)
            self.setAccessibleDescription(listed)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            outline = QPainterPath()
            outline.addRoundedRect(QRectF(self.rect()), 3, 3)
            painter.fillPath(outline, self.palette().color(theme.BORDER))
            painter.setClipPath(outline)
            painter.setOpacity(1 if self.isEnabled() else 0.35)
            left, per_byte = 0.0, self.width() * min(self.fill, 1) / max(1, sum(self.shares.values()))
            for label, colour in share_colours(list(self.shares)).items():
                box = QRectF(left, 0, self.shares[label] * per_byte, self.height())
                left = box.right()
                painter.fillRect(box, colour)
                painter.setPen(QColor("black" if colour.redF() + 2 * colour.greenF() > 1.7 else "white"))
                wordings = (f"{label} {format_size(self.shares[label])}", label, label.split(" ")[0])
                text = next(
                    (text for text in wordings if self.fontMetrics().horizontalAdvance(text) < box.width() - 4), ""
                )
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
