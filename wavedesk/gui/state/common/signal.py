"""Change notices without Qt."""

from collections.abc import Callable
from typing import Generic, ParamSpec

Arguments = ParamSpec("Arguments")


class Signal(Generic[Arguments]):
    def __init__(self) -> None:
        self._observers: list[Callable[Arguments, object]] = []

    def connect(self, observer: Callable[Arguments, object]) -> None:
        self._observers.append(observer)

    def disconnect(self, observer: Callable[Arguments, object]) -> None:
        self._observers = [other for other in self._observers if other != observer]

    def emit(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for observer in tuple(self._observers):
            if observer in self._observers:  # an earlier one may have disconnected it
                observer(*args, **kwargs)
