"""Values that take too long to work out on the window's thread."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from wavedesk.gui.state.common.signal import Signal
from wavedesk.model.image import Image

Value = TypeVar("Value")


class RunInBackground(Protocol):
    """Does `work` on another thread. Back on this one, `then` gets its outcome, and `always` follows even a failure."""

    def __call__(
        self, work: Callable[[], Any], then: Callable[[Any], object], always: Callable[[], object] = ...
    ) -> Future[Any]: ...


@dataclass
class _Computation(Generic[Value]):
    inputs: tuple[object, ...]
    task: Future[Value] | None = None
    value: Value | None = None
    is_fresh: bool = False

    def is_for(self, inputs: tuple[object, ...]) -> bool:
        return all(map(_same, self.inputs, inputs))


class BackgroundCache(Generic[Value]):
    """One value for each owner, made by `compute` through `run`. Owners with the same inputs share it."""

    def __init__(self, compute: Callable[..., Value], run: RunInBackground) -> None:
        self._compute, self._run = compute, run
        self._slots: dict[Hashable, _Computation[Value]] = {}
        self.changed: Signal[[]] = Signal()

    def get(self, owner: Hashable, *inputs: object, stale_too: bool = False) -> Value | None:
        """The value for these inputs or, until that is ready, None or the owner's last one."""
        slot = self._slots.get(owner)
        if slot is None or not slot.is_for(inputs):
            self.forget(owner)
            twin = next((other for other in self._slots.values() if other.is_fresh and other.is_for(inputs)), None)
            self._slots[owner] = slot = twin or _Computation(inputs, value=slot.value if slot else None)
            if not twin:
                slot.task = self._run(lambda: self._compute(*inputs), lambda value: self._take(owner, inputs, value))
        return slot.value if slot.is_fresh or stale_too else None

    def ahead(self, owner: Hashable, *inputs: object) -> Value | None:
        """As `get`, but it starts nothing while any other value is being made. Ask again when one has `changed`."""
        slot = self._slots.get(owner)
        is_known = slot is not None and slot.is_for(inputs)
        if is_known or not any(other.task and not other.task.done() for other in self._slots.values()):
            return self.get(owner, *inputs)
        return None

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
