"""Undo and redo."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from wavedesk.exhibit.setup import Scene, Setup
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.report.shading import ColourMap

_MOST_STEPS = 200
_MOST_BYTES = 400_000_000  # of the pictures that it holds, though the last change of picture can always be undone
_ONE_GESTURE = 0.6  # seconds: moves of one slider that follow sooner than this undo as one


@dataclass(eq=False)
class File:
    """Where a comparison is saved, and what of the user's work is safe there. Saving is not undone."""

    path: Path | None = None
    scenes: tuple[Scene, ...] = ()
    weights: Sequence[bytes | None] = ()


class State(NamedTuple):
    """With no `colour_map`, the picture has the one that it was left with."""

    pictures: tuple[Picture, ...]
    picture: Picture
    setup: Setup
    scenes: tuple[Scene, ...]
    file: File
    colour_map: ColourMap | None = None


class History:
    def __init__(self) -> None:
        self._states: list[State] = []
        self._at = -1
        self._slider, self._gesture_ends, self._is_held = "", 0.0, False

    @property
    def shown(self) -> set[Picture]:
        """The pictures that a step could show."""
        return {state.picture for state in self._states}

    def can_step(self, step: int) -> bool:
        return 0 <= self._at + step < len(self._states)

    def step(self, step: int) -> State:
        self._at, self._slider = self._at + step, ""
        return self._states[self._at]

    def hold(self, held: bool) -> None:
        """Taking hold of a slider starts a gesture, which lasts until it is let go."""
        self._slider, self._is_held = "", held

    def record(self, state: State) -> None:
        last, now = self._states[self._at] if self._states else None, time.monotonic()
        if state == last:
            return
        if last and _differs_only_in_the_dials_pane(last, state):  # it follows the selection, which is no step
            self._states[self._at] = state
            return
        slider = _slider_between(last, state) if last else ""
        continues = bool(slider) and slider == self._slider and self._at > 0 and now < self._gesture_ends
        earlier = self._states[: self._at if continues else self._at + 1]
        if continues and earlier[-1] == state:  # the gesture is back where it began
            self._states, slider = earlier, ""
        else:
            self._states = [*earlier, state][-_MOST_STEPS:]
        while self._holds_too_much():
            del self._states[0]
        self._at, self._slider = len(self._states) - 1, slider
        self._gesture_ends = math.inf if self._is_held else now + _ONE_GESTURE

    def _holds_too_much(self) -> bool:
        pictures = self.shown
        return len(pictures) > 2 and sum(picture.image.pixels.nbytes for picture in pictures) > _MOST_BYTES


def _slider_between(last: State, state: State) -> str:
    """The one whose move is all the difference between them, or ""."""
    before, after = last.setup, state.setup
    if state.picture.is_other_frame_of(last.picture) and last.scenes == state.scenes:
        return "frame"
    if last._replace(setup=after) != state:
        return ""
    is_one_scale = (before.budget.kind, before.budget.metric) == (after.budget.kind, after.budget.metric)
    if is_one_scale and before.model_copy(update={"budget": after.budget}) == after:
        return "budget"
    return "dial" if before.dial and before.dial == after.dial and before.turned(after.stop) == after else ""


def _differs_only_in_the_dials_pane(last: State, state: State) -> bool:
    has_dials = bool(last.setup.dial and state.setup.dial)
    return has_dials and last._replace(setup=last.setup.model_copy(update={"dial": state.setup.dial})) == state
