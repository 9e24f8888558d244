"""The state of a document from moment to moment: its selected slide, what the window shows, and its history."""

from collections.abc import Callable
from typing import Any

from wavedesk.exhibit import dial_stops
from wavedesk.exhibit.captions import Subject
from wavedesk.exhibit.setup import Scene, Setup, Slide, View, scenes_among
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents import following
from wavedesk.gui.state.documents.file import File
from wavedesk.gui.state.documents.history import History, State
from wavedesk.gui.state.documents.scene_results import SceneResults
from wavedesk.gui.state.inspecting.audience import Audience
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.inspecting.loupes import Loupes
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.fetch import Wanted
from wavedesk.gui.state.panes.picture import Picture


class Timeline:
    """While a scene is selected, every change belongs to it, unless there is an audience. Another picture leaves it.

    `carried_to` gives the present panes as they suit another picture. `subject` holds a selected scene's last results.
    """

    def __init__(
        self,
        comparison: Comparison,
        inspection: Inspection,
        loupes: Loupes,
        audience: Audience,
        carried_to: Callable[[Picture], Setup],
    ) -> None:
        self._comparison, self._inspection, self._loupes, self._carried_to = comparison, inspection, loupes, carried_to
        self._audience = audience
        self.pictures: tuple[Picture, ...] = ()
        self.scenes: tuple[Slide, ...] = ()
        self.scene_index: int | None = None
        self.subject: Subject | None = None
        self.file = File()
        self.changed: Signal[[]] = Signal()
        self._history, self._results = History(), SceneResults(comparison)
        self._is_changing = False
        self._seen = self._look()
        self._left: Scene | None = None
        comparison.setup_changed.connect(self._follow)
        inspection.changed.connect(self._follow_view)
        inspection.viewport.changed.connect(self._follow_view)
        audience.changed.connect(lambda: None if audience.is_present else self.step_scene(0))

    @property
    def slide(self) -> Slide | None:
        """The one that is selected."""
        return None if self.scene_index is None else self.scenes[self.scene_index]

    @property
    def last_scene(self) -> Scene | None:
        """The selected slide, if it is a scene."""
        return slide if isinstance(slide := self.slide, Scene) else None

    @property
    def scene(self) -> Scene | None:
        """The selected scene, unless the presenter has moved away from its settings."""
        scene = self.last_scene
        return scene if scene and scene.setup.without_dial == self._comparison.setup.without_dial else None

    @property
    def is_editing(self) -> bool:
        return self.slide is not None and not self._audience.is_present

    @property
    def left_index(self) -> int | None:
        """Of the scene that was left for another picture or question, while none is selected."""
        return next((at for at, each in enumerate(self.scenes) if each is self._left and not self.slide), None)

    def picture_of(self, scene: Scene) -> Picture:
        return next(picture for picture in self.pictures if picture.serial == scene.picture)

    def runs_of_scenes(self) -> list[Wanted]:
        """Every scene's panes come before any dial's stops."""
        runs = [
            Wanted(self.picture_of(scene), *run)
            for scene in scenes_among(self.scenes)
            for run in dial_stops.runs(scene.setup).items()
        ]
        return sorted(runs, key=lambda wanted: bool(wanted.neighbours))

    def view_to_keep(self) -> View:
        """With the loupes where they are now."""
        return self._inspection.capture().model_copy(update={"loupes": self._loupes.to_keep})

    def can_step(self, step: int) -> bool:
        return self._history.can_step(step)

    def step(self, step: int) -> None:
        """Undo with −1, and redo with 1."""
        if self.can_step(step):
            self._become(self._history.step(step), is_step=False)

    def hold(self, held: bool) -> None:
        """While a slider is held, all its moves are one step."""
        self._history.hold(held)

    def as_scene(self) -> dict[str, Any]:
        """The fields of a scene that shows what the window does."""
        assert self._comparison.picture is not None
        return {
            "setup": self._comparison.setup,
            "view": self.view_to_keep(),
            "picture": self._comparison.picture.serial,
        }

    def with_slide(self, index: int, slide: Slide) -> tuple[Slide, ...]:
        return (*self.scenes[:index], slide, *self.scenes[index + 1 :])

    def set_scenes(self, scenes: tuple[Slide, ...], index: int | None, gesture: str = "") -> None:
        """And select the one at `index`."""
        if (state := self._state()) is None:
            return
        slide, kept = None if index is None else scenes[index], self.last_scene
        shown = [self.as_scene(), dict(kept)] if kept else [self.as_scene()]
        if isinstance(slide, Scene) and not any(following.shows(slide, each) for each in shown):
            self._become(state._replace(scenes=scenes, selected=index))
        else:  # it is on show already, and loupes that follow the results go on doing so
            self.scenes, self.scene_index, self._seen = scenes, index, self._look()
            self._results.want(self.runs_of_scenes())
            self._record(gesture)

    def show_scene(self, index: int) -> None:
        """It is a step only if it takes the place of something that no slide holds."""
        if 0 <= index < len(self.scenes) and (state := self._state()):
            held = ((scene.picture, scene.setup) for scene in scenes_among(self.scenes))
            is_step = self.slide is None and (state.picture.serial, state.setup) not in held
            self._become(state._replace(selected=index), is_step)

    def step_scene(self, step: int) -> None:
        """With none selected, any step but 0 goes to the first."""
        if self.scene_index is not None or step:
            self.show_scene(0 if self.scene_index is None else self.scene_index + step)

    def explore(self) -> None:
        """Select no slide."""
        self.scene_index = self._left = None
        self._record()

    def leave_scene(self) -> None:
        """Before a change that would leave nothing of it. Undoing that change selects it again."""
        self._left, self.scene_index = self.last_scene or self._left, None

    def _look(self) -> following.Seen:
        comparison = self._comparison
        return following.Seen(comparison.setup, following.comparable(self._inspection.capture()), (*comparison.panes,))

    def _state(self) -> State | None:
        picture, scene = self._comparison.picture, self.last_scene
        setup, view = (scene.setup, scene.view) if scene else (self._comparison.setup, self._inspection.view)
        if picture is None:
            return None
        return State(self.pictures, picture, setup, self.scenes, self.file, view.colour_map, self.scene_index)

    def _change(self, selected: int | None = None, **changes: Any) -> None:
        if state := self._state():
            self._become(state._replace(selected=selected, **changes))

    def _become(self, state: State, is_step: bool = True, view: View | None = None) -> None:
        """It counts as one step at most, whatever changes on the way. A selected scene is shown as it is kept."""
        self._left = (self.last_scene or self._left) if state.selected is None and is_step else None
        self.pictures, self.scenes, self.file, self.scene_index = (
            state.pictures,
            state.scenes,
            state.file,
            state.selected,
        )
        if scene := self.last_scene:
            state, view = state._replace(picture=self.picture_of(scene), setup=scene.setup), scene.view
        self._is_changing = True
        try:
            if state.picture is self._comparison.picture:
                self._comparison.apply(state.setup)
            else:
                self._comparison.show(state.picture, state.setup)
            if view:
                self._inspection.restore(view)
            elif state.colour_map:
                self._inspection.set(colour_map=state.colour_map)
        finally:
            self._is_changing = False
        self._seen = self._look()
        self._results.want(self.runs_of_scenes())
        if not is_step and (reached := self._state()):
            self._history.move_to(reached)
        self._record()

    def _follow_view(self) -> None:
        """A view that changes with the setup is taken with it, once the panes are in order."""
        if self.is_editing and (now := self._look()).setup == self._seen.setup and now.view != self._seen.view:
            self._follow()

    def _follow(self) -> None:
        if self._is_changing:
            return
        before, self._seen, gesture = self._seen, self._look(), ""
        if self.slide and not self.is_editing:
            self.changed.emit()
            return
        if before != self._seen and (scene := self.last_scene) and self.scene_index is not None:
            scene = following.followed(scene, before, self._seen, self.view_to_keep(), self.subject)
            self.scenes, gesture = self.with_slide(self.scene_index, scene), following.gesture(before, self._seen)
            if before.setup != self._seen.setup:
                self._results.want(self.runs_of_scenes())
        elif before != self._seen:  # a slide of text would hide the change
            self.scene_index = None
        self._record(gesture)

    def _record(self, gesture: str = "") -> None:
        if state := self._state():
            self._history.record(state, gesture)
            for picture in set(self.pictures) - self._history.shown:
                picture.unload()
            self.changed.emit()
