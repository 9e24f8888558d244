"""The main window: it builds the parts and joins them to one comparison."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.bridge import Bridge
from wavedesk.gui.files import Files
from wavedesk.gui.menus import Menus
from wavedesk.gui.state import assets
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.settings import Settings
from wavedesk.gui.state.viewport import Viewport
from wavedesk.gui.widgets.banner import Banner
from wavedesk.gui.widgets.budget_bar import BudgetBar
from wavedesk.gui.widgets.grid import Grid
from wavedesk.gui.widgets.labels import FittingLabel, Label
from wavedesk.gui.widgets.side_panel import SidePanel
from wavedesk.host.pool import Pool
from wavedesk.model.errors import Error

_COMPILING = "Compiling the solvers for this computer. This happens once, and later starts are quick."
_HINT = "★ marks the lowest error in each norm. Scroll to zoom and drag to pan."


class Window(QMainWindow):
    """It takes over `pool`, and closes it with itself."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        super().__init__()
        theme.apply(settings.theme)
        self.settings = settings
        self.bridge = Bridge(self.report)
        self.comparison = Comparison(pool, self.bridge.post)
        self.viewport = Viewport()
        self.banner = Banner()
        self.status = FittingLabel(0.92, role=theme.MUTED)
        self.zoom = Label(scale=0.92, role=theme.MUTED)
        self.files = Files(self, self.comparison, settings, self.bridge, self.banner, self.status.show_text)
        self.budget_bar = BudgetBar(self.comparison, self.banner.complain)
        self.menus = menus = Menus(self)
        self.grid = Grid(self.comparison, self.viewport, self.bridge, menus.fill_pane_menu)
        self.side_panel = SidePanel(
            self.comparison, [menus.save_file, menus.save_picture, menus.add_pane, menus.remove_pane]
        )
        self._lay_out()

        self.setWindowTitle("WaveDesk")
        self.setWindowIcon(QIcon(str(assets.ICON)))
        self.setAcceptDrops(True)
        if not self.restoreGeometry(QByteArray.fromBase64(settings.geometry.encode("ascii", "ignore"))):
            room = self.screen().availableSize()
            self.resize(min(1500, max(1280, room.width() * 9 // 10)), min(940, max(720, room.height() * 9 // 10)))
        self.comparison.picture_changed.connect(lambda: self.setWindowTitle(f"{self.comparison.name} – WaveDesk"))
        self.comparison.pane_changed.connect(lambda _: self._show_status())
        self.viewport.changed.connect(self._show_zoom)

    @property
    def is_idle(self) -> bool:
        return self.comparison.is_settled and not self.bridge.pending

    def report(self, error: BaseException) -> None:
        """Show any error without a traceback."""
        expected = isinstance(error, Error)
        self.banner.complain(str(error) if expected else f"Something went wrong ({type(error).__name__}: {error}).")
        self._show_status()

    def zoom_by(self, factor: float) -> None:
        self.viewport.zoom_by(self.grid.original.canvas.view, factor)

    def set_theme(self, name: str) -> None:
        self.settings.theme = name  # type: ignore[assignment]
        theme.apply(name)

    def _lay_out(self) -> None:
        toolbar = self.addToolBar("Main")
        toolbar.setMovable(False)
        toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.menus.fill_toolbar(toolbar)
        row = QHBoxLayout()
        row.addWidget(self.grid, 1)
        row.addWidget(self.side_panel)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addLayout(row, 1)
        self.setCentralWidget(centre)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().setContentsMargins(6, 0, 8, 0)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.zoom)

    def _show_status(self) -> None:
        self.status.show_text(_COMPILING if any(pane.compiling for pane in self.comparison.panes) else _HINT)

    def _show_zoom(self) -> None:
        self.zoom.setText(f"{self.viewport.scale(self.grid.original.canvas.view):.0%}")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        self.settings.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        self.comparison.pool.close()
        self.bridge.close()
        super().closeEvent(event)
