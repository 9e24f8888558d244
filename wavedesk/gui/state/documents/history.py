"""Undo and redo."""

import math
import time
from typing import NamedTuple

from wavedesk.exhibit.setup import Setup, Slide
from wavedesk.gui.state.documents.file import File
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.report.shading import ColourMap

TYPING = "typing"
"""A gesture that lasts until something else is done."""

_MOST_STEPS = 200
_MOST_BYTES = 400_000_000  # of the pictures that it holds, though the last change of picture can always be undone
_ONE_GESTURE = 0.6  # seconds: moves of one slider that follow sooner than this undo as one


class State(NamedTuple):
    """With no `colour_map`, the picture has the one that it was left with. `selected` is a place among the scenes."""

    pictures: tuple[Picture, ...]
    picture: Picture
    setup: Setup
    scenes: tuple[Slide, ...]
    file: File
    colour_map: ColourMap | None = None
    selected: int | None = None


class _Step(NamedTuple):
    before: State
    after: State


class History:
    """Moving among the slides is no step, so a step need not start where the last one ended."""

    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._done = 0
        self._now: State | None = None
        self._gesture, self._gesture_ends, self._is_held = "", 0.0, False

    @property
    def shown(self) -> set[Picture]:
        """The pictures that a step could show."""
        return {state.picture for step in (*self._steps, [self._now]) for state in step if state}

    def can_step(self, step: int) -> bool:
        return 0 <= self._done + step <= len(self._steps)

    def step(self, step: int) -> State:
        self._done += step
        return self._steps[self._done].before if step < 0 else self._steps[self._done - 1].after

    def hold(self, held: bool) -> None:
        """Taking hold of a slider starts a gesture, which lasts until it is let go."""
        self._gesture, self._is_held = "", held

    def move_to(self, state: State) -> None:
        """With no step."""
        self._now, self._gesture = state, ""

    def record(self, state: State, gesture: str = "") -> None:
        """Changes by the same `gesture` that follow one another closely are one step."""
        last, self._now, now = self._now, state, time.monotonic()
        if last is None or last._replace(selected=state.selected) == state:
            return
        if _differs_only_in_the_dials_pane(last, state):  # it follows the selection, which is no step
            return
        gesture = gesture or _slider_between(last, state)
        del self._steps[self._done :]
        if gesture and gesture == self._gesture and self._steps and now < self._gesture_ends:
            last = self._steps.pop().before
        if last == state:  # the gesture is back where it began
            gesture = ""
        else:
            self._steps = [*self._steps, _Step(last, state)][-_MOST_STEPS:]
        while self._holds_too_much():
            del self._steps[0]
        self._done, self._gesture = len(self._steps), gesture
        self._gesture_ends = math.inf if self._is_held or gesture == TYPING else now + _ONE_GESTURE

    def _holds_too_much(self) -> bool:
        pictures = self.shown
        return len(pictures) > 2 and sum(picture.image.pixels.nbytes for picture in pictures) > _MOST_BYTES


def slider_of(before: Setup, after: Setup) -> str:
    """The one whose move is all the difference between them, or ""."""
    is_one_scale = (before.budget.kind, before.budget.metric) == (after.budget.kind, after.budget.metric)
    if is_one_scale and before.model_copy(update={"budget": after.budget}) == after:
        return "budget"
    return "dial" if before.dial and before.dial == after.dial and before.turned(after.stop) == after else ""


def _slider_between(last: State, state: State) -> str:
    if state.picture.is_other_frame_of(last.picture) and last.scenes == state.scenes:
        return "frame"
    return slider_of(last.setup, state.setup) if last._replace(setup=state.setup) == state else ""


def _differs_only_in_the_dials_pane(last: State, state: State) -> bool:
    has_dials = bool(last.setup.dial and state.setup.dial)
    return has_dials and last._replace(setup=last.setup.model_copy(update={"dial": state.setup.dial})) == state
