"""The slider that moves through a file's frames. It shows itself only for a file that has several."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import Label


class FrameBar(QWidget):
    """The slider stands at the frame that is wanted, and the label names the one on show."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._frames = frames = workspace.frames
        self.slider, self.label = QSlider(Qt.Orientation.Horizontal), Label()
        self.slider.setAccessibleName("Frame")
        self.slider.setToolTip("Move through the file's frames. The comma and full stop keys step")
        self.slider.valueChanged.connect(frames.go_to)
        self.slider.sliderPressed.connect(lambda: frames.hold(True))
        self.slider.sliderReleased.connect(lambda: frames.hold(False))
        self.label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 0, 12, theme.GAP)
        row.setSpacing(10)
        row.addWidget(Label("Frame", role=theme.MUTED))
        row.addWidget(self.slider, 1)
        row.addWidget(self.label)
        frames.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        count = self._frames.count
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, count - 1)
            self.slider.setPageStep(max(count // 10, 1))
            self.slider.setValue(self._frames.wanted)
        self.label.setText(f"{self._frames.shown + 1:,} of {count:,}")
        self.label.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{count:,} of {count:,}") + 4)
        self.setVisible(count > 1)
