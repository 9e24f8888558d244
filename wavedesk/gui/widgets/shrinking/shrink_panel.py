"""All that "Make it small" needs: the size before and after, one plain choice, the format, and Save."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QRadioButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.questions import presets
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.figure import Figure, Reading
from wavedesk.gui.widgets.common.labels import Label, Paragraph
from wavedesk.gui.widgets.common.losses import LossesNote
from wavedesk.gui.widgets.common.side_panel import SidePanel, action_button
from wavedesk.gui.widgets.panes.budget_bar import BudgetField, BudgetSlider
from wavedesk.host import defaults
from wavedesk.model.units import format_number, format_size
from wavedesk.report.words import as_sentences, share_saved

_HINTS = {
    defaults.BOUNDED: "Only WaveDesk opens these files. They are usually the smallest for a largest error.",
    defaults.SMALLEST: "Only WaveDesk opens these files. "
    "A photograph needs about a tenth fewer bytes, but saves and opens slowly.",
}


class ShrinkPanel(SidePanel):
    """It shows itself only while that question is asked."""

    def __init__(self, workspace: Workspace, save: QAction) -> None:
        super().__init__()
        self._workspace = workspace
        self.saved = Label(scale=2, bold=True)
        self.before, self.after = Figure(1.15, is_meter=True), Figure(1.15, is_meter=True)
        self.kinds = {"size": QRadioButton("This size"), "max_error": QRadioButton("No pixel off by more than")}
        self.slider, self.value, self._unit = BudgetSlider(workspace), BudgetField(workspace), Label(role=theme.MUTED)
        self.format = QComboBox()
        self.format.setAccessibleName("Format")
        self.format.setMaxVisibleItems(20)
        self.format.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.format.activated.connect(lambda: workspace.questions.set_format(self.format.currentData()))
        self.hint = Paragraph(scale=0.95, role=theme.MUTED)
        self.losses, self.save = LossesNote(), action_button(save)
        self.save.setProperty("primary", True)
        for kind, button in self.kinds.items():
            button.clicked.connect(lambda _=False, kind=kind: workspace.comparison.set_budget_kind(kind))
        amount = QWidget()
        row = QHBoxLayout(amount)
        row.setContentsMargins(0, 0, 0, 0)
        for part in (self.slider, self.value, self._unit):
            row.addWidget(part, part is self.slider)
        self.add_group(self.saved, self.before, self.after)
        self.add_group(Label("Keep to", bold=True), *self.kinds.values(), amount)
        self.add_group(Label("Format", bold=True), self.format, self.hint)
        self.add_group(self.losses, self.save)
        self.column.addStretch()
        workspace.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        comparison, picture = self._workspace.comparison, self._workspace.comparison.picture
        self.setVisible(comparison.is_shrinking)
        if not comparison.is_shrinking or picture is None:
            return
        pane, is_bound = comparison.panes[0], comparison.budget.kind == "max_error"
        self.kinds["max_error" if is_bound else "size"].setChecked(True)
        self._unit.setText(f"of {format_number(self._workspace.inspection.peak)}" if is_bound else "")
        self._unit.setVisible(is_bound)
        formats = presets.formats(picture.image, comparison.catalogue)
        formats.setdefault(pane.solver, comparison.label(pane))
        if list(formats) != [self.format.itemData(index) for index in range(self.format.count())]:
            self.format.clear()
            for solver, title in formats.items():
                self.format.addItem(title, solver)
        self.format.setCurrentIndex(self.format.findData(pane.solver))
        notices = as_sentences(pane.result.notices if pane.result else ())
        self.hint.setText(" ".join([_HINTS.get(pane.solver, ""), *notices]).strip())
        self.hint.setVisible(bool(self.hint.text()))
        self.losses.show_result(pane.result, picture)
        self._show_sizes(picture, len(pane.result.data) if pane.result else None, pane.is_stale)

    def _show_sizes(self, picture: Picture, after: int | None, is_stale: bool) -> None:
        before = picture.size_before
        longest, accent = max(before, after or 0), self.palette().color(theme.ACCENT).name()
        self.saved.setText(share_saved(after, before)[0] if after else "–")
        self.saved.setForegroundRole(
            theme.MUTED if is_stale or not after else theme.BEST if after < before else theme.WARNING
        )
        captions = ["Before, less what is not kept"] * picture.is_part_of_file
        captions.append("Before" if picture.file_size else "Uncompressed")
        self.before.show_reading(Reading(captions, format_size(before), [(before / longest, None)]))
        self.after.show_reading(
            Reading(["After"], format_size(after), [(after / longest, accent)], is_stale=is_stale)
            if after
            else Reading(["After"])
        )
