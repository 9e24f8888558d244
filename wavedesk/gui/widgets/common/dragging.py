"""Noticing when any drag in a window starts and ends."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject

_HOLDS = {QEvent.Type.MouseButtonPress: True, QEvent.Type.MouseButtonRelease: False}


class Dragging(QObject):
    """An event filter for a window's handle, through which the clicks on all its widgets pass."""

    def __init__(self, on_hold: Callable[[bool], object], parent: QObject) -> None:
        super().__init__(parent)
        self._on_hold = on_hold

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _HOLDS:
            self._on_hold(_HOLDS[event.type()])
        return False
