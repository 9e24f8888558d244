"""The cards, arranged to give the pictures and loupes as much room as their shape allows."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.exhibit import layout
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.cards import Card
from wavedesk.gui.widgets.strip import Measures

GAP = 5


class Grid(QWidget):
    def __init__(self, desk: Desk, fill_menu: Callable[[QMenu], None] | None, measures: Measures) -> None:
        super().__init__()
        self._desk, self._fill_menu, self._measures = desk, fill_menu, measures
        self._arranged_for: object = None
        self.original = Card(desk, None, fill_menu, measures)
        self.original.setParent(self)
        self.cards: dict[Pane, Card] = {}
        self.setMinimumSize(480, 240)
        self.refresh()

    @property
    def canvas(self) -> Canvas:
        """The first pane's. The others have its size."""
        return next(iter(self.cards.values())).canvas

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def refresh(self) -> None:
        panes = self._desk.comparison.panes
        if list(self.cards) != panes:
            known = self.cards
            self.cards = {
                pane: known.pop(pane) if pane in known else Card(self._desk, pane, self._fill_menu, self._measures)
                for pane in panes
            }
            for card in self.cards.values():
                card.setParent(self)
                card.show()
            for card in known.values():
                card.hide()
                card.deleteLater()
        self._arrange()
        for card in (self.original, *self.cards.values()):
            card.refresh()

    def _arrange(self) -> None:
        cards, (width, height) = [self.original, *self.cards.values()], self._desk.viewport.picture
        needs = layout.Needs(
            len(cards),
            width / height,
            len(self._desk.loupes.places),
            self._measures.height,
            self._measures.narrowest,
            GAP,
        )
        if (cards, needs, self.size()) != self._arranged_for:
            self._arranged_for = (cards, needs, self.size())
            places = layout.arrange(self.width(), self.height(), needs)
            for card, place in zip(cards, places, strict=True):
                card.place(place, places[-1].loupes)
