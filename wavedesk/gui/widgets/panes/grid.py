"""The cards, arranged to give the pictures and loupes as much room as their shape allows."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.exhibit import layout
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.theme import GAP
from wavedesk.gui.widgets.panes.canvas import Canvas
from wavedesk.gui.widgets.panes.cards import Card
from wavedesk.gui.widgets.panes.strip import StripSizes


class CardGrid(QWidget):
    def __init__(
        self, workspace: Workspace, fill_menu: Callable[[QMenu], None] | None, strip_sizes: StripSizes
    ) -> None:
        super().__init__()
        self._workspace, self._fill_menu, self._strip_sizes = workspace, fill_menu, strip_sizes
        self._arranged_for: object = None
        self.original = Card(workspace, None, fill_menu, strip_sizes)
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
        panes = self._workspace.comparison.panes
        if list(self.cards) != panes:
            known = self.cards
            self.cards = {
                pane: known.pop(pane)
                if pane in known
                else Card(self._workspace, pane, self._fill_menu, self._strip_sizes)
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
        cards, (width, height) = [self.original, *self.cards.values()], self._workspace.viewport.picture
        needs = layout.Needs(
            len(cards),
            width / height,
            len(self._workspace.loupes.places),
            self._strip_sizes.height,
            self._strip_sizes.narrowest,
            GAP,
        )
        if (cards, needs, self.size()) != self._arranged_for:
            self._arranged_for = (cards, needs, self.size())
            places = layout.arrange(self.width(), self.height(), needs)
            for card, place in zip(cards, places, strict=True):
                card.place(place, places[-1].loupes)
