"""The list of slides, with the words of the one that is selected."""

import functools

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize
from PySide6.QtGui import QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from wavedesk.exhibit import captions
from wavedesk.exhibit.export.slides import own_title
from wavedesk.exhibit.setup import TextSlide
from wavedesk.gui import theme
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import Label, menu_text
from wavedesk.report.words import PLAIN_ERRORS

_UNDOING = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


class Scenes(QWidget):
    """Words count as they are typed."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document, slides = workspace, workspace.document, workspace.slides
        self._listed: list[tuple[str, bool]] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Scenes")
        self.list.setIconSize(QSize(1, 1) * self.fontMetrics().height())
        self.list.setMaximumWidth(self.fontMetrics().horizontalAdvance("n" * 36))
        self.list.currentRowChanged.connect(self._document.show_scene)
        commands = {
            "Add scene": self.add_scene,
            "Add text slide": self.add_text,
            "Duplicate": slides.duplicate,
            "Move up": lambda: slides.move(-1),
            "Move down": lambda: slides.move(1),
            "Remove": slides.remove,
        }
        self.buttons = {text: QPushButton(text) for text in commands}
        buttons = QHBoxLayout()
        for text, button in self.buttons.items():
            button.clicked.connect(lambda _=False, command=commands[text]: command())
            buttons.addWidget(button)
        buttons.addStretch()
        column = QVBoxLayout()
        column.addLayout(buttons)
        column.addLayout(self._make_form(), 1)
        row = QHBoxLayout(self)
        row.addWidget(self.list, 1)
        row.addLayout(column, 2)
        for signal in (self._document.changed, workspace.changed):
            signal.connect(self._refresh)
        self._refresh()

    def add_scene(self) -> None:
        self._workspace.slides.add_scene()
        self.caption.setFocus()

    def add_text(self) -> None:
        self._workspace.slides.add_text()
        self.name.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Undo is the window's even in a field, so that it takes back the last change of any kind."""
        is_asking = event.type() == QEvent.Type.ShortcutOverride
        return is_asking and isinstance(event, QKeyEvent) and any(map(event.matches, _UNDOING))

    def _make_form(self) -> QFormLayout:
        reword = self._workspace.slides.reword
        self.name, self.caption, self.text = QLineEdit(), QLineEdit(), QPlainTextEdit()
        self.caption.setPlaceholderText("One sentence under the title. With none, it is computed from the figures")
        self.text.setPlaceholderText("Each line is a paragraph. Start a line with “- ” to make it a point.")
        self.text.setTabChangesFocus(True)
        self.text.setProperty("field", True)
        self.text.setMinimumHeight(3 * self.fontMetrics().height())
        for widget, title in ((self.name, "Scene name"), (self.caption, "Scene caption"), (self.text, "Slide's text")):
            widget.setAccessibleName(title)
            widget.installEventFilter(self)
        self.name.textChanged.connect(lambda name: reword(name=name))
        self.caption.textChanged.connect(lambda caption: reword(caption=caption))
        self.text.textChanged.connect(lambda: reword(text=self.text.toPlainText()))
        self.insert, self.fields = QPushButton("Insert live figure"), QMenu(self)
        self.insert.setToolTip("A live figure follows the results, in the window and in exports")
        self.insert.setMenu(self.fields)
        self.fields.aboutToShow.connect(self._list_fields)
        self.figure = QComboBox()
        self.figure.setAccessibleName("The error that the audience sees")
        for key, title in {**PLAIN_ERRORS, "all": "All three errors"}.items():
            self.figure.addItem(title, key)
        self.figure.activated.connect(lambda: self._workspace.inspection.set(figure=self.figure.currentData()))
        self._caption_row = QHBoxLayout()
        self._caption_row.addWidget(self.caption, 1)
        self._caption_row.addWidget(self.insert)
        self._form = form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(Label("Title"), self.name)
        form.addRow(Label("Caption"), self._caption_row)
        form.addRow(Label("Figure"), self.figure)
        form.addRow(Label("Text"), self.text)
        return form

    def _list_fields(self) -> None:
        workspace = self._workspace
        self.fields.clear()
        for child in self.fields.findChildren(QMenu):
            child.deleteLater()
        for figure, title in captions.OF_SCENE.items():
            self._offer(self.fields, title, captions.field(figure))
        self.fields.addSeparator()
        for place, entry in enumerate(workspace.standings.entries, 1):
            menu = self.fields.addMenu(menu_text(f"{place}. {entry.label}"))
            for figure, title in captions.OF_PANE.items():
                if figure != "metric" or workspace.standings.shown_metric:
                    self._offer(menu, title, captions.field(figure, place))

    def _offer(self, menu: QMenu, title: str, field: str) -> None:
        action, captioning = menu.addAction(title), self._workspace.captioning
        action.triggered.connect(functools.partial(self._insert, field))

        def show_value() -> None:
            action.setText(menu_text(f"{title}\t{captioning.filled(field)}"))

        show_value()
        if menu is not self.fields:  # a count of pixels comes a moment later
            menu.aboutToShow.connect(show_value)

    def _insert(self, field: str, _: bool = False) -> None:
        self.caption.insert(field)
        self.caption.setFocus()

    def _refresh(self) -> None:
        slide, scene = self._document.slide, self._document.last_scene
        self._refresh_list()
        title = slide.name if slide else ""
        if scene and title != self.name.text():  # "Scene 1" is no title, unless it is being typed
            title = own_title(scene)
        self.name.setPlaceholderText("With none, a short caption or the picture's name is the title" if scene else "")
        for line, words in ((self.name, title), (self.caption, scene.caption if scene else "")):
            if line.text() != words:
                with QSignalBlocker(line):
                    line.setText(words)
                    line.setCursorPosition(len(words) if line.hasFocus() else 0)
        if isinstance(slide, TextSlide) and self.text.toPlainText() != slide.text:
            with QSignalBlocker(self.text):
                self.text.setPlainText(slide.text)
        is_text = isinstance(slide, TextSlide)
        if self._form.isRowVisible(self.text) != is_text:
            self._form.setRowVisible(self._caption_row, not is_text)
            self._form.setRowVisible(self.figure, not is_text)
            self._form.setRowVisible(self.text, is_text)
        self.figure.setCurrentIndex(self.figure.findData(scene.view.figure if scene else "max_abs"))
        on_a_slide = (button for text, button in self.buttons.items() if not text.startswith("Add"))
        for widget in (self.name, self.caption, self.insert, self.figure, *on_a_slide):
            widget.setEnabled(slide is not None)

    def _refresh_list(self) -> None:
        scenes, index = self._document.scenes, self._document.scene_index
        line_of = self._workspace.captioning.listed
        listed = [(line_of(at), captions.outdated(slide)) for at, slide in enumerate(scenes)]
        with QSignalBlocker(self.list):
            if listed != self._listed:
                self._listed = listed
                while self.list.count() > len(listed):
                    self.list.takeItem(self.list.count() - 1)
                self.list.addItems([""] * (len(listed) - self.list.count()))
                for row, (title, is_outdated) in enumerate(listed):
                    self.list.item(row).setText(title)
                    self.list.item(row).setIcon(theme.icon("alert-outline") if is_outdated else QIcon())
            if self.list.currentRow() != (row := -1 if index is None else index):
                self.list.setCurrentRow(row)
