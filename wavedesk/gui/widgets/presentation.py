"""The comparison for a room: full screen, large figures, and one plain sentence."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.labels import Label, scaled_font
from wavedesk.gui.widgets.peeking import Peeking
from wavedesk.gui.widgets.stage import Stage
from wavedesk.gui.widgets.view_bar import ErrorScale

_KEYS = {1: ("Right", "Down", "PgDown"), -1: ("Left", "Up", "PgUp")}  # a presenter's clicker sends the page keys


class Presentation(QWidget):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self._desk = desk
        self.setWindowTitle("WaveDesk presentation")
        scale = max(1.2, parent.screen().size().height() / 620)
        self.caption = Label(scale=1.6 * scale, bold=True, wrap=True)
        self.verdict = Label(scale=1.35 * scale, wrap=True)
        self.remark = Label(scale=0.9 * scale, role=theme.MUTED, wrap=True)
        self.place = Label(scale=0.8 * scale, role=theme.MUTED)
        self.stage = Stage(desk, None, scale)
        error_scale = ErrorScale(desk)
        error_scale.setFont(scaled_font(scale))
        foot = QHBoxLayout()
        foot.addWidget(self.place, 1)
        foot.addWidget(error_scale)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 14, 20, 8)
        for line in (self.caption, self.verdict, self.remark):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        column.addWidget(self.stage, 1)
        column.addLayout(foot)

        QShortcut(QKeySequence("Esc"), self).activated.connect(self.close)
        for step, keys in _KEYS.items():
            for key in keys:
                QShortcut(QKeySequence(key), self).activated.connect(lambda step=step: desk.document.step_scene(step))
        desk.document.changed.connect(self._refresh)
        desk.changed.connect(self._refresh)
        self.installEventFilter(Peeking(desk.inspection, self))

    def start(self) -> None:
        document = self._desk.document
        if document.scene is None:
            document.show_scene(document.scene_index or 0)
        self.setGeometry(self.screen().geometry())  # for a desktop that ignores the request for the full screen
        self.showFullScreen()
        self.activateWindow()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        document = self._desk.document
        scene = document.scene
        self.caption.setText(scene.caption if scene else "")
        self.caption.setVisible(bool(self.caption.text()))
        self.verdict.setText(self._desk.standings.verdict(self._desk.in_view))
        self.remark.setText(self._desk.standings.remark(self._desk.in_view))
        self.remark.setVisible(bool(self.remark.text()))
        where = (
            f"{scene.name}, {(document.scene_index or 0) + 1} of {len(document.scenes)} · Arrow keys change scene · "
            if scene
            else ""
        )
        self.place.setText(f"{where}Hold O for the original · Esc leaves")
