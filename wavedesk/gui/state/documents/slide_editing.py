"""The commands that make, word and arrange the slides."""

from wavedesk.exhibit import captions, typed_figures
from wavedesk.exhibit.setup import PaneSource, Scene, Slide, TextSlide
from wavedesk.gui.state.common.notices import Notices, Offer
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.documents.history import TYPING
from wavedesk.gui.state.panes.comparison import Comparison


class SlideEditing:
    """Each command acts on the selected slide, and does nothing if there is none."""

    def __init__(self, comparison: Comparison, document: Document, notices: Notices) -> None:
        self._comparison, self._document, self._notices = comparison, document, notices
        self._as_worded: tuple[int | None, Scene] | None = None
        self._offer: tuple[Offer, Scene] | None = None
        document.changed.connect(self._on_change)

    def add_scene(self) -> None:
        """Whoever changes the view first and adds the scene afterwards has changed the last one too, and is told."""
        document, changed = self._document, self._document.last_scene
        earlier = self._as_worded[1] if self._as_worded else None
        others = [_look(each) for each in document.scenes if isinstance(each, Scene)]
        document.add_scene()
        if changed and earlier and _look(earlier) not in others:
            place = document.scene_index
            offer = Offer(f"Put scene {place} back as it was", lambda: self._replace(changed, earlier))
            self._offer = offer, changed
            self._notices.notify(
                f"Scene {place} has your last changes too, because it was selected. Were they for the new scene alone?",
                offer,
            )

    def add_text(self) -> None:
        self._document.insert(TextSlide(name="", text=""))

    def reword(self, **words: str) -> None:
        """As they are typed."""
        if (index := self._document.scene_index) is not None:
            self._document.edit_scene(index, TYPING, **words)

    def duplicate(self) -> None:
        if slide := self._document.slide:
            self._document.insert(slide.model_copy(update={"name": slide.name and f"{slide.name}, again"}))

    def remove(self) -> None:
        scenes, index = self._document.scenes, self._document.scene_index
        if index is not None:
            others = scenes[:index] + scenes[index + 1 :]
            self._document.set_scenes(others, min(index, len(others) - 1) if others else None)

    def move(self, step: int) -> None:
        scenes, index = list(self._document.scenes), self._document.scene_index
        if index is not None:
            target = min(max(index + step, 0), len(scenes) - 1)
            scenes.insert(target, scenes.pop(index))
            self._document.set_scenes(tuple(scenes), target)

    def make_figures_live(self) -> None:
        if scene := self._document.last_scene:
            self._replace(scene, typed_figures.made_live(scene))

    def confirm_words(self) -> None:
        if scene := self._document.last_scene:
            self._replace(scene, scene.model_copy(update={"doubts": ()}))

    def use_in_left_scene(self) -> None:
        """Give another picture or question to the scene that was left for it."""
        document = self._document
        if (index := document.left_index) is not None and isinstance(left := document.scenes[index], Scene):
            taken = left.model_copy(update=document.as_scene())
            document.set_scenes(
                document.with_slide(index, typed_figures.after_change(left, taken, document.subject)), index
            )

    def rename_pane(self, source: PaneSource, name: str) -> None:
        """With no name it has the usual one again. It counts as an edit even before an audience."""
        setup, scene = self._comparison.setup, self._document.last_scene
        names = {"names": tuple(item for item in (dict(setup.names) | {source.name: name}).items() if item[1])}
        self._comparison.apply(setup.model_copy(update=names))
        if scene and not self._document.is_editing:
            self._replace(scene, scene.model_copy(update={"setup": scene.setup.model_copy(update=names)}))

    def _replace(self, old: Slide, new: Slide) -> None:
        document = self._document
        document.set_scenes(tuple(new if each is old else each for each in document.scenes), document.scene_index)

    def _on_change(self) -> None:
        """It remembers the selected scene as it was when it was selected, or when its words were last written."""
        document, scene = self._document, self._document.last_scene
        if scene is None:
            self._as_worded = None
        elif not self._as_worded or _naming(*self._as_worded) != _naming(document.scene_index, scene):
            self._as_worded = document.scene_index, scene
        if self._offer and not any(each is self._offer[1] for each in document.scenes):
            if self._offer[0] in self._notices.offers:
                self._notices.notify("")
            self._offer = None


def _look(scene: Scene) -> object:
    return scene.picture, scene.setup, scene.view


def _naming(index: int | None, scene: Scene) -> object:
    return index, scene.picture, scene.name, captions.typed(scene.caption)
