"""A comparison with its scenes and its history: the thing that is saved."""

from pathlib import Path

from wavedesk.exhibit.setup import Key, Scene, View
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.exhibit.storage import Saved
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.fetch import Fetch, Wanted
from wavedesk.gui.state.history import File, History, State
from wavedesk.gui.state.inspection import Inspection
from wavedesk.gui.state.loupes import Loupes
from wavedesk.gui.state.picture import Picture
from wavedesk.gui.state.signal import Signal


class Document:
    """It keeps the results of every scene at hand, so that presenting never waits for a solver."""

    def __init__(self, comparison: Comparison, inspection: Inspection, loupes: Loupes) -> None:
        self._comparison, self._inspection, self._loupes = comparison, inspection, loupes
        self.scenes: tuple[Scene, ...] = ()
        self.scene_index: int | None = None
        self.file = File()
        self.changed: Signal[[]] = Signal()
        self._history = History()
        self._recording = True
        self._fetch: Fetch | None = None
        comparison.picture_changed.connect(self._on_picture)
        comparison.setup_changed.connect(self._record)

    @property
    def scene(self) -> Scene | None:
        """The scene on show, for as long as its settings are."""
        scene = None if self.scene_index is None else self.scenes[self.scene_index]
        return scene if scene and scene.setup == self._comparison.setup else None

    @property
    def has_unsaved_scenes(self) -> bool:
        return bool(self.scenes) and self.scenes != self.file.scenes

    @property
    def has_unsaved_weights(self) -> bool:
        return self._comparison.own_weights not in (None, *self.file.weights)

    def can_step(self, step: int) -> bool:
        return self._history.can_step(step)

    def step(self, step: int) -> None:
        """Undo with −1, and redo with 1."""
        if self.can_step(step):
            state = self._history.step(step)
            self._become(state, self.scene_index)

    def view_to_keep(self) -> View:
        """With the loupes where they are now."""
        return self._inspection.capture().model_copy(update={"loupes": self._loupes.to_keep})

    def add_scene(self) -> None:
        name = f"Scene {len(self.scenes) + 1}"
        scene = Scene(name=name, setup=self._comparison.setup, view=self.view_to_keep())
        self._set_scenes((*self.scenes, scene), len(self.scenes))

    def edit_scene(self, index: int, **changes: object) -> None:
        scenes = list(self.scenes)
        scenes[index] = scenes[index].model_copy(update=changes)
        self._set_scenes(tuple(scenes), self.scene_index)

    def retake_scene(self, index: int) -> None:
        self.edit_scene(index, setup=self._comparison.setup, view=self.view_to_keep())

    def remove_scene(self, index: int) -> None:
        self._set_scenes(self.scenes[:index] + self.scenes[index + 1 :], index)

    def move_scene(self, index: int, step: int) -> None:
        scenes = list(self.scenes)
        target = min(max(index + step, 0), len(scenes) - 1)
        scenes.insert(target, scenes.pop(index))
        self._set_scenes(tuple(scenes), target)

    def show_scene(self, index: int) -> None:
        if 0 <= index < len(self.scenes):
            self.scene_index = index
            self._comparison.apply(self.scenes[index].setup)
            self._inspection.restore(self.scenes[index].view)
            self.changed.emit()

    def step_scene(self, step: int) -> None:
        self.show_scene(0 if self.scene_index is None else self.scene_index + step)

    def saved(self) -> tuple[Saved, list[Wanted]]:
        """What a file would hold now, and the results that it would lack."""
        comparison, picture = self._comparison, self._comparison.picture
        assert picture is not None
        keys = [
            *self._scene_keys(),
            *(comparison.key(pane) for pane in comparison.panes if pane.current or pane.ticket),
        ]
        results = {key: result for key in keys if (result := comparison.known(picture, key))}
        view = self._inspection.capture()
        saved = Saved(picture.name, picture.image, comparison.setup, view, self.scenes, results, picture.file_size)
        return saved, [Wanted(picture, key) for key in dict.fromkeys(keys) if key not in results]

    def mark_saved(self, file: File, saved: Saved, path: Path) -> None:
        file.path, file.scenes = path, saved.scenes
        file.weights = [setup.weights for setup in (saved.setup, *(scene.setup for scene in saved.scenes))]
        self.changed.emit()

    def restore(self, picture: Picture, saved: Saved, path: Path) -> None:
        index = next((at for at, scene in enumerate(saved.scenes) if scene.setup == saved.setup), None)
        self._become(State(picture, saved.setup, saved.scenes, File()), index)
        self._inspection.restore(saved.view)
        self.mark_saved(self.file, saved, path)
        self._record()

    def _become(self, state: State, scene_index: int | None) -> None:
        self._recording = False
        try:
            self.file, self.scenes, self.scene_index = state.file, (), None
            if state.picture is self._comparison.picture:
                self._comparison.apply(state.setup)
            else:
                self._comparison.show(state.picture, state.setup)
            self._set_scenes(state.scenes, scene_index)
        finally:
            self._recording = True

    def _on_picture(self) -> None:
        if self._recording:
            self.file = File()
            self._set_scenes((), None)

    def _record(self) -> None:
        if self._recording and (picture := self._comparison.picture):
            self._history.record(State(picture, self._comparison.setup, self.scenes, self.file))
        self.changed.emit()

    def _set_scenes(self, scenes: tuple[Scene, ...], index: int | None) -> None:
        self.scenes, self.scene_index = scenes, None if index is None or not scenes else min(index, len(scenes) - 1)
        picture = self._comparison.picture
        missing = [Wanted(picture, key) for key in self._scene_keys() if picture and key not in picture.kept]
        if self._fetch is None or set(missing) != set(self._fetch.waiting):
            if self._fetch:
                self._fetch.cancel()
            self._fetch = Fetch(self._comparison, missing, _keep, lambda: None)
            self._fetch.start()
        self._record()

    def _scene_keys(self) -> list[Key]:
        return [key for scene in self.scenes for key in Key.all_of(scene.setup)]


def _keep(wanted: Wanted, outcome: Outcome) -> None:
    if not isinstance(outcome, str):
        wanted.picture.kept[wanted.key] = outcome
