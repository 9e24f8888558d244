"""The pictures, as a grid or as a duel, over any dial. The window has one stage and the presentation another."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QVBoxLayout, QWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.dial_bar import DialBar
from wavedesk.gui.widgets.duel import Duel
from wavedesk.gui.widgets.grid import GAP, Grid
from wavedesk.gui.widgets.rack import Rack
from wavedesk.gui.widgets.strip import Measures, Strip


class Stage(QWidget):
    """With no `fill_menu` it is for an audience, and shows no controls. `scale` sizes the text."""

    def __init__(self, desk: Desk, fill_menu: Callable[[QMenu], None] | None, scale: float = 1) -> None:
        super().__init__()
        self._desk, self._has_controls = desk, fill_menu is not None
        measures = Measures(scale, desk, for_audience=fill_menu is None)
        self.grid, self.duel = Grid(desk, fill_menu, measures), Duel(desk, measures, self._has_controls)
        self.dial_bar, self._pages = DialBar(desk, scale), QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self.duel)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(GAP, 0, GAP, GAP)
        self._column.setSpacing(GAP)
        self._column.addWidget(self._pages, 1)
        self._column.addWidget(self.dial_bar)
        desk.changed.connect(self._refresh)
        desk.drawings.changed.connect(self._repaint_what_changed)
        desk.comparison.pane_progressed.connect(self._show_progress)
        for signal in (desk.inspection.changed, desk.loupes.changed, desk.comparison.panes_changed):
            signal.connect(lambda: self._repaint(Canvas, Rack))
        for signal in (desk.viewport.changed, desk.inspection.probed):
            signal.connect(lambda: self._repaint(Canvas))

    @property
    def canvas(self) -> Canvas:
        """One of those in view."""
        return self.grid.canvas if self.currentWidget() is self.grid else self.duel.canvas

    def currentWidget(self) -> QWidget | None:
        """The grid or the duel."""
        return self._pages.currentWidget()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._note_room()

    def _refresh(self) -> None:
        if self.isVisible():
            shown = self.grid if self._desk.inspection.mode == "grid" else self.duel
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
        for strip in self.findChildren(Strip):
            strip.show_progress()

    def _repaint_what_changed(self) -> None:
        if self.currentWidget() is self.duel:
            self._repaint(Canvas, Rack)
        elif self.isVisible():
            for card in (self.grid.original, *self.grid.cards.values()):
                if card.pane is None or card.pane in self._desk.comparison.panes:
                    card.repaint_if_changed()

    def _note_room(self) -> None:
        viewport = self._desk.viewport
        if self._has_controls and viewport.room != self.canvas.view:
            viewport.room = self.canvas.view
            viewport.changed.emit()  # a fitted zoom follows the size

    def _repaint(self, *kinds: type[Canvas | Rack]) -> None:
        if self.isVisible():
            for kind in kinds:
                for widget in self.findChildren(kind):
                    widget.update()
