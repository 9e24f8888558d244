"""A sentence with its figures in bold, in a height that never changes, so that the pictures below it stay still."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAbstractTextDocumentLayout, QPainter, QPaintEvent, QPalette, QTextDocument, QTextOption
from PySide6.QtWidgets import QSizePolicy, QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.common.labels import scaled_font, set_tip
from wavedesk.report.direction import is_right_to_left, ordered

_SHRINKING = (1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.62)  # it is tried at each of these sizes until it fits
_WRAPS_BELOW, _WRAPS_BELOW_IF_LOW = 0.88, 0.78  # one line of smaller print reads better than two, up to a point


class Sentence(QWidget):
    def __init__(self, scale: float, lines: float) -> None:
        super().__init__()
        self._scale, self._markup = scale, ""
        self._document = QTextDocument(self)
        self._document.setDocumentMargin(0)
        self._document.setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignLeft))
        self.setFont(scaled_font(scale))
        self.setFixedHeight(round(lines * self.fontMetrics().height()))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self._document.toPlainText()

    def show_text(self, text: str, bold: bool = False) -> None:
        """Arabic and Hebrew run from the right, as in exports."""
        markup = html.escape(ordered(text))
        markup = f"<b>{markup}</b>" if bold else markup
        self.show_markup(f'<p dir="rtl" align="right">{markup}</p>' if is_right_to_left(text) else markup)

    def show_markup(self, markup: str) -> None:
        """Any names in it must be escaped."""
        if markup != self._markup:
            self._markup = markup
            self._document.setHtml(f"<qt>{markup}</qt>")
            self.setAccessibleName(self.text())
            set_tip(self, self.text())
            self.update()

    def fitted(self) -> QSize:
        self._document.setTextWidth(self.width())
        for share in _SHRINKING:
            self._document.setDefaultFont(scaled_font(self._scale * share))
            is_low = self.height() < 2 * self.fontMetrics().height()
            is_squeezed = share > (_WRAPS_BELOW_IF_LOW if is_low else _WRAPS_BELOW)
            if self._document.size().height() <= (self.fontMetrics().height() + 1 if is_squeezed else self.height()):
                break
        return self._document.size().toSize()

    def paintEvent(self, event: QPaintEvent) -> None:
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette.setColor(QPalette.ColorRole.Text, self.palette().color(theme.TEXT))
        with QPainter(self) as painter:
            painter.translate(0, max(self.height() - self.fitted().height(), 0) // 2)
            self._document.documentLayout().draw(painter, context)
