"""Moving through the frames of the file on show, under the same panes and view."""

from dataclasses import replace

from wavedesk.gui.state.common.background_cache import RunInBackground
from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.host.wdz import container
from wavedesk.imaging import display
from wavedesk.model.errors import Error
from wavedesk.model.result import Result
from wavedesk.report.losses import not_kept


class Frames:
    """One frame is read at a time, and then the latest that is wanted. Only that one's panes are solved.

    It `is_gliding` at the moment when a frame replaces one that is alike.
    """

    def __init__(
        self, comparison: Comparison, inspection: Inspection, document: Document, notices: Notices, run: RunInBackground
    ) -> None:
        self._comparison, self._inspection, self._document = comparison, inspection, document
        self._notices, self._run = notices, run
        self._wanted: int | None = None
        self._unreadable: set[int] = set()
        self._moving_from: Picture | None = None
        self.is_gliding = self._is_reading = self._is_held = self._holds_history = False
        self.changed: Signal[[]] = Signal()
        comparison.picture_changed.connect(self._on_picture)

    @property
    def count(self) -> int:
        origin = self._comparison.origin
        return origin.frames if origin else 1

    @property
    def shown(self) -> int:
        """From 0."""
        origin = self._comparison.origin
        return origin.preparation.frame if origin else 0

    @property
    def wanted(self) -> int:
        return self.shown if self._wanted is None else self._wanted

    def go_to(self, frame: int) -> None:
        if (frame := min(max(frame, 0), self.count - 1)) != self.wanted:
            self._wanted, self._moving_from = frame, self._comparison.picture
            self._advance()

    def step(self, step: int) -> None:
        """A frame that has failed, such as a blank one, must not bar the way to those behind it."""
        frame = self.wanted + step
        while frame in self._unreadable:
            frame += step
        self.go_to(frame)

    def hold(self, held: bool) -> None:
        """A drag undoes as one step, which lasts until its last frame has come."""
        self._is_held = held
        if held or self._wanted is None:
            self._hold_history(held)

    def _hold_history(self, held: bool) -> None:
        self._holds_history = held
        self._document.hold(held)

    def _on_picture(self) -> None:
        self._unreadable.clear()
        if self._comparison.picture is not self._moving_from:
            self._wanted = self._moving_from = None
        self.changed.emit()

    def _advance(self) -> None:
        last, origin = self._comparison.picture, self._comparison.origin
        if self._wanted == self.shown:
            self._wanted = self._moving_from = None
        if self._holds_history and self._wanted is None and not self._is_held:
            self._hold_history(False)
        self._comparison.pause(self._wanted is not None)
        self.changed.emit()
        if last is None or origin is None or self._wanted is None or self._is_reading:
            return
        target = Picture(last.name, None, origin._replace(preparation=replace(origin.preparation, frame=self._wanted)))

        def is_stale() -> bool:
            return self._moving_from is not last

        def read() -> Picture | Error:
            try:
                return reading.read_again(target, is_stale)
            except Error as error:
                return error

        def take(found: Picture | Error) -> None:
            if is_stale():
                return
            if isinstance(found, Picture):
                self._show(last, found)
            elif self._wanted == frame:
                self._wanted = self._moving_from = None
                self._unreadable.add(frame)
                self._notices.report(found)

        def go_on() -> None:
            self._is_reading = False
            self._advance()

        frame, self._is_reading = self._wanted, True
        self._run(read, take, go_on)

    def _show(self, last: Picture, frame: Picture) -> None:
        """The pages of one file may be pictures of any kind. Only those that are alike share a view."""
        before, after, inspection = last.image.pixels, frame.image.pixels, self._inspection
        if is_alike := (before.shape, before.dtype) == (after.shape, after.dtype):
            frame.last_view = inspection.capture()
            if display.natural_range(frame.image) != inspection.natural_levels:
                frame.last_view = frame.last_view.model_copy(update={"levels": inspection.levels})
        if self._notices.text:  # it was about the last frame
            self._notices.notify("")
        self._moving_from = frame
        self.is_gliding = is_alike
        self._document.show_frame(frame, is_alike)
        self.is_gliding = False


def not_kept_of(picture: Picture, result: Result, opening: str = "Not kept") -> str:
    """A result's losses in words, with the way to keep a stack whole where there is one."""
    origin, lost = picture.origin, not_kept(result.losses, opening)
    is_stack = origin and origin.frames > 1 and origin.path and origin.path.suffix != container.SUFFIX
    if lost and is_stack and result.budget.kind == "max_error":
        return f"{lost} The command “wavedesk compress” keeps every frame."
    return lost
