"""Gathering results in the background, whatever the window goes on to show."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from wavedesk.exhibit.setup import Key
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket


class Wanted(NamedTuple):
    """It starts from the first of its `neighbours` that is solved."""

    picture: Picture
    key: Key
    neighbours: tuple[Key, ...] = ()


class Fetch:
    """It solves one at a time, and takes a result from elsewhere if that comes first.

    In the `background`, each run waits until no worker is busy.
    """

    def __init__(
        self,
        comparison: Comparison,
        wanted: Iterable[Wanted],
        take: Callable[[Wanted, Outcome], object],
        done: Callable[[], object],
        background: bool = True,
    ) -> None:
        self._comparison, self._take, self._done, self._background = comparison, take, done, background
        self.waiting = list(dict.fromkeys(wanted))
        self._images = {each.picture: each.picture.image for each in self.waiting}  # in case one is unloaded
        self._ticket: Ticket | None = None

    def start(self) -> None:
        self._comparison.solved.connect(self._advance)
        self._advance()

    def cancel(self) -> None:
        self.waiting, self._images = [], {}
        self._drop_ticket()
        self._comparison.solved.disconnect(self._advance)

    def _advance(self) -> None:
        for wanted in list(self.waiting):
            if result := self._comparison.known(wanted.picture, wanted.key):
                self._settle(wanted, result)
        if not self.waiting:
            self.cancel()
            self._done()
        elif not self._ticket:
            picture, key, neighbours = self.waiting[0]
            request = key.request(self._images[picture], start=self._comparison.first_known(picture, neighbours))
            self._ticket = self._comparison.submit(request, self._hear, self._background)

    def _hear(self, event: messages.Event) -> None:
        wanted = self.waiting[0]
        if isinstance(event, messages.Finished):
            self._settle(wanted, event.outcome)
            self._comparison.remember(wanted.picture, wanted.key, event.outcome)  # which advances every fetch
        elif isinstance(event, messages.Failed):
            self._settle(wanted, self._comparison.catalogue.reworded(wanted.key.source.name, event.message))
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
