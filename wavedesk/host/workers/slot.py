"""What the pool knows of one worker: its state, and how long it may stay in it."""

import enum
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field

from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers import messages
from wavedesk.host.workers.process import WorkerProcess
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.image import Image
from wavedesk.model.result import Result

_CANCEL_GRACE = 1.0  # seconds for a solver to notice, before its process is killed
_LONGEST_IMPORT = 30.0
_LONGEST_READING = 300.0
_SILENCE = 60.0
_SILENCE_PER_SAMPLE = 10e-6


class State(enum.Enum):
    """A worker's life. It goes round from IDLE to IDLE, and from any state to DYING."""

    STARTING = enum.auto()  # importing the plugins
    IDLE = enum.auto()
    ASKED = enum.auto()  # it has a request, and is loading the libraries for it
    RUNNING = enum.auto()
    SCORING = enum.auto()  # the result is out, and its SSIM is still to come
    STOPPING = enum.auto()  # it has been told to cancel
    DYING = enum.auto()  # it has been killed, and its exit is still to be heard


@dataclass(eq=False)
class Slot:
    """`since` is when it entered its state. `note` is the plugin that it is importing, or why it was killed.

    It fills in `catalogue` once it is ready, and has none if its plugins are out of date. It may be
    `compiling` in any state, and then its clocks stand still.
    """

    process: WorkerProcess
    catalogue: Future[Catalogue] | None
    state: State = State.STARTING
    since: float = field(default_factory=time.monotonic)
    heard: float = field(default_factory=time.monotonic)
    note: str = ""
    compiling: messages.Compiling | None = None
    ticket: Ticket | None = None
    result: Result | None = None
    image: Callable[[], Image | None] = lambda: None
    solvers: set[str] = field(default_factory=set)

    def enter(self, state: State, note: str = "") -> None:
        if self.state is not State.DYING:
            self.state, self.since, self.note = state, time.monotonic(), note

    def is_worth_waiting_for(self, waiting: list[Ticket]) -> bool:
        """Rather than starting a cold worker: it is about to be free, or is compiling what that would have to."""
        if self.state is State.STOPPING and self.compiling and self.ticket:
            return any(ticket.solver == self.ticket.solver for ticket in waiting)
        if self.state is State.STOPPING:
            return time.monotonic() < self.since + _CANCEL_GRACE / 2
        return self.state is State.SCORING

    def missed_deadline(self, timeout: float | None) -> str:
        """Why it should be killed now, or ""."""
        now = time.monotonic()
        silence = now - self.heard
        if self.state is State.STARTING and self.note and silence > _LONGEST_IMPORT:
            return "hung"
        # Killing a compiler would only make the next worker start over.
        if self.ticket is None or self.state is State.DYING or self.compiling:
            return ""
        if self.state is State.STOPPING and now > self.since + _CANCEL_GRACE:
            return "was cancelled"
        if timeout and self.state in (State.RUNNING, State.SCORING):
            return f"timed out after {timeout:g} s" if now > self.since + timeout else ""
        longest = _LONGEST_READING if self.ticket.is_load else _SILENCE + _SILENCE_PER_SAMPLE * self.ticket.samples
        return f"hung, with no progress for {silence:.0f} s" if silence > longest else ""
