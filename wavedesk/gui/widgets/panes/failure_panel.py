"""Why a pane has no picture, with a button for whatever would help."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QHBoxLayout, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.panes.remedies import remedy, traceback_of
from wavedesk.gui.widgets.common.dialog_layout import lay_out_with_close
from wavedesk.gui.widgets.common.labels import Paragraph, menu_text, set_tip


class FailurePanel(QWidget):
    """It is laid over an empty picture, and hides itself while there is nothing to say."""

    def __init__(self, comparison: Comparison, scale: float, controls: bool = True) -> None:
        super().__init__()
        self._comparison, self._controls = comparison, controls
        self._offer: Offer | None = None
        self.message = Paragraph(scale=scale)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.button = QPushButton()
        self.button.clicked.connect(lambda: self._offer and self._offer.run())
        self.details, self._traceback = QPushButton("Traceback"), ""
        self.details.clicked.connect(self._show_traceback)
        row = QHBoxLayout()
        row.addStretch()
        row.addWidget(self.button)
        row.addWidget(self.details)
        row.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 0, 6, 0)
        column.setSpacing(3)
        column.addStretch()
        column.addWidget(self.message)
        column.addLayout(row)
        column.addStretch()

    def show_pane(self, pane: Pane | None) -> None:
        self._offer = remedy(self._comparison, pane) if pane and self._controls else None
        self.button.setText(menu_text(self._offer.title) if self._offer else "")
        self.button.setAccessibleName(self._offer.title if self._offer else "Remedy")
        self.button.setVisible(self._offer is not None)
        self._traceback = traceback_of(self._comparison, pane) if pane and self._controls else ""
        self.details.setVisible(bool(self._traceback))
        is_said_above = pane and self._controls and self._comparison.blames_metric(pane)
        self.message.setText(pane.note if pane and not pane.has_picture and not is_said_above else "")
        self.message.setForegroundRole(theme.WARNING if pane and pane.status is Status.FAILED else theme.MUTED)
        set_tip(self.message, self.message.text())
        self.setVisible(bool(self._offer or self.message.text()))

    def _show_traceback(self) -> None:
        dialog, text = QDialog(self.window()), QPlainTextEdit(self._traceback, readOnly=True)
        dialog.setWindowTitle("Traceback")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.resize(900, 480)
        text.setAccessibleName("Traceback")
        text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        lay_out_with_close(dialog, text)
        dialog.show()
