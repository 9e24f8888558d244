"""Each pane's and each stop's figure in the chosen metric. It is measured by a request of its own, after the rest.

Another program's file is measured in a target's metric too, which decides whether it is ranked.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.dial import Dial
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Pane
from wavedesk.host.discovery.catalogue import MetricInfo, PluginInfo
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.budget import further_metric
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
        self._slots: dict[tuple[int, str], _Scoring] = {}  # by the decoded picture, which its request keeps alive
        self.changed: Signal[[]] = Signal()
        comparison.pane_changed.connect(lambda _: self._advance())
        comparison.reloaded.connect(self._on_reload)
        for signal in (comparison.panes_changed, comparison.setup_changed, dial.changed, inspection.changed):
            signal.connect(self._advance)

    @property
    def metric(self) -> MetricInfo | None:
        return self._comparison.catalogue.metric(name) if (name := self._inspection.metric) else None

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
        tops = (slot.top for (_, name), slot in self._slots.items() if name == self._inspection.metric)
        return max(tops, default=0) or 1

    def of(self, result: Result | None) -> Score | None:
        return self._score(result, self._inspection.metric)

    def against_target(self, pane: Pane) -> Score | None:
        return None if pane.solver else self._score(pane.current, further_metric(self._comparison.budget))

    def _score(self, result: Result | None, metric: str) -> Score | None:
        slot = self._slots.get((id(result.image), metric)) if result else None
        return slot.score if slot else None

    def _on_reload(self, plugins: Sequence[PluginInfo]) -> None:
        self._advance(afresh=any(plugin.metrics for plugin in plugins))

    def _advance(self, afresh: bool = False) -> None:
        comparison, metric = self._comparison, self._inspection.metric
        shown = {
            (id(pane.current.image), name): pane.current
            for pane in comparison.panes
            for name in (metric, "" if pane.solver else further_metric(comparison.budget))
            if name and pane.current and not pane.ticket
        }
        wanted = shown | {(id(result.image), metric): result for result in comparison.held.values() if metric}
        for identity, slot in list(self._slots.items()):
            if afresh or identity not in wanted:
                del self._slots[identity]
                if slot.ticket:
                    slot.ticket.cancel()
        for identity, result in wanted.items():
            if identity not in self._slots:
                slot = self._slots[identity] = _Scoring(
                    messages.Measure(comparison.original, result.image, identity[1], True)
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
