"""The one budget: its kind, a logarithmic slider and a typed value."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QSizePolicy, QSlider, QWidget

from wavedesk.gui.state import budgets
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.widgets.labels import Label
from wavedesk.imaging.metrics import peak_of
from wavedesk.model.budget import KIND_NAMES, budget_text, parse_budget
from wavedesk.model.errors import Error

_NOTCHES = 400
_DRAG_INTERVAL = 90  # ms: long enough for a quick solver to answer before its request is replaced


class BudgetBar(QWidget):
    def __init__(self, comparison: Comparison, complain: Callable[[str], None]) -> None:
        super().__init__()
        self._comparison, self._complain = comparison, complain
        self._scale: budgets.Scale | None = None
        self._peak = 1.0
        self._moved = False
        self.kind = QComboBox()
        for kind, name in KIND_NAMES.items():
            self.kind.addItem(name, kind)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _NOTCHES)
        self.slider.setSingleStep(4)
        self.slider.setPageStep(_NOTCHES // 10)
        self.slider.setMinimumWidth(90)
        self.value = QLineEdit()
        self.value.setFixedWidth(self.fontMetrics().horizontalAdvance("000.000kB") + 16)
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._pause = QTimer(self, singleShot=True, interval=_DRAG_INTERVAL)

        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 8, 0)
        row.addWidget(Label("Budget", bold=True))
        for widget, name in ((self.kind, "Kind of budget"), (self.slider, "Budget"), (self.value, "Budget value")):
            widget.setAccessibleName(name)
            row.addWidget(widget, widget is self.slider)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

        self.kind.activated.connect(self._on_kind)
        self.slider.valueChanged.connect(self._on_slide)
        self._pause.timeout.connect(self._apply_slider)
        self.value.editingFinished.connect(self._on_typed)
        comparison.picture_changed.connect(self._on_picture)
        comparison.budget_changed.connect(self._refresh)

    def _on_picture(self) -> None:
        if image := self._comparison.original:
            self._peak = peak_of(image)

    def _refresh(self) -> None:
        budget, image = self._comparison.budget, self._comparison.original
        self._moved = False
        self.kind.setCurrentIndex(self.kind.findData(budget.kind))
        self.value.setText(budget_text(budget))
        if image:
            self._scale = budgets.Scale(budget.kind, image, self._peak)
            if self._scale.budget(self.slider.value() / _NOTCHES) != budget:
                with QSignalBlocker(self.slider):
                    self.slider.setValue(round(_NOTCHES * self._scale.position(budget)))

    def _on_kind(self) -> None:
        comparison, kind = self._comparison, self.kind.currentData()
        if comparison.original and kind != comparison.budget.kind:
            comparison.set_budget(budgets.converted(kind, comparison.original, comparison.selected.current))

    def _on_slide(self) -> None:
        self._moved = True
        if not self._pause.isActive():
            self._apply_slider()

    def _apply_slider(self) -> None:
        if self._moved and self._scale:
            self._moved = False
            self._comparison.set_budget(self._scale.budget(self.slider.value() / _NOTCHES))
            self._pause.start()

    def _on_typed(self) -> None:
        if self.value.text() != budget_text(self._comparison.budget):
            try:
                self._comparison.set_budget(parse_budget(self._comparison.budget.kind, self.value.text()))
                self._complain("")
            except Error as error:
                self._complain(str(error))
