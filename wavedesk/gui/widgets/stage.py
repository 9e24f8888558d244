"""The pictures, as a grid or as a duel. The window has one stage and the presentation another."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QStackedWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.duel import Duel
from wavedesk.gui.widgets.grid import Grid


class Stage(QStackedWidget):
    """With no `fill_menu` it shows no controls. `scale` sizes the text."""

    def __init__(self, desk: Desk, fill_menu: Callable[[QMenu], None] | None, scale: float = 1) -> None:
        super().__init__()
        self._desk = desk
        self.grid, self.duel = Grid(desk, fill_menu, scale), Duel(desk, scale, controls=fill_menu is not None)
        self.addWidget(self.grid)
        self.addWidget(self.duel)
        comparison = desk.comparison
        for signal in (
            comparison.picture_changed,
            comparison.panes_changed,
            comparison.selection_changed,
            comparison.catalogue_changed,
            desk.inspection.changed,
            desk.selections.changed,
        ):
            signal.connect(self._refresh)
        comparison.pane_changed.connect(lambda _: self._refresh())  # one result can move the stars on all the others
        for signal in (desk.viewport.changed, desk.inspection.probed, desk.drawings.changed):
            signal.connect(self._repaint)

    @property
    def canvas(self) -> Canvas:
        """One of those in view. They all have its size."""
        return self.grid.original.canvas if self.currentWidget() is self.grid else self.duel.canvas

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            shown = self.grid if self._desk.inspection.view.mode == "grid" else self.duel
            self.setCurrentWidget(shown)
            shown.refresh()
            self._repaint()

    def _repaint(self) -> None:
        if self.isVisible():
            for canvas in self.findChildren(Canvas):
                canvas.update()
