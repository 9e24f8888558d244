"""The cards, arranged to give the picture as much room as its shape allows."""

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.widgets.cards import PAD, Card, OriginalCard, PaneCard

_GAP = 6


class Grid(QWidget):
    def __init__(self, desk: Desk, fill_menu: Callable[[QMenu], None] | None, scale: float) -> None:
        super().__init__()
        self._desk, self._viewport, self._fill_menu, self._scale = desk, desk.viewport, fill_menu, scale
        self._arranged_for = desk.viewport.picture
        self.original = OriginalCard(desk, scale)
        self.original.setParent(self)
        self.cards: dict[Pane, PaneCard] = {}
        self.setMinimumSize(480, 260)
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def refresh(self) -> None:
        panes = self._desk.comparison.panes
        if list(self.cards) != panes or self._arranged_for != self._viewport.picture:
            known, self._arranged_for = self.cards, self._viewport.picture
            self.cards = {
                pane: known.pop(pane) if pane in known else PaneCard(self._desk, pane, self._fill_menu, self._scale)
                for pane in panes
            }
            for card in self.cards.values():
                card.setParent(self)
                card.show()
            for card in known.values():
                card.hide()
                card.deleteLater()
            self._arrange()
        self.original.figures.show_original(self._desk.comparison)
        for card in self.cards.values():
            card.refresh()

    def _all(self) -> list[Card]:
        return [self.original, *self.cards.values()]

    def _plan(self, columns: int, beside: bool) -> "_Plan":
        count = len(self._all())
        rows = math.ceil(count / columns)
        cell = QSize((self.width() - _GAP) // columns - _GAP, (self.height() - _GAP) // rows - _GAP)
        top, figures = self.original.header_height, next(iter(self.cards.values())).figures
        width, height = cell.width() - 2 * PAD, cell.height() - top - PAD
        aspect = self._viewport.picture[0] / self._viewport.picture[1]
        # The figures take what the fitted picture leaves, within limits.
        if beside:
            fits = height >= figures.least_list_height
            side = round(min(max(width - PAD - height * aspect, figures.list_width), 1.3 * figures.list_width))
            picture, rest = (QRect(PAD, top, width - side - PAD, height), QRect(PAD + width - side, top, side, height))
        else:
            fits = width >= figures.list_width
            below = (
                figures.list_height if height - PAD - width / aspect >= figures.list_height else figures.strip_height
            )
            picture, rest = (
                QRect(PAD, top, width, height - below - PAD),
                QRect(PAD, top + height - below, width, below),
            )
        fitted = max(0, min(picture.width() / aspect, picture.height()))
        # The size when fitted comes first, but a zoomed picture uses all the room, and an empty cell is ugly.
        merit = fitted * max(0, picture.width() * picture.height()) ** 0.1 * (count / (columns * rows)) ** 0.5
        return _Plan((fits, merit), columns, cell, picture, rest)

    def _arrange(self) -> None:
        cards = self._all()
        plans = (self._plan(columns + 1, beside) for columns in range(len(cards)) for beside in (False, True))
        plan = max(plans, key=lambda plan: plan.merit)
        for index, card in enumerate(cards):
            row, column = divmod(index, plan.columns)
            corner = QPoint(_GAP + column * (plan.cell.width() + _GAP), _GAP + row * (plan.cell.height() + _GAP))
            card.place(QRect(corner, plan.cell), plan.picture, plan.figures)


class _Plan(NamedTuple):
    merit: tuple[bool, float]
    columns: int
    cell: QSize
    picture: QRect
    figures: QRect
