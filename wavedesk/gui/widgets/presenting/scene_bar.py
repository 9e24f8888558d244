"""The line above the pictures that says where changes go, and warns of a caption that they have made doubtful."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from wavedesk.exhibit import captions, typed_figures
from wavedesk.exhibit.setup import Scene
from wavedesk.gui import theme
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import FittingLabel, set_tip


class SceneBar(QWidget):
    """Its height never changes, so that a warning does not move the pictures in the middle of a drag."""

    def __init__(self, workspace: Workspace, add_scene: Callable[[], object]) -> None:
        super().__init__()
        self._workspace, self._role = workspace, theme.MUTED
        self.label = FittingLabel()
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(12, 4, 8, 6)
        self._row.setSpacing(2)
        self._row.addWidget(self.label, 1)
        slides = workspace.slides
        self.make_live = self._button("Make live", slides.make_figures_live)
        self.confirm = self._button("It still holds", slides.confirm_words, "Keep the words as they are")
        self.use = self._button("", slides.use_in_left_scene, "Keep its title and caption, and show this in it")
        self.add = self._button("Add scene", add_scene, "A new scene that starts from this view (Ctrl+K)")
        self.explore = self._button("Explore", workspace.document.explore, "Look around, and change no scene")
        for signal in (workspace.document.changed, workspace.audience.changed):
            signal.connect(self._refresh)
        self.hide()

    def _button(self, text: str, run: Callable[[], object], tip: str = "") -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setProperty("worded", True)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        set_tip(button, tip)
        button.clicked.connect(lambda: run())
        self._row.addWidget(button)
        return button

    def _refresh(self) -> None:
        document = self._workspace.document
        scene, left = document.last_scene, document.left_index
        doubts = scene.doubts if scene else ()
        live = [f"{doubt.figure} becomes {doubt.field}" for doubt in doubts if doubt.field]
        self._role = theme.ACCENT if document.is_editing else theme.MUTED
        self._role = theme.WARNING if scene and captions.outdated(scene) else self._role
        self.label.show_text(*self._wordings())
        self.make_live.setVisible(bool(scene and typed_figures.made_live(scene) != scene))
        set_tip(self.make_live, "\n".join(("Let these figures follow the results:", *live)))
        self.confirm.setVisible(bool(doubts))
        self.use.setVisible(left is not None)
        self.use.setText(f"Use in scene {(left or 0) + 1}")
        self.explore.setVisible(document.slide is not None)
        self.setVisible(bool(document.scenes))
        self.update()

    def _wordings(self) -> tuple[str, ...]:
        document = self._workspace.document
        scene, place = document.last_scene, (document.scene_index or 0) + 1
        if document.slide is None:
            if document.left_index is not None:
                return f"Exploring. Scene {document.left_index + 1} is kept as it was.", "Exploring"
            return "Exploring. Changes belong to no scene. Click a scene to edit it.", "Exploring"
        if not document.is_editing:
            return f"Presenting slide {place}. Changes to its view are not kept.", "Presenting"
        if scene is None:
            return (f"Editing slide {place}.",)
        editing = f"Editing scene {place}."
        if warning := _warning(scene):
            return f"{editing} {warning}", warning
        return (
            f"{editing} Every change is kept in it. For the next one, add a scene first, and then change that.",
            f"{editing} Every change is kept in it.",
            editing,
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            colour = self.palette().color(self._role)
            colour.setAlpha(60 if self._role == theme.WARNING else 30)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(5, 2, -5, -4), 6, 6)


def _warning(scene: Scene) -> str:
    if figures := [doubt.figure for doubt in scene.doubts if doubt.figure]:
        listed = ", ".join(f"“{figure}”" for figure in figures)
        return f"The results have changed since {listed} {'was' if len(figures) == 1 else 'were'} typed."
    if captions.has_lost_a_pane(f"{scene.name} {scene.caption}"):
        return "It has a figure of a pane that is gone. Rewrite it, or undo."
    return "The results have changed. Do its words still hold?" if scene.doubts else ""
