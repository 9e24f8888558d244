"""A comparison with its pictures, its scenes and its history: the thing that is saved."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from wavedesk.exhibit import dial_stops
from wavedesk.exhibit.setup import PaneSource, Scene, Setup, View
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.exhibit.storage import Saved
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents.history import File, History, State
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.inspecting.loupes import Loupes
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.fetch import Fetch, Wanted
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.report.shading import ColourMap


class Document:
    """It keeps the results of every scene at hand, so that presenting never waits for a solver.

    `carried_to` gives the present panes as they suit another picture.
    """

    def __init__(
        self, comparison: Comparison, inspection: Inspection, loupes: Loupes, carried_to: Callable[[Picture], Setup]
    ) -> None:
        self._comparison, self._inspection, self._loupes, self._carried_to = comparison, inspection, loupes, carried_to
        self.pictures: tuple[Picture, ...] = ()
        self.scenes: tuple[Scene, ...] = ()
        self.scene_index: int | None = None
        self.file = File()
        self.changed: Signal[[]] = Signal()
        self._history = History()
        self._is_changing = False
        self._fetch: Fetch | None = None
        comparison.setup_changed.connect(self._record)

    @property
    def last_scene(self) -> Scene | None:
        """The scene last shown, for as long as its picture is."""
        scene, picture = None if self.scene_index is None else self.scenes[self.scene_index], self._comparison.picture
        return scene if scene and picture and scene.picture == picture.serial else None

    @property
    def scene(self) -> Scene | None:
        """The scene on show, for as long as its settings are."""
        scene = self.last_scene
        return scene if scene and scene.setup.without_dial == self._comparison.setup.without_dial else None

    @property
    def has_unsaved_scenes(self) -> bool:
        return bool(self.scenes) and self.scenes != self.file.scenes

    @property
    def has_unsaved_weights(self) -> bool:
        return any(picture.weights not in (None, *self.file.weights) for picture in self.pictures)

    def picture_of(self, scene: Scene) -> Picture:
        return next(picture for picture in self.pictures if picture.serial == scene.picture)

    def runs_of_scenes(self) -> list[Wanted]:
        """Every scene's panes come before any dial's stops."""
        runs = [
            Wanted(self.picture_of(scene), *run)
            for scene in self.scenes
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
            state = self._history.step(step)
            alike = _scenes_showing(state)
            self._become(state, self.scene_index if self.scene_index in alike else next(iter(alike), None))

    def hold(self, held: bool) -> None:
        """While a slider is held, all its moves are one step."""
        self._history.hold(held)

    def show(self, picture: Picture) -> None:
        """One of its pictures, which must be loaded, under the same panes."""
        if picture is not self._comparison.picture:
            self._change(picture=picture, setup=self._carried_to(picture), colour_map=None)

    def show_frame(self, frame: Picture, is_alike: bool) -> None:
        """It replaces the picture on show, unless that has scenes. One that `is_alike` takes its setup too."""
        if (last := self._comparison.picture) is None:
            return
        setup, at = self._comparison.setup, self.pictures.index(last) + 1
        frame.weights = last.weights if is_alike else None
        if not is_alike or len(setup.solvers) < len(setup.panes):  # another program's file is of the last frame
            setup = self._carried_to(frame)
        stays = any(scene.picture == last.serial for scene in self.scenes) or last.weights != frame.weights
        pictures = (*self.pictures[: at if stays else at - 1], frame, *self.pictures[at:])
        self._change(pictures=pictures, picture=frame, setup=setup, colour_map=None)

    def set_colour_map(self, colour_map: ColourMap) -> None:
        self._change(colour_map=colour_map)

    def add(self, pictures: Sequence[Picture], shown: Picture, in_place: bool = False) -> None:
        """They replace a lone picture or, `in_place`, the one on show, unless it holds any work."""
        last, before = self._comparison.picture, self.pictures
        at = before.index(last) + 1 if last and in_place else len(before)
        start = at - bool(last and (in_place or len(before) == 1) and not self._holds_work(last))
        file = self.file if before[:start] or before[at:] else File()  # Save must not overwrite an unrelated comparison
        after = (*before[:start], *pictures, *before[at:])
        self._become(State(after, shown, self._carried_to(shown), self.scenes, file), self.scene_index)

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
        scenes = tuple(scene for scene in self.scenes if scene.picture != picture.serial)
        self._change(pictures=tuple(other for other in self.pictures if other is not picture), scenes=scenes)

    def start_anew(self) -> None:
        if picture := self._comparison.picture:
            self._change(pictures=(picture,), scenes=(), file=File())

    def add_scene(self) -> None:
        if picture := self._comparison.picture:
            name = f"Scene {len(self.scenes) + 1}"
            scene = Scene(name=name, setup=self._comparison.setup, view=self.view_to_keep(), picture=picture.serial)
            self._set_scenes((*self.scenes, scene), len(self.scenes))

    def edit_scene(self, index: int, **changes: object) -> None:
        self._set_scenes(self._with_edited(index, **changes), self.scene_index)

    def retake_scene(self, index: int) -> None:
        if picture := self._comparison.picture:
            self.edit_scene(index, setup=self._comparison.setup, view=self.view_to_keep(), picture=picture.serial)

    def duplicate_scene(self, index: int) -> None:
        copy = self.scenes[index].model_copy(update={"name": f"{self.scenes[index].name}, again"})
        self._set_scenes((*self.scenes[: index + 1], copy, *self.scenes[index + 1 :]), index + 1)

    def remove_scene(self, index: int) -> None:
        self._set_scenes(self.scenes[:index] + self.scenes[index + 1 :], None)

    def move_scene(self, index: int, step: int) -> None:
        scenes = list(self.scenes)
        target = min(max(index + step, 0), len(scenes) - 1)
        scenes.insert(target, scenes.pop(index))
        self._set_scenes(tuple(scenes), target)

    def show_scene(self, index: int) -> None:
        if 0 <= index < len(self.scenes):
            scene, self.scene_index = self.scenes[index], index
            self._change(picture=self.picture_of(scene), setup=scene.setup, colour_map=scene.view.colour_map)
            self._inspection.restore(scene.view)

    def step_scene(self, step: int) -> None:
        self.show_scene(0 if self.scene_index is None else self.scene_index + step)

    def set_figure(self, key: str) -> None:
        """The error that the audience sees, in the chosen scene."""
        self._inspection.set(figure=key)
        if (index := self.scene_index) is not None:
            self.edit_scene(index, view=self.scenes[index].view.model_copy(update={"figure": key}))

    def rename_pane(self, source: PaneSource, name: str) -> None:
        """In the scene on show too. With no name it has the usual one again."""
        setup, scenes = self._comparison.setup, self.scenes
        names = {"names": tuple(item for item in (dict(setup.names) | {source.name: name}).items() if item[1])}
        if (scene := self.last_scene) and self.scene_index is not None and scene.setup.panes == setup.panes:
            scenes = self._with_edited(self.scene_index, setup=scene.setup.model_copy(update=names))
        self._change(setup=setup.model_copy(update=names), scenes=scenes)

    def mark_saved(
        self, file: File, scenes: tuple[Scene, ...], weights: Sequence[bytes | None], path: Path | None
    ) -> None:
        file.path, file.scenes, file.weights = path, scenes, [*weights, *(scene.setup.weights for scene in scenes)]
        self.changed.emit()

    def restore(self, pictures: tuple[Picture, ...], saved: Saved, path: Path | None) -> None:
        shown = pictures[saved.shown]
        scenes = tuple(scene.model_copy(update={"picture": pictures[scene.picture].serial}) for scene in saved.scenes)
        state = State(pictures, shown, saved.setup, scenes, File(), saved.view.colour_map)
        self._become(state, next(iter(_scenes_showing(state)), None))
        self._inspection.restore(saved.view)
        self.mark_saved(self.file, scenes, [picture.weights for picture in pictures], path)

    def _holds_work(self, picture: Picture) -> bool:
        return picture.weights is not None or any(scene.picture == picture.serial for scene in self.scenes)

    def _with_edited(self, index: int, **changes: object) -> tuple[Scene, ...]:
        return (*self.scenes[:index], self.scenes[index].model_copy(update=changes), *self.scenes[index + 1 :])

    def _state(self) -> State | None:
        picture, setup, colour_map = self._comparison.picture, self._comparison.setup, self._inspection.view.colour_map
        return State(self.pictures, picture, setup, self.scenes, self.file, colour_map) if picture else None

    def _change(self, **changes: object) -> None:
        if state := self._state():
            self._become(state._replace(**changes), self.scene_index)  # type: ignore[arg-type]

    def _set_scenes(self, scenes: tuple[Scene, ...], index: int | None) -> None:
        if state := self._state():
            self._become(state._replace(scenes=scenes), index)

    def _become(self, state: State, index: int | None) -> None:
        """It counts as one step, whatever changes on the way."""
        self.pictures, self.scenes, self.file = state.pictures, state.scenes, state.file
        self.scene_index = None if index is None or not state.scenes else min(index, len(state.scenes) - 1)
        self._is_changing = True
        try:
            if state.picture is self._comparison.picture:
                self._comparison.apply(state.setup)
            else:
                self._comparison.show(state.picture, state.setup)
            if state.colour_map:
                self._inspection.set(colour_map=state.colour_map)
        finally:
            self._is_changing = False
        self._fetch_scenes()
        self._record()

    def _record(self) -> None:
        if not self._is_changing and (state := self._state()):
            self._history.record(state)
            for picture in set(self.pictures) - self._history.shown:
                picture.unload()
            self.changed.emit()

    def _fetch_scenes(self) -> None:
        for scene in self.scenes:
            self.picture_of(scene).is_pinned = True
        missing = [wanted for wanted in self.runs_of_scenes() if wanted.key not in wanted.picture.kept]
        if self._fetch is None or set(missing) != set(self._fetch.waiting):
            if self._fetch:
                self._fetch.cancel()
            self._fetch = Fetch(self._comparison, missing, _keep, lambda: None)
            self._fetch.start()


def _scenes_showing(state: State) -> list[int]:
    shown = state.picture.serial, state.setup
    return [index for index, scene in enumerate(state.scenes) if (scene.picture, scene.setup) == shown]


def _keep(wanted: Wanted, outcome: Outcome) -> None:
    if not isinstance(outcome, str):
        wanted.picture.kept[wanted.key] = outcome
