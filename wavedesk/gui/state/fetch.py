"""Gathering results in the background, whatever the window goes on to show."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from wavedesk.exhibit.setup import Key
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.picture import Picture
from wavedesk.host import messages
from wavedesk.host.pool import Ticket


class Wanted(NamedTuple):
    picture: Picture
    key: Key


class Fetch:
    """It solves one at a time, behind the panes, and takes a pane's result if that comes first."""

    def __init__(
        self,
        comparison: Comparison,
        wanted: Iterable[Wanted],
        take: Callable[[Wanted, Outcome], object],
        done: Callable[[], object],
    ) -> None:
        self._comparison, self._take, self._done = comparison, take, done
        self.waiting = list(dict.fromkeys(wanted))
        self._images = {each.picture: each.picture.image for each in self.waiting}  # in case one is unloaded
        self._ticket: Ticket | None = None

    def start(self) -> None:
        self._comparison.pane_changed.connect(self._advance)
        self._advance()

    def cancel(self) -> None:
        self.waiting, self._images = [], {}
        self._drop_ticket()
        self._comparison.pane_changed.disconnect(self._advance)

    def _advance(self, *_: object) -> None:
        for wanted in list(self.waiting):
            if result := self._comparison.known(*wanted):
                self._settle(wanted, result)
        if not self.waiting:
            self.cancel()
            self._done()
        elif not self._ticket:
            picture, key = self.waiting[0]
            self._ticket = self._comparison.submit(key.request(self._images[picture]), self._hear, background=True)

    def _hear(self, event: messages.Event) -> None:
        wanted = self.waiting[0]
        if isinstance(event, messages.Finished):
            self._settle(wanted, event.outcome)
        elif isinstance(event, messages.Failed):
            self._settle(wanted, self._comparison.catalogue.reworded(wanted.key.source.name, event.message))
        else:
            return
        self._advance()

    def _settle(self, wanted: Wanted, outcome: Outcome) -> None:
        if wanted == self.waiting[0]:
            self._drop_ticket()
        self.waiting.remove(wanted)
        self._take(wanted, outcome)

    def _drop_ticket(self) -> None:
        if self._ticket:
            self._ticket.cancel()
        self._ticket = None
