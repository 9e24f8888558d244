"""Which of the window's panels are open."""

from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.common.signal import Signal

TABS = ("Error against size", "Distribution of errors", "Table", "Scenes")
SCENES = TABS.index("Scenes")


class Panels:
    """The inspector starts closed. The drawer starts as it was left."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.has_inspector = False
        self._last_tab = self.tab or 0
        self.changed: Signal[[]] = Signal()

    @property
    def tab(self) -> int | None:
        """Of the drawer, or None while that is closed."""
        return self._settings.drawer_tab and min(self._settings.drawer_tab, len(TABS) - 1)

    def show_tab(self, tab: int | None) -> None:
        self._settings.drawer_tab, self._last_tab = tab, self._last_tab if tab is None else tab
        self.changed.emit()

    def toggle_drawer(self) -> None:
        self.show_tab(self._last_tab if self.tab is None else None)

    def show_inspector(self, shown: bool = True) -> None:
        self.has_inspector = shown
        self.changed.emit()
