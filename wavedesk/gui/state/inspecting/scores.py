"""Each pane's and each stop's figure in the chosen metric. It is measured by a request of its own, after the rest."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.dial import Dial
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host.discovery.catalogue import MetricInfo, PluginInfo
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.metric import Score
from wavedesk.model.result import Result


@dataclass
class _Scoring:
    request: messages.Measure
    ticket: Ticket | None = None
    score: Score | None = None
    top: float = 0.0


class Scores:
    def __init__(self, comparison: Comparison, inspection: Inspection, dial: Dial) -> None:
        self._comparison, self._inspection = comparison, inspection
        self._slots: dict[int, _Scoring] = {}  # by the identity of the decoded picture, which its request keeps alive
        self.changed: Signal[[]] = Signal()
        comparison.pane_changed.connect(lambda _: self._advance())
        comparison.reloaded.connect(self._on_reload)
        for signal in (comparison.panes_changed, dial.changed, inspection.changed):
            signal.connect(self._advance)

    @property
    def metric(self) -> MetricInfo | None:
        return self._comparison.catalogue.metric(name) if (name := self._inspection.view.metric) else None

    @property
    def flags(self) -> list[str]:
        """For the command line."""
        return ["--metric", metric.name] if (metric := self.metric) else []

    @property
    def is_settled(self) -> bool:
        return all(slot.score is not None for slot in self._slots.values())

    @property
    def top(self) -> float:
        """Of the scale that the maps share."""
        return max((slot.top for slot in self._slots.values()), default=0) or 1

    def of(self, result: Result | None) -> Score | None:
        slot = self._slots.get(id(result.image)) if result else None
        return slot.score if slot and slot.request.metric == self._inspection.view.metric else None

    def _on_reload(self, plugins: Sequence[PluginInfo]) -> None:
        self._advance(afresh=any(plugin.metrics for plugin in plugins))

    def _advance(self, afresh: bool = False) -> None:
        comparison, metric = self._comparison, self._inspection.view.metric
        shown = {id(pane.current.image): pane.current for pane in comparison.panes if pane.current and not pane.ticket}
        wanted = shown | {id(result.image): result for result in comparison.held.values()}
        for identity, slot in list(self._slots.items()):
            if afresh or identity not in wanted or slot.request.metric != metric:
                del self._slots[identity]
                if slot.ticket:
                    slot.ticket.cancel()
        for identity, result in wanted.items():
            if metric and identity not in self._slots:
                slot = self._slots[identity] = _Scoring(
                    messages.Measure(comparison.original, result.image, metric, True)
                )
                hear = functools.partial(self._hear, slot)
                slot.ticket = comparison.submit(slot.request, hear, background=identity not in shown)

    def _hear(self, slot: _Scoring, event: messages.Event) -> None:
        if isinstance(event, messages.Finished):
            slot.score, slot.top = event.outcome, 0.0 if event.outcome.map is None else float(event.outcome.map.max())
        elif isinstance(event, messages.Failed):
            slot.score = event.message
        else:
            return
        if slot.ticket:
            slot.ticket.cancel()
        self.changed.emit()
