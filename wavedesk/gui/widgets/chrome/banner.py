"""A strip above the pictures for notices and errors. Unlike a dialog it stops nothing."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QToolButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.widgets.common.labels import Label, menu_text


class Banner(QWidget):
    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices = notices
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons: list[QPushButton] = []
        dismiss = QToolButton()
        dismiss.setText("Dismiss")
        dismiss.clicked.connect(lambda: notices.notify(""))
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(16, 9, 10, 4)
        self._row.addWidget(self.label, 1)
        self._row.addWidget(dismiss)
        notices.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self.buttons = [QPushButton(menu_text(offer.title)) for offer in self._notices.offers]
        for button, offer in zip(self.buttons, self._notices.offers, strict=True):
            button.clicked.connect(lambda _=False, offer=offer: offer.run())
            self._row.insertWidget(self._row.count() - 1, button)
        self.label.setText(self._notices.text)
        self.setVisible(bool(self._notices.text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            colour = self.palette().color(theme.WARNING if self._notices.is_error else theme.ACCENT)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colour)
            colour.setAlpha(30)
            painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(4.5, 5.5, -4.5, -0.5), 6, 6)
