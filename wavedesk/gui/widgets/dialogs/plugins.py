"""The list of plugins: where each came from, how it fares, and whether it is on."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from wavedesk.gui import theme
from wavedesk.gui.state.plugins.managing import PluginManager
from wavedesk.gui.widgets.common.labels import Paragraph, as_tip
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.catalogue import DISABLED, PluginInfo

_HINT = "A plugin is code that runs with your rights. To install one, you can also drop it on WaveDesk's window."


class PluginsDialog(QDialog):
    """`ways` are the titles in the Install button's menu, with what each does."""

    def __init__(
        self,
        parent: QWidget,
        manager: PluginManager,
        ways: Mapping[str, Callable[[], object]],
        remove: Callable[[PluginInfo], object],
    ) -> None:
        super().__init__(parent)
        self._manager, self._comparison = manager, manager.comparison
        self._plugins: tuple[PluginInfo, ...] = ()
        self.setWindowTitle("Plugins")
        self.resize(820, 560)
        self.list = QTreeWidget()
        self.list.setAccessibleName("Plugins")
        self.list.setHeaderLabels(["Plugin", "State", "Version", "Origin"])
        self.list.setRootIsDecorated(False)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setAccessibleName("Details of the chosen plugin")
        self.details.setTabChangesFocus(True)
        self.status = Paragraph()
        titles = ("Install", "Remove", "Check", "Cancel", "Reload", "Open plugin folder", "Close")
        buttons = [QPushButton(title, autoDefault=False) for title in titles]
        self.install, self.remove, self.check, self.cancel, self.reload, folder, close = buttons
        self.install.setMenu(menu := QMenu(self))
        for title, way in ways.items():
            menu.addAction(title, way)
        row = QHBoxLayout()
        for button in buttons:
            row.addWidget(button)
        row.insertStretch(buttons.index(self.reload))
        column = QVBoxLayout(self)
        column.addWidget(self.list, 3)
        column.addWidget(self.details, 2)
        column.addWidget(self.status)
        column.addLayout(row)

        close.clicked.connect(self.reject)
        self.remove.clicked.connect(lambda: remove(self._chosen) if self._chosen else None)
        self.check.clicked.connect(lambda: manager.check(self._chosen) if self._chosen else None)
        self.cancel.clicked.connect(manager.cancel)
        self.reload.clicked.connect(lambda: self._comparison.reload_plugins())
        folder.clicked.connect(self._open_folder)
        self.list.currentItemChanged.connect(self._show_details)
        self.list.itemChanged.connect(self._on_tick)
        self._comparison.catalogue_changed.connect(self.refresh)
        manager.changed.connect(self._show_details)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        """A plugin that has just appeared is chosen."""
        known, self._plugins = {plugin.key for plugin in self._plugins}, self._comparison.catalogue.plugins
        new = (at for at, plugin in enumerate(self._plugins) if known and plugin.key not in known)
        row = next(new, max(self.list.currentIndex().row(), 0))
        with QSignalBlocker(self.list):
            self.list.clear()
            for plugin in self._plugins:
                item = QTreeWidgetItem(self.list, [plugin.name, plugin.state, plugin.version, plugin.provenance])
                item.setCheckState(0, Qt.CheckState.Unchecked if plugin.problem == DISABLED else Qt.CheckState.Checked)
                for column in (0, 3):
                    item.setToolTip(column, as_tip(item.text(column)))
        for column in range(3):
            widest = max(self.list.sizeHintForColumn(column), self.list.header().sectionSizeHint(column))
            self.list.setColumnWidth(column, min(widest + 30, self.width() // 3))
        if item := self.list.topLevelItem(min(row, len(self._plugins) - 1)):  # type: ignore[assignment]
            self.list.setCurrentItem(item)
        self._show_details()

    @property
    def _chosen(self) -> PluginInfo | None:
        row = self.list.currentIndex().row()
        return self._plugins[row] if 0 <= row < len(self._plugins) else None

    def _show_details(self) -> None:
        plugin, task = self._chosen, self._manager.task
        said = task.text if task else self._manager.outcome
        self.status.setText(said or _HINT)
        self.status.setForegroundRole(self.foregroundRole() if said else theme.MUTED)
        self.install.setEnabled(not task)
        self.remove.setEnabled(bool(not task and plugin and plugin.installation))
        self.check.setEnabled(bool(not task and plugin and plugin.offers))
        self.cancel.setVisible(bool(task))
        if plugin:
            parts = (
                *(f"{kind}: {', '.join(names)}" for kind, names in plugin.offers.items()),
                plugin.problem,
                "\n".join(self._manager.checks_of(plugin)),
                plugin.traceback,
                *(self._comparison.last_failures.get(name, "") for name in plugin.solvers),
            )
            self.details.setPlainText("\n\n".join(filter(None, parts)))

    def _on_tick(self, item: QTreeWidgetItem) -> None:
        plugin = self._plugins[self.list.indexOfTopLevelItem(item)]
        self._manager.set_enabled(plugin, item.checkState(0) == Qt.CheckState.Checked)

    def _open_folder(self) -> None:
        folder = sources.plugin_folder()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            self._manager.report(f"Cannot create {folder}. Name another folder in WAVEDESK_PLUGIN_PATH.", is_error=True)
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))
