"""What floats over the foot of the pictures: tasks with their progress, and remarks that soon pass."""

from PySide6.QtCore import QEvent, QObject, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QProgressBar, QPushButton, QSizePolicy, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.widgets.common.labels import FittingLabel

_PATIENCE, _LINGER = 250, 4000  # ms before a task is shown, and for which a remark is
_NOTCHES = 1000
_ABOVE_THE_STRIPS = 66


class Toast(QWidget):
    """It shows the newest task, and the one before once that is done."""

    def __init__(self, notices: Notices, over: QWidget) -> None:
        super().__init__(over)
        self._notices, self._over = notices, over
        self._remark = ""
        self.label, self.bar, self.cancel = FittingLabel(), QProgressBar(textVisible=False), QPushButton("Cancel")
        self.label.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.cancel.clicked.connect(self._cancel)
        grid = QGridLayout(self)
        grid.setContentsMargins(16, 10, 16, 10)
        grid.addWidget(self.label, 0, 0)
        grid.addWidget(self.bar, 1, 0)
        grid.addWidget(self.cancel, 0, 1, 2, 1)
        self._soon = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._soon.timeout.connect(self._refresh)
        self._fading = QTimer(self, singleShot=True, interval=_LINGER)
        self._fading.timeout.connect(lambda: self._say(""))
        notices.said.connect(self._say)
        notices.tasks_changed.connect(self._on_tasks)
        over.installEventFilter(self)
        self.hide()

    def _cancel(self) -> None:
        self._notices.cancel(self._notices.tasks[-1])
        self._say("Cancelled.")

    def _say(self, text: str) -> None:
        self._remark = text
        if text:
            self._fading.start()
        self._refresh()

    def _on_tasks(self) -> None:
        if self.isVisible():
            self._refresh()
        elif self._notices.tasks and not self._soon.isActive():
            self._soon.start()

    def _refresh(self) -> None:
        tasks = self._notices.tasks
        task = tasks[-1] if tasks else None
        others = f" ({len(tasks) - 1} more)" if len(tasks) > 1 else ""
        self.label.show_text(task.text + others if task else self._remark)
        self.bar.setVisible(task is not None)
        self.cancel.setVisible(task is not None and task.can_cancel)
        if task:
            self.bar.setMaximum(0 if task.fraction is None else _NOTCHES)
            self.bar.setValue(round(_NOTCHES * (task.fraction or 0)))
        self.setVisible(bool(task or self._remark))
        self._place()

    def _place(self) -> None:
        hint, room = self.sizeHint(), self._over.size()
        width = min(hint.width(), room.width() - 40)
        self.setGeometry(
            (room.width() - width) // 2, room.height() - hint.height() - _ABOVE_THE_STRIPS, width, hint.height()
        )
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._place()
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self.palette().color(theme.MUTED))
            painter.setBrush(self.palette().color(theme.PANEL))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 8, 8, Qt.SizeMode.AbsoluteSize)
