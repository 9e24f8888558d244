"""Limiting the longest side of every picture in the strip."""

from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.documents.browsing import Browsing
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.picture import Picture


class Resizing:
    """The limit belongs to the pictures, so undoing brings back both. Only the one on show is read at once."""

    def __init__(self, comparison: Comparison, document: Document, browsing: Browsing) -> None:
        self._comparison, self._document, self._browsing = comparison, document, browsing
        self._coming: tuple[object, int | None] | None = None
        self.changed: Signal[[]] = Signal()

    @property
    def limit(self) -> int | None:
        """In pixels, and under "Make it small" alone. It is for the pictures that are opened next, too."""
        origin = self._comparison.origin
        if not (origin and self._comparison.is_shrinking):
            return None
        return self._coming[1] if self._coming else origin.longest_side

    @property
    def distinct(self) -> list[Picture]:
        """The strip's pictures, less any that holds scenes or weights and so stayed beside its resized copy."""
        pictures, limit = self._document.pictures, self.limit
        behind = (each for each in pictures if each.origin and each.origin.longest_side != limit)
        doubled = {each for each in behind if any(_is_resized(other, each, limit) for other in pictures)}
        return [each for each in pictures if each not in doubled]

    def set_limit(self, limit: int | None) -> None:
        shown = self._comparison.picture
        if shown is None or shown.origin is None or limit == self.limit:
            return
        resized = _resized(shown, limit)
        self._coming = coming = (resized, limit)

        def show(read: Picture) -> None:
            if shown is self._comparison.picture:
                resized.load(read)
                others = (each for each in self._document.pictures if each.origin and each.origin.longest_side != limit)
                self._document.replace({each: _resized(each, limit) for each in others} | {shown: resized})

        def end() -> None:
            if self._coming is coming:
                self._coming = None
                self.changed.emit()

        self._browsing.wait_for(shown.name, lambda stopped: reading.read_again(resized, stopped), show, end)
        self.changed.emit()


def _is_resized(other: Picture, picture: Picture, limit: int | None) -> bool:
    ours, theirs = picture.origin, other.origin
    if ours is None or theirs is None or ours.read is not theirs.read or theirs.longest_side != limit:
        return False
    return ours.within(None).preparation == theirs.within(None).preparation


def _resized(picture: Picture, limit: int | None) -> Picture:
    assert picture.origin is not None
    resized = Picture(picture.name, None, picture.origin.within(limit))
    resized.thumbnail, resized.credit, resized.problem = picture.thumbnail, picture.credit, picture.problem
    return resized
