"""The blind test's window. It covers the main one, whose names and figures would give the answers away."""

import math
import random

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QHBoxLayout, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.inspecting.blind_test import BlindTest, Tally
from wavedesk.gui.state.inspecting.viewport import Size, Viewport
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.theme import GAP
from wavedesk.gui.widgets.common.figure import Figure, Reading
from wavedesk.gui.widgets.common.labels import FittingLabel, Label
from wavedesk.gui.widgets.common.marks import draw_badge
from wavedesk.gui.widgets.common.picture_painting import draw_levels
from wavedesk.gui.widgets.common.readings import error_reading, size_reading
from wavedesk.report.rows import NORMS

_CLOSE_UP = 3
_RANKS = ("1st", "2nd", "3rd", "4th", "5th", "6th", "7th", "8th")


def start_blind_test(workspace: Workspace, parent: QWidget) -> None:
    comparison, inspection = workspace.comparison, workspace.inspection
    contestants = [(comparison.label(pane), pane.current) for pane in comparison.panes if pane.current]
    budget, look, target = comparison.budget, inspection.look, workspace.standings.target
    scores = [workspace.scores.against_target(pane) for pane in comparison.panes if pane.current]
    if original := comparison.original:
        workspace.run(
            lambda: BlindTest(original, budget, contestants, look, random.Random(), target, scores),
            lambda test: BlindDialog(parent, test).open(),
        )


class BlindDialog(QDialog):
    def __init__(self, parent: QWidget, test: BlindTest) -> None:
        super().__init__(parent)
        self.test = test
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Blind test")
        self.setGeometry(parent.geometry())
        self.question = FittingLabel(1.3, bold=True)
        self.lineup = _Lineup(test)
        self.lineup.picked.connect(self._pick)
        self.unsure, close = QPushButton("I cannot tell"), QPushButton("Close")
        self.unsure.clicked.connect(lambda: self._pick(None))
        close.clicked.connect(self.reject)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.lineup)
        top = QHBoxLayout()
        top.setContentsMargins(8, 0, 0, 0)
        top.addWidget(self.question, 1)
        for button in (self.unsure, close):
            button.setAutoDefault(False)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            top.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(GAP, 8, GAP, GAP)
        column.addLayout(top)
        column.addWidget(self._pages, 1)
        self.lineup.setFocus()
        self._show_round()

    def _pick(self, position: int | None) -> None:
        self.test.pick(position)
        self._show_round()

    def _show_round(self) -> None:
        test = self.test
        if test.round:
            question = f"Round {len(test.picks) + 1} of {len(test.rounds)}: which is closest to the original?"
            self.question.show_text(f"{question} Click it, or press its number.", question)
            self.lineup.show_round()
        else:
            self.question.show_text("Your picks, beside the norms' ranking")
            self.unsure.hide()
            self._pages.setCurrentIndex(self._pages.addWidget(_tally(test)))


class _Lineup(QWidget):
    """The original, then the contestants by number, all alike in size. Scroll to zoom, and drag to pan."""

    picked = Signal(int)

    def __init__(self, test: BlindTest) -> None:
        super().__init__()
        self._test, self._viewport = test, Viewport()
        self._viewport.set_picture(*test.size)
        self._viewport.changed.connect(self.update)
        self._pressed = self._last = QPointF()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("The original and the shuffled panes")

    @property
    def boxes(self) -> list[QRectF]:
        """A short row is centred, and no contestant gets more room than another."""
        count, (across, down) = len(self._test.drawings) + 1, self._test.size
        rows = max(
            range(1, count + 1),
            key=lambda rows: min(self.width() / math.ceil(count / rows) / across, self.height() / rows / down),
        )
        columns = math.ceil(count / rows)
        width, height = (self.width() + GAP) // columns, (self.height() + GAP) // rows
        indent = (rows * columns - count) * width // 2
        return [
            QRectF(
                index % columns * width + (indent if index // columns == rows - 1 else 0),
                index // columns * height,
                width - GAP,
                height - GAP,
            )
            for index in range(count)
        ]

    @property
    def _view(self) -> Size:
        box, ratio = self.boxes[0], self.devicePixelRatioF()
        return box.width() * ratio, box.height() * ratio

    def show_round(self) -> None:
        if (shown := self._test.round) and shown.place:
            zoom = max(_CLOSE_UP * round(self.devicePixelRatioF()), math.ceil(2 * self._viewport.fitting(self._view)))
            self._viewport.look(zoom, shown.place)
        else:
            self._viewport.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_round()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (shown := self._test.round) is None:
            return
        viewport, view, ratio = self._viewport, self._view, self.devicePixelRatioF()
        drawings = [self._test.original, *(self._test.drawings[index] for index in shown.order)]
        with QPainter(self) as painter:
            for number, (box, drawing) in enumerate(zip(self.boxes, drawings, strict=True)):
                painter.fillRect(box, self.palette().color(theme.STAGE))
                painter.save()
                painter.scale(1 / ratio, 1 / ratio)
                part = QRectF(round(box.x() * ratio), round(box.y() * ratio), *view)
                origin = part.topLeft() + QPointF(*viewport.origin(view))
                draw_levels(painter, drawing.levels, part, origin, viewport.scale(view), viewport.smooths(view), True)
                painter.restore()
                draw_badge(painter, box, str(number or "Original"), Qt.AlignmentFlag.AlignTop, 1.5)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if (index := self._at(event.position())) is not None:
            anchor = (event.position() - self.boxes[index].topLeft()) * self.devicePixelRatioF()
            self._viewport.zoom_by(self._view, 2 ** (event.angleDelta().y() / 360), (anchor.x(), anchor.y()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._last = (event.position() - self._last) * self.devicePixelRatioF(), event.position()
        self._viewport.pan(self._view, moved.x(), moved.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = (
            event.button() == Qt.MouseButton.LeftButton and (event.position() - self._pressed).manhattanLength() < 5
        )
        if is_click and (index := self._at(event.position())):
            self.picked.emit(index - 1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if 0 < (number := event.key() - Qt.Key.Key_0) <= len(self._test.drawings) and not event.isAutoRepeat():
            self.picked.emit(number - 1)
        else:
            super().keyPressEvent(event)

    def _at(self, point: QPointF) -> int | None:
        return next((index for index, box in enumerate(self.boxes) if box.contains(point)), None)


def _tally(test: BlindTest) -> QWidget:
    page, tallies, rounds = QWidget(), test.tally(), len(test.rounds)
    grid = QGridLayout(page)
    grid.setContentsMargins(page.fontMetrics().height() * 5, 0, page.fontMetrics().height() * 5, 0)
    grid.setSpacing(22)
    grid.setRowStretch(0, 2)
    for column, heading in enumerate(
        ("Your picks", "Size", *(f"{name[0].upper()}{name[1:]} {symbol}" for _, symbol, name in NORMS)), 1
    ):
        grid.addWidget(Label(heading, 1.2, role=theme.MUTED), 1, column)
    for row, tally in enumerate(tallies, 2):
        names = QVBoxLayout()
        names.setSpacing(0)
        names.addWidget(name := FittingLabel(1.4, bold=True))
        name.show_text(tally.entry.label)
        if exclusion := test.standings.exclusion(tally.entry):
            names.addWidget(Label(exclusion, role=theme.WARNING, wrap=True))
        grid.addLayout(names, row, 0)
        for column, reading in enumerate(_readings(test, tally), 1):
            grid.addWidget(figure := Figure(1.4, is_meter=True), row, column)
            figure.show_reading(reading)
    for column, stretch in enumerate((4, 2, 2, 2, 2, 2)):
        grid.setColumnStretch(column, stretch)
    is_weighted = any(entry.row and entry.row.regions for entry in test.standings.entries)
    weights = ", without the weights, so they earn no star" if is_weighted else ""
    note = (
        f"The errors are of the whole picture{weights}. {test.worst_rounds} of the rounds showed a pane's worst place, "
        "which favours a low worst pixel; the others showed the whole picture or a random place."
    )
    if unsure := test.picks.count(None):
        note = f"You could not tell in {unsure} of the {rounds} rounds. {note}"
    grid.addWidget(Label(note, 1.1, role=theme.MUTED, wrap=True), len(tallies) + 2, 0, 1, grid.columnCount())
    grid.setRowStretch(len(tallies) + 3, 3)
    return page


def _readings(test: BlindTest, tally: Tally) -> list[Reading]:
    """Its picks, its size and its errors."""
    standings, entry, rounds = test.standings, tally.entry, len(test.rounds)
    role = theme.BEST if tally.is_favourite else theme.TEXT
    picks = Reading((), f"{tally.picks} of {rounds}", [(tally.picks / rounds, None)], role)

    def error(key: str) -> Reading:
        rank = standings.rank(entry, key)
        return error_reading(standings, entry, key, [_RANKS[rank - 1]] if rank else ())

    return [picks, size_reading(standings, entry), *(error(key) for key, _, _ in NORMS)]
