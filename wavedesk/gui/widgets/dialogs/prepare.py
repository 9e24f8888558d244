"""The dialog that chooses a page, bands, a crop and a scale."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QHBoxLayout, QSpinBox, QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.common.labels import Label
from wavedesk.imaging.prepare import Preparation
from wavedesk.model.image import MOST_PIXELS


class PrepareDialog(QDialog):
    """`size` is that of the whole frame now on show."""

    def __init__(self, parent: QWidget, start: Preparation, frames: int, bands: int, size: tuple[int, int]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Page, bands, crop and scale")
        self._form = QFormLayout(self)
        self._form.addRow(
            Label(f"The whole picture is {size[0]}×{size[1]}. The file is not changed.", role=theme.MUTED)
        )
        self.frame = self._number(f"Page or frame, of {frames}", 1, frames, start.frame + 1)
        self._form.setRowVisible(self.frame, frames > 1)
        self.choosing = QCheckBox(f"Choose among the {bands} bands")
        self.choosing.setChecked(start.bands is not None)
        self.bands = [QSpinBox(minimum=int(plane == 0), maximum=bands) for plane in range(4)]
        row = QHBoxLayout()
        chosen = (*(start.bands or ((1, 2, 3) if bands > 2 else (1,))), 0, 0, 0)
        for field, name, band in zip(self.bands, ("First", "Second", "Third", "Fourth"), chosen, strict=False):
            field.setAccessibleName(f"{name} plane")
            field.setSpecialValueText("" if name == "First" else "none")
            field.setValue(band)
            field.setEnabled(self.choosing.isChecked())
            self.choosing.toggled.connect(field.setEnabled)
            row.addWidget(field)
        meaning = Label("One band is shown as grey, and three as red, green and blue.", role=theme.MUTED)
        for part in (self.choosing, row, meaning):
            self._form.addRow(part)
            self._form.setRowVisible(self._form.rowCount() - 1, bands > 1)
        self.cropping = QCheckBox("Crop")
        self.cropping.setChecked(start.crop is not None)
        self._form.addRow(self.cropping)
        fields = zip(("Left", "Top", "Width", "Height"), (0, 0, 1, 1), start.crop or (0, 0, *size), strict=True)
        self.box = [self._number(name, least, MOST_PIXELS, value) for name, least, value in fields]
        for field in self.box:
            field.setEnabled(self.cropping.isChecked())
            self.cropping.toggled.connect(field.setEnabled)
        self.percent = self._number("Scale, in percent", 1, 100, round(100 * start.scale))
        self.keep_metadata = QCheckBox("Keep EXIF, XMP or a FITS header in .wdz files, inside the budget")
        self.keep_metadata.setChecked(start.keep_metadata)
        self._form.addRow(self.keep_metadata)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._form.addRow(buttons)

    @property
    def preparation(self) -> Preparation:
        left, top, width, height = (field.value() for field in self.box)
        crop = (left, top, width, height) if self.cropping.isChecked() else None
        bands = tuple(field.value() for field in self.bands if field.value()) if self.choosing.isChecked() else None
        return Preparation(
            self.frame.value() - 1, crop, self.percent.value() / 100, bands, self.keep_metadata.isChecked()
        )

    def _number(self, name: str, least: int, most: int, value: int) -> QSpinBox:
        field = QSpinBox()
        field.setAccessibleName(name)
        field.setRange(least, most)
        field.setValue(value)
        self._form.addRow(Label(name), field)
        return field
