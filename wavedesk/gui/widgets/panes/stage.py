"""The pictures, as a grid or as a wipe, over any dial. The window has one stage and the presentation another."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QVBoxLayout, QWidget

from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.theme import GAP
from wavedesk.gui.widgets.panes.canvas import Canvas
from wavedesk.gui.widgets.panes.dial_bar import DialBar
from wavedesk.gui.widgets.panes.grid import CardGrid
from wavedesk.gui.widgets.panes.loupes import LoupeGrid
from wavedesk.gui.widgets.panes.strip import FigureStrip, StripSizes
from wavedesk.gui.widgets.panes.wipe import WipeView


class PictureStage(QWidget):
    """With no `fill_menu` it is for an audience, and shows no controls. `scale` sizes the text."""

    def __init__(self, workspace: Workspace, fill_menu: Callable[[QMenu], None] | None, scale: float = 1) -> None:
        super().__init__()
        self._workspace, self._has_controls = workspace, fill_menu is not None
        strip_sizes = StripSizes(scale, workspace, for_audience=fill_menu is None)
        self.grid = CardGrid(workspace, fill_menu, strip_sizes)
        self.wipe_view = WipeView(workspace, strip_sizes, self._has_controls)
        self.dial_bar, self._pages = DialBar(workspace, scale), QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self.wipe_view)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(GAP, 0, GAP, GAP)
        self._column.setSpacing(GAP)
        self._column.addWidget(self._pages, 1)
        self._column.addWidget(self.dial_bar)
        workspace.changed.connect(self._refresh)
        workspace.drawings.changed.connect(self._repaint_what_changed)
        workspace.comparison.pane_progressed.connect(self._show_progress)
        for signal in (workspace.inspection.changed, workspace.loupes.changed, workspace.comparison.panes_changed):
            signal.connect(lambda: self._repaint(Canvas, LoupeGrid))
        for signal in (workspace.viewport.changed, workspace.inspection.probed):
            signal.connect(lambda: self._repaint(Canvas))

    @property
    def canvas(self) -> Canvas:
        """One of those in view."""
        return self.grid.canvas if self.currentWidget() is self.grid else self.wipe_view.canvas

    def currentWidget(self) -> QWidget | None:
        """The grid or the wipe."""
        return self._pages.currentWidget()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._note_room()

    def _refresh(self) -> None:
        if self.isVisible():
            shown = self.grid if self._workspace.inspection.mode == "grid" else self.wipe_view
            takes_focus = shown is not self.currentWidget() and self.isAncestorOf(self.window().focusWidget())
            self._pages.setCurrentWidget(shown)
            self.dial_bar.refresh()
            self._column.activate()  # the pictures' room is noted below
            shown.refresh()
            if takes_focus:
                self.canvas.setFocus()
            self._note_room()
            self._repaint_what_changed()

    def _show_progress(self) -> None:
        for strip in self.findChildren(FigureStrip):
            strip.show_progress()

    def _repaint_what_changed(self) -> None:
        if self.currentWidget() is self.wipe_view:
            self._repaint(Canvas, LoupeGrid)
        elif self.isVisible():
            for card in self.grid.all_cards:
                if card.pane is None or card.pane in self._workspace.comparison.panes:
                    card.repaint_if_changed()

    def _note_room(self) -> None:
        viewport = self._workspace.viewport
        if self._has_controls and viewport.room != self.canvas.view:
            viewport.room = self.canvas.view
            viewport.changed.emit()  # a fitted zoom follows the size

    def _repaint(self, *kinds: type[Canvas | LoupeGrid]) -> None:
        if self.isVisible():
            for kind in kinds:
                for widget in self.findChildren(kind):
                    widget.update()
