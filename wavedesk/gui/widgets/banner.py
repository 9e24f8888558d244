"""A strip above the pictures for notices and errors. Unlike a dialog it stops nothing."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.labels import Label


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.is_error = False
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = QToolButton()
        dismiss.setText("Dismiss")
        dismiss.setAutoRaise(True)
        dismiss.clicked.connect(lambda: self.notify(""))
        row = QHBoxLayout(self)
        row.setContentsMargins(18, 8, 10, 2)
        row.addWidget(self.label, 1)
        row.addWidget(dismiss)
        self.hide()

    def notify(self, text: str, is_error: bool = False) -> None:
        self.is_error = is_error and bool(text)
        self.label.setText(text)
        self.setVisible(bool(text))
        self.update()

    def complain(self, text: str) -> None:
        """Show an error or, with no text, take an earlier error down."""
        if text or self.is_error:
            self.notify(text, is_error=True)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            colour = self.palette().color(theme.WARNING if self.is_error else theme.Role.Highlight)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colour)
            colour.setAlpha(30)
            painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(7.5, 6.5, -7.5, -0.5), 5, 5)
