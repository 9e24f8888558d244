"""The settings that the present view has, if any: gain, threshold, display range, brush, wipe, and the maps' legend."""

import math

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QLinearGradient, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QSizePolicy, QSlider, QSpinBox, QToolButton, QWidget

from wavedesk.exhibit.setup import LEAST_GAIN, MOST_GAIN
from wavedesk.gui import theme
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import Label
from wavedesk.model.errors import Error
from wavedesk.model.image import tags_of
from wavedesk.model.units import parse_quantity
from wavedesk.report.maps import Legend
from wavedesk.report.shading import COLOUR_MAPS, takes_colour_map

_NOTCHES = 200
_BAR = 9  # pixels: the height of the legend's colours


def _paint_colours(painter: QPainter, bar: QRectF, colours: tuple[str, ...]) -> None:
    gradient = QLinearGradient(QPointF(bar.left(), 0), QPointF(bar.right(), 0))
    for index, colour in enumerate(colours):
        gradient.setColorAt(index / (len(colours) - 1), QColor(colour))
    painter.fillRect(bar, gradient)


def _paint_legend(painter: QPainter, box: QRectF, legend: Legend) -> None:
    """In the painter's font and pen. The marks stand above the bar, which is too short for one ink to suit a mark."""
    left, right = (painter.fontMetrics().horizontalAdvance(label) + 6 for label in (legend.left, legend.right))
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, legend.left)
    painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, legend.right)
    bar = box.adjusted(left, 0, -right, 0)
    _paint_colours(painter, bar.adjusted(0, bar.height() - _BAR, 0, 0), legend.colours)
    above = bar.adjusted(0, 0, 0, -_BAR)
    for share, text, _ in legend.marks:
        painter.drawText(above.translated((share - 0.5) * bar.width(), 0), Qt.AlignmentFlag.AlignCenter, text)


class ColourScale(QWidget):
    """It shows itself only while maps do or, if it is also `of_values`, pictures that need a scale."""

    def __init__(self, workspace: Workspace, of_values: bool) -> None:
        super().__init__()
        self._workspace, self._of_values = workspace, of_values
        self.legend: Legend | None = None
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        workspace.changed.connect(self._refresh)
        self.hide()

    def sizeHint(self) -> QSize:
        metrics, legend = self.fontMetrics(), self.legend
        if legend is None:
            return QSize()
        mark = max(metrics.horizontalAdvance(text) for _, text, _ in legend.marks)
        bar = max(10 * metrics.height(), (len(legend.marks) + 1) * mark)
        return QSize(bar + metrics.horizontalAdvance(legend.left + legend.right) + 12, metrics.height() + _BAR)

    def _refresh(self) -> None:
        workspace = self._workspace
        legend = workspace.legend if self._of_values or workspace.inspection.view.shows_maps else None
        if legend != self.legend:
            self.legend = legend
            self.setAccessibleName(f"Scale: {legend.left} to {legend.right}" if legend else "")
            self.setVisible(legend is not None)
            self.updateGeometry()
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.legend:
            with QPainter(self) as painter:
                _paint_legend(painter, QRectF(self.rect()), self.legend)


class ColourMapButton(QToolButton):
    """The colours between the two ends of the display range. A click offers the other maps."""

    def __init__(self, menu: QMenu) -> None:
        super().__init__()
        self._colours: tuple[str, ...] = ()
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setProperty("dropping", True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        line = self.fontMetrics().height()
        self.setIconSize(QSize(3 * line, round(0.8 * line)))

    def show_colours(self, colours: tuple[str, ...]) -> None:
        if colours != self._colours:
            self._colours, pixmap = colours, QPixmap(self.iconSize() * self.devicePixelRatioF())
            with QPainter(pixmap) as painter:
                _paint_colours(painter, QRectF(pixmap.rect()), colours)
            self.setIcon(QIcon(pixmap))


class ViewBar(QWidget):
    def __init__(self, workspace: Workspace, colour_menu: QMenu) -> None:
        super().__init__()
        self._workspace, self._complain = workspace, workspace.notices.complain
        inspection = workspace.inspection
        self.threshold, self.black, self.white = QLineEdit(), QLineEdit(), QLineEdit()
        self.weight = QSpinBox(minimum=2, maximum=32, value=inspection.weight)
        self.weight.valueChanged.connect(lambda weight: setattr(inspection, "weight", weight))
        self.gain = QSpinBox(minimum=LEAST_GAIN, maximum=MOST_GAIN, prefix="×")
        self.gain.setKeyboardTracking(False)
        self.gain.valueChanged.connect(lambda gain: inspection.set(gain=gain))
        self.wipe = QSlider(Qt.Orientation.Horizontal)
        self.wipe.setRange(0, _NOTCHES)
        self.wipe.setSingleStep(4)
        self.wipe.setFixedWidth(6 * self.fontMetrics().height())
        self.wipe.valueChanged.connect(lambda notch: inspection.set(wipe=notch / _NOTCHES))
        self.scale = ColourScale(workspace, of_values=False)
        self.colour_map, self.unit = ColourMapButton(colour_menu), Label(role=theme.MUTED)
        self.auto = QToolButton()
        self.auto.setText("Auto")
        self.auto.setToolTip("The file's own window, or all but the darkest and brightest few samples")
        self.auto.clicked.connect(lambda: inspection.set(levels=None))
        self._groups: dict[str, list[QWidget]] = {
            name: [Label(name, role=theme.MUTED), *parts]
            for name, parts in (
                ("Amplify errors", [self.gain]),
                ("Beyond", [self.threshold]),
                ("Range", [self.black, self.colour_map, self.white, self.unit, self.auto]),
                ("Weight", [self.weight]),
                ("Wipe", [self.wipe]),
            )
        }
        for widget, name in (
            (self.gain, "Factor on the errors"),
            (self.threshold, "Threshold"),
            (self.black, "Value shown as black, or as the first colour"),
            (self.colour_map, "Colour map"),
            (self.white, "Value shown as white, or as the last colour"),
            (self.weight, "Weight of the brush. Drag to give pixels more weight, and Ctrl-drag to erase"),
            (self.wipe, "Position of the wipe"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        for part in (self.scale, *(part for parts in self._groups.values() for part in parts)):
            row.addWidget(part)
        for line in (self.threshold, self.black, self.white):
            line.editingFinished.connect(self._on_typed)
        inspection.changed.connect(self._refresh)
        workspace.comparison.setup_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        inspection, image = self._workspace.inspection, self._workspace.comparison.original
        has_range = image is not None and (image.pixels.itemsize > 1 or inspection.natural_levels != (0, 255))
        has_range |= inspection.view.colour_map != "grey" or inspection.view.levels is not None
        wanted = {
            "Amplify errors": inspection.view.layer == "amplified",
            "Beyond": inspection.view.layer == "threshold",
            "Range": has_range and not inspection.view.shows_maps,
            "Weight": inspection.painting,
            "Wipe": inspection.mode == "wipe",
        }
        self.unit.setText(tags_of(image).unit[:20] if image else "")
        lacking: dict[QWidget, bool] = {
            self.colour_map: not (image and takes_colour_map(image) and inspection.view.shows_values),
            self.unit: not self.unit.text(),
        }
        for name, parts in self._groups.items():
            for part in parts:
                part.setVisible(wanted[name] and not lacking.get(part))
        self.colour_map.show_colours(COLOUR_MAPS[inspection.view.colour_map])
        self.auto.setEnabled(inspection.view.levels is not None)
        with QSignalBlocker(self.wipe), QSignalBlocker(self.gain):
            self.gain.setValue(inspection.view.gain)
            self.wipe.setValue(round(inspection.view.wipe * _NOTCHES))
        for line, value in zip(
            (self.threshold, self.black, self.white), (inspection.threshold, *inspection.levels), strict=True
        ):
            line.setText(f"{value:.5g}")
            line.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, ("-0000", line.text()))) + 18)
            line.setCursorPosition(0)

    def _on_typed(self) -> None:
        inspection = self._workspace.inspection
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
