"""The main window: it builds the parts, and hands each the others that it needs. None of them knows of it."""

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QSplitter, QStackedWidget, QToolButton, QVBoxLayout, QWidget

from wavedesk.exhibit.setup import TextSlide
from wavedesk.gui import theme
from wavedesk.gui.bridge import Bridge
from wavedesk.gui.commands import edit, file, help, pane, questions, scenes, view
from wavedesk.gui.commands.actions import Actions
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.notices import Notices, Offer
from wavedesk.gui.state.common.panels import SCENES, Panels
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.plugins import watching
from wavedesk.gui.state.plugins.missing import MissingPlugins
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.chrome.banner import Banner
from wavedesk.gui.widgets.chrome.drawer import Drawer, is_on_a_low_screen
from wavedesk.gui.widgets.chrome.headline import Headline
from wavedesk.gui.widgets.chrome.toast import Toast
from wavedesk.gui.widgets.common.dragging import Dragging
from wavedesk.gui.widgets.common.labels import Label
from wavedesk.gui.widgets.common.peeking import Peeking
from wavedesk.gui.widgets.inspecting.blind_test import start_blind_test
from wavedesk.gui.widgets.inspecting.inspector import Inspector
from wavedesk.gui.widgets.panes.budget_bar import BudgetBar
from wavedesk.gui.widgets.panes.frame_bar import FrameBar
from wavedesk.gui.widgets.panes.stage import PictureStage
from wavedesk.gui.widgets.presenting.filmstrip import Filmstrip
from wavedesk.gui.widgets.presenting.presentation import Presentation
from wavedesk.gui.widgets.presenting.scene_bar import SceneBar
from wavedesk.gui.widgets.presenting.text_slide import TextSlideView
from wavedesk.gui.widgets.shrinking.shrink_panel import ShrinkPanel
from wavedesk.gui.workflows.batch import Batch
from wavedesk.gui.workflows.demo import Demo
from wavedesk.gui.workflows.dialogs import Button, Dialogs
from wavedesk.gui.workflows.leaving import Leaving
from wavedesk.gui.workflows.opening import Opening
from wavedesk.gui.workflows.plugins import Plugins
from wavedesk.gui.workflows.recovering import Recovering
from wavedesk.gui.workflows.saving import Saving
from wavedesk.host.workers.pool import Pool

USUAL_SIZE = QSize(1280, 720)
_FRAME = QSize(8, 40)  # what a desktop adds around a window
_LEAST_STAGE = QSize(320, 80)  # whatever the panes ask for, so that the window fits a low screen
_INVITATION = "Open, drop or paste a picture, or take one from File > Samples."
_BUDGET = "budget"
_TOOLBAR = (
    *("open", None),
    *("norm", "solver", "codec", "small", "more", None),
    *(_BUDGET, None),
    *("grid", "wipe", None),
    *("loupes", "layers", "drawer", "inspector", None),
    *("export", "present"),
)
_WHILE_PRESENTING = (
    "grid",
    "wipe",
    "flicker",
    "picture",
    "amplified",
    "error",
    "signed",
    "threshold",
    "terms",
    "metric",
    "loupes",
    "fit",
    "lower_norm",
    "higher_norm",
    "present",
)


class Window(QMainWindow):
    """It takes over `pool`, and closes it with itself."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        super().__init__()
        theme.apply(settings.theme)
        self.settings, self._may_close, self._is_quitting = settings, False, False
        self.notices, self.panels = Notices(), Panels(settings)
        self.bridge = Bridge(self.notices.report)
        self.workspace = workspace = Workspace(pool, settings, self.notices, self.bridge.post, self.bridge.run)
        self.comparison = workspace.comparison
        self.dialogs = Dialogs(self, settings)
        self.saving = Saving(workspace, self.dialogs, settings, self.panels)
        self._leaving = Leaving(workspace.document, self.notices, self.dialogs, self.saving)
        self.plugins = Plugins(workspace, self.dialogs)
        self.opening = Opening(workspace, self.dialogs, settings, self._leaving, self.plugins)
        self.commands = commands = self._declare_commands()

        self.recovering = Recovering(workspace, self._leaving, self)
        self.banner, self.recovery_banner = Banner(self.notices), Banner(self.recovering.notices)
        self._missing = MissingPlugins(self.comparison, Offer("Plugins…", commands["plugins"].trigger))
        self.plugin_banner, self._presents_unchecked = Banner(self._missing.notices), False
        self.scene_bar = SceneBar(workspace, self._add_scene)
        self.budget_bar = BudgetBar(workspace)
        self.headline = Headline(workspace, commands.menus["zoom"], commands.menus["colour_maps"])
        self.stage = PictureStage(workspace, lambda menu: commands.fill(menu, pane.of_selected(self.comparison)))
        self.frame_bar = FrameBar(workspace)
        self.text_slide, self._pages = TextSlideView(workspace.document, is_framed=True), QStackedWidget()
        self._pages.addWidget(self.stage)
        self._pages.addWidget(self.text_slide)
        self._invitation = Label(_INVITATION, 1.3, role=theme.MUTED)
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages.addWidget(self._invitation)
        self.toast = Toast(self.notices, self._pages)
        self.filmstrip = Filmstrip(workspace, lambda menu, of_scenes: commands.fill(menu, scenes.of_strip(of_scenes)))
        self.drawer = Drawer(workspace, settings, self.panels)
        self.shrink_panel = ShrinkPanel(workspace, commands["save_file"], commands["save_all"])
        buttons = [commands[name] for name in ("save_file", "save_picture", "add_pane", "remove_pane")]
        self.inspector = Inspector(self.comparison, self.panels, buttons)
        self.presentation: Presentation | None = None
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._lay_out()
        self._restore_layout()

        self.setWindowIcon(QIcon(str(assets.ICON)))
        self.setAcceptDrops(True)
        self.installEventFilter(Peeking(workspace.inspection, self))
        for signal in (workspace.changed, workspace.document.changed, self.panels.changed, self.notices.tasks_changed):
            signal.connect(commands.refresh)
        self._dragging = Dragging(workspace.document.hold, self)
        workspace.document.changed.connect(self._show_page)
        self.notices.tasks_changed.connect(lambda: self.bridge.post(self._show_page))  # once what was read is on show
        workspace.document.changed.connect(self._show_title)
        for signal in (workspace.document.changed, self.comparison.catalogue_changed):
            signal.connect(self._look_for_plugins)
        self._show_title()
        self._plugin_watcher, self._watch = (
            watching.PluginWatcher(workspace.comparison),
            QTimer(self, interval=watching.INTERVAL),
        )
        self._watch.timeout.connect(self._plugin_watcher.look)
        self._watch.start()
        self.stage.canvas.setFocus()

    @property
    def is_idle(self) -> bool:
        return (
            self.comparison.is_settled
            and self.workspace.scores.is_settled
            and not self.workspace.targeting.awaited
            and self.workspace.dial.is_settled
            and not (self.bridge.pending or self.notices.tasks)
        )

    def set_theme(self, name: str) -> None:
        self.settings.theme = name  # type: ignore[assignment]
        theme.apply(name)
        self.commands.recolour()
        self._mark_overflow()

    def take_tour(self) -> None:
        self.opening.open_tour(self.present)

    def present(self, from_start: bool = True) -> None:
        if not (self._accepts_missing_plugins() and self.dialogs.accepts_figures(self.workspace.document, "Present")):
            return
        self._presents_unchecked = not self.comparison.catalogue.plugins
        if self.presentation is None:
            self.presentation = Presentation(self.workspace, self, self.commands["rename_pane"].trigger)
            self.presentation.addActions([self.commands[name] for name in _WHILE_PRESENTING])
        self.presentation.start(from_start)

    def _accepts_missing_plugins(self) -> bool:
        text = self._missing.text
        return not text or self.dialogs.choose(text, {Button.Ignore: "Present anyway"}) == Button.Ignore

    def _look_for_plugins(self) -> None:
        """A talk that began before the plugins were listed gets its question as soon as they are."""
        self._missing.look(self.workspace.document.scenes, self.workspace.document.file)
        if self._presents_unchecked and self.comparison.catalogue.plugins:
            self._presents_unchecked = False
            if self._missing.text and self.presentation and self.presentation.isVisible():
                self.presentation.close()
                self.bridge.post(lambda: self.present(from_start=False))

    def _declare_commands(self) -> Actions:
        workspace, opening, saving, settings = self.workspace, self.opening, self.saving, self.settings
        demo = Demo(workspace, self.dialogs, opening)
        menus = [
            file.menu(opening, saving, Batch(workspace, self.dialogs), demo, settings, self.close),
            edit.menu(workspace, opening, saving),
            questions.menu(workspace, opening, self.dialogs, settings, lambda: start_blind_test(workspace, self)),
            pane.menu(workspace, opening, saving, self.dialogs),
            view.menu(workspace, self.panels, self.dialogs, settings, self.set_theme),
            scenes.menu(workspace, self.dialogs, self._add_scene, self._add_text, self.present),
        ]
        return Actions(self, [*menus, help.menu(self, self.plugins, menus, self.take_tour)])

    def _add_scene(self) -> None:
        self.panels.show_tab(SCENES)
        self.drawer.scenes.add_scene()

    def _add_text(self) -> None:
        self.panels.show_tab(SCENES)
        self.drawer.scenes.add_text()

    def _show_page(self) -> None:
        page: QWidget = self.text_slide if isinstance(self.workspace.document.slide, TextSlide) else self.stage
        if self.comparison.picture is None and not self.notices.tasks:  # the first file failed, or was cancelled
            page = self._invitation
        if page is self._pages.currentWidget():
            return
        self.headline.setVisible(page is self.stage)
        self._pages.setCurrentWidget(page)
        self.toast.raise_()

    def _lay_out(self) -> None:
        for menu in self.commands.declared:
            self.menuBar().addMenu(self.commands.menus[menu.name])
        toolbar = self.addToolBar("Toolbar")
        toolbar.setMovable(False)
        toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for name in _TOOLBAR:
            if name is None:
                toolbar.addSeparator()
            elif name == _BUDGET:
                toolbar.addWidget(self.budget_bar)
            else:
                button = self.commands.button(name)
                button.setIconSize(QSize(1, 1) * round(1.3 * self.fontMetrics().height()))
                button.setProperty("primary", name == "present")
                toolbar.addWidget(button)
        if is_on_a_low_screen(self):
            self._pages.setMinimumSize(_LEAST_STAGE)
        self._splitter.addWidget(self._pages)
        self._splitter.addWidget(self.drawer)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.setStretchFactor(0, 1)
        row = QHBoxLayout()
        row.addWidget(self._splitter, 1)
        row.addWidget(self.shrink_panel)
        row.addWidget(self.inspector)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.recovery_banner)
        column.addWidget(self.plugin_banner)
        column.addWidget(self.banner)
        column.addWidget(self.scene_bar)
        column.addWidget(self.headline)
        column.addLayout(row, 1)
        column.addWidget(self.frame_bar)
        column.addWidget(self.filmstrip)
        self.setCentralWidget(centre)
        self._mark_overflow()

    def _mark_overflow(self) -> None:
        """Qt's own arrow, for the tools that a narrow window has no room for, is black in any theme."""
        if button := self.findChild(QToolButton, "qt_toolbar_ext_button"):
            button.setIcon(theme.icon("chevron-double-down"))

    def _restore_layout(self) -> None:
        settings = self.settings
        if not self.restoreGeometry(QByteArray.fromBase64(settings.geometry.encode("ascii", "ignore"))):
            room = self.screen().availableSize()
            wanted = (room * 0.9).expandedTo(USUAL_SIZE).boundedTo(QSize(1500, 940))
            self.resize(wanted.boundedTo(room - _FRAME))
        self._splitter.setSizes([max(1, self.height() - settings.drawer_height), settings.drawer_height])
        self.workspace.inspection.set(checkerboard=settings.checkerboard, shows_loupes=settings.loupes)
        self.commands.refresh()

    def _remember_layout(self) -> None:
        settings, seen = self.settings, self.workspace.inspection.view
        settings.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        settings.drawer_height = settings.drawer_height if self.drawer.isHidden() else self.drawer.height()
        settings.checkerboard, settings.loupes = seen.checkerboard, seen.shows_loupes

    def _show_title(self) -> None:
        document = self.workspace.document
        name = document.file.path.name if document.file.path else self.comparison.name
        title = f"{name} – WaveDesk" if name else "WaveDesk"
        if document.has_unsaved_scenes:
            title = f"• {title}"
        self.setWindowTitle(title.replace("[*]", "[*][*]"))

    def showEvent(self, event: QShowEvent) -> None:
        self.windowHandle().installEventFilter(self._dragging)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opening.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and self._leaving.would_lose_work:
            event.ignore()
            self._leaving.before_quitting(lambda: self.bridge.post(self._quit))
            return
        self._remember_layout()
        self._watch.stop()
        if self.presentation:
            self.presentation.close()
        for task in list(self.notices.tasks):
            self.notices.cancel(task)
        self.comparison.pool.close()
        self.bridge.close()
        self.recovering.close(keeps=self.workspace.document.has_unsaved_work and not self._is_quitting)
        super().closeEvent(event)

    def close_now(self) -> None:
        """Close with no questions. Unsaved work can then be recovered."""
        self._may_close = True
        self.close()

    def _quit(self) -> None:
        self._is_quitting = True
        self.close_now()
