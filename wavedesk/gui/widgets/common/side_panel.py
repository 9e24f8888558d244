"""The frame of a panel beside the pictures. It scrolls, and nothing in it can widen it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.theme import GAP

_WIDTH = 21  # lines of text


def action_button(action: QAction) -> QPushButton:
    button = QPushButton(action.iconText())
    button.clicked.connect(action.trigger)
    action.enabledChanged.connect(button.setEnabled)
    button.setEnabled(action.isEnabled())
    return button


class SidePanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        body = QWidget()
        body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.column = QVBoxLayout(body)
        self.column.setContentsMargins(14, 14, 14, 0)
        self.column.setSpacing(6)
        self.setWidget(body)
        for part in (body, self.viewport()):
            part.setBackgroundRole(theme.PANEL)
        self.setWidgetResizable(True)
        self.setViewportMargins(0, 0, 0, GAP)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(_WIDTH * self.fontMetrics().height())

    def add_group(self, *widgets: QWidget) -> None:
        for widget in widgets:
            self.column.addWidget(widget)
        self.column.addSpacing(14)
