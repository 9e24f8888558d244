"""A pane's errors, with the best of each norm starred."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from wavedesk.gui import theme
from wavedesk.gui.widgets.labels import FittingLabel, scaled_font
from wavedesk.model.result import Errors
from wavedesk.model.units import format_number
from wavedesk.report.rows import NORMS

_MEANINGS = {
    "mean_abs": "The average error: how far off a typical sample is.",
    "rms": "The root of the mean squared error: what most codecs minimise.",
    "max_abs": "The worst-pixel error: no sample anywhere is further off than this.",
    "psnr": "Peak signal-to-noise ratio, in decibels. Higher is better.",
}
_SHORT = {"mean_abs": "avg", "rms": "RMS", "max_abs": "max"}
_BLANK = "–"


class Readouts(QWidget):
    """A line for each figure where there is the height for that, else a strip of them under their captions."""

    def __init__(self, scale: float = 1) -> None:
        super().__init__()
        self.values: dict[str, FittingLabel] = {}
        self._captions: list[FittingLabel] = []
        self._value_scale = 1.35 * scale
        captions = [
            (key, f"{symbol} {name}", f"{symbol} {name.split()[0]}", f"{symbol} {_SHORT[key]}", symbol)
            for key, symbol, name in NORMS
        ]
        for key, *wordings in (*captions, ("psnr", "PSNR, dB", "PSNR")):
            caption, value = (
                FittingLabel(0.9 * scale, role=theme.MUTED),
                FittingLabel(self._value_scale, bold=key != "psnr"),
            )
            caption.show_text(*wordings, tip=_MEANINGS[key])
            caption.setParent(self)
            value.setParent(self)
            self._captions.append(caption)
            self.values[key] = value
        self._caption_width = max(caption.sizeHint().width() for caption in self._captions)
        self.strip_height = caption.sizeHint().height() + value.sizeHint().height()
        self.list_height = len(self.values) * (value.sizeHint().height() + 2)
        self._value_width = self.values["rms"].fontMetrics().horizontalAdvance("★00.00")
        self.list_width = self._caption_width + self._value_width + 12

    def resizeEvent(self, event: QResizeEvent) -> None:
        listed, count = self.height() >= self.list_height, len(self.values)
        # In a narrow strip the figures shrink rather than lose digits.
        shrink = 1.0 if listed else min(1, max(0.62, (self.width() / count - 2) / self._value_width))
        for key, value in self.values.items():
            value.setFont(scaled_font(self._value_scale * shrink, bold=key != "psnr"))
        for index, (caption, value) in enumerate(zip(self._captions, self.values.values(), strict=True)):
            if listed:
                line = QRect(0, index * self.height() // count, self.width(), self.height() // count)
                caption.setGeometry(line.adjusted(0, 0, self._caption_width - self.width(), 0))
                value.setGeometry(line.adjusted(self._caption_width, 0, 0, 0))
            else:
                left, width, split = (
                    index * self.width() // count,
                    self.width() // count - 2,
                    caption.sizeHint().height(),
                )
                caption.setGeometry(left, 0, width - 6, split)
                value.setGeometry(left, split, width - 4, self.height() - split)
            value.setAlignment(
                (Qt.AlignmentFlag.AlignRight if listed else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter
            )

    def show_errors(self, errors: Errors | None, starred: set[str]) -> None:
        for key, label in self.values.items():
            value = getattr(errors, key, None)
            is_best = value is not None and key in starred
            star = "★" * is_best
            text = _BLANK if value is None else format_number(value)
            shorter = [f"{star}{value:.{digits}g}" for digits in (3, 2) if value is not None and value < 10**digits - 1]
            tip = _MEANINGS[key] + " This pane has the lowest." * is_best
            label.show_text(f"{star} {text}".strip(), star + text, *shorter, tip=tip)
            label.setForegroundRole(theme.BEST if is_best else theme.Role.WindowText)
