"""The three choices of "Make it small": what to keep to, the format, and the size in pixels."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QRadioButton, QSpinBox, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.panes import qualities
from wavedesk.gui.state.questions import wishes
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import Label, Paragraph, set_tip
from wavedesk.gui.widgets.panes.budget_bar import BudgetField, BudgetSlider
from wavedesk.host import defaults
from wavedesk.model.budget import EYE, LOOKS, parse_budget, seeks_size
from wavedesk.model.image import tags_of
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_number
from wavedesk.report.words import as_sentences

_HINTS = {
    defaults.BOUNDED: "It is usually the smallest for a largest error.",
    defaults.SMALLEST: "A photograph needs about a tenth fewer bytes, but saves and opens slowly.",
}
_USUAL_SIDE, _LONGEST_SIDE = 1920, 99_999  # pixels


class _Choice(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._comparison = workspace, workspace.comparison
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)

    def _add_row(self, *parts: QWidget, widest: QWidget | None = None) -> QHBoxLayout:
        self._column.addLayout(row := QHBoxLayout())
        for part in parts:
            row.addWidget(part, part is widest)
        return row


def _narrow_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setMaxVisibleItems(20)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


class BudgetChoice(_Choice):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        comparison = workspace.comparison
        titles = {"target": "This quality", "size": "This size", "max_error": "No pixel off by more than"}
        self.kinds = {kind: QRadioButton(title) for kind, title in titles.items()}
        for kind, button in self.kinds.items():
            button.clicked.connect(lambda _=False, kind=kind: comparison.set_budget_kind(kind))
        self.look = _narrow_box("Quality")
        for words in LOOKS:
            self.look.addItem(words.capitalize(), words)
        self.look.activated.connect(lambda: comparison.set_budget(parse_budget("target", self.look.currentData())))
        self.slider, self.value, self._unit = BudgetSlider(workspace), BudgetField(workspace), Label(role=theme.MUTED)
        self.value.take_digits_from(*self.kinds.values(), self.look, self.slider)
        self._add_row(Label("Keep to", bold=True))
        self._add_row(self.kinds["target"], self.look, widest=self.look)
        self._add_row(self.kinds["size"])
        self._add_row(self.kinds["max_error"])
        self._add_row(self.slider, self.value, self._unit, widest=self.slider)

    def refresh(self) -> None:
        budget, image, target = self._comparison.budget, self._comparison.original, self._workspace.standings.target
        assert image is not None
        self.kinds[budget.kind if seeks_size(budget) else "size"].setChecked(True)
        words = qualities.in_plain_words(budget) if budget.metric == EYE else ""
        self.look.setPlaceholderText(words or "Choose…")
        self.look.setCurrentIndex(self.look.findText(words))
        self.look.setVisible(budget.metric == EYE or qualities.suits_the_eye(image))
        unit = target.title if target and budget.metric != EYE else ""
        if budget.kind == "max_error":
            unit = tags_of(image).unit or f"of {format_number(self._workspace.inspection.peak)}"
        self._unit.setText("of 100" if budget.metric == EYE else unit)
        self._unit.setVisible(bool(self._unit.text()))


class FormatChoice(_Choice):
    """Under `auto` it has a box to tick for each format, of which the last cannot be cleared."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.format = _narrow_box("Format")
        self.format.activated.connect(self._on_chosen)
        self.allowed: dict[str, QCheckBox] = {}
        self.hint = Paragraph(scale=0.95, role=theme.MUTED)
        self.warning = Paragraph(wishes.ONLY_HERE, 0.95, role=theme.WARNING)
        self._add_row(Label("Format", bold=True), self.format, widest=self.format).setSpacing(12)
        self._flags = self._add_row()
        self._flags.setSpacing(0)
        self._add_row(self.warning)
        self._add_row(self.hint)

    def refresh(self) -> None:
        comparison, pane = self._comparison, self._comparison.panes[0]
        assert comparison.original is not None
        formats = wishes.formats(comparison.original, comparison.catalogue)
        formats.setdefault(self._shown, comparison.label(pane))
        if list(formats) != [self.format.itemData(index) for index in range(self.format.count())]:
            self.format.clear()
            for solver, title in formats.items():
                self.format.addItem(title, solver)
        self.format.setCurrentIndex(self.format.findData(self._shown))
        self._show_flags()
        info = comparison.catalogue.get(Spec.name_in(pane.solver))
        self.warning.setVisible(bool(info and not info.native_suffix))
        notices = as_sentences(pane.result.notices if pane.result else ())
        self.hint.setText(" ".join([_HINTS.get(pane.solver, ""), *notices]).strip())
        self.hint.setVisible(bool(self.hint.text()))

    @property
    def _shown(self) -> str:
        solver = self._comparison.panes[0].solver
        return defaults.AUTO if Spec.name_in(solver) == defaults.AUTO else solver

    def _on_chosen(self) -> None:
        if (solver := self.format.currentData()) != self._shown:
            self._workspace.questions.set_format(solver)

    def _allow(self, flag: str, is_allowed: bool) -> None:
        if is_allowed or any(box.isChecked() for box in self.allowed.values()):
            self._workspace.questions.set_format(wishes.allowing(self._comparison.panes[0].solver, flag, is_allowed))
        else:
            self.allowed[flag].setChecked(True)
            self._workspace.notices.say("One format must stay. Tick another first.")

    def _show_flags(self) -> None:
        if (info := self._comparison.catalogue.get(defaults.AUTO)) is None:
            return
        values = info.values(Spec.parse(self._comparison.panes[0].solver))
        for option in (each for each in info.options if each.kind == "flag"):
            if (box := self.allowed.get(option.name)) is None:
                box = self.allowed[option.name] = QCheckBox(option.title)
                set_tip(box, option.description)
                box.clicked.connect(lambda is_on, flag=option.name: self._allow(flag, is_on))
                self._flags.addWidget(box)
            box.setChecked(values[option.name] == "true")
            box.setVisible(self._shown == defaults.AUTO)


class ResizeChoice(_Choice):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.is_on, self.side = QCheckBox("Resize to fit"), QSpinBox(suffix=" pixels")
        self.side.setKeyboardTracking(False)
        self.side.setAccessibleName("Longest side")
        self.side.setToolTip("The longest side of every picture in the strip. None is enlarged.")
        self.side.setRange(1, _LONGEST_SIDE)
        self.side.setSingleStep(100)
        self.side.setValue(_USUAL_SIDE)
        self.pixels = Paragraph(scale=0.95, role=theme.MUTED)
        self.is_on.clicked.connect(lambda is_on: workspace.resizing.set_limit(self.side.value() if is_on else None))
        self.side.valueChanged.connect(workspace.resizing.set_limit)
        self._add_row(self.is_on, self.side, widest=self.side)
        self._add_row(self.pixels)

    def refresh(self) -> None:
        image, origin, limit = self._comparison.original, self._comparison.origin, self._workspace.resizing.limit
        assert image is not None
        is_measured = qualities.holds_quantities(image)
        self.setEnabled(origin is not None and not is_measured)
        self.is_on.setChecked(limit is not None and not is_measured)
        size, now = origin.full_size if origin else (image.width, image.height), (image.width, image.height)
        if limit and limit != self.side.value():  # or it would wipe out what is being typed
            with QSignalBlocker(self.side):
                self.side.setValue(limit)
        remark = ", which fits already" if limit and max(size) <= limit else ""
        if is_measured and size == now:
            remark = f". {wishes.NOT_RESIZED}"
        self.pixels.setText(
            ("{}×{} pixels" if size == now else "From {}×{} to {}×{} pixels").format(*size, *now) + remark
        )
