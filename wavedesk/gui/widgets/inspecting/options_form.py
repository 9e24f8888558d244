"""A solver's form, generated from its options. No solver has a form of its own."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QSizePolicy, QSpinBox, QWidget

from wavedesk.gui.widgets.common.labels import Paragraph, set_tip
from wavedesk.host.discovery.catalogue import OptionInfo, SolverInfo
from wavedesk.model.spec import Spec

_NORMS = {"1": "1: average", "2": "2: RMS", "inf": "∞: worst pixel"}
_INTEGER_LIMIT = 2**31 - 1


class OptionsForm(QWidget):
    """Emits `edited` with the new solver string. The worker checks the values, and the pane reports a wrong one."""

    edited = Signal(str)

    def __init__(self, solver: SolverInfo, spec: Spec) -> None:
        super().__init__()
        self.solver, self.spec = solver, spec
        self.editors: dict[str, QWidget] = {}
        form = QGridLayout(self)
        form.setContentsMargins(0, 6, 0, 0)
        form.setColumnStretch(0, 2)
        form.setColumnStretch(1, 3)
        values = solver.values(spec)
        for row, option in enumerate(solver.options):
            editor = _EDITORS.get(option.kind, _line)(option, values[option.name], self._setter(option))
            label = Paragraph(option.title)
            editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            editor.setAccessibleName(option.title)
            for widget in (editor, label):
                set_tip(widget, option.description)
            form.addWidget(label, row, 0)
            form.addWidget(editor, row, 1)
            self.editors[option.name] = editor

    def _setter(self, option: OptionInfo) -> Callable[[str], None]:
        def set_value(value: str) -> None:
            value = value.strip().replace(",", "." if option.kind != "text" else " ")  # commas separate options
            if value == self.solver.values(self.spec)[option.name]:
                return
            values = dict(self.spec.options) | {option.name: value}
            if value == option.default or (not value and option.kind != "text"):
                del values[option.name]
            self.spec = Spec.of(self.spec.name, values)
            self.edited.emit(str(self.spec))

        return set_value


def _flag(option: OptionInfo, value: str, set_value: Callable[[str], None]) -> QWidget:
    box = QCheckBox()
    box.setChecked(value.lower() in ("true", "1", "yes", "on", "t", "y"))
    box.toggled.connect(lambda checked: set_value(str(checked).lower()))
    return box


def _choice(option: OptionInfo, value: str, set_value: Callable[[str], None]) -> QWidget:
    box = QComboBox()
    box.addItems(option.choices)
    box.setCurrentIndex(box.findText(value))
    box.currentTextChanged.connect(set_value)
    return box


def _norm(option: OptionInfo, value: str, set_value: Callable[[str], None]) -> QWidget:
    box = QComboBox()
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setCompleter(None)  # type: ignore[arg-type]
    box.addItems(list(_NORMS.values()))
    box.setCurrentIndex(list(_NORMS).index(value) if value in _NORMS else -1)
    box.setEditText(_NORMS.get(value, value))

    def read() -> None:
        set_value(box.currentText().partition(":")[0].replace("∞", "inf"))

    box.activated.connect(read)
    if line := box.lineEdit():
        line.editingFinished.connect(read)
    return box


def _integer(option: OptionInfo, value: str, set_value: Callable[[str], None]) -> QWidget:
    if not value.lstrip("-").isdecimal() or abs(int(value)) > _INTEGER_LIMIT:
        return _line(option, value, set_value)
    box = QSpinBox()
    low = -_INTEGER_LIMIT if option.minimum is None else max(int(option.minimum), -_INTEGER_LIMIT)
    box.setRange(low, _INTEGER_LIMIT if option.maximum is None else min(int(option.maximum), _INTEGER_LIMIT))
    box.setValue(int(value))
    box.setKeyboardTracking(False)
    box.valueChanged.connect(lambda number: set_value(str(number)))
    return box


def _line(option: OptionInfo, value: str, set_value: Callable[[str], None]) -> QWidget:
    line = QLineEdit(value)
    line.setPlaceholderText(option.default)
    line.editingFinished.connect(lambda: set_value(line.text()))
    return line


_EDITORS = {"flag": _flag, "choice": _choice, "norm": _norm, "integer": _integer}
