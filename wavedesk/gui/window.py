"""The main window: it builds the parts and joins them to one desk."""

import functools

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QMenu, QSizePolicy, QSplitter, QToolButton, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.batch import Batch
from wavedesk.gui.bridge import Bridge
from wavedesk.gui.dialogs import Dialogs
from wavedesk.gui.menus import Menus
from wavedesk.gui.opening import Opening
from wavedesk.gui.saving import Saving
from wavedesk.gui.state import assets, painting
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.settings import Settings
from wavedesk.gui.widgets.banner import Banner
from wavedesk.gui.widgets.budget_bar import BudgetBar
from wavedesk.gui.widgets.drawer import TABS, Drawer
from wavedesk.gui.widgets.labels import FittingLabel, Label
from wavedesk.gui.widgets.plugins_dialog import PluginsDialog
from wavedesk.gui.widgets.presentation import Presentation
from wavedesk.gui.widgets.side_panel import SidePanel
from wavedesk.gui.widgets.stage import Stage
from wavedesk.gui.widgets.view_bar import ViewBar
from wavedesk.host.pool import Pool
from wavedesk.model.errors import Error
from wavedesk.report.maps import worst_pixel

_COMPILING = "Compiling the solvers for this computer. This happens once, and later starts are quick."
_HINT = "★ marks the best · Scroll to zoom · Shift-drag to select · Hold O for the original"
_CLOSE_UP = 8


class Window(QMainWindow):
    """It takes over `pool`, and closes it with itself."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        super().__init__()
        theme.apply(settings.theme)
        self.settings, self._may_close = settings, False
        self.bridge = Bridge(self.report)
        self.desk = desk = Desk(pool, self.bridge.post, self.bridge.run)
        self.comparison = desk.comparison
        self.banner = Banner()
        self.status, self._hint = FittingLabel(0.92), FittingLabel(0.92, role=theme.MUTED)
        self.remark = Label(scale=0.92, wrap=True)
        self.zoom = Label(scale=0.92, role=theme.MUTED)
        self.dialogs = Dialogs(self, settings)
        self.opening, self.saving, self.batch = Opening(self), Saving(self), Batch(self)
        self.budget_bar = BudgetBar(self.comparison, self.banner.complain)
        self.view_bar = ViewBar(desk, self.banner.complain)
        self.drawer = Drawer(desk, settings, self.bridge)
        self.menus = menus = Menus(self)
        self.stage = Stage(desk, menus.fill_pane_menu)
        self.side_panel = SidePanel(
            self.comparison, [menus.save_file, menus.save_picture, menus.add_pane, menus.remove_pane]
        )
        self.presentation: Presentation | None = None
        self.plugins_dialog: PluginsDialog | None = None
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._lay_out()
        self._restore_layout()

        self.setWindowIcon(QIcon(str(assets.ICON)))
        self.setAcceptDrops(True)
        self.installEventFilter(self)
        desk.document.changed.connect(self._show_title)
        self.comparison.pane_changed.connect(lambda _: self._show_status())
        for signal in (desk.inspection.changed, desk.selections.changed, self.comparison.panes_changed):
            signal.connect(self._show_status)
        desk.viewport.changed.connect(self._show_zoom)
        self.stage.currentChanged.connect(self._show_zoom)
        self._show_title()
        self.stage.canvas.setFocus()

    @property
    def is_idle(self) -> bool:
        return self.comparison.is_settled and not self.bridge.pending and not self.saving.waiting

    def report(self, error: BaseException) -> None:
        """Show any error without a traceback."""
        expected = isinstance(error, Error)
        self.banner.complain(str(error) if expected else f"Something went wrong ({type(error).__name__}: {error}).")
        self._show_status()

    def zoom_by(self, factor: float) -> None:
        self.desk.viewport.zoom_by(self.stage.canvas.view, factor)

    def select_view(self) -> None:
        view = self.stage.canvas.view
        self.desk.inspection.select(
            *(self.desk.viewport.to_picture(view, corner) for corner in ((0, 0), (view[0] - 1, view[1] - 1)))
        )

    def mark_selection(self) -> None:
        inspection = self.desk.inspection
        if box := inspection.view.selection:
            self.desk.mark(functools.partial(painting.with_rectangle, box=box, weight=inspection.weight))
            inspection.set(selection=None)

    def go_to_worst_pixel(self) -> None:
        original, result, viewport = self.comparison.original, self.comparison.selected.current, self.desk.viewport

        def go(pixel: tuple[int, int]) -> None:
            if original is self.comparison.original:
                viewport.look(max(viewport.scale(self.stage.canvas.view), _CLOSE_UP), (pixel[0] + 0.5, pixel[1] + 0.5))
                self.desk.inspection.set_probe(pixel)

        if original and result:
            self.bridge.run(lambda: worst_pixel(original, result.image), go)

    def set_mode(self, mode: str) -> None:
        """On leaving the grid, the selected pane takes the second side."""
        view, selected = self.desk.inspection.view, self.comparison.panes.index(self.comparison.selected) + 1
        self.desk.inspection.set(
            mode=mode, pair=(view.pair[0], selected) if view.mode == "grid" and selected not in view.pair else view.pair
        )

    def set_theme(self, name: str) -> None:
        self.settings.theme = name  # type: ignore[assignment]
        theme.apply(name)

    def show_drawer(self, tab: int | None) -> None:
        self.drawer.setVisible(tab is not None)
        if tab is not None:
            self.drawer.setCurrentIndex(tab)

    def add_scene(self) -> None:
        self.desk.document.add_scene()
        self.show_drawer(len(TABS) - 1)
        self.drawer.scenes.caption.setFocus()

    def present(self) -> None:
        if self.presentation is None:
            self.presentation = Presentation(self.desk, self)
            self.presentation.installEventFilter(self)
            self.presentation.addActions([*self.menus.modes.values(), *self.menus.layers.values(), self.menus.fit])
        self.presentation.start()

    def show_plugins(self) -> None:
        self.plugins_dialog = self.plugins_dialog or PluginsDialog(self, self.comparison, self.banner.complain)
        self.plugins_dialog.refresh()
        self.plugins_dialog.show()

    def _lay_out(self) -> None:
        menus = self.menus
        top = (
            menus.open,
            menus.samples,
            menus.presets,
            menus.papers_rule,
            None,
            self.budget_bar,
            None,
            menus.present,
            menus.export,
        )
        second = (
            *menus.modes.values(),
            None,
            self.view_bar,
            menus.brush,
            menus.worst_pixel,
            menus.fit,
            menus.actual,
            None,
            menus.drawer,
        )
        for name, items in (("Main", top), ("View", second)):
            self.addToolBarBreak()
            self._add_toolbar(name, items)
        self._splitter.addWidget(self.stage)
        self._splitter.addWidget(self.drawer)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.setStretchFactor(0, 1)
        row = QHBoxLayout()
        row.addWidget(self._splitter, 1)
        row.addWidget(self.side_panel)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addLayout(row, 1)
        column.addWidget(self.remark)
        self.remark.setContentsMargins(8, 0, 8, 2)
        self.remark.hide()
        self.setCentralWidget(centre)
        self.zoom.setContentsMargins(12, 0, 0, 0)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._hint.show_text(_HINT, *(_HINT.rsplit(" · ", cut)[0] for cut in (1, 2, 3)), "")
        bar = self.statusBar()
        bar.setSizeGripEnabled(False)
        bar.setContentsMargins(6, 0, 8, 0)
        self.status.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        bar.addWidget(self.status)
        bar.addWidget(self._hint, 1)
        bar.addPermanentWidget(self.zoom)

    def _add_toolbar(self, name: str, items: tuple[QAction | QMenu | QWidget | None, ...]) -> None:
        toolbar = self.addToolBar(name)
        toolbar.setMovable(False)
        toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for item in items:
            if isinstance(item, QMenu):
                button = QToolButton()
                button.setText(item.title().replace("&", ""))
                button.setMenu(item)
                button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                toolbar.addWidget(button)
            elif isinstance(item, QAction):
                toolbar.addAction(item)
            elif item:
                toolbar.addWidget(item)
            else:
                toolbar.addSeparator()

    def _restore_layout(self) -> None:
        settings = self.settings
        if not self.restoreGeometry(QByteArray.fromBase64(settings.geometry.encode("ascii", "ignore"))):
            room = self.screen().availableSize()
            self.resize(min(1500, max(1280, room.width() * 9 // 10)), min(940, max(720, room.height() * 9 // 10)))
        self._splitter.setSizes([max(1, self.height() - settings.drawer_height), settings.drawer_height])
        self.show_drawer(settings.drawer_tab)
        self.desk.inspection.set(checkerboard=settings.checkerboard)
        self.menus.refresh()

    def _remember_layout(self) -> None:
        settings = self.settings
        settings.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        settings.drawer_tab = None if self.drawer.isHidden() else self.drawer.currentIndex()
        settings.drawer_height = settings.drawer_height if self.drawer.isHidden() else self.drawer.height()
        settings.checkerboard = self.desk.inspection.view.checkerboard

    def _show_title(self) -> None:
        document = self.desk.document
        name = document.path.name if document.path else self.comparison.name
        self.setWindowTitle(
            f"{'• ' * document.has_unsaved_scenes}{name}{' – ' * bool(name)}WaveDesk".replace("[*]", "[*][*]")
        )

    def _show_status(self) -> None:
        verdict = _COMPILING if any(pane.compiling for pane in self.comparison.panes) else self.desk.verdict()
        self.status.show_text(verdict)
        # While a pane is solved again the remark stays, or the pictures would jump at every move of the slider.
        if self.comparison.is_settled:
            self.remark.setText(self.desk.remark())
            self.remark.setVisible(bool(self.remark.text()))

    def _show_zoom(self) -> None:
        self.zoom.setText(f"{self.desk.viewport.scale(self.stage.canvas.view):.0%}")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keys that no child took arrive here, from this window and from the presentation."""
        if (
            isinstance(event, QKeyEvent)
            and event.key() == Qt.Key.Key_O
            and event.type() != QEvent.Type.ShortcutOverride
        ):
            if not event.isAutoRepeat():
                self.desk.inspection.peek(event.type() == QEvent.Type.KeyPress and not event.modifiers())
            return True
        if event.type() == QEvent.Type.WindowDeactivate:  # the key's release will go elsewhere
            self.desk.inspection.peek(False)
        return False

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opening.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and self.desk.document.has_unsaved_scenes:
            event.ignore()
            self.saving.before_discarding(lambda: self.bridge.post(self.close_now))
            return
        self._remember_layout()
        if self.presentation:
            self.presentation.close()
        self.batch.stop()
        self.comparison.pool.close()
        self.bridge.close()
        super().closeEvent(event)

    def close_now(self) -> None:
        """Close with no questions."""
        self._may_close = True
        self.close()
