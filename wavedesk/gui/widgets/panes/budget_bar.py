"""The one budget: its kind or its metric, a slider and a typed value."""

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QSizePolicy, QSlider, QWidget

from wavedesk.gui.state.panes import budgets, qualities
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import as_tip, set_tip
from wavedesk.model.budget import EYE, KIND_NAMES, LOOKS, parse_budget
from wavedesk.model.errors import Error
from wavedesk.report.ranking import target_metric

_NOTCHES = 400
_DRAG_INTERVAL = 90  # ms: long enough for a quick solver to answer before its request is replaced
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier
_WIDEST_KIND = "SSIMULACRA2 too"


class BudgetSlider(QSlider):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._comparison, self._inspection = workspace.comparison, workspace.inspection
        self._scale: budgets.Scale | qualities.QualityScale | None = None
        self._moved = self._is_applying = False
        self.setAccessibleName("Budget")
        self.setRange(0, _NOTCHES)
        self.setSingleStep(4)
        self.setPageStep(_NOTCHES // 10)
        self.setMinimumWidth(70)
        self._pause = QTimer(self, singleShot=True, interval=_DRAG_INTERVAL)
        self._pause.timeout.connect(self._apply)
        self.valueChanged.connect(self._on_slide)
        workspace.comparison.budget_changed.connect(self._refresh)
        workspace.comparison.catalogue_changed.connect(self._refresh)  # which tells a metric's better end
        self._refresh()

    def _refresh(self) -> None:
        budget, image = self._comparison.budget, self._comparison.original
        self._moved = False
        if image and not self._is_applying:  # a scale that lies around the value must not move under the hand
            peak, metric = self._inspection.peak, target_metric(budget.metric, self._comparison.catalogue)
            if budget.metric:
                self._scale = qualities.QualityScale(metric, image, peak, budget.value)
            else:
                self._scale = budgets.Scale(budget.kind, image, peak)
            if self._scale.budget(self.value() / _NOTCHES) != budget:
                with QSignalBlocker(self):
                    self.setValue(round(_NOTCHES * self._scale.position(budget)))

    def _on_slide(self) -> None:
        self._moved = True
        if not self._pause.isActive():
            self._apply()

    def _apply(self) -> None:
        if self._moved and self._scale:
            self._moved, self._is_applying = False, True
            try:
                self._comparison.set_budget(self._scale.budget(self.value() / _NOTCHES))
            finally:
                self._is_applying = False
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

    def take_digits_from(self, *neighbours: QWidget) -> None:
        """After choosing "Size", one types a number. Its digits would otherwise be the questions' shortcuts."""
        for each in neighbours:
            each.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.text().isdecimal()) or event.modifiers() & _COMMAND_KEYS:
            return False
        if event.type() == QEvent.Type.KeyPress:
            self.setFocus()
            self.selectAll()
            self.keyPressEvent(event)
        event.accept()
        return True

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
        self.setText(budgets.field_text(budget))
        set_tip(self, f"{budget}: {qualities.in_plain_words(budget).lower()}" if budget.metric == EYE else "")

    def _on_typed(self) -> None:
        if self.isModified() and (image := self._comparison.original):
            try:
                self._comparison.set_budget(budgets.typed_over(self._comparison.budget, self.text(), image))
                self._notices.complain("")
                self._show_budget()
            except Error as error:
                self._notices.complain(str(error))


class BudgetKind(QComboBox):
    """The kinds of budget, then the plain words for SSIMULACRA2, and then the metrics, whose data end in "="."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._comparison, self._targeting = workspace.comparison, workspace.targeting
        self._listed: object = None
        self.setAccessibleName("Kind of budget")
        self.setToolTip("The budget that all panes share")
        self.setProperty("flat", True)
        self.setMaxVisibleItems(30)
        self.activated.connect(self._on_chosen)
        workspace.changed.connect(self._refresh)
        workspace.targeting.changed.connect(self._refresh)
        self._refresh()

    def _on_chosen(self) -> None:
        chosen = self.currentData()
        self._targeting.stop()
        if chosen in KIND_NAMES:
            self._comparison.set_budget_kind(chosen)
        elif chosen in LOOKS:
            self._comparison.set_budget(parse_budget("target", chosen))
        else:
            self._targeting.choose(chosen.removesuffix("="))
        self._refresh()

    def _refresh(self) -> None:
        if (metrics := self._targeting.metrics) != self._listed:
            self._listed = metrics
            self._fill()
        budget, width = self._comparison.budget, self.fontMetrics().horizontalAdvance
        metric = self._targeting.awaited or budget.metric
        self.setCurrentIndex(self.findData(f"{metric}=" if metric else budget.kind))
        self.setFixedWidth(min(width(self.currentText()), width(_WIDEST_KIND)) + 36)

    def _fill(self) -> None:
        self.clear()
        for kind, name in KIND_NAMES.items():
            if kind != "target":
                self.addItem(name.capitalize(), kind)
        self._add_heading("Quality, by eye")
        for words, value in LOOKS.items():
            self.addItem(f"{words.capitalize()} ({value})", words)
        self._add_heading("Quality, by a metric")
        for metric in self._targeting.metrics:
            self.addItem(metric.title, f"{metric.name}=")
            self.setItemData(self.count() - 1, as_tip(metric.summary), Qt.ItemDataRole.ToolTipRole)
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 36)

    def _add_heading(self, text: str) -> None:
        self.insertSeparator(self.count())
        self.addItem(text)
        model = self.model()
        assert isinstance(model, QStandardItemModel)
        model.item(self.count() - 1).setEnabled(False)


class BudgetBar(QWidget):
    """It is blank in "Make it small", which has a budget of its own."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._comparison = workspace.comparison
        self.kind, self.slider, self.value = BudgetKind(workspace), BudgetSlider(workspace), BudgetField(workspace)
        self.value.take_digits_from(self.kind, self.slider)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 2, 0)
        for widget in (self.kind, self.slider, self.value):
            row.addWidget(widget, widget is self.slider)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        workspace.changed.connect(self._refresh)

    def _refresh(self) -> None:
        for widget in (self.kind, self.slider, self.value):
            widget.setVisible(not self._comparison.is_shrinking)
