"""Each pane's error at a range of sizes, filled in while nothing else is being solved."""

import functools
from collections.abc import Sequence

from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host.discovery.catalogue import PluginInfo
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.budget import Budget
from wavedesk.model.spec import Spec
from wavedesk.report.rows import Row

# The middle and the ends come first, so that a curve takes shape early.
_BITS_PER_PIXEL = (0.5, 2.0, 0.125, 1.0, 0.25, 4.0)


class Curves:
    """It works only while someone `wants` it, one run at a time, and drops that run for any interactive work."""

    def __init__(self, comparison: Comparison, inspection: Inspection) -> None:
        self._comparison, self._inspection = comparison, inspection
        self._rows: dict[tuple[str, Budget], Row] = {}
        self._ticket: Ticket | None = None
        self._wanted_by: set[str] = set()
        self.changed: Signal[[]] = Signal()
        comparison.picture_changed.connect(self._forget)
        self._weights = comparison.weights
        comparison.pane_changed.connect(lambda _: self._advance())
        comparison.reloaded.connect(self._on_reload)
        inspection.changed.connect(self._advance)

    def want(self, who: str, wanted: bool) -> None:
        (self._wanted_by.add if wanted else self._wanted_by.discard)(who)
        self._advance()

    def rows(self, solver: str) -> list[Row]:
        found = (row for (name, _), row in self._rows.items() if name == solver and row.error is None)
        return sorted(found, key=lambda row: row.bytes or 0)

    def missing(self) -> list[tuple[str, Budget]]:
        solvers = dict.fromkeys(pane.solver for pane in self._comparison.panes if pane.solver)
        runs = ((solver, self._budget(solver, bits)) for bits in _BITS_PER_PIXEL for solver in solvers)
        return [(solver, budget) for solver, budget in runs if budget and self._lacks(solver, budget)]

    def _lacks(self, solver: str, budget: Budget) -> bool:
        row, metric = self._rows.get((solver, budget)), self._inspection.metric
        return row is None or bool(metric and row.error is None and metric not in row.metrics)

    def _on_reload(self, plugins: Sequence[PluginInfo]) -> None:
        stale, has_metrics = {name for each in plugins for name in each.solvers}, any(each.metrics for each in plugins)
        kept = (
            key
            for key, row in self._rows.items()
            if Spec.name_in(key[0]) not in stale and not (has_metrics and row.metrics)
        )
        self._take({key: self._rows[key] for key in kept})

    def _budget(self, solver: str, bits: float) -> Budget | None:
        info, image = self._comparison.catalogue.get(Spec.parse(solver).name), self._comparison.original
        if info is None or image is None:
            return None
        if "bpp" in info.budgets:
            return Budget("bpp", bits)
        if "terms" in info.budgets:
            return Budget("terms", max(1, round(bits * image.height * image.width / 36)))
        return Budget("max_error", round(8 / bits))

    def _forget(self) -> None:
        self._take({})

    def _take(self, rows: dict[tuple[str, Budget], Row]) -> None:
        self._rows = rows
        self._stop()
        self._advance()
        self.changed.emit()

    def _stop(self) -> None:
        if self._ticket:
            self._ticket.cancel()
        self._ticket = None

    def _advance(self) -> None:
        comparison = self._comparison
        if self._weights != comparison.weights:
            self._weights = comparison.weights
            self._rows.clear()
            self._stop()
        if not self._wanted_by or not comparison.is_settled:
            self._stop()
        elif not self._ticket and (missing := self.missing()):
            request = messages.Compress(comparison.original, *missing[0], weights=comparison.weights)
            self._ticket = comparison.submit(request, functools.partial(self._hear, request), background=True)

    def _hear(self, request: messages.Compress, event: messages.Event) -> None:
        if isinstance(event, messages.Failed):
            self._add(Row("", request.solver, request.budget, error=event.message))
        elif isinstance(event, messages.Finished) and (metric := self._inspection.metric):
            hear = functools.partial(self._hear_score, Row.of("", event.outcome), metric)
            measure = messages.Measure(request.image, event.outcome.image, metric)
            self._stop()
            self._ticket = self._comparison.submit(measure, hear, background=True)
        elif isinstance(event, messages.Finished):
            self._add(Row.of("", event.outcome))

    def _hear_score(self, row: Row, metric: str, event: messages.Event) -> None:
        if (score := messages.score_in(event)) is not None:
            self._add(row.with_scores({metric: score}))

    def _add(self, row: Row) -> None:
        self._take(self._rows | {(row.solver, row.budget): row})
