"""The selected pane in full: its solver, its options, what it proves and where its bytes went."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QComboBox, QFrame, QGridLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.pane import Pane, Status
from wavedesk.gui.widgets.labels import Label, set_colour
from wavedesk.gui.widgets.meter import share_colours
from wavedesk.gui.widgets.options_form import OptionsForm
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_number, format_size
from wavedesk.report.rows import NORMS
from wavedesk.report.words import certificate_detail


def action_button(action: QAction) -> QPushButton:
    button = QPushButton(action.iconText())
    button.clicked.connect(action.trigger)
    action.enabledChanged.connect(button.setEnabled)
    button.setEnabled(action.isEnabled())
    return button


class SidePanel(QScrollArea):
    def __init__(self, comparison: Comparison, actions: list[QAction]) -> None:
        super().__init__()
        self._comparison = comparison
        self.form: OptionsForm | None = None
        self.solver = QComboBox()
        self.solver.setAccessibleName("Solver of the selected pane")
        self.solver.setPlaceholderText("Choose a solver")
        self.solver.setMaxVisibleItems(24)
        self.solver.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.summary = Label(scale=0.92, role=theme.MUTED, wrap=True)
        self.remark = Label(scale=0.92, wrap=True)
        self._figures = _Figures()
        self._form_slot = QVBoxLayout()

        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(4, 10, 10, 8)
        column.setSpacing(8)
        column.addWidget(Label("Selected pane", bold=True))
        column.addWidget(self.solver)
        column.addWidget(self.summary)
        column.addLayout(self._form_slot)
        column.addWidget(self._figures)
        column.addWidget(self.remark)
        column.addStretch()
        buttons = QGridLayout()
        for index, action in enumerate(actions):
            buttons.addWidget(action_button(action), *divmod(index, 2))
        column.addLayout(buttons)
        self.setWidget(body)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 31))

        self.solver.activated.connect(self._on_solver)
        comparison.catalogue_changed.connect(self._list_solvers)
        comparison.picture_changed.connect(self._list_solvers)
        comparison.selection_changed.connect(self._refresh)
        comparison.pane_changed.connect(self._on_pane)

    def _list_solvers(self) -> None:
        self.solver.clear()
        for solver in self._comparison.offered_solvers():
            self.solver.addItem(solver.title, solver.name)
        self._refresh()

    def _on_solver(self) -> None:
        self._comparison.switch_solver(self._comparison.selected, self.solver.currentData())

    def _on_pane(self, pane: Pane) -> None:
        if pane is self._comparison.selected:
            self._refresh()

    def _refresh(self) -> None:
        comparison, pane = self._comparison, self._comparison.selected
        spec = Spec.parse(pane.solver) if pane.solver else Spec("")
        info = comparison.catalogue.get(spec.name)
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
        self._figures.show_result(pane.result)
        self._figures.setEnabled(not pane.is_stale)
        certificate = pane.result and pane.result.certificate
        notices = (notice.rstrip(".") + "." for notice in (pane.result.notices if pane.result else ()))
        failed = pane.status in (Status.FAILED, Status.UNSUPPORTED)
        self.remark.setText(
            pane.message if failed else " ".join([*notices, certificate_detail(certificate) if certificate else ""])
        )
        self.remark.setForegroundRole(theme.WARNING if failed else theme.MUTED)


class _Figures(QWidget):
    """The meter's legend, and the figures for which a card has no room."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 8, 0, 0)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(1, 1)
        self._rows: list[tuple[Label, Label, Label]] = []

    def show_result(self, result: Result | None) -> None:
        lines: list[tuple[QColor | None, str, str]] = []
        if result:
            colours = share_colours(list(result.breakdown))
            lines = [(None, "File", f"{len(result.data):,} bytes")]
            lines += [(colours[label], label, format_size(size)) for label, size in result.breakdown.items()]
            lines += [(None, "Bits per pixel", f"{result.bpp:.3g}")]
            lines += [(None, "Terms", f"{result.terms:,}")] if result.terms is not None else []
            lines += [
                (None, "SSIM, whole picture", "…" if math.isnan(result.errors.ssim) else f"{result.errors.ssim:.4f}")
            ]
            for region, errors in result.regions.items():
                lines += [(None, f"{symbol} {region}", format_number(getattr(errors, key))) for key, symbol, _ in NORMS]
        while len(self._rows) < len(lines):
            row = (Label("■", 0.92), Label(scale=0.92), Label(scale=0.92))
            self._grid.addWidget(row[0], len(self._rows), 0)
            self._grid.addWidget(row[1], len(self._rows), 1)
            self._grid.addWidget(row[2], len(self._rows), 2, Qt.AlignmentFlag.AlignRight)
            self._rows.append(row)
        for index, (swatch, name, value) in enumerate(self._rows):
            colour, label, figure = lines[index] if index < len(lines) else (None, "", "")
            swatch.setVisible(colour is not None)
            if colour is not None:
                set_colour(swatch, colour)
            for cell, text in ((name, label), (value, figure)):
                cell.setText(text)
                cell.setVisible(bool(label))
