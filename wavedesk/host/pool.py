"""Warm worker processes. A solver that hangs or crashes costs its own request and nothing else.

One thread owns all the state here; callers and pipes only post to its queue. Listeners are called on it.
"""

import contextlib
import dataclasses
import functools
import math
import queue
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from wavedesk.host import messages
from wavedesk.host.catalogue import Catalogue
from wavedesk.host.process import Exited, WorkerProcess
from wavedesk.model.errors import Error, SolverError, UsageError
from wavedesk.model.image import Image
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec

_CANCEL_GRACE = 1.0  # seconds for a solver to notice, before its process is killed
_LOAD_PATIENCE = 30.0
_SILENCE = 60.0
_LONGEST_READING = 300.0
_SILENCE_PER_SAMPLE = 10e-6
_SAMPLES_AT_ONCE = 100_000_000  # holds memory down: a second run that would pass this waits its turn
_HEAD_START = 0.5  # seconds for which a quick run may keep others waiting
_TICK = 0.1
_REPLACED = "was replaced"


@dataclass(eq=False)
class Ticket:
    """A request in the pool. After `cancel` its listener hears no more, but for a call already under way."""

    request: messages.Request
    listener: Callable[[messages.Event], None]
    background: bool
    _wake: Callable[[], None]
    quick_until: float = 0.0
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True
        self.listener = lambda _: None  # it often refers back to this ticket, and would keep the picture alive
        self._wake()

    @property
    def image(self) -> Image | None:
        return getattr(self.request, "image", None)

    @property
    def samples(self) -> int:
        return self.image.pixels.size if self.image else 0

    @property
    def is_load(self) -> bool:
        return isinstance(self.request, messages.Load)

    def failure(self, how: str) -> str:
        if isinstance(self.request, messages.Load):
            return f"Cannot open {self.request.name}: its reader {how}. Export it again, as a PNG or TIFF."
        return f"{self.solver} {how}. Try again, or use other settings."

    @property
    def solver(self) -> str:
        return Spec.name_in(getattr(self.request, "solver", "The decoder"))


@dataclass(eq=False)
class _Slot:
    process: WorkerProcess
    heard: float = field(default_factory=time.monotonic)
    loading: str = ""
    ready: bool = False
    compiling: bool = False
    dying: str = ""
    ticket: Ticket | None = None
    started: float = 0.0
    cancel_sent: float | None = None
    result: Result | None = None
    image: Callable[[], Image | None] = lambda: None
    solvers: set[str] = field(default_factory=set)


class Pool:
    """Keeps `warm` workers ready, and starts more, up to `most`, while requests wait.

    A run fails after `timeout` seconds or, with no timeout, once its solver has long been silent. `deadly` maps the
    plugins that killed a worker on import to what happened.
    """

    def __init__(self, warm: int, most: int, timeout: float | None = None) -> None:
        self.catalogue: Future[Catalogue] = Future()
        self._warm, self._most, self._timeout = warm, most, timeout
        self._slots: list[_Slot] = []
        self._waiting: list[Ticket] = []
        self.deadly: dict[str, str] = {}
        self._broken = ""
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
        quick_until = time.monotonic() + _HEAD_START if quick else 0.0
        ticket = Ticket(request, listener, background, lambda: self._inbox.put(lambda: None), quick_until)
        self._inbox.put(lambda: self._waiting.append(ticket))
        return ticket

    def wait_for(
        self, request: messages.Request, stopped: Callable[[], bool] = bool
    ) -> messages.Finished | messages.Failed:
        events: queue.Queue[messages.Event] = queue.Queue()
        ticket = self.submit(request, events.put)
        while self._open and not stopped():
            with contextlib.suppress(queue.Empty):
                if isinstance(event := events.get(timeout=_TICK), messages.Finished | messages.Failed):
                    return event
        ticket.cancel()
        return messages.Failed("The workers were closed before they had finished.")

    def ask(self, request: messages.Request, stopped: Callable[[], bool] = bool) -> Any:
        """Wait for a request's outcome, or raise its failure."""
        if isinstance(event := self.wait_for(request, stopped), messages.Failed):
            raise (UsageError if event.wrong_call else Error)(event.message)
        return event.outcome

    def restart(self) -> Future[Catalogue]:
        """Replace every worker, which loads the plugins afresh. Requests under way start again."""
        fresh: Future[Catalogue] = Future()

        def replace_workers() -> None:
            self.catalogue, self.deadly, self._broken = fresh, {}, ""
            for slot in self._slots:
                self._waiting += [slot.ticket] if slot.ticket else []
                slot.ticket, slot.loading = None, ""
                self._kill(slot, _REPLACED)

        self._inbox.put(replace_workers)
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
                busy = any(slot.ticket or not slot.ready for slot in self._slots)
                with contextlib.suppress(queue.Empty):
                    self._inbox.get(timeout=_TICK if busy else None)()
        finally:
            for slot in self._slots:
                slot.process.kill()
            for slot in self._slots:
                slot.process.join()

    def _supervise(self) -> None:
        now = time.monotonic()
        for slot in self._slots:
            ticket = slot.ticket
            if slot.dying:
                continue
            if not slot.ready and slot.loading and now > slot.heard + _LOAD_PATIENCE:
                self._kill(slot, "hung")
            elif ticket and ticket.cancelled and slot.cancel_sent is None:
                slot.process.send(messages.Cancel())
                slot.cancel_sent = now
            elif slot.compiling or ticket is None:
                continue  # killing a compiler would only make the next worker start over
            elif slot.cancel_sent is not None and now > slot.cancel_sent + _CANCEL_GRACE:
                self._kill(slot, "was cancelled")
            elif self._timeout and now > slot.started + self._timeout:
                self._kill(slot, f"timed out after {self._timeout:g} s")
            elif (not self._timeout or math.isinf(slot.started)) and now > slot.heard + _longest_silence(ticket):
                self._kill(slot, f"hung, with no progress for {now - slot.heard:.0f} s")

    def _kill(self, slot: _Slot, reason: str) -> None:
        slot.dying = reason
        slot.process.kill()

    def _dispatch(self) -> None:
        self._waiting = sorted(
            (t for t in self._waiting if not t.cancelled), key=lambda t: (t.background, not t.is_load)
        )
        if self._broken:
            while self._waiting:
                self._tell(self._waiting.pop(0), messages.Failed(self._broken))
            return
        held = sum(slot.ticket.samples for slot in self._slots if slot.ticket)
        wanted = sum(1 for slot in self._slots if slot.ticket and not slot.dying and not self._about_to_stop(slot))
        for ticket in list(self._waiting):
            if (ticket.background and wanted) or (held and ticket.samples and held + ticket.samples > _SAMPLES_AT_ONCE):
                break
            held, wanted = held + ticket.samples, wanted + 1
            if not (ticket.quick_until or ticket.is_load) and self._has_quick_run():
                continue
            if idle := [slot for slot in self._slots if slot.ready and not slot.ticket and not slot.dying]:
                self._start(max(idle, key=functools.partial(_warmth, ticket)), ticket)
        # The first worker starts alone: it lists the solvers sooner, and a plugin that crashes does so once.
        wanted = min(max(wanted, self._warm), self._most) if self.catalogue.done() else 1
        try:
            for _ in range(wanted - sum(not slot.dying for slot in self._slots)):
                self._slots.append(_Slot(WorkerProcess(self._post)))
                self._slots[-1].process.send(messages.Start(dict(self.deadly)))
        except OSError as error:
            if not self._slots:
                self._give_up(f"could not be launched ({error.strerror})")

    def _has_quick_run(self) -> bool:
        unfinished = [*self._waiting, *(slot.ticket for slot in self._slots if slot.ticket and slot.result is None)]
        return any(not ticket.cancelled and time.monotonic() < ticket.quick_until for ticket in unfinished)

    def _about_to_stop(self, slot: _Slot) -> bool:
        """Waiting for such a worker beats starting a cold one."""
        if slot.cancel_sent is None:
            return slot.result is not None
        return slot.compiling or time.monotonic() < slot.cancel_sent + _CANCEL_GRACE / 2

    def _start(self, slot: _Slot, ticket: Ticket) -> None:
        self._waiting.remove(ticket)
        request = ticket.request
        if isinstance(request, messages.Compress | messages.Judge) and request.image:
            if slot.image() is request.image:
                request = dataclasses.replace(request, image=None)
            else:
                slot.image = weakref.ref(request.image)
        slot.ticket, slot.cancel_sent = ticket, None
        slot.started, slot.heard = math.inf, time.monotonic()
        slot.solvers.add(ticket.solver)
        slot.process.send(request)
        if slot.compiling:
            self._tell(ticket, messages.Compiling(True))

    def _post(self, process: WorkerProcess, message: object) -> None:
        self._inbox.put(lambda: self._hear(next(slot for slot in self._slots if slot.process is process), message))

    def _hear(self, slot: _Slot, message: object) -> None:
        if slot.dying == _REPLACED and not isinstance(message, Exited):
            return
        now = time.monotonic()
        if slot.compiling:  # compiling counts against no deadline
            slot.started += now - slot.heard
            slot.cancel_sent = slot.cancel_sent and now
        slot.heard = now
        match message:
            case messages.Loading(plugin):
                slot.loading = plugin
            case messages.Ready(catalogue):
                slot.ready = True
                if not self.catalogue.done():
                    self.catalogue.set_result(catalogue)
            case messages.Begun():
                slot.started = now
            case messages.Compiling(active):
                slot.compiling = active
                self._tell(slot.ticket, message)
            case messages.Progress() | messages.Preview():
                self._tell(slot.ticket, message)
            case messages.Measured(result):
                slot.result = result
                self._tell(slot.ticket, message)
            case messages.Scored(ssim) if slot.result:
                errors = dataclasses.replace(slot.result.errors, ssim=ssim)
                self._end(slot, messages.Finished(dataclasses.replace(slot.result, errors=errors)))
            case messages.Finished() | messages.Failed():
                self._end(slot, message)
            case messages.Stopped():
                self._end(slot, None)
            case Exited():
                self._bury(slot, slot.dying or str(message))

    def _bury(self, slot: _Slot, how: str) -> None:
        self._slots.remove(slot)
        if slot.ticket:
            self._end(slot, messages.Failed(slot.ticket.failure(how)))
        elif not slot.ready and slot.loading:
            self.deadly[slot.loading] = f"Its process {how} while importing it."
        elif not slot.solvers and not slot.dying and not any(other.solvers for other in self._slots):
            self._give_up(how)

    def _give_up(self, how: str) -> None:
        self._broken = f"The process that runs solvers {how} at its start. Reinstall WaveDesk."
        if not self.catalogue.done():
            self.catalogue.set_exception(SolverError(self._broken))
        self._inbox.put(lambda: None)

    def _end(self, slot: _Slot, event: messages.Event | None) -> None:
        ticket, slot.ticket, slot.result, slot.cancel_sent = slot.ticket, None, None, None
        if event:
            self._tell(ticket, event)

    @staticmethod
    def _tell(ticket: Ticket | None, event: messages.Event) -> None:
        if ticket and not ticket.cancelled:
            ticket.listener(event)


def _longest_silence(ticket: Ticket) -> float:
    return _LONGEST_READING if ticket.is_load else _SILENCE + _SILENCE_PER_SAMPLE * ticket.samples


def _warmth(ticket: Ticket, slot: _Slot) -> tuple[bool, bool, bool]:
    return ticket.solver in slot.solvers, slot.image() is ticket.image, not slot.compiling
