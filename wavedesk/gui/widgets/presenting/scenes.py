"""The list of scenes, with each one's name and caption."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from wavedesk.gui import theme
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.widgets.common.labels import Label
from wavedesk.report.words import PLAIN_ERRORS


class Scenes(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.list = QListWidget()
        self.list.setAccessibleName("Scenes")
        self.list.setMaximumWidth(self.fontMetrics().horizontalAdvance("n" * 36))
        self.list.currentRowChanged.connect(document.show_scene)
        self.list.clicked.connect(lambda index: document.show_scene(index.row()))
        self.name, self.caption = QLineEdit(), QLineEdit()
        self.caption.setPlaceholderText("One sentence under the title. With none, it is computed from the figures")
        self.figure = QComboBox()
        self.figure.setAccessibleName("The error that the audience sees")
        for key, title in {**PLAIN_ERRORS, "all": "All three errors"}.items():
            self.figure.addItem(title, key)
        self.figure.activated.connect(lambda: document.set_figure(self.figure.currentData()))
        form = QFormLayout()
        for line, field in ((self.name, "name"), (self.caption, "caption")):
            line.setAccessibleName(f"Scene {field}")
            line.editingFinished.connect(self._on_edit)
            form.addRow(Label("Title" if line is self.name else "Caption"), line)
        form.addRow(Label("Figure"), self.figure)

        add = QPushButton("Add scene")
        add.clicked.connect(document.add_scene)
        commands: dict[str, Callable[[int], None]] = {
            "Update to this view": document.retake_scene,
            "Duplicate": document.duplicate_scene,
            "Move up": lambda index: document.move_scene(index, -1),
            "Move down": lambda index: document.move_scene(index, 1),
            "Remove scene": document.remove_scene,
        }
        self.buttons = {text: QPushButton(text) for text in commands}
        buttons = QHBoxLayout()
        buttons.addWidget(add)
        for text, button in self.buttons.items():
            button.clicked.connect(lambda _=False, command=commands[text]: command(self.list.currentRow()))
            buttons.addWidget(button)
        buttons.addStretch()

        column = QVBoxLayout()
        column.addLayout(buttons)
        column.addLayout(form)
        hint = (
            "A scene keeps the picture, panes, budget, view and results. F2 renames the selected pane, and F5 presents."
        )
        column.addWidget(Label(hint, 0.92, role=theme.MUTED, wrap=True))
        column.addStretch()
        row = QHBoxLayout(self)
        row.addWidget(self.list, 1)
        row.addLayout(column, 2)
        self._shown: object = None
        document.changed.connect(self._refresh)
        self._refresh()

    def _on_edit(self) -> None:
        if self._document.scene_index is not None:
            self._document.edit_scene(self._document.scene_index, name=self.name.text(), caption=self.caption.text())

    def _refresh(self) -> None:
        scenes, index = self._document.scenes, self._document.scene_index
        if (scenes, index) == self._shown:
            return  # leaves alone what is being typed
        self._shown = (scenes, index)
        with QSignalBlocker(self.list):
            while self.list.count() > len(scenes):
                self.list.takeItem(self.list.count() - 1)
            self.list.addItems([""] * (len(scenes) - self.list.count()))
            for row, scene in enumerate(scenes):
                self.list.item(row).setText(scene.name)
            self.list.setCurrentRow(-1 if index is None else index)
        self.name.setText("" if index is None else scenes[index].name)
        self.caption.setText("" if index is None else scenes[index].caption)
        self.figure.setCurrentIndex(self.figure.findData("max_abs" if index is None else scenes[index].view.figure))
        for widget in (self.name, self.caption, self.figure, *self.buttons.values()):
            widget.setEnabled(index is not None)
