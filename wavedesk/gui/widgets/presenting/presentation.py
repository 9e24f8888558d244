"""The comparison for a room: a title, one sentence, and the pictures as large as the screen allows."""

import functools
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QMouseEvent, QResizeEvent, QShortcut
from PySide6.QtWidgets import QAbstractSlider, QHBoxLayout, QStackedLayout, QVBoxLayout, QWidget

from wavedesk.exhibit.setup import TextSlide
from wavedesk.gui import theme
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import FittingLabel, Label, scaled_font
from wavedesk.gui.widgets.common.peeking import Peeking
from wavedesk.gui.widgets.common.sentence import Sentence
from wavedesk.gui.widgets.inspecting.view_bar import ColourScale
from wavedesk.gui.widgets.panes.budget_bar import BudgetSlider
from wavedesk.gui.widgets.panes.stage import PictureStage
from wavedesk.gui.widgets.presenting.text_slide import TextSlideView
from wavedesk.model.budget import byte_limit
from wavedesk.model.units import format_size

_TO_THE_END = 1_000_000
_STEPS = {  # a presenter's clicker sends the page keys
    1: ("Right", "Down", "PgDown", "Space"),
    -1: ("Left", "Up", "PgUp", "Backspace"),
    _TO_THE_END: ("End",),
    -_TO_THE_END: ("Home",),
}
_BUDGET_STEP = 12  # notches of the slider
_HINTS = ("Space: next", "D: all figures", "Hold O: original", "Esc: leave")


class Presentation(QWidget):
    """It steps through the scenes or, with none, the pictures. `rename` asks for the selected pane's name."""

    def __init__(self, workspace: Workspace, parent: QWidget, rename: Callable[[], object]) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self._workspace, self._rename = workspace, rename
        self.setWindowTitle("WaveDesk presentation")
        scale = max(1.15, parent.screen().size().height() / 640)
        self.title = Sentence(1.9 * scale, 1.1)
        self.sentence = Sentence(1.3 * scale, 2.3)
        self.details = Label(scale=0.85 * scale, role=theme.MUTED, wrap=True)
        self.place = FittingLabel(0.7 * scale, role=theme.MUTED)
        self.budget, self.slider = Label(scale=0.8 * scale), BudgetSlider(workspace)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setSingleStep(_BUDGET_STEP)
        self.slider.setFixedWidth(round(150 * scale))
        self.stage = PictureStage(workspace, None, scale)
        self.stage.dial_bar.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text_slide = TextSlideView(workspace.document, is_framed=False)
        self._lay_out(scale)
        self.blank = QWidget(self)
        self.blank.setStyleSheet("background: black")
        self.blank.hide()
        self._add_keys()
        workspace.document.changed.connect(self._refresh)
        workspace.changed.connect(self._refresh)
        self.installEventFilter(Peeking(workspace.inspection, self))

    def start(self, from_start: bool) -> None:
        document = self._workspace.document
        self._workspace.audience.set(is_present=True)
        if from_start:
            document.show_scene(0)
        self.blank.hide()
        self.setGeometry(self.screen().geometry())  # for a desktop that ignores the request for the full screen
        self.showFullScreen()
        self.activateWindow()
        self._refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._workspace.audience.set(is_present=False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.blank.setGeometry(self.rect())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        for pane, card in self.stage.grid.cards.items():
            if card.isVisible() and card.strip.rect().contains(card.strip.mapFrom(self, event.position().toPoint())):
                self._workspace.comparison.select(pane)
                self._rename()
                return

    def _lay_out(self, scale: float) -> None:
        colour_scale = ColourScale(self._workspace, of_values=True)
        colour_scale.setFont(scaled_font(0.8 * scale))
        words, foot = QVBoxLayout(), QHBoxLayout()
        for line in (self.title, self.sentence, self.details):
            words.addWidget(line)
        foot.addWidget(self.place, 1)
        for part in (colour_scale, self.budget, self.slider):
            foot.addSpacing(10)
            foot.addWidget(part)
        self._scene, self._pages = QWidget(), QStackedLayout(self)
        self._pages.addWidget(self._scene)
        self._pages.addWidget(self.text_slide)
        self.text_place = Label(scale=0.7 * scale, role=theme.MUTED)
        corner = QVBoxLayout(self.text_slide)
        corner.setContentsMargins(16, 0, 16, 8)
        corner.addWidget(self.text_place, 0, Qt.AlignmentFlag.AlignBottom)
        column = QVBoxLayout(self._scene)
        column.setContentsMargins(8, round(8 * scale), 8, 4)
        column.setSpacing(2)
        column.addLayout(words)
        column.addWidget(self.stage, 1)
        column.addLayout(foot)
        for layout in (words, foot):
            layout.setContentsMargins(8, 0, 8, 0)

    def _add_keys(self) -> None:
        audience, document, action = self._workspace.audience, self._workspace.document, QAbstractSlider.SliderAction
        commands: dict[tuple[str, ...], Callable[[], object]] = {
            **{keys: functools.partial(self._step, step) for step, keys in _STEPS.items()},
            ("Esc",): self.close,
            ("D",): lambda: audience.set(is_present=True, sees_all=not audience.sees_all),
            ("+", "="): lambda: self.slider.triggerAction(action.SliderSingleStepAdd),
            ("-",): lambda: self.slider.triggerAction(action.SliderSingleStepSub),
            ("R",): lambda: document.step_scene(0),
            ("B", "."): self._toggle_blank,
        }
        for keys, run in commands.items():
            for key in keys:
                QShortcut(QKeySequence(key), self).activated.connect(run)

    def _toggle_blank(self) -> None:
        self.blank.setVisible(self.blank.isHidden())
        self.blank.raise_()

    def _step(self, step: int) -> None:
        document = self._workspace.document
        if self.blank.isVisible():
            self.blank.hide()
        elif document.scenes:
            start = -1 if document.scene_index is None else document.scene_index
            document.show_scene(min(max(start + step, 0), len(document.scenes) - 1))
        else:
            self._workspace.browsing.step(step)

    def _refresh(self) -> None:
        workspace, picture = self._workspace, self._workspace.comparison.picture
        if not self.isVisible() or picture is None:
            return
        document, standings, budget = workspace.document, workspace.standings, workspace.comparison.budget
        where = "" if document.scene_index is None else f"{document.scene_index + 1} of {len(document.scenes)}"
        self._pages.setCurrentWidget(self.text_slide if isinstance(document.slide, TextSlide) else self._scene)
        self.text_place.setText(where)
        title, caption = workspace.captioning.heading
        self.title.show_text(title, bold=True)
        if caption:
            self.sentence.show_text(caption)
        elif any(entry.is_solving for entry in workspace.in_view):
            self.sentence.show_text("Solving…")
        else:
            self.sentence.show_markup(standings.verdict_html(workspace.in_view, for_audience=True))
        proofs = standings.proofs(workspace.in_view)
        verdict = standings.verdict(workspace.in_view) if caption else ""
        details = (verdict, standings.remark(workspace.in_view), *proofs) if workspace.audience.sees_all else ()
        self.details.setText(" ".join(filter(None, (standings.metric_failure, *details))))
        self.details.setVisible(bool(self.details.text()))
        limit = byte_limit(budget, picture.image.height * picture.image.width)
        self.budget.setText(f"Budget: {budget if limit is None else format_size(limit)}")
        if not where and len(document.pictures) > 1:
            where = f"{document.pictures.index(picture) + 1} of {len(document.pictures)}"
        back = "R: back to the scene as written" if document.last_scene and not document.scene else ""
        parts = list(filter(None, (where, picture.credit, back, "[ ]: norm" if workspace.dial.pane else "", *_HINTS)))
        self.place.show_text(*("   ·   ".join(parts[:count]) for count in range(len(parts), 0, -1)))
