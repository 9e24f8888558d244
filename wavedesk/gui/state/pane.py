"""One solver's place in a comparison."""

from dataclasses import dataclass
from enum import Enum, auto

from wavedesk.host.pool import Ticket
from wavedesk.model.image import Image
from wavedesk.model.result import Result


class Status(Enum):
    RUNNING = auto()
    DONE = auto()
    CANCELLED = auto()
    FAILED = auto()
    UNSUPPORTED = auto()


@dataclass(eq=False)
class Pane:
    """`result` outlives a change of settings, as stale, until there is something newer to show."""

    solver: str
    status: Status = Status.RUNNING
    result: Result | None = None
    preview: Image | None = None
    progress: float = 0.0
    message: str = ""
    traceback: str = ""
    compiling: bool = False
    ticket: Ticket | None = None

    @property
    def image(self) -> Image | None:
        return self.preview or (self.result.image if self.result else None)

    @property
    def current(self) -> Result | None:
        """The result, if it answers the present settings."""
        return self.result if self.status is Status.DONE else None

    @property
    def is_stale(self) -> bool:
        return self.result is not None and self.status is not Status.DONE

    def stop(self) -> None:
        if self.ticket:
            self.ticket.cancel()
        self.ticket, self.preview, self.compiling = None, None, False
