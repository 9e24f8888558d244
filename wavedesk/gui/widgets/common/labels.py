"""Labels that treat every text as plain text, and never clip it."""

import html
import re

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QLabel, QSizePolicy, QWidget

_LONG_WORD, _MAY_BREAK = re.compile(r"[!-~]{16,}"), "\N{ZERO WIDTH SPACE}"


def scaled_font(scale: float, bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    return font


def as_tip(text: str) -> str:
    """Qt reads a tooltip as HTML whenever it looks like HTML, so it is always escaped."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(as_tip(text))


def menu_text(text: str) -> str:
    """Text for a menu item or button, where a lone & would mark a shortcut."""
    return text.replace("&", "&&")


class Label(QLabel):
    def __init__(
        self,
        text: str = "",
        scale: float = 1,
        bold: bool = False,
        role: QPalette.ColorRole = QPalette.ColorRole.WindowText,
        wrap: bool = False,
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setFont(scaled_font(scale, bold))
        self.setForegroundRole(role)
        self.setWordWrap(wrap)


class Paragraph(Label):
    """Wraps to whatever width it is given, if need be inside a word."""

    def __init__(
        self,
        text: str = "",
        scale: float = 1,
        bold: bool = False,
        role: QPalette.ColorRole = QPalette.ColorRole.WindowText,
    ) -> None:
        super().__init__(text, scale, bold, role, wrap=True)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)

    def setText(self, text: str) -> None:
        super().setText(_LONG_WORD.sub(lambda word: _MAY_BREAK.join(word[0]), text))

    def text(self) -> str:
        return super().text().replace(_MAY_BREAK, "")


def swatch(colour: QColor | str) -> Label:
    label = Label("■", 0.92)
    set_colour(label, QColor(colour))
    return label


def set_colour(label: QLabel, colour: QColor) -> None:
    if (sheet := f"color: {colour.name()}") != label.styleSheet():
        label.setStyleSheet(sheet)


class FittingLabel(Label):
    """Shows the first of its wordings that fits, with the fullest as its tooltip."""

    def __init__(
        self, scale: float = 1, bold: bool = False, role: QPalette.ColorRole = QPalette.ColorRole.WindowText
    ) -> None:
        super().__init__("", scale, bold, role)
        self._wordings: tuple[str, ...] = ("",)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_text(self, *wordings: str) -> None:
        if wordings != self._wordings:
            self._wordings = wordings
            self.setAccessibleName(wordings[0])
            self._choose()
            self.updateGeometry()
        set_tip(self, wordings[0])

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self._wordings[0]) + 2, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.FontChange) and hasattr(self, "_wordings"):
            self._choose()
        return super().event(event)

    def _choose(self) -> None:
        metrics = self.fontMetrics()
        self.setWordWrap(self.height() >= 2 * metrics.lineSpacing())
        flags = Qt.TextFlag.TextWordWrap if self.wordWrap() else 0
        for text in self._wordings:
            needed = metrics.boundingRect(self.rect(), flags, text)
            if needed.width() <= self.width() and (needed.height() <= self.height() or not self.wordWrap()):
                self.setText(text)
                return
        self.setText(metrics.elidedText(self._wordings[-1], Qt.TextElideMode.ElideRight, self.width()))
