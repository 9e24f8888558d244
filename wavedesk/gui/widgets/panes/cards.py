"""The cells of the grid: a picture, its loupes and its strip."""

import weakref
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRect, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from wavedesk.exhibit import layout
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.panes.canvas import Canvas
from wavedesk.gui.widgets.panes.failure_panel import FailurePanel
from wavedesk.gui.widgets.panes.loupes import LoupeGrid
from wavedesk.gui.widgets.panes.strip import FigureStrip, StripSizes

_BY_KEYBOARD = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
_INSET = 6
_ROOMY = 7  # lines of text. Below that, a refusal needs the empty loupes' room too


class Card(QWidget):
    """`pane` is None for the original. `fill_menu` adds what can be done to the selected pane.

    Without it the card has no controls.
    """

    def __init__(
        self,
        workspace: Workspace,
        pane: Pane | None,
        fill_menu: Callable[[QMenu], None] | None,
        strip_sizes: StripSizes,
    ) -> None:
        super().__init__()
        scale = strip_sizes.scale
        self._workspace, self._comparison, self.pane, self._fill_menu = workspace, workspace.comparison, pane, fill_menu
        self._pixels: Callable[[], object] = lambda: None  # a weak reference, as a hidden card keeps it
        self._words = ("", "")
        self._stretches: object = None
        self.canvas, self.loupe_grid = Canvas(workspace, pane, scale), LoupeGrid(workspace, pane, scale)
        self.strip = FigureStrip(workspace, self._prepare_menu if pane and fill_menu else None, strip_sizes)
        self.failure_panel = FailurePanel(workspace.comparison, scale, controls=fill_menu is not None)
        self.cancel = QPushButton("Cancel")
        self.cancel.clicked.connect(lambda: workspace.comparison.cancel(*filter(None, [pane])))
        for child in (self.canvas, self.loupe_grid, self.failure_panel, self.cancel, self.strip):
            child.setParent(self)
        for child in (self.canvas, self.loupe_grid):
            child.installEventFilter(self)

    def place(self, card: layout.CardLayout) -> None:
        self.setGeometry(*card.whole)
        picture = QRect(*card.picture)
        self.canvas.setGeometry(picture)
        is_cramped = picture.height() < _ROOMY * self.fontMetrics().height()
        self.failure_panel.setGeometry(picture.united(QRect(*card.loupes)) if is_cramped else picture)
        self.loupe_grid.setGeometry(*card.loupes)
        self.loupe_grid.setVisible(min(card.loupes.width, card.loupes.height) > 0)
        self.strip.setGeometry(*card.strip)
        self.cancel.adjustSize()
        self.cancel.move(
            picture.right() - self.cancel.width() - _INSET, picture.bottom() - self.cancel.height() - _INSET
        )

    def refresh(self) -> None:
        pane, comparison, has_controls = self.pane, self._comparison, self._fill_menu is not None
        self.strip.show_pane(pane, has_controls and pane is comparison.selected)
        self.failure_panel.show_pane(pane)
        self.cancel.setVisible(
            has_controls and pane is not None and pane.status is Status.RUNNING and not pane.was_quick
        )
        self.canvas.setAccessibleName(f"Picture from {comparison.label(pane)}" if pane else "Original picture")

    def repaint_if_changed(self) -> None:
        """News of one pane seldom touches another's picture, and painting is most of what the window does."""
        drawing = self._workspace.drawing(self.pane)
        words = self.canvas.remark(self.pane), self._workspace.reading(self.pane)
        if (stretches := self.loupe_grid.stretches) != self._stretches:  # they follow every pane's result
            self._stretches = stretches
            self.loupe_grid.update()
        if drawing is None or drawing.levels[0] is not self._pixels() or words != self._words:
            self._pixels, self._words = weakref.ref(drawing.levels[0]) if drawing else lambda: None, words
            self.canvas.update()
            self.loupe_grid.update()

    def _select(self) -> None:
        if self.pane:
            self._comparison.select(self.pane)

    def _prepare_menu(self, menu: QMenu) -> None:
        self._select()
        if self._fill_menu:
            self._fill_menu(menu)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress or (
            event.type() == QEvent.Type.FocusIn and event.reason() in _BY_KEYBOARD  # type: ignore[attr-defined]
        ):
            self._select()
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._select()
        self.canvas.setFocus()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.ignore()  # a presentation renames the pane

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.strip.title.menu():
            self.strip.menu.popup(event.globalPos())
