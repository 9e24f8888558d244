"""While the window is idle, a worker compiles the solvers that the next question is likely to need."""

from wavedesk.gui.state.inspecting.dial import Dial
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host import defaults
from wavedesk.host.workers import messages

_LIKELY = (*defaults.NORM_PANES, defaults.BOUNDED, *defaults.NORM_SOLVERS)


class Precompiler:
    """One solver at a time, and none before the dial has its stops, so that a worker is never long taken from work."""

    def __init__(self, comparison: Comparison, dial: Dial) -> None:
        self._comparison, self._dial = comparison, dial
        self._seen: set[str] = set()
        self._waiting: list[messages.Precompile] = []
        self._is_busy = False
        comparison.picture_changed.connect(self._plan)
        dial.changed.connect(self._go_on)
        self._plan()

    def _plan(self) -> None:
        original = self._comparison.original
        if original and (sample_type := original.pixels.dtype.name) not in self._seen:
            self._seen.add(sample_type)
            self._waiting += [messages.Precompile((solver,), sample_type) for solver in _LIKELY]
            self._go_on()

    def _go_on(self) -> None:
        if self._waiting and not self._is_busy and not self._dial.lacks_stops:
            self._is_busy = True
            self._comparison.submit(self._waiting.pop(0), self._hear, background=True)

    def _hear(self, event: messages.Event) -> None:
        if isinstance(event, messages.Finished | messages.Failed):
            self._is_busy = False
            self._go_on()
