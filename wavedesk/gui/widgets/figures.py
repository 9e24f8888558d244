"""What stands beside or below a card's picture."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.widgets.labels import FittingLabel
from wavedesk.gui.widgets.meter import Meter
from wavedesk.gui.widgets.readouts import Readouts
from wavedesk.model.budget import byte_limit
from wavedesk.model.image import describe
from wavedesk.model.result import Result
from wavedesk.model.units import format_seconds, format_size
from wavedesk.report.words import certificate_claim, certificate_detail, region_figures

_SPACE = 4
_GUIDE = (
    "Each pane is scored three ways against this picture.\n\n"
    "ℓ1 and ℓ2 are averages, so they can hide a detail that is badly wrong.\n\n"
    "ℓ∞ is a promise: no pixel anywhere is further off.",
    "ℓ1 and ℓ2 are averages and can hide a lost detail. ℓ∞ is a promise: no pixel is further off.",
    "ℓ∞: no pixel is further off.",
    "",
)


class PaneFigures(QWidget):
    """Errors, the meter, what was spent and what is proved. It spreads out to use the height it has."""

    def __init__(self, scale: float = 1) -> None:
        super().__init__()
        self.readouts = Readouts(scale)
        self.meter = Meter(scale)
        self.spending = FittingLabel(0.88 * scale, role=theme.MUTED)
        self.claim = FittingLabel(0.88 * scale)
        for child in (self.readouts, self.meter, self.spending, self.claim):
            child.setParent(self)
        for text in (self.spending, self.claim):
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._line = self.claim.fontMetrics().lineSpacing() + 1
        bar = self.meter.sizeHint().height() + 2 * _SPACE
        self.strip_height = self.readouts.strip_height + bar + 2 * self._line
        self.list_height = self.readouts.list_height + bar + 4 * self._line
        self.least_list_height = self.list_height - 3 * self._line
        self.list_width = self.readouts.list_width

    def resizeEvent(self, event: QResizeEvent) -> None:
        width, spare = self.width(), self.height() - self.list_height
        top = self.readouts.strip_height
        if self.height() >= self.least_list_height:
            top = self.readouts.list_height + min(max(spare, 0) // 2, 3 * self._line)
        self.readouts.setGeometry(0, 0, width, top)
        self.meter.setGeometry(0, top + _SPACE, width, self.meter.sizeHint().height())
        top += self.meter.height() + 2 * _SPACE
        self.spending.setGeometry(0, top, width, self._line * (2 if spare >= 0 else 1))
        top += self.spending.height() + (_SPACE if spare >= 4 * _SPACE else 0)
        self.claim.setGeometry(0, top, width, self.height() - top)
        self.claim.setVisible(self.claim.height() >= self._line - 1)

    def show_pane(self, desk: Desk, pane: Pane, note: str) -> None:
        """`note` takes the place of the certificate while there is none."""
        for figures in (self.readouts, self.meter, self.spending):
            figures.setEnabled(not pane.is_stale)
        self.readouts.show_errors(desk.errors(pane), desk.best() if pane.current else {})
        if pane.result:
            self._show_spending(
                pane.result, max(len(other.result.data) for other in (pane, *desk.comparison.panes) if other.result)
            )
        else:
            self.meter.show_shares({}, 0)
            self.spending.show_text("")
        if pane.result and (selection := desk.inspection.view.selection):
            self.claim.show_text(f"Errors inside the {selection[2]}×{selection[3]} selection", "Inside the selection")
        elif pane.current and pane.current.regions:
            regions, remarks = region_figures(pane.current.regions), " ".join(pane.current.notices)
            short = regions.partition(";")[0]
            self.claim.show_text(*(f"{words}. {remarks}".strip() for words in (regions, short)), remarks or short)
        elif certificate := pane.current and pane.current.certificate:
            claim = certificate_claim(certificate)
            self.claim.show_text(
                claim,
                claim.partition(" with ")[0],
                claim.partition(" of ")[0].partition(" with ")[0],
                tip=certificate_detail(certificate),
            )
        else:
            self.claim.show_text(note or " ".join(pane.current.notices if pane.current else ()))

    def _show_spending(self, result: Result, largest_file: int) -> None:
        size, budget = len(result.data), result.budget
        if limit := byte_limit(budget, result.image.height * result.image.width):
            fill, parts = size / limit, [f"{format_size(size)} of {format_size(limit)}"]
        elif budget.kind == "terms":
            fill, parts = ((result.terms or 0) / budget.value, [format_size(size), f"{result.terms:,} of {budget}"])
        else:
            fill, parts = size / largest_file, [format_size(size), f"{result.bpp:.3g} bpp"]
        self.meter.show_shares(result.breakdown, fill)
        parts.append(format_seconds(result.seconds) if result.seconds else f"{result.bpp:.3g} bpp")
        ssim = [] if math.isnan(result.errors.ssim) else [f"SSIM {result.errors.ssim:.3f}"]
        wordings = ([*parts, *ssim], parts, [parts[0], parts[-1]], [format_size(size), parts[-1]])
        self.spending.show_text(
            *(" · ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in wording) for wording in wordings)
        )


class OriginalFigures(QWidget):
    """What the picture is, and how to read the other cards."""

    def __init__(self, scale: float = 1) -> None:
        super().__init__()
        self.name = FittingLabel(0.95 * scale)
        self.kind = FittingLabel(0.88 * scale, role=theme.MUTED)
        self.raw = FittingLabel(0.88 * scale, role=theme.MUTED)
        self._guide = FittingLabel(0.88 * scale, role=theme.MUTED)
        self._guide.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._guide.show_text(*_GUIDE)
        for child in (self.name, self.kind, self.raw, self._guide):
            child.setParent(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        top = 0
        for label in (self.name, self.kind, self.raw):
            label.setGeometry(0, top, self.width(), label.sizeHint().height())
            top += label.height()
        top += _SPACE if self.height() < 3 * top else 4 * _SPACE
        self._guide.setGeometry(0, top, self.width(), self.height() - top)

    def show_original(self, comparison: Comparison) -> None:
        if image := comparison.original:
            self.name.show_text(comparison.name)
            self.kind.show_text(describe(image))
            self.raw.show_text(f"{format_size(image.pixels.nbytes)} uncompressed")
