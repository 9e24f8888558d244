"""The layout of a dialog that only shows something."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget


def lay_out_with_close(dialog: QDialog, body: QWidget) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    column = QVBoxLayout(dialog)
    column.addWidget(body)
    column.addWidget(buttons)
    return buttons
