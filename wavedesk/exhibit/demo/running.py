"""Putting a demo's runs to the pool, several at a time."""

import contextlib
import queue
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import Error

_TICK = 0.1


class StoppedError(Error):
    """The user asked to stop."""


@dataclass
class Runner:
    """`on_progress` hears what is being done, and the share of all the work that is behind. `tell` hears of trouble."""

    pool: Pool
    stopped: Callable[[], bool] = bool
    on_progress: Callable[[str, float], object] = lambda *_: None
    tell: Callable[[str], object] = lambda _: None

    def check(self) -> None:
        if self.stopped():
            raise StoppedError("The demo was stopped.")

    def run(
        self, requests: Sequence[messages.Request], doing: str, shares: tuple[float, float]
    ) -> list[messages.Finished | messages.Failed]:
        """In the order asked. Progress goes from the first of `shares` to the second."""
        events: queue.Queue[tuple[int, messages.Event]] = queue.Queue()

        def listener(place: int) -> Callable[[messages.Event], None]:
            return lambda event: events.put((place, event))

        ended: dict[int, messages.Finished | messages.Failed] = {}
        tickets = [self.pool.submit(request, listener(place)) for place, request in enumerate(requests)]
        try:
            self.on_progress(doing, shares[0])
            while len(ended) < len(requests):
                self.check()
                with contextlib.suppress(queue.Empty):
                    place, event = events.get(timeout=_TICK)
                    if isinstance(event, messages.Finished | messages.Failed):
                        ended[place] = event
                        self.on_progress(doing, shares[0] + (shares[1] - shares[0]) * len(ended) / len(requests))
        finally:
            for ticket in tickets:
                ticket.cancel()
        return [ended[place] for place in range(len(requests))]
