"""Work off the window's thread, and the way back onto it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

Outcome = TypeVar("Outcome")


class Bridge(QObject):
    """`on_error` hears of any background task that raises."""

    _posted = Signal(object)

    def __init__(self, on_error: Callable[[BaseException], None]) -> None:
        super().__init__()
        self.pending = 0
        self._on_error = on_error
        self._open = True
        self._threads = ThreadPoolExecutor(3, "wavedesk-task")
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def post(self, function: Callable[[], object]) -> None:
        """From any thread, have `function` run on the window's."""
        if self._open:
            self._posted.emit(function)

    def run(
        self,
        work: Callable[[], Outcome],
        then: Callable[[Outcome], object],
        always: Callable[[], object] = lambda: None,
    ) -> Future[Outcome]:
        """As `state.common.background_cache.RunInBackground` says."""

        def finish(task: Future[Outcome]) -> None:
            self.pending -= 1
            try:
                if task.cancelled():
                    return
                if error := task.exception():
                    self._on_error(error)
                else:
                    then(task.result())
            finally:
                always()

        self.pending += 1
        task = self._threads.submit(work)
        task.add_done_callback(lambda done: self.post(lambda: finish(done)))
        return task

    def close(self) -> None:
        """Drop what waits, but let a save that has begun finish."""
        self._open = False
        self._threads.shutdown(cancel_futures=True)

    def _call(self, function: Callable[[], object]) -> None:
        if self._open:
            function()
