"""What stands beside or below a card's picture."""

import math

import numpy as np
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
from wavedesk.model.image import describe, tags_of
from wavedesk.model.result import Result
from wavedesk.model.units import format_seconds, format_size
from wavedesk.report.words import certificate_detail, certificate_headlines, region_figures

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
        starred = desk.stars(pane)
        self.readouts.show_errors(desk.errors(pane), starred)
        if pane.result:
            self._show_spending(desk, pane, pane.result, "bytes" in starred)
        else:
            self.meter.show_shares({}, 0)
            self.spending.show_text("")
        certificate = pane.current.certificate if pane.current else None
        self.claim.show_text(*_claims(desk, pane, note), tip=certificate_detail(certificate) if certificate else "")
        self.claim.setForegroundRole(theme.WARNING if desk.exclusion(pane) else theme.Role.WindowText)

    def _show_spending(self, desk: Desk, pane: Pane, result: Result, is_smallest: bool) -> None:
        comparison, size = desk.comparison, len(result.data)
        # A file from elsewhere was made under no budget, and is held against the present one.
        budget = result.budget if pane.solver else comparison.budget
        spent = "★ " * is_smallest + format_size(size)
        if limit := byte_limit(budget, result.image.height * result.image.width):
            fill, parts = size / limit, [f"{spent}{', over' if size > limit else ' of'} {format_size(limit)}"]
        elif budget.kind == "terms" and result.terms is not None:
            fill, parts = result.terms / budget.value, [spent, f"{result.terms:,} of {budget}"]
        else:
            largest = max(len(other.result.data) for other in (pane, *comparison.panes) if other.result)
            fill, parts = size / largest, [spent, f"{result.bpp:.3g} bpp"]
        self.meter.show_shares(result.breakdown, fill)
        parts = list(
            dict.fromkeys([*parts, format_seconds(result.seconds) if result.seconds else f"{result.bpp:.3g} bpp"])
        )
        has_ssim = not math.isnan(result.errors.ssim) and not desk.inspection.view.selection
        wordings = (
            [*parts, *[f"SSIM {result.errors.ssim:.3f}"] * has_ssim],
            parts,
            [parts[0], parts[-1]],
            [spent, parts[-1]],
        )
        self.spending.show_text(
            *(" · ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in wording) for wording in wordings)
        )
        self.spending.setForegroundRole(theme.BEST if is_smallest else theme.MUTED)


def _claims(desk: Desk, pane: Pane, note: str) -> list[str]:
    """Wordings of the last line, from the fullest down. What qualifies the figures comes before what is proved."""
    result, view = pane.current, desk.inspection.view
    if exclusion := desk.exclusion(pane):
        covered = f". Errors cover {desk.coverage}" * bool(view.selection)
        short = "Over budget" if exclusion.startswith("Over") else "Not ranked"
        return [exclusion + covered, short + covered, short + " · selection" * bool(covered)]
    if pane.result and (view.selection or view.plane is not None):
        return [f"Errors cover {desk.coverage}", "Inside the selection" if view.selection else "All planes"]
    if result is None:
        return [note]
    remarks = " ".join(result.notices)
    if result.regions:
        regions = region_figures(result.regions)
        short = regions.partition(";")[0]
        return [*(f"{words}. {remarks}".strip() for words in (regions, short)), remarks or short]
    if headlines := certificate_headlines(result.certificate):
        return [
            *(f"{words}. {remarks}" if remarks else words for words in headlines),
            remarks or "Proof in the side panel",
        ]
    return [remarks]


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
            size = image.pixels.size * np.dtype(tags_of(image).source_type or image.pixels.dtype).itemsize
            self.raw.show_text(f"{format_size(size)} uncompressed")
