"""Holding O shows the original in every pane."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from wavedesk.gui.state.inspecting.inspection import Inspection


class Peeking(QObject):
    """A filter for a window's events. The keys that no child took arrive there."""

    def __init__(self, inspection: Inspection, parent: QObject) -> None:
        super().__init__(parent)
        self._inspection = inspection

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.key() == Qt.Key.Key_O
            and event.type() != QEvent.Type.ShortcutOverride
        ):
            if not event.isAutoRepeat():
                is_held = event.type() == QEvent.Type.KeyPress and not event.modifiers()
                self._inspection.peek(is_held and not QApplication.activePopupWidget())  # a menu keeps the release
            return True
        if event.type() == QEvent.Type.WindowDeactivate:  # the key's release will go elsewhere
            self._inspection.peek(False)
        return False
