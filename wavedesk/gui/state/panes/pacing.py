"""News from the workers, one item for each turn of the event loop."""

import collections
import threading
from collections.abc import Callable

Post = Callable[[Callable[[], object]], None]


class Paced:
    """A `Post` that keeps the order, but hands `post` only one function at a time.

    Each item refreshes the whole window, and the panes' items come in bursts. An event loop runs all that has been
    posted before it looks at the mouse again.
    """

    def __init__(self, post: Post) -> None:
        self._post, self._lock = post, threading.Lock()
        self._waiting: collections.deque[Callable[[], object]] = collections.deque()

    def __call__(self, function: Callable[[], object]) -> None:
        with self._lock:
            self._waiting.append(function)
            is_first = len(self._waiting) == 1
        if is_first:
            self._post(self._run_next)

    def _run_next(self) -> None:
        with self._lock:
            function, has_more = self._waiting.popleft(), bool(self._waiting)
        if has_more:  # first, as the function may raise, or open a dialog
            self._post(self._run_next)
        function()
