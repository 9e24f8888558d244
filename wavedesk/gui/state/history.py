"""Undo and redo."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from wavedesk.exhibit.setup import Scene, Setup
from wavedesk.gui.state.picture import Picture

_MOST_STEPS = 200
_MOST_BYTES = 400_000_000  # of the pictures that it holds, though the last change of picture can always be undone
_ONE_GESTURE = 0.6  # seconds: changes of the budget that follow sooner than this undo as one


@dataclass(eq=False)
class File:
    """Where a comparison is saved, and what of the user's work is safe there. Saving is not undone."""

    path: Path | None = None
    scenes: tuple[Scene, ...] = ()
    weights: Sequence[bytes | None] = ()


class State(NamedTuple):
    pictures: tuple[Picture, ...]
    picture: Picture
    setup: Setup
    scenes: tuple[Scene, ...]
    file: File


class History:
    def __init__(self) -> None:
        self._states: list[State] = []
        self._at = -1
        self._budget_moved = 0.0

    @property
    def shown(self) -> set[Picture]:
        """The pictures that a step could show."""
        return {state.picture for state in self._states}

    def can_step(self, step: int) -> bool:
        return 0 <= self._at + step < len(self._states)

    def step(self, step: int) -> State:
        self._at, self._budget_moved = self._at + step, 0.0
        return self._states[self._at]

    def record(self, state: State) -> None:
        last, now = self._states[self._at] if self._states else None, time.monotonic()
        if state == last:
            return
        only_value = last is not None and _differs_only_in_the_budgets_value(last, state)
        continues = only_value and self._at > 0 and now < self._budget_moved + _ONE_GESTURE
        self._states = [*self._states[: self._at + (not continues)], state][-_MOST_STEPS:]
        while self._holds_too_much():
            del self._states[0]
        self._at, self._budget_moved = len(self._states) - 1, now * only_value

    def _holds_too_much(self) -> bool:
        pictures = self.shown
        return len(pictures) > 2 and sum(picture.image.pixels.nbytes for picture in pictures) > _MOST_BYTES


def _differs_only_in_the_budgets_value(last: State, state: State) -> bool:
    budget = state.setup.budget
    moved = last._replace(setup=last.setup.model_copy(update={"budget": budget}))
    return budget.kind == last.setup.budget.kind and state == moved
