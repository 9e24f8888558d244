"""A comparison with its pictures, its scenes and its history: the thing that is saved."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from wavedesk.exhibit import dial_stops, typed_figures
from wavedesk.exhibit.captions import Subject
from wavedesk.exhibit.setup import Scene, Setup, Slide, View, scenes_among
from wavedesk.exhibit.storage import Saved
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
from wavedesk.report.shading import ColourMap


class Document:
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

    @property
    def has_unsaved_scenes(self) -> bool:
        return bool(self.scenes) and not self.file.holds(self.scenes)

    @property
    def has_unsaved_work(self) -> bool:
        return self.has_unsaved_scenes or self.has_unsaved_weights

    @property
    def has_unsaved_weights(self) -> bool:
        return any(picture.weights not in (None, *self.file.weights) for picture in self.pictures)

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

    def show(self, picture: Picture) -> None:
        """One of its pictures, which must be loaded, under the same panes."""
        if picture is not self._comparison.picture:
            self._change(picture=picture, setup=self._carried_to(picture), colour_map=None)
        elif not self.last_scene:
            self.explore()

    def show_frame(self, frame: Picture, is_alike: bool) -> None:
        """It replaces the picture on show, unless that has scenes. One that `is_alike` takes its setup too."""
        if (last := self._comparison.picture) is None:
            return
        setup, at = self._comparison.setup, self.pictures.index(last) + 1
        frame.weights = last.weights if is_alike else None
        if not is_alike or len(setup.solvers) < len(setup.panes):  # another program's file is of the last frame
            setup = self._carried_to(frame)
        stays = self._has_scenes(last) or last.weights != frame.weights
        pictures = (*self.pictures[: at if stays else at - 1], frame, *self.pictures[at:])
        self._change(pictures=pictures, picture=frame, setup=setup, colour_map=None)

    def set_colour_map(self, colour_map: ColourMap) -> None:
        self._inspection.set(colour_map=colour_map)
        self._record()

    def add(self, pictures: Sequence[Picture], shown: Picture, in_place: bool = False) -> None:
        """They replace a lone picture or, `in_place`, the one on show, unless it holds any work.

        They replace the whole tour, unless the user has made it their own.
        """
        if self.file.is_tour and not (in_place or self.has_unsaved_work):
            setup = self._carried_to(shown).model_copy(update={"names": ()})
            self._become(State(tuple(pictures), shown, setup, (), File()))
            self._inspection.set(mode="grid", layer="picture", plane=None)
            return
        last, before = self._comparison.picture, self.pictures
        at = before.index(last) + 1 if last and in_place else len(before)
        start = at - bool(last and (in_place or len(before) == 1) and not self._holds_work(last))
        file = self.file if before[:start] or before[at:] else File()  # Save must not overwrite an unrelated comparison
        after = (*before[:start], *pictures, *before[at:])
        self._become(State(after, shown, self._carried_to(shown), self.scenes, file))

    def replace(self, successors: Mapping[Picture, Picture]) -> None:
        """The one for the picture on show must be loaded, and is shown. A picture that holds work stays."""
        if (last := self._comparison.picture) is None:
            return
        pictures: list[Picture] = []
        for each in self.pictures:
            stays = each not in successors or self._holds_work(each)
            if stays:
                pictures.append(each)
            if not stays or each is last:
                pictures.append(successors[each])
        shown = successors[last]
        self._change(pictures=tuple(pictures), picture=shown, setup=self._carried_to(shown), colour_map=None)

    def remove(self, picture: Picture) -> None:
        """With its scenes. It must not be the one on show."""
        scenes = tuple(each for each in self.scenes if not (isinstance(each, Scene) and each.picture == picture.serial))
        index = next((at for at, each in enumerate(scenes) if each is self.slide), None)
        self._change(
            pictures=tuple(each for each in self.pictures if each is not picture), scenes=scenes, selected=index
        )

    def start_anew(self) -> None:
        if picture := self._comparison.picture:
            self._change(pictures=(picture,), scenes=(), file=File())

    def as_scene(self) -> dict[str, Any]:
        """The fields of a scene that shows what the window does."""
        assert self._comparison.picture is not None
        return {
            "setup": self._comparison.setup,
            "view": self.view_to_keep(),
            "picture": self._comparison.picture.serial,
        }

    def add_scene(self) -> None:
        if self._comparison.picture:
            self.insert(Scene(name=f"Scene {self._next_place() + 1}", **self.as_scene()))

    def insert(self, slide: Slide) -> None:
        """After the selected one, or else at the end. It is then selected."""
        at = self._next_place()
        self.set_scenes((*self.scenes[:at], slide, *self.scenes[at:]), at)

    def edit_scene(self, index: int, gesture: str = "", **words: str) -> None:
        slide = self.scenes[index].model_copy(update=words)
        slide = typed_figures.after_rewording(slide) if isinstance(slide, Scene) else slide
        self.set_scenes(self.with_slide(index, slide), self.scene_index, gesture)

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

    def mark_saved(
        self, file: File, scenes: tuple[Slide, ...], weights: Sequence[bytes | None], path: Path | None
    ) -> None:
        file.path, file.scenes, file.is_tour = path, scenes, file.is_tour and path is None
        file.weights = [*weights, *(scene.setup.weights for scene in scenes_among(scenes))]
        self.changed.emit()

    def restore(
        self,
        pictures: tuple[Picture, ...],
        saved: Saved,
        path: Path | None,
        is_tour: bool = False,
        is_saved: bool = True,
    ) -> None:
        """Unless it `is_saved`, it is work that `path` does not hold yet."""
        scenes = tuple(
            each.model_copy(update={"picture": pictures[each.picture].serial}) if isinstance(each, Scene) else each
            for each in saved.scenes
        )
        weights = [*(each.weights for each in pictures), saved.setup.weights]
        weights += [scene.setup.weights for scene in scenes_among(scenes)]
        file = File(path, scenes, weights, is_tour and bool(scenes)) if is_saved else File(path)
        index = following.selected_in(saved)
        self._become(State(pictures, pictures[saved.shown], saved.setup, scenes, file, selected=index), view=saved.view)

    def _next_place(self) -> int:
        return len(self.scenes) if self.scene_index is None else self.scene_index + 1

    def _has_scenes(self, picture: Picture) -> bool:
        return any(scene.picture == picture.serial for scene in scenes_among(self.scenes))

    def _holds_work(self, picture: Picture) -> bool:
        return picture.weights is not None or self._has_scenes(picture)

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
