"""Moving among a comparison's pictures, which are read when they are wanted."""

import functools
import math
import re
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from wavedesk.gui.state.common.background_cache import RunInBackground
from wavedesk.gui.state.common.notices import Notices, Task
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.imaging import display
from wavedesk.model.errors import Error
from wavedesk.model.image import Image, adopt, tags_of

Found = TypeVar("Found")

_THUMBNAIL = 256  # pixels along the longer side, or up to twice that
_WHICH_FRAME = re.compile(r"This is (the first of \d+ \w+|\w+ \d+ of \d+)\.")  # the slider says so, and stays true


class Browsing:
    def __init__(self, comparison: Comparison, document: Document, notices: Notices, run: RunInBackground) -> None:
        self._comparison, self._document, self._notices, self._run = comparison, document, notices, run
        self._task: Task | None = None
        self._heading_for: Picture | None = None
        self._wanting_thumbnails: list[Picture] = []
        self._is_drawing = False
        self.changed: Signal[[]] = Signal()
        comparison.pane_changed.connect(lambda _: self._draw_next())

    def wait_for(
        self,
        name: str,
        read: Callable[[Callable[[], bool]], Found],
        then: Callable[[Found], object],
        always: Callable[[], object] = lambda: None,
    ) -> None:
        """Read off this thread, as a task. Only the newest counts, but `always` follows each."""
        notices = self._notices
        if self._task:
            notices.cancel(self._task)
        self._task = task = notices.begin(f"Opening {name}…")

        def work() -> Found | None:
            try:
                return read(lambda: task.is_cancelled)
            except Error:
                if not task.is_cancelled:
                    raise
                return None

        def done(found: Found | None) -> None:
            notices.end(task)
            if found is not None and not task.is_cancelled:
                then(found)

        def end() -> None:
            notices.end(task)
            always()

        self._run(work, done, end)

    def tell_of(self, picture: Picture, *more: str) -> None:
        """What changed on its way in."""
        origin = picture.origin
        has_more = origin is not None and origin.bands > picture.image.planes
        hint = "Edit > Page, Bands, Crop and Scale chooses others." if has_more else ""
        notices = [notice for notice in picture.image.notices if not _WHICH_FRAME.fullmatch(notice)]
        if origin and origin.longest_side and self._comparison.is_shrinking:  # its panel says so
            notices = [notice for notice in notices if not notice.startswith("Scaled down")]
        self._notices.notify(" ".join(filter(None, (*more, *notices, hint))))

    def go_to(self, picture: Picture, then: Callable[[], object] = lambda: None) -> None:
        def show(read: Picture, is_new: bool = False) -> None:
            if picture in self._document.pictures:
                if not picture.is_loaded:
                    picture.load(read)
                self._document.show(picture)
                if is_new:
                    self.tell_of(picture)
                then()

        self._heading_for = picture
        self._notices.complain("")
        if not picture.is_loaded:
            self.wait_for(
                picture.name, functools.partial(reading.read_again, picture), lambda read: show(read, is_new=True)
            )
            return
        if self._task:
            self._notices.cancel(self._task)
        if picture is not self._comparison.picture:
            self._notices.notify("")
        show(picture)

    def step(self, step: int) -> None:
        """It counts from a picture that is still being read or has just failed, so that it never sticks at one."""
        pictures, is_pending = self._document.pictures, self._task in self._notices.tasks or self._notices.is_error
        start = self._heading_for if is_pending and self._heading_for in pictures else self._comparison.picture
        if start:
            self.go_to(pictures[min(max(pictures.index(start) + step, 0), len(pictures) - 1)])

    def close(self, picture: Picture) -> None:
        """Take it out of the strip, with its scenes."""
        pictures = self._document.pictures
        at = pictures.index(picture)
        if picture is not self._comparison.picture:
            self._document.remove(picture)
        elif others := [other for other in (*pictures[at + 1 :], *reversed(pictures[:at])) if not other.problem]:
            self.go_to(others[0], lambda: self._document.remove(picture))

    def want_thumbnails(self, pictures: Iterable[Picture]) -> None:
        """They are made one at a time. A file is read for one only while no pane is being solved."""
        self._wanting_thumbnails = list(pictures)
        self._draw_next()

    def _draw_next(self) -> None:
        may_read = self._comparison.is_settled
        lacking = (each for each in self._wanting_thumbnails if each.thumbnail is None and not each.problem)
        if (
            self._is_drawing
            or (picture := next((each for each in lacking if each.is_loaded or may_read), None)) is None
        ):
            return
        image, self._is_drawing = picture.image if picture.is_loaded else None, True

        def draw() -> np.ndarray | str:
            try:
                return _thumbnail(image or reading.read_again(picture).image)
            except Error as error:
                return str(error)

        def done(drawn: np.ndarray | str) -> None:
            picture.thumbnail, picture.problem = (None, drawn) if isinstance(drawn, str) else (drawn, "")
            self._is_drawing = False
            self.changed.emit()
            self._draw_next()

        self._run(draw, done)


def _thumbnail(image: Image) -> np.ndarray:
    stride = max(1, math.floor(max(image.width, image.height) / _THUMBNAIL))
    part = np.s_[::stride, ::stride]
    missing = None if image.missing is None or image.missing[part].all() else image.missing[part].copy()
    small = adopt(np.nan_to_num(image.pixels[part]), image.profile, missing=missing, tags=tags_of(image))
    return display.to_screen(small, display.natural_range(image))
