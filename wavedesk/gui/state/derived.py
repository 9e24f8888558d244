"""Values that take too long to work out on the window's thread."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from wavedesk.gui.state.signal import Signal
from wavedesk.model.image import Image

Value = TypeVar("Value")


class Run(Protocol):
    """Does `work` on another thread. Back on this one, `then` gets its outcome, and `always` follows even a failure."""

    def __call__(
        self, work: Callable[[], Any], then: Callable[[Any], object], always: Callable[[], object] = ...
    ) -> Future[Any]: ...


@dataclass
class _Slot(Generic[Value]):
    inputs: tuple[object, ...]
    task: Future[Value] | None = None
    value: Value | None = None
    is_fresh: bool = False


class Derived(Generic[Value]):
    """One value for each owner, made by `compute` through `run`."""

    def __init__(self, compute: Callable[..., Value], run: Run) -> None:
        self._compute, self._run = compute, run
        self._slots: dict[Hashable, _Slot[Value]] = {}
        self.changed: Signal[[]] = Signal()

    def get(self, owner: Hashable, *inputs: object, stale_too: bool = False) -> Value | None:
        """The value for these inputs or, until that is ready, None or the owner's last one."""
        slot = self._slots.get(owner)
        if slot is None or not all(map(_same, slot.inputs, inputs)):
            self.forget(owner)
            self._slots[owner] = slot = _Slot(inputs, value=slot.value if slot else None)
            slot.task = self._run(lambda: self._compute(*inputs), lambda value: self._take(owner, inputs, value))
        return slot.value if slot.is_fresh or stale_too else None

    def forget(self, *owners: Hashable) -> None:
        for owner in owners:
            if (slot := self._slots.pop(owner, None)) and slot.task:
                slot.task.cancel()

    def keep_only(self, *owners: Hashable) -> None:
        self.forget(*(owner for owner in self._slots if owner not in owners))

    def _take(self, owner: Hashable, inputs: tuple[object, ...], value: Value) -> None:
        if (slot := self._slots.get(owner)) and slot.inputs is inputs:
            slot.value, slot.is_fresh, slot.task = value, True, None
            self.changed.emit()


def _same(one: object, other: object) -> bool:
    return one is other or (
        not isinstance(one, Image | np.ndarray) and not isinstance(other, Image | np.ndarray) and one == other
    )
