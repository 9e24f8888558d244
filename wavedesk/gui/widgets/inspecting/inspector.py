"""The selected pane in full: its solver, its options, what it proves and where its bytes went."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.common.panels import Panels
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.widgets.common.labels import Label, Paragraph, set_colour
from wavedesk.gui.widgets.common.losses import LossesNote
from wavedesk.gui.widgets.common.side_panel import SidePanel, action_button
from wavedesk.gui.widgets.inspecting.options_form import OptionsForm
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_number, format_seconds, format_size
from wavedesk.report.maps import part_colour
from wavedesk.report.rows import NORMS
from wavedesk.report.words import as_sentences, certificate_detail, certificate_headline


class Inspector(SidePanel):
    def __init__(self, comparison: Comparison, panels: Panels, actions: list[QAction]) -> None:
        super().__init__()
        self._comparison, self._panels = comparison, panels
        self.form: OptionsForm | None = None
        self.title = Paragraph(scale=1.15, bold=True)
        close = QToolButton()
        close.setText("×")
        close.setAccessibleName("Close the options and details")
        close.clicked.connect(lambda: panels.show_inspector(False))
        self.solver = QComboBox()
        self.solver.setAccessibleName("Solver of the selected pane")
        self.solver.setPlaceholderText("Choose a solver")
        self.solver.setMaxVisibleItems(24)
        self.solver.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.summary = Paragraph(scale=0.95, role=theme.MUTED)
        self.claim, self.remark = Paragraph(scale=0.95, bold=True), Paragraph(scale=0.95)
        self.settings, self._figures = Paragraph(scale=0.95), _Figures()
        self.losses = LossesNote()
        heading, options, buttons = QWidget(), QWidget(), QWidget()
        row, self._form_slot, grid = QHBoxLayout(heading), QVBoxLayout(options), QGridLayout(buttons)
        for layout in (row, self._form_slot, grid):
            layout.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.title, 1)
        row.addWidget(close, alignment=Qt.AlignmentFlag.AlignTop)
        for index, action in enumerate(actions):
            grid.addWidget(action_button(action), *divmod(index, 2))
        self.add_group(heading, self.solver, self.summary, options)
        self.add_group(self.settings, self._figures, self.claim, self.remark)
        self.column.addStretch()
        self.add_group(self.losses, buttons)

        self.solver.activated.connect(lambda: comparison.switch_solver(comparison.selected, self.solver.currentData()))
        for signal in (comparison.catalogue_changed, comparison.picture_changed, panels.changed):
            signal.connect(self._list_solvers)
        for signal in (comparison.selection_changed, comparison.setup_changed):
            signal.connect(self._refresh)
        comparison.pane_changed.connect(self._on_pane)
        self.hide()

    def _list_solvers(self) -> None:
        self.setVisible(self._panels.has_inspector)
        self.solver.clear()
        for solver in self._comparison.offered_solvers():
            self.solver.addItem(solver.title, solver.name)
        self._refresh()

    def _on_pane(self, pane: Pane) -> None:
        if pane is self._comparison.selected:
            self._refresh()

    def _refresh(self) -> None:
        if self.isHidden():
            return
        comparison, pane = self._comparison, self._comparison.selected
        spec = Spec.parse(pane.solver) if pane.solver else Spec("")
        info = comparison.catalogue.get(spec.name)
        self.title.setText(comparison.label(pane))
        self.solver.setCurrentIndex(self.solver.findData(spec.name))
        self.summary.setText(
            info.summary if info else "" if pane.solver else "An existing file, measured like the others."
        )
        if self.form and (self.form.solver, self.form.spec) != (info, spec):
            self.form.blockSignals(True)  # losing the focus must not edit the newly selected pane
            self.form.hide()
            self.form.deleteLater()
            self.form = None
        if info and not self.form:
            self.form = OptionsForm(info, spec)
            self.form.edited.connect(lambda solver: comparison.set_solver(comparison.selected, solver))
            self._form_slot.addWidget(self.form)
            previous: QWidget = self.solver
            for editor in self.form.editors.values():
                QWidget.setTabOrder(previous, editor)
                previous = editor
        self._show_result(pane)

    def _show_result(self, pane: Pane) -> None:
        self._figures.show_result(pane.result)
        result = None if self._comparison.is_shrinking else pane.result  # that panel names them
        self.losses.show_result(result, self._comparison.picture)
        chosen = pane.result.settings if pane.result else ""
        self.settings.setText(f"The search chose: {chosen}." if chosen else "")
        self.settings.setVisible(bool(chosen))
        for part in (self.settings, self._figures, self.claim):
            part.setEnabled(not pane.is_stale)
        certificate = pane.result.certificate if pane.result else None
        notices = as_sentences(pane.result.notices if pane.result else ())
        failed = pane.status in (Status.FAILED, Status.UNSUPPORTED)
        self.claim.setText(certificate_headline(certificate))
        self.claim.setVisible(bool(self.claim.text()))
        self.remark.setText(
            pane.message if failed else " ".join([*notices, certificate_detail(certificate) if certificate else ""])
        )
        self.remark.setForegroundRole(theme.WARNING if failed else theme.MUTED)


class _Figures(QWidget):
    """The meter's legend, and the figures for which a strip has no room."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 8)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)
        self._rows: list[tuple[Label, Label, Label]] = []

    def show_result(self, result: Result | None) -> None:
        lines = _lines(result) if result else []
        while len(self._rows) < len(lines):
            row = (Label("■", 0.95), Paragraph(scale=0.95, role=theme.MUTED), Label(scale=0.95))
            for column, cell in enumerate(row):
                self._grid.addWidget(cell, len(self._rows), column)
            row[2].setAlignment(Qt.AlignmentFlag.AlignRight)
            self._rows.append(row)
        for index, (swatch, name, value) in enumerate(self._rows):
            colour, label, figure = lines[index] if index < len(lines) else ("", "", "")
            swatch.setVisible(bool(colour))
            if colour:
                set_colour(swatch, QColor(colour))
            for cell, text in ((name, label), (value, figure)):
                cell.setText(text)
                cell.setVisible(bool(label))


def _lines(result: Result) -> list[tuple[str, str, str]]:
    """Each has a colour or "", a name and a figure."""
    figures = {
        "Bits per pixel": f"{result.bpp:.3g}",
        "Terms": "" if result.terms is None else f"{result.terms:,}",
        "Time to encode": format_seconds(result.seconds) if result.seconds else "",
        "PSNR, whole picture": f"{format_number(result.errors.psnr)} dB",
        "SSIM, whole picture": "…" if math.isnan(result.errors.ssim) else f"{result.errors.ssim:.4f}",
    }
    for region, errors in result.regions.items():
        figures |= {f"{symbol} {region}": format_number(getattr(errors, key)) for key, symbol, _ in NORMS}
    return [
        ("", "File", f"{len(result.data):,} bytes"),
        *((part_colour(part), part, format_size(size)) for part, size in result.breakdown.items()),
        *(("", name, figure) for name, figure in figures.items() if figure),
    ]
