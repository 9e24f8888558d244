"""The cards, arranged to give the picture as much room as its shape allows."""

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from wavedesk.gui.bridge import Bridge
from wavedesk.gui.state import rendering
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.state.viewport import Viewport
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.cards import PAD, Card, OriginalCard, PaneCard

_GAP = 6


class Grid(QWidget):
    def __init__(
        self, comparison: Comparison, viewport: Viewport, bridge: Bridge, fill_menu: Callable[[QMenu], None]
    ) -> None:
        super().__init__()
        self._comparison, self._viewport, self._bridge, self._fill_menu = (comparison, viewport, bridge, fill_menu)
        self._levels = (0.0, 1.0)
        self.original = OriginalCard(Canvas(viewport, bridge))
        self.original.setParent(self)
        self.cards: dict[Pane, PaneCard] = {}
        self.setMinimumSize(480, 360)
        comparison.picture_changed.connect(self._on_picture)
        comparison.panes_changed.connect(self._on_panes)
        comparison.pane_changed.connect(lambda _: self._refresh())
        comparison.selection_changed.connect(self._refresh)
        comparison.catalogue_changed.connect(self._refresh)
        viewport.changed.connect(self._repaint_pictures)
        self._on_panes()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _all(self) -> list[Card]:
        return [self.original, *self.cards.values()]

    def _on_picture(self) -> None:
        if image := self._comparison.original:
            self._levels = rendering.natural_range(image)
            self._viewport.set_picture(image.width, image.height)
            self.original.canvas.show_image(image, self._levels)
            self.original.figures.show_original(self._comparison)
            self._arrange()

    def _on_panes(self) -> None:
        known, self.cards = self.cards, {}
        for pane in self._comparison.panes:
            card = known.pop(pane, None) or PaneCard(
                Canvas(self._viewport, self._bridge), self._comparison, pane, self._fill_menu
            )
            card.setParent(self)
            card.show()
            self.cards[pane] = card
        for card in known.values():
            card.canvas.show_image(None, self._levels)
            card.hide()
            card.deleteLater()
        self._arrange()
        self._refresh()

    def _refresh(self) -> None:
        # One pane's result can move the stars on all the others.
        for pane, card in self.cards.items():
            card.canvas.show_image(pane.image, self._levels)
            card.refresh()

    def _repaint_pictures(self) -> None:
        for card in self._all():
            card.canvas.update()

    def _plan(self, columns: int, beside: bool) -> "_Plan":
        count = len(self._all())
        rows = math.ceil(count / columns)
        cell = QSize((self.width() - _GAP) // columns - _GAP, (self.height() - _GAP) // rows - _GAP)
        top, figures = self.original.header_height, next(iter(self.cards.values())).figures
        width, height = cell.width() - 2 * PAD, cell.height() - top - PAD
        aspect = self._viewport.picture[0] / self._viewport.picture[1]
        # The figures take what the fitted picture leaves, within limits.
        if beside:
            fits = height >= figures.list_height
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
        self._viewport.changed.emit()


class _Plan(NamedTuple):
    merit: tuple[bool, float]
    columns: int
    cell: QSize
    picture: QRect
    figures: QRect
