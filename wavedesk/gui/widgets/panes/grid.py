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
        self.repeats: list[Card] = []  # of the original, at the start of further rows
        self.setMinimumSize(480, 240)
        self.refresh()

    @property
    def canvas(self) -> Canvas:
        """The first pane's. The others have its size."""
        return next(iter(self.cards.values())).canvas

    @property
    def all_cards(self) -> list[Card]:
        return [self.original, *self.cards.values(), *self.repeats]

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
        for card in self.all_cards:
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
        if (asked := (cards, needs, self.size(), self._strip_sizes.score_width)) != self._arranged_for:
            self._arranged_for = asked
            places = layout.arrange(self.width(), self.height(), needs)
            self._repeat_original(len(places) - len(cards))
            for card, place in zip(self.all_cards, places, strict=True):
                card.place(place)

    def _repeat_original(self, times: int) -> None:
        for card in self.repeats[times:]:
            card.hide()
            card.deleteLater()
        del self.repeats[times:]
        while len(self.repeats) < times:
            self.repeats.append(card := Card(self._workspace, None, self._fill_menu, self._strip_sizes))
            card.setParent(self)
            card.refresh()
            card.show()
