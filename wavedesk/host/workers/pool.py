"""Warm worker processes. A solver that hangs or crashes costs its own request and nothing else.

One thread owns all the state here; callers and pipes only post to its queue. Listeners are called on it.
"""

import contextlib
import dataclasses
import functools
import queue
import sys
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any

from wavedesk.host import memory
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.discovery.installed import Installation
from wavedesk.host.subprocesses import Exited
from wavedesk.host.workers import messages
from wavedesk.host.workers.process import OUT_OF_MEMORY, WorkerProcess
from wavedesk.host.workers.slot import Slot, State
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.errors import Error, SolverError, UsageError
from wavedesk.model.metric import Score

_SAMPLES_AT_ONCE = 100_000_000  # holds memory down: a second run that would pass this waits its turn
_HEAD_START, _HEAD_START_OF_TILES = 0.5, 3.0  # seconds for which a quick run may keep others waiting
_TICK = 0.1
_REPLACED = "was replaced"


class Pool:
    """Keeps `warm` workers ready, and starts more, up to `most`, while requests wait.

    A run fails after `timeout` seconds or, with no timeout, once its solver has long been silent. `deadly` maps the
    plugins that killed a worker on import to what happened, and `problem` says why no worker can start.

    With `decodes_without`, which maps plugins to the reason for leaving them out, it is the pool of a `Decoder`.
    With `on_trial`, its workers also load a plugin that is not yet installed.
    """

    def __init__(
        self,
        warm: int,
        most: int,
        timeout: float | None = None,
        decodes_without: Mapping[str, str] | None = None,
        on_trial: Installation | None = None,
    ) -> None:
        self.catalogue: Future[Catalogue] = Future()
        self._warm, self._most, self._timeout = warm, most, timeout
        self._decodes_without, self._on_trial = decodes_without, on_trial
        self._is_crowded = False
        self._slots: list[Slot] = []
        self._waiting: list[Ticket] = []
        self.deadly: dict[str, str] = {}
        self.problem = ""
        self.on_compiling: Callable[[], object] = bool  # called from a thread, whenever a worker starts to
        self._open = True
        self._inbox: queue.Queue[Callable[[], object]] = queue.Queue()
        self._thread = threading.Thread(target=self._serve, name="wavedesk-pool", daemon=True)
        self._thread.start()

    def submit(
        self,
        request: messages.Request,
        listener: Callable[[messages.Event], None],
        background: bool = False,
        quick: bool = False,
    ) -> Ticket:
        """Queue a request. One in the `background` starts only while nothing else runs or waits.

        A `quick` one has the cores to itself for a moment: later ones that are not quick wait for its result.
        """
        head_start = _HEAD_START_OF_TILES if getattr(request, "tiles", None) else _HEAD_START
        quick_until = time.monotonic() + head_start if quick else 0.0
        ticket = Ticket(request, listener, background, lambda: self._inbox.put(lambda: None), quick_until)
        self._inbox.put(lambda: self._waiting.append(ticket))
        return ticket

    def wait_for(
        self,
        request: messages.Request,
        stopped: Callable[[], bool] = bool,
        on_progress: Callable[[float], object] = bool,
    ) -> messages.Finished | messages.Failed:
        events: queue.Queue[messages.Event] = queue.Queue()
        ticket = self.submit(request, events.put)
        while self._open and not stopped():
            with contextlib.suppress(queue.Empty):
                if isinstance(event := events.get(timeout=_TICK), messages.Finished | messages.Failed):
                    return event
                if isinstance(event, messages.Progress):
                    on_progress(event.fraction)
        ticket.cancel()
        return messages.Failed("The workers were closed before they had finished.")

    def ask(
        self,
        request: messages.Request,
        stopped: Callable[[], bool] = bool,
        on_progress: Callable[[float], object] = bool,
    ) -> Any:
        """Wait for a request's outcome, or raise its failure."""
        if isinstance(event := self.wait_for(request, stopped, on_progress), messages.Failed):
            raise (UsageError if event.wrong_call else Error)(event.message)
        return event.outcome

    def score(self, request: messages.Measure) -> Score:
        return messages.score_in(self.wait_for(request)) or ""

    def restart(self) -> Future[Catalogue]:
        """Replace every worker, which loads the plugins afresh. One that is busy first finishes its request."""
        fresh: Future[Catalogue] = Future()

        def retire_workers() -> None:
            self.catalogue, self.deadly, self.problem = fresh, {}, ""
            for slot in self._slots:
                slot.catalogue = None

        self._inbox.put(retire_workers)
        return fresh

    def close(self) -> None:
        """Kill every worker, and wait until they have gone."""
        self._open = False
        self._inbox.put(lambda: None)
        self._thread.join()

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self) -> None:
        try:
            while self._open:
                self._supervise()
                self._dispatch()
                busy = any(slot.state is not State.IDLE for slot in self._slots)
                with contextlib.suppress(queue.Empty):
                    self._inbox.get(timeout=_TICK if busy else None)()
        finally:
            for slot in self._slots:
                slot.process.kill()
            for slot in self._slots:
                slot.process.join()

    def _supervise(self) -> None:
        for slot in self._slots:
            if not slot.catalogue and slot.state in (State.STARTING, State.IDLE):
                self._kill(slot, _REPLACED)
            elif slot.ticket and slot.ticket.cancelled and slot.state not in (State.STOPPING, State.DYING):
                slot.process.send(messages.Cancel())
                slot.enter(State.STOPPING)
            elif reason := slot.missed_deadline(self._timeout):
                self._kill(slot, reason)

    def _kill(self, slot: Slot, reason: str) -> None:
        if slot.state is State.STARTING and slot.note and reason != _REPLACED:
            self.deadly[slot.note] = f"Its process {reason} while importing it."
        slot.state, slot.note = State.DYING, reason
        slot.process.kill()

    def _dispatch(self) -> None:
        self._waiting = sorted(
            (t for t in self._waiting if not t.cancelled),
            key=lambda t: (t.background, not t.is_load, not t.quick_until),
        )
        if self.problem:
            while self._waiting:
                self._tell(self._waiting.pop(0), messages.Failed(self.problem))
            return
        held = sum(slot.ticket.samples for slot in self._slots if slot.ticket)
        wanted = sum(
            bool(slot.ticket) and slot.state is not State.DYING and not slot.is_worth_waiting_for(self._waiting)
            for slot in self._slots
        )
        for ticket in list(self._waiting):
            if (ticket.background and wanted) or (held and ticket.samples and held + ticket.samples > _SAMPLES_AT_ONCE):
                break
            held, wanted = held + ticket.samples, wanted + 1
            if not (ticket.quick_until or ticket.is_load) and self._has_quick_run():
                continue
            if idle := [slot for slot in self._slots if slot.state is State.IDLE]:
                self._start(max(idle, key=functools.partial(_warmth, ticket)), ticket)
        self._staff(wanted)

    def _staff(self, wanted: int) -> None:
        """Start the workers that are lacking. A picture too large for two runs at once leaves room for one spare."""
        most = min(self._most, 2) if self._is_crowded else self._most
        living = [slot for slot in self._slots if slot.state is not State.DYING]
        for slot in [slot for slot in reversed(living) if slot.state is State.IDLE][: max(len(living) - most, 0)]:
            self._kill(slot, _REPLACED)
        # The first worker starts alone: it lists the solvers sooner, and a plugin that crashes does so once.
        wanted = min(max(wanted, self._warm), most) if self.catalogue.done() else 1
        counted = [slot for slot in self._slots if slot.catalogue or self.catalogue.done()]
        try:
            for _ in range(wanted - sum(slot.state is not State.DYING for slot in counted)):
                self._launch()
        except OSError as error:
            if not self._slots:
                self._give_up(f"could not be launched ({error.strerror})", memory.ran_out(error))

    def _launch(self) -> None:
        is_decoder = self._decodes_without is not None
        self._slots.append(Slot(process := WorkerProcess(self._post, is_decoder), self.catalogue))
        skip = {**(self._decodes_without or {}), **self.deadly}
        process.send(messages.Start(skip, list(sys.path) if is_decoder else None, self._on_trial))

    def _has_quick_run(self) -> bool:
        unfinished = [*self._waiting, *(slot.ticket for slot in self._slots if slot.ticket and slot.result is None)]
        return any(not ticket.cancelled and time.monotonic() < ticket.quick_until for ticket in unfinished)

    def _start(self, slot: Slot, ticket: Ticket) -> None:
        self._waiting.remove(ticket)
        request = ticket.request
        if ticket.samples and not getattr(request, "tiles", None):
            self._is_crowded = 2 * ticket.samples > _SAMPLES_AT_ONCE
        if isinstance(request, messages.Compress | messages.Judge | messages.Measure) and request.image:
            is_held = messages.is_held(request.image)
            if slot.image() is request.image:
                request = dataclasses.replace(request, image=None)
            else:
                slot.image = weakref.ref(request.image) if is_held else lambda: None
        slot.ticket, slot.heard = ticket, time.monotonic()
        slot.enter(State.ASKED)
        slot.solvers.add(ticket.solver)
        slot.process.send(request)
        if slot.compiling:
            self._tell(ticket, slot.compiling)

    def _post(self, process: WorkerProcess, message: object) -> None:
        self._inbox.put(lambda: self._hear(next(slot for slot in self._slots if slot.process is process), message))

    def _hear(self, slot: Slot, message: object) -> None:
        if slot.note == _REPLACED and not isinstance(message, Exited):
            return
        now = time.monotonic()
        if slot.compiling:  # compiling counts against no deadline
            slot.since = min(slot.since + now - slot.heard, now)
        slot.heard = now
        match message:
            case messages.Loading(plugin):
                slot.enter(State.STARTING, plugin)
            case messages.Ready(catalogue):
                slot.enter(State.IDLE)
                if slot.catalogue and not slot.catalogue.done():
                    slot.catalogue.set_result(catalogue)
            case messages.Begun() if slot.state is State.ASKED:
                slot.enter(State.RUNNING)
            case messages.Compiling(active):
                slot.compiling = message if active else None
                if active:
                    self.on_compiling()
                self._tell(slot.ticket, message)
            case messages.Progress() | messages.Preview():
                self._tell(slot.ticket, message)
            case messages.Measured(result):
                slot.result = result
                if slot.state is State.RUNNING:
                    slot.enter(State.SCORING)
                self._tell(slot.ticket, message)
            case messages.Scored(ssim) if slot.result:
                errors = dataclasses.replace(slot.result.errors, ssim=ssim)
                self._end(slot, messages.Finished(dataclasses.replace(slot.result, errors=errors)))
            case messages.Finished() | messages.Failed():
                self._end(slot, message)
            case messages.Stopped():
                self._end(slot, None)
            case Exited() if slot.state is State.DYING:
                self._bury(slot, slot.note, out_of_memory=False)
            case Exited(code) if code == OUT_OF_MEMORY:
                self._bury(slot, "ran out of memory", out_of_memory=True)
            case Exited():
                self._bury(slot, str(message), message.is_for_memory)

    def _bury(self, slot: Slot, how: str, out_of_memory: bool) -> None:
        self._slots.remove(slot)
        if slot.ticket:
            self._end(slot, slot.ticket.failure(how, out_of_memory))
        elif slot.state is State.STARTING and slot.note:
            self.deadly[slot.note] = f"Its process {how} while importing it."
        elif not slot.solvers and slot.state is not State.DYING and not any(other.solvers for other in self._slots):
            self._give_up(how, out_of_memory)

    def _give_up(self, how: str, out_of_memory: bool) -> None:
        remedy = "Close other programs, and start WaveDesk again." if out_of_memory else "Reinstall WaveDesk."
        self.problem = f"The process that runs solvers {how} at its start. {remedy}"
        if not self.catalogue.done():
            self.catalogue.set_exception(SolverError(self.problem))
        self._inbox.put(lambda: None)

    def _end(self, slot: Slot, event: messages.Event | None) -> None:
        ticket, slot.ticket, slot.result = slot.ticket, None, None
        slot.enter(State.IDLE)
        if event:
            self._tell(ticket, event)

    @staticmethod
    def _tell(ticket: Ticket | None, event: messages.Event) -> None:
        if ticket and not ticket.cancelled:
            ticket.listener(event)


def _warmth(ticket: Ticket, slot: Slot) -> tuple[bool, bool, bool]:
    return ticket.solver in slot.solvers, slot.image() is ticket.image, not slot.compiling
