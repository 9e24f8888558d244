"""One solver's place in a comparison."""

from dataclasses import dataclass
from enum import Enum, auto

from wavedesk.exhibit.setup import Key, PaneSource
from wavedesk.gui.state.panes.tile_preview import TilePreview
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.image import Image
from wavedesk.model.result import Result

_QUICK = 0.25  # seconds


class Status(Enum):
    RUNNING = auto()
    DONE = auto()
    CANCELLED = auto()
    FAILED = auto()
    UNSUPPORTED = auto()


@dataclass(eq=False)
class Pane:
    """`key` is what it last set out to solve. `result` outlives a change of that, as stale, until there is a newer."""

    source: PaneSource
    key: Key | None = None
    status: Status = Status.RUNNING
    result: Result | None = None
    preview: Image | None = None
    progress: float = 0.0
    message: str = ""
    tile_preview: TilePreview | None = None
    compiling: messages.Compiling | None = None
    ticket: Ticket | None = None
    failure: messages.Failed | None = None

    @property
    def solver(self) -> str:
        """Empty for a pane that shows an existing file."""
        return self.source.name if self.source.file is None else ""

    @property
    def note(self) -> str:
        """What it is doing, or why it has no result."""
        if self.status is not Status.RUNNING:
            return self.message
        if self.compiling:
            return "Compiling for this computer, once…" if self.compiling.is_kept else "Compiling…"
        return f"{self.message or 'Starting'}…"

    @property
    def image(self) -> Image | None:
        return self.preview or (self.result.image if self.result else None)

    @property
    def has_picture(self) -> bool:
        return bool(self.image or self.tile_preview)

    @property
    def current(self) -> Result | None:
        """The result, if it answers the present settings."""
        return self.result if self.status is Status.DONE else None

    @property
    def is_stale(self) -> bool:
        return self.result is not None and self.status is not Status.DONE

    @property
    def may_retry(self) -> bool:
        """Whether solving again, with nothing changed, could help."""
        is_accident = self.status is Status.FAILED and not (self.failure and self.failure.refusal)
        return is_accident or self.status is Status.CANCELLED

    @property
    def was_quick(self) -> bool:
        """Whether its solver last answered quickly enough to follow the slider."""
        return self.result is not None and self.result.solver == self.solver and self.result.seconds < _QUICK

    def take(self, event: messages.Event) -> None:
        match event:
            case messages.Compiling(active):
                self.compiling = event if active else None
            case messages.Progress(fraction, note):
                self.progress, self.message = fraction, note
            case messages.Preview(image):
                self.preview = image
            case messages.Measured(result):
                self.status, self.result, self.message = Status.DONE, result, ""
                self.preview = self.tile_preview = None
            case messages.Finished(result):
                self.stop()
                self.result = result
            case messages.Failed(message):
                self.stop()
                self.status, self.result, self.message, self.failure = Status.FAILED, None, message, event

    def stop(self) -> None:
        if self.ticket:
            self.ticket.cancel()
        self.ticket = self.preview = self.tile_preview = self.compiling = None
