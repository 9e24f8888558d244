"""The settings of the present view: layer, plane, threshold, display range, and the error maps' scale."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QSizePolicy, QSpinBox, QToolButton, QWidget

from wavedesk.gui.state.desk import Desk
from wavedesk.gui.widgets.labels import Label
from wavedesk.model.errors import Error
from wavedesk.model.units import format_number, parse_quantity
from wavedesk.report.maps import VIRIDIS

LAYERS = {"picture": "Picture", "error": "Error map", "threshold": "Beyond a threshold", "terms": "Places of terms"}


def paint_scale(painter: QPainter, box: QRectF, top: float) -> None:
    """The error maps' colours between their two labels, in the painter's font and pen."""
    labels = ("Error 0", format_number(top))
    left, right = (painter.fontMetrics().horizontalAdvance(label) + 6 for label in labels)
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, labels[0])
    painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, labels[1])
    bar = box.adjusted(left, 1, -right, -1)
    gradient = QLinearGradient(QPointF(bar.left(), 0), QPointF(bar.right(), 0))
    for index, colour in enumerate(VIRIDIS):
        gradient.setColorAt(index / (len(VIRIDIS) - 1), QColor(colour))
    painter.fillRect(bar, gradient)
    painter.setPen(QColor("white"))
    painter.drawText(bar, Qt.AlignmentFlag.AlignCenter, format_number(top / 4))  # the scale goes by square roots


class ErrorScale(QWidget):
    """It shows itself only while error maps do."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._inspection = desk.inspection
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        desk.inspection.changed.connect(self._refresh)
        desk.comparison.pane_changed.connect(lambda _: self._refresh())
        self.hide()

    def sizeHint(self) -> QSize:
        return QSize(17 * self.fontMetrics().height(), self.fontMetrics().height() + 4)

    def _refresh(self) -> None:
        self.setAccessibleName(f"Error scale from 0 to {format_number(self._inspection.error_scale)}")
        self.setVisible(self._inspection.view.layer == "error")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_scale(painter, QRectF(self.rect()), self._inspection.error_scale)


class ViewBar(QWidget):
    def __init__(self, desk: Desk, complain: Callable[[str], None]) -> None:
        super().__init__()
        self._desk, self._complain = desk, complain
        inspection = desk.inspection
        self.layer, self.plane = QComboBox(), QComboBox()
        for key, title in LAYERS.items():
            self.layer.addItem(title, key)
        self.plane.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.threshold, self.black, self.white = QLineEdit(), QLineEdit(), QLineEdit()
        self.weight = QSpinBox(minimum=2, maximum=32, value=inspection.weight, prefix="weight ")
        self.weight.setAccessibleName("Weight of the brush")
        self.weight.valueChanged.connect(lambda weight: setattr(inspection, "weight", weight))
        self.scale = ErrorScale(desk)
        self.auto = QToolButton()
        self.auto.setText("Auto")
        self.auto.setToolTip("The file's own window, or all but the darkest and brightest few samples")
        self.auto.clicked.connect(lambda: inspection.set(levels=None))
        self._range = [Label("Range"), self.black, self.white, self.auto]
        names = ("What the panes show", "Plane", "Threshold", "Value shown as black", "Value shown as white")
        for widget, name in zip((self.layer, self.plane, self.threshold, self.black, self.white), names, strict=True):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 6, 0)
        for part in (self.layer, self.threshold, self.scale, self.plane, *self._range):
            row.addWidget(part)
        row.addStretch()
        row.addWidget(self.weight)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

        self.layer.activated.connect(lambda: inspection.set(layer=self.layer.currentData()))
        self.plane.activated.connect(lambda: inspection.set(plane=self.plane.currentData()))
        for line in (self.threshold, self.black, self.white):
            line.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.0000") + 14)
            line.editingFinished.connect(self._on_typed)
        inspection.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        inspection, image = self._desk.inspection, self._desk.comparison.original
        names = ["All planes", *(image.plane_names if image else ())]
        if names != [self.plane.itemText(index) for index in range(self.plane.count())]:
            self.plane.clear()
            for index, name in enumerate(names):
                self.plane.addItem(name, index - 1 if index else None)
        self.weight.setVisible(inspection.painting)
        self.plane.setVisible(len(names) > 2)
        self.plane.setCurrentIndex(0 if inspection.view.plane is None else inspection.view.plane + 1)
        self.layer.setCurrentIndex(self.layer.findData(inspection.view.layer))
        self.threshold.setVisible(inspection.view.layer == "threshold")
        has_range = image is not None and (image.pixels.itemsize > 1 or inspection.natural_levels != (0, 255))
        for part in self._range:
            part.setVisible(has_range and inspection.view.layer != "error")
        self.auto.setEnabled(inspection.view.levels is not None)
        for line, value in zip(
            (self.threshold, self.black, self.white), (inspection.threshold, *inspection.levels), strict=True
        ):
            line.setText(f"{value:.5g}")
            line.setCursorPosition(0)

    def _on_typed(self) -> None:
        inspection = self._desk.inspection
        try:
            if self.threshold.isModified():
                inspection.set(threshold=max(_number(self.threshold), 0))
            elif not (self.black.text() and self.white.text()):
                inspection.set(levels=None)
            elif self.black.isModified() or self.white.isModified():
                black, white = _number(self.black), _number(self.white)
                if (white - black) * (way := inspection.natural_levels[1] - inspection.natural_levels[0]) <= 0:
                    raise Error(f"The range must {'rise' if way > 0 else 'fall'} from black to white. Auto resets it.")
                inspection.set(levels=(black, white))
            self._complain("")
        except Error as error:
            self._complain(str(error))
        self._refresh()


def _number(line: QLineEdit) -> float:
    value = float(parse_quantity(line.text(), {"": 1}, "10 or 0.25"))
    return value if math.isfinite(value) else math.copysign(1e39, value)
