"""Reloading plugins when their author saves one, or when the command line installs one."""

from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host.discovery import helpers, sources

INTERVAL = 150  # ms between looks


class PluginWatcher:
    """It polls, as editors that save by renaming, and network folders, defeat the systems' own notices."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._seen = self._loaded = dict[str, int]()
        comparison.catalogue_changed.connect(self._note_loaded)

    def look(self) -> None:
        """A change counts once it has stood for two looks, so that no half-written file is loaded."""
        if not self._comparison.catalogue.plugins:
            return
        files = {*self._loaded, *map(str, sources.files_to_watch())}
        now = {file: stamp for file in files if (stamp := helpers.stamp(file))}
        if now == self._seen != self._loaded:
            self._loaded = now
            self._comparison.reload_plugins(only_changed=True)
        self._seen = now

    def _note_loaded(self) -> None:
        plugins = self._comparison.catalogue.plugins
        self._loaded = {file: stamp for plugin in plugins for file, stamp in plugin.stamps if stamp}
