"""The cells of the grid: the original, and a card for each pane. All share one frame, so their pictures line up."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRect, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QToolButton, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.pane import Pane, Status
from wavedesk.gui.widgets.canvas import Canvas
from wavedesk.gui.widgets.figures import OriginalFigures, PaneFigures
from wavedesk.gui.widgets.labels import FittingLabel, Label, set_tip

PAD = 8
_BY_KEYBOARD = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class Card(QWidget):
    """A title, a picture and figures. The grid places them, alike in every card."""

    def __init__(self, canvas: Canvas, figures: QWidget, scale: float) -> None:
        super().__init__()
        self.canvas, self._figures = canvas, figures
        self.title = FittingLabel(1.08 * scale, bold=True)
        self.header_height = self.title.sizeHint().height() + 14
        self._header = QWidget()
        self._header_row = QHBoxLayout(self._header)
        self._header_row.setContentsMargins(0, 0, 0, 0)
        self._header_row.setSpacing(2)
        self._header_row.addWidget(self.title, 1)
        self.is_selected = False
        self.progress: float | None = None
        for child in (self._header, canvas, figures):
            child.setParent(self)

    def place(self, whole: QRect, picture: QRect, figures: QRect) -> None:
        self.setGeometry(whole)
        self._header.setGeometry(PAD, 3, whole.width() - 2 * PAD, self.header_height - 6)
        self.canvas.setGeometry(picture)
        self._figures.setGeometry(figures)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            accent = self.palette().color(theme.Role.Highlight)
            painter.setPen(QPen(accent, 2) if self.is_selected else QPen(self.palette().color(theme.BORDER), 1))
            painter.setBrush(self.palette().base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 6, 6)
            if self.progress is not None:
                track = QRectF(PAD, self.canvas.y() - 3, self.canvas.width(), 3)
                painter.fillRect(track, self.palette().color(theme.BORDER))
                track.setWidth(track.width() * min(max(self.progress, 0.03), 1))
                painter.fillRect(track, accent)


class OriginalCard(Card):
    def __init__(self, desk: Desk, scale: float) -> None:
        self.figures = OriginalFigures(scale)
        super().__init__(Canvas(desk, None, scale), self.figures, scale)
        self.title.show_text("Original")
        self.canvas.setAccessibleName("Original picture")


class PaneCard(Card):
    """`fill_menu` adds what can be done to the selected pane. Without it the card has no controls."""

    def __init__(self, desk: Desk, pane: Pane, fill_menu: Callable[[QMenu], None] | None, scale: float) -> None:
        self.figures, canvas, comparison = PaneFigures(scale), Canvas(desk, pane, scale), desk.comparison
        super().__init__(canvas, self.figures, scale)
        self._desk, self._comparison, self.pane, self._fill_menu = desk, comparison, pane, fill_menu
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.cancel.setAutoRaise(True)
        self.cancel.clicked.connect(lambda: comparison.cancel(pane))
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._prepare_menu)
        self._more = QToolButton()
        self._more.setText("Change")
        self._more.setAutoRaise(True)
        self._more.setAccessibleName("Change this pane")
        self._more.setMenu(self._menu)
        self._more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._header_row.addWidget(self.cancel)
        self._header_row.addWidget(self._more)
        self._more.setVisible(fill_menu is not None)
        self._full_button = self._more.sizeHint().width() + self._header_row.spacing()

        self.message = Label(scale=scale, wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.retry = QPushButton("Try again")
        self.retry.clicked.connect(lambda: comparison.retry(pane))
        over = QVBoxLayout(canvas)
        over.addStretch()
        over.addWidget(self.message)
        over.addWidget(self.retry, alignment=Qt.AlignmentFlag.AlignHCenter)
        over.addStretch()
        canvas.installEventFilter(self)

    def refresh(self) -> None:
        pane, comparison = self.pane, self._comparison
        label, running = comparison.label(pane), pane.status is Status.RUNNING
        self.title.show_text(label, tip=pane.source.name)
        self._make_room_for_title()
        self.canvas.setAccessibleName(f"Picture from {label}")
        self.cancel.setVisible(running and self._fill_menu is not None)
        self.retry.setVisible(pane.status in (Status.FAILED, Status.CANCELLED))
        note = pane.note
        self.message.setText("" if pane.image else note)
        self.message.setForegroundRole(theme.WARNING if pane.status is Status.FAILED else theme.MUTED)
        set_tip(self.message, self.message.text())
        self.figures.show_pane(self._desk, pane, note if pane.image else "")
        frame = (pane is comparison.selected and self._fill_menu is not None, pane.progress if running else None)
        if frame != (self.is_selected, self.progress):
            self.is_selected, self.progress = frame
            self.update()

    def place(self, whole: QRect, picture: QRect, figures: QRect) -> None:
        super().place(whole, picture, figures)
        self._make_room_for_title()

    def _make_room_for_title(self) -> None:
        fits = self.title.sizeHint().width() + self._full_button + 2 <= self._header.width()
        self._more.setText("Change" if fits else "…")

    def _prepare_menu(self) -> None:
        self._comparison.select(self.pane)
        if self._fill_menu:
            self._fill_menu(self._menu)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress or (
            event.type() == QEvent.Type.FocusIn and event.reason() in _BY_KEYBOARD  # type: ignore[attr-defined]
        ):
            self._comparison.select(self.pane)
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._comparison.select(self.pane)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._fill_menu:
            self._menu.popup(event.globalPos())
