"""The one budget: its kind, a logarithmic slider and a typed value."""

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QSizePolicy, QSlider, QWidget

from wavedesk.gui.state.panes import budgets
from wavedesk.gui.state.workspace import Workspace
from wavedesk.model.budget import KIND_NAMES, budget_text, parse_budget
from wavedesk.model.errors import Error

_NOTCHES = 400
_DRAG_INTERVAL = 90  # ms: long enough for a quick solver to answer before its request is replaced


class BudgetSlider(QSlider):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._comparison, self._inspection = workspace.comparison, workspace.inspection
        self._scale: budgets.Scale | None = None
        self._moved = False
        self.setAccessibleName("Budget")
        self.setRange(0, _NOTCHES)
        self.setSingleStep(4)
        self.setPageStep(_NOTCHES // 10)
        self.setMinimumWidth(70)
        self._pause = QTimer(self, singleShot=True, interval=_DRAG_INTERVAL)
        self._pause.timeout.connect(self._apply)
        self.valueChanged.connect(self._on_slide)
        workspace.comparison.budget_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        budget, image = self._comparison.budget, self._comparison.original
        self._moved = False
        if image:
            self._scale = budgets.Scale(budget.kind, image, self._inspection.peak)
            if self._scale.budget(self.value() / _NOTCHES) != budget:
                with QSignalBlocker(self):
                    self.setValue(round(_NOTCHES * self._scale.position(budget)))

    def _on_slide(self) -> None:
        self._moved = True
        if not self._pause.isActive():
            self._apply()

    def _apply(self) -> None:
        if self._moved and self._scale:
            self._moved = False
            self._comparison.set_budget(self._scale.budget(self.value() / _NOTCHES))
            self._pause.start()


class BudgetField(QLineEdit):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._comparison, self._notices = workspace.comparison, workspace.notices
        self.setAccessibleName("Budget value")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("00.000kB") + 16)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.editingFinished.connect(self._on_typed)
        workspace.comparison.budget_changed.connect(self._show_budget)

    def event(self, event: QEvent) -> bool:
        """With nothing typed to undo, Undo is the window's."""
        is_undo = isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Undo)
        return not (
            is_undo and event.type() == QEvent.Type.ShortcutOverride and not self.isModified()
        ) and super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self._show_budget()

    def _show_budget(self) -> None:
        budget = self._comparison.budget
        unit = "B" if budget.kind == "size" and budget.value < 1000 else ""
        self.setText(budget_text(budget) + unit)

    def _on_typed(self) -> None:
        if self.isModified():
            try:
                self._comparison.set_budget(parse_budget(self._comparison.budget.kind, self.text()))
                self._notices.complain("")
                self._show_budget()
            except Error as error:
                self._notices.complain(str(error))


class BudgetBar(QWidget):
    """It is blank in "Make it small", which has a budget of its own."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._comparison = workspace.comparison
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of budget")
        self.kind.setToolTip("The budget that all panes share")
        self.kind.setProperty("flat", True)
        for kind, name in KIND_NAMES.items():
            self.kind.addItem(name.capitalize(), kind)
        self.slider, self.value = BudgetSlider(workspace), BudgetField(workspace)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 2, 0)
        for widget in (self.kind, self.slider, self.value):
            row.addWidget(widget, widget is self.slider)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.kind.activated.connect(lambda: workspace.comparison.set_budget_kind(self.kind.currentData()))
        workspace.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.kind.setCurrentIndex(self.kind.findData(self._comparison.budget.kind))
        self.kind.setFixedWidth(self.fontMetrics().horizontalAdvance(self.kind.currentText()) + 36)
        self.kind.view().setMinimumWidth(self.kind.view().sizeHintForColumn(0) + 36)
        for widget in (self.kind, self.slider, self.value):
            widget.setVisible(not self._comparison.is_shrinking)
