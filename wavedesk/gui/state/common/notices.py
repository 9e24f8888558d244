"""What the window has to tell: a notice that stays, a remark that passes, and the tasks under way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wavedesk.gui.state.common.signal import Signal
from wavedesk.model.errors import Error


class Offer(NamedTuple):
    """A button beside a message."""

    title: str
    run: Callable[[], object]


@dataclass(eq=False)
class Task:
    """`fraction` is None where the progress is unknown. `file` names what would be lost by quitting now."""

    text: str
    file: str = ""
    can_cancel: bool = True
    fraction: float | None = None
    on_cancel: Callable[[], object] = lambda: None
    is_cancelled: bool = False


class Notices:
    def __init__(self) -> None:
        self.text, self.is_error = "", False
        self.offers: Sequence[Offer] = ()
        self.tasks: list[Task] = []
        self.changed: Signal[[]] = Signal()
        self.tasks_changed: Signal[[]] = Signal()
        self.said: Signal[[str]] = Signal()

    def notify(self, text: str, *offers: Offer, is_error: bool = False) -> None:
        self.text, self.offers, self.is_error = text, offers, is_error and bool(text)
        self.changed.emit()

    def complain(self, text: str) -> None:
        """Show an error or, with no text, take an earlier error down."""
        if text or self.is_error:
            self.notify(text, is_error=True)

    def report(self, error: BaseException) -> None:
        """Show any error without a traceback."""
        expected = isinstance(error, Error)
        self.complain(str(error) if expected else f"Something went wrong ({type(error).__name__}: {error}).")

    def say(self, text: str) -> None:
        self.said.emit(text)

    def begin(self, text: str, file: str = "", can_cancel: bool = True) -> Task:
        self.tasks.append(task := Task(text, file, can_cancel))
        self.tasks_changed.emit()
        return task

    def advance(self, task: Task, fraction: float | None) -> None:
        task.fraction = fraction
        self.tasks_changed.emit()

    def end(self, task: Task) -> None:
        """A cancelled task ends a second time when its work has stopped, which may let a command run again."""
        if task in self.tasks:
            self.tasks.remove(task)
        self.tasks_changed.emit()

    def cancel(self, task: Task) -> None:
        task.is_cancelled = True
        task.on_cancel()
        self.end(task)
