"""A worker that only ever decodes, and so holds nothing that an encoder left in memory."""

import contextlib
import math
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from pathlib import Path

from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import SolverError

_TICK = 0.02

Outcome = messages.Finished | messages.Failed


class Decoder:
    """It starts on first use and stays warm. It has no deadline: the pool above ends a hung run, decoder and all.

    `skip` maps the plugins not to load to the reason. During every wait `tick` is called, and may raise to end it.
    """

    def __init__(
        self,
        skip: Mapping[str, str],
        most: int = 1,
        tick: Callable[[], object] = bool,
        on_compiling: Callable[[bool, bool], None] = lambda *_: None,
    ) -> None:
        self._skip, self._most, self._tick, self._on_compiling = skip, most, tick, on_compiling
        self._pool: Pool | None = None
        self._listed: futures.Future[Catalogue] = futures.Future()
        self._surroundings: object = None
        self._lock = threading.Lock()

    def start(self) -> Pool:
        with self._lock:
            if self._pool is None or self._pool.problem:
                self.close()
                self._pool = Pool(1, self._most, math.inf, decodes_without=self._skip)
                self._listed, self._surroundings = self._pool.catalogue, _surroundings()
            return self._pool

    def catalogue(self) -> Catalogue:
        """What it has loaded, once it is ready. Raises `SolverError` if it cannot start."""
        self.start()
        while not futures.wait([self._listed], _TICK).done:
            self._tick()
        return self._listed.result()

    def catch_up(self) -> bool:
        """Start afresh if this process has changed its folder, variables or import path since. Says whether it had."""
        pool = self.start()
        with self._lock:
            before, self._surroundings = self._surroundings, _surroundings()
            if before == self._surroundings:
                return False
            self._listed = pool.restart()
            return True

    @contextlib.contextmanager
    def asking(self, request: messages.Request) -> Iterator[Callable[[], Outcome]]:
        """Gives a function that waits for the outcome. Leaving cancels a request that has not ended."""
        pool = self.start()
        events: queue.Queue[messages.Event] = queue.Queue()
        ticket = pool.submit(request, events.put)

        def outcome() -> Outcome:
            ending = self._ending(events)
            if pool.problem:
                raise SolverError(pool.problem)
            return ending

        try:
            yield outcome
        finally:
            ticket.cancel()

    def close(self) -> None:
        """The next request starts it again."""
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def _ending(self, events: queue.Queue[messages.Event]) -> Outcome:
        is_compiling = False
        try:
            while True:
                self._tick()
                with contextlib.suppress(queue.Empty):
                    event = events.get(timeout=_TICK)
                    if isinstance(event, messages.Finished | messages.Failed):
                        return event
                    if isinstance(event, messages.Compiling) and event.active != is_compiling:
                        is_compiling = event.active
                        self._on_compiling(event.active, event.is_kept)
        finally:
            if is_compiling:
                self._on_compiling(False, True)


def _surroundings() -> object:
    folder = None
    with contextlib.suppress(OSError):  # it may have been deleted
        folder = Path.cwd()
    return folder, dict(os.environ), list(sys.path)
