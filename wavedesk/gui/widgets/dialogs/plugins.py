"""The list of plugins: where each came from, how it fares, and whether it is on."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from wavedesk.gui import theme
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.widgets.common.labels import Label
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.catalogue import DISABLED, PluginInfo
from wavedesk.model.errors import Error


class PluginsDialog(QDialog):
    def __init__(self, parent: QWidget, comparison: Comparison, complain: Callable[[str], None]) -> None:
        super().__init__(parent)
        self._comparison, self._complain = comparison, complain
        self._plugins: tuple[PluginInfo, ...] = ()
        self.setWindowTitle("Plugins")
        self.resize(820, 480)
        self.list = QTreeWidget()
        self.list.setAccessibleName("Plugins")
        self.list.setHeaderLabels(["Plugin", "State", "Version", "Origin"])
        self.list.setRootIsDecorated(False)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setAccessibleName("Details of the chosen plugin")
        self.details.setTabChangesFocus(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.reload = buttons.addButton("Reload", QDialogButtonBox.ButtonRole.ActionRole)
        folder = buttons.addButton("Open plugin folder", QDialogButtonBox.ButtonRole.ActionRole)
        warning = (
            f"A plugin is code that runs with your rights. Single files are loaded from {sources.plugin_folder()}."
        )
        column = QVBoxLayout(self)
        column.addWidget(self.list, 3)
        column.addWidget(self.details, 2)
        column.addWidget(Label(warning, 0.92, role=theme.MUTED, wrap=True))
        column.addWidget(buttons)

        buttons.rejected.connect(self.reject)
        self.reload.clicked.connect(lambda: comparison.reload_plugins())
        folder.clicked.connect(self._open_folder)
        self.list.currentItemChanged.connect(self._show_details)
        self.list.itemChanged.connect(self._on_tick)
        comparison.catalogue_changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        row = max(self.list.currentIndex().row(), 0)
        self._plugins = self._comparison.catalogue.plugins
        with QSignalBlocker(self.list):
            self.list.clear()
            for plugin in self._plugins:
                is_off = plugin.problem == DISABLED
                state = (
                    "Disabled"
                    if is_off
                    else "Loaded"
                    if not plugin.problem
                    else "Partly loaded"
                    if plugin.offers
                    else "Failed"
                )
                item = QTreeWidgetItem(self.list, [plugin.name, state, plugin.version, plugin.origin])
                item.setCheckState(0, Qt.CheckState.Unchecked if is_off else Qt.CheckState.Checked)
        for column in range(3):
            self.list.setColumnWidth(column, self.list.sizeHintForColumn(column) + 30)
        if item := self.list.topLevelItem(min(row, len(self._plugins) - 1)):  # type: ignore[assignment]
            self.list.setCurrentItem(item)

    def _show_details(self) -> None:
        if 0 <= (row := self.list.currentIndex().row()) < len(self._plugins):
            plugin = self._plugins[row]
            failures = (self._comparison.last_failures.get(name, "") for name in plugin.solvers)
            parts = (
                *(f"{kind}: {', '.join(names)}" for kind, names in plugin.offers.items()),
                plugin.problem,
                plugin.traceback,
                *failures,
            )
            self.details.setPlainText("\n\n".join(filter(None, parts)))

    def _on_tick(self, item: QTreeWidgetItem) -> None:
        try:
            sources.set_enabled(
                self._plugins[self.list.indexOfTopLevelItem(item)].key, item.checkState(0) == Qt.CheckState.Checked
            )
        except Error as error:
            self._complain(str(error))
        self._comparison.reload_plugins(only_changed=True)

    def _open_folder(self) -> None:
        try:
            sources.plugin_folder().mkdir(parents=True, exist_ok=True)
        except OSError:
            self._complain(f"Cannot create {sources.plugin_folder()}. Name another folder in WAVEDESK_PLUGIN_PATH.")
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(sources.plugin_folder()))
