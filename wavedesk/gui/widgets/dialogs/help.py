"""The manual, the list of shortcuts, and About."""

from collections.abc import Mapping
from importlib import metadata
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from wavedesk.gui.state.common import assets
from wavedesk.gui.widgets.common.dialog_layout import lay_out_with_close
from wavedesk.gui.widgets.common.labels import scaled_font
from wavedesk.host.discovery.sources import DISTRIBUTION

_PAGE_WIDTH = 760
_GESTURES = {
    "On a picture": {
        "Zoom": "Wheel or pinch",
        "Pan": "Drag, or the arrow keys",
        "Fit, or actual pixels": "Double-click",
        "The original in every pane": "Hold O",
        "Read a pixel in every pane": "Hover, or Shift+arrows",
        "Measure inside a rectangle": "Shift+drag",
        "Erase weights, with the brush": "Ctrl+drag",
    },
    "While presenting": {
        "Next, or previous": "Space, arrows, Page Down, Page Up",
        "First, or last": "Home, End",
        "Move the budget, or put it back": "+, −, R",
        "All figures and proofs": "D",
        "Blank the screen": "B, or .",
        "Rename a pane": "Double-click its name",
    },
    "On a loupe": {
        "Go there, and back": "Click, or Enter",
        "Move it": "Drag it or its mark, or Shift+arrows",
        "Magnify more or less": "Wheel, or + and −",
        "Choose another": "Arrow keys",
        "Remove it": "Its ×, or Delete",
    },
}


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Screenshots are wider than the page."""
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(self.source().resolved(QUrl(name)).toLocalFile())
        ratio = self.devicePixelRatioF()
        picture = picture.scaledToWidth(round(_PAGE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("WaveDesk manual")
        self.resize(_PAGE_WIDTH + 90, 660)
        self.pages = _Pages()
        self.pages.setAccessibleName("Manual")
        self.pages.setOpenExternalLinks(True)
        self.pages.setFont(scaled_font(1.1))
        self.pages.document().setDocumentMargin(20)
        self.pages.setSource(QUrl.fromLocalFile(assets.MANUAL / "window.md"))
        self.pages.moveCursor(QTextCursor.MoveOperation.Start)
        back = lay_out_with_close(self, self.pages).addButton("Back", QDialogButtonBox.ButtonRole.ResetRole)
        back.setEnabled(False)
        back.clicked.connect(self.pages.backward)
        self.pages.backwardAvailable.connect(back.setEnabled)


class Shortcuts(QDialog):
    def __init__(self, parent: QWidget, keyed: Mapping[str, Mapping[str, str]]) -> None:
        """`keyed` has, for each menu, the keys of its commands."""
        super().__init__(parent)
        self.setWindowTitle("Shortcuts")
        self.resize(600, 640)
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setItemsExpandable(False)
        self.list.setAccessibleName("Shortcuts")
        for title, rows in {**_GESTURES, **keyed}.items():
            group = QTreeWidgetItem(self.list, [title])
            group.setFont(0, scaled_font(1, bold=True))
            group.addChildren([QTreeWidgetItem(list(row)) for row in rows.items()])
        self.list.expandAll()
        self.list.setColumnWidth(0, self.list.sizeHintForColumn(0) + 30)
        lay_out_with_close(self, self.list)


class About(QMessageBox):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About WaveDesk")
        self.setIconPixmap(parent.windowIcon().pixmap(64))
        self.setText(
            f"WaveDesk {metadata.version(DISTRIBUTION)}\n\nOne picture, one budget, several solvers.\n\n"
            "The wavelet solvers follow Guha and Harb, Approximation Algorithms for Wavelet Transform Coding of Data "
            "Streams (2008). The sample photographs are by Lav Varshney, Rachel Michetti and Stefan van der Walt "
            "(CC0), NASA and SpaceX (public domain)."
        )
