"""A comparison with its scenes and its history: the thing that is saved."""

import contextlib
import functools
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from wavedesk.gui.state.comparison import Comparison, Key
from wavedesk.gui.state.inspection import Inspection
from wavedesk.gui.state.pane import Pane
from wavedesk.gui.state.setup import Scene, Setup
from wavedesk.gui.state.signal import Signal
from wavedesk.gui.state.storage import Saved
from wavedesk.host import messages
from wavedesk.host.pool import Ticket

_MOST_STEPS = 200
_ONE_GESTURE = 0.6  # seconds: changes of the budget that follow sooner than this undo as one


class _Step(NamedTuple):
    setup: Setup
    scenes: tuple[Scene, ...]


class Document:
    """It keeps the results of every scene at hand, so that presenting never waits for a solver."""

    def __init__(self, comparison: Comparison, inspection: Inspection) -> None:
        self._comparison, self._inspection = comparison, inspection
        self.scenes: tuple[Scene, ...] = ()
        self.scene_index: int | None = None
        self.path: Path | None = None
        self.changed: Signal[[]] = Signal()
        self._saved_scenes: tuple[Scene, ...] = ()
        self._steps, self._at = [self._step()], 0
        self._budget_moved = 0.0
        self._recording = True
        self._fetching: dict[Key, Ticket] = {}
        comparison.picture_changed.connect(self._on_picture)
        comparison.setup_changed.connect(self._record)
        comparison.pane_changed.connect(self._keep_result)

    @property
    def scene(self) -> Scene | None:
        """The scene on show, for as long as its settings are."""
        scene = None if self.scene_index is None else self.scenes[self.scene_index]
        return scene if scene and scene.setup == self._comparison.setup else None

    @property
    def has_unsaved_scenes(self) -> bool:
        return bool(self.scenes) and self.scenes != self._saved_scenes

    @property
    def is_complete(self) -> bool:
        return self._comparison.is_settled and not self._fetching

    def can_step(self, step: int) -> bool:
        return 0 <= self._at + step < len(self._steps)

    def step(self, step: int) -> None:
        """Undo with −1, and redo with 1."""
        if self.can_step(step):
            self._at, self._budget_moved = self._at + step, 0.0
            with self._unrecorded():
                self._comparison.apply(self._steps[self._at].setup)
                self._set_scenes(self._steps[self._at].scenes, self.scene_index)

    def add_scene(self) -> None:
        name = f"Scene {len(self.scenes) + 1}"
        scene = Scene(name=name, setup=self._comparison.setup, view=self._inspection.capture())
        self._set_scenes((*self.scenes, scene), len(self.scenes))

    def edit_scene(self, index: int, **changes: object) -> None:
        scenes = list(self.scenes)
        scenes[index] = scenes[index].model_copy(update=changes)
        self._set_scenes(tuple(scenes), self.scene_index)

    def retake_scene(self, index: int) -> None:
        self.edit_scene(index, setup=self._comparison.setup, view=self._inspection.capture())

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

    def snapshot(self) -> Saved:
        comparison = self._comparison
        assert comparison.original is not None
        shown = {comparison.key(pane): pane.current for pane in comparison.panes if pane.current}
        results = {key: comparison.kept[key] for key in self._scene_keys() if key in comparison.kept} | shown
        return Saved(
            comparison.name, comparison.original, comparison.setup, self._inspection.capture(), self.scenes, results
        )

    def mark_saved(self, saved: Saved, path: Path) -> None:
        if saved.original is self._comparison.original:
            self._saved_scenes, self.path = saved.scenes, path
            self.changed.emit()

    def restore(self, saved: Saved, path: Path) -> None:
        self._comparison.set_picture(saved.original, saved.name, setup=saved.setup, kept=saved.results)
        self._inspection.restore(saved.view)
        with self._unrecorded():
            self._set_scenes(
                saved.scenes, next((at for at, scene in enumerate(saved.scenes) if scene.setup == saved.setup), None)
            )
        self._steps = [self._step()]
        self.mark_saved(saved, path)

    @contextlib.contextmanager
    def _unrecorded(self) -> Iterator[None]:
        self._recording = False
        try:
            yield
        finally:
            self._recording = True

    def _step(self) -> _Step:
        return _Step(self._comparison.setup, self.scenes)

    def _on_picture(self) -> None:
        self.path, self._saved_scenes = None, ()
        with self._unrecorded():
            self._set_scenes((), None)
        self._steps, self._at = [self._step()], 0
        self.changed.emit()

    def _record(self) -> None:
        step, last, now = self._step(), self._steps[self._at], time.monotonic()
        if self._recording and step != last:
            only_value = step == last._replace(setup=last.setup.model_copy(update={"budget": step.setup.budget}))
            only_value &= step.setup.budget.kind == last.setup.budget.kind
            continues = only_value and self._at > 0 and now < self._budget_moved + _ONE_GESTURE
            self._steps = [*self._steps[: self._at + (not continues)], step][-_MOST_STEPS:]
            self._at, self._budget_moved = len(self._steps) - 1, now * only_value
        self.changed.emit()

    def _set_scenes(self, scenes: tuple[Scene, ...], index: int | None) -> None:
        self.scenes, self.scene_index = scenes, None if index is None or not scenes else min(index, len(scenes) - 1)
        comparison, keys = self._comparison, self._scene_keys()
        for pane in comparison.panes:
            self._keep_result(pane)
        for key in [key for key in self._fetching if key not in keys]:
            self._fetching.pop(key).cancel()
        for key in keys:
            if key not in comparison.kept and key not in self._fetching:
                self._fetching[key] = comparison.submit(
                    comparison.request(key), functools.partial(self._hear, key), background=True
                )
        self._record()

    def _scene_keys(self) -> list[Key]:
        return [key for scene in self.scenes for key in Key.all_of(scene.setup)]

    def _keep_result(self, pane: Pane) -> None:
        if (
            self.scenes
            and pane.current
            and not pane.ticket
            and (key := self._comparison.key(pane)) in self._scene_keys()
        ):
            self._comparison.kept[key] = pane.current
            if key in self._fetching:
                self._fetching.pop(key).cancel()

    def _hear(self, key: Key, event: messages.Event) -> None:
        if isinstance(event, messages.Finished):
            self._comparison.kept[key] = event.outcome
        if isinstance(event, messages.Finished | messages.Failed):
            self._fetching.pop(key).cancel()
            self.changed.emit()
