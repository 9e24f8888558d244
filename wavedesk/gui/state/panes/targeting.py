"""Changing the budget to a quality in some metric, at about what the panes reach already."""

import math

from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.panes import qualities
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.host.workers import messages
from wavedesk.host.workers.ticket import Ticket
from wavedesk.imaging.metrics import peak_of
from wavedesk.model.budget import EYE
from wavedesk.report.ranking import FIGURE_METRICS, target_metric


class Targeting:
    """A further metric is first measured on a pane. Until then it is `awaited`, and if it fails the budget stays."""

    def __init__(self, comparison: Comparison, notices: Notices) -> None:
        self._comparison, self._notices = comparison, notices
        self._ticket: Ticket | None = None
        self.awaited = ""
        self.changed: Signal[[]] = Signal()
        comparison.budget_changed.connect(self.stop)

    @property
    def metrics(self) -> list[MetricInfo]:
        """Those to choose from, with the present one even if it is not listed."""
        comparison = self._comparison
        listed = comparison.catalogue.metrics
        present = [target_metric(comparison.budget.metric, comparison.catalogue)] if comparison.budget.metric else []
        every = (*(each for each in listed if each.name == EYE), *FIGURE_METRICS.values(), *listed, *present)
        return list({each.name: each for each in every}.values())

    def choose(self, name: str) -> None:
        self.stop()
        comparison, metric = self._comparison, target_metric(name, self._comparison.catalogue)
        if (image := comparison.original) is None or name == comparison.budget.metric:
            return
        like = next((pane.result for pane in (comparison.selected, *comparison.panes) if pane.result), None)
        usual = qualities.without_measuring(metric, image, peak := peak_of(image), like)
        if like is None or name in (EYE, *FIGURE_METRICS):
            comparison.set_budget(usual)
            return

        def hear(event: messages.Event) -> None:
            if (score := messages.score_in(event)) is None:
                return
            self.stop()
            self._notices.complain(score if isinstance(score, str) else "")
            if not isinstance(score, str):
                scale = qualities.QualityScale(metric, image, peak, score.value)
                comparison.set_budget(scale.near(score.value) if math.isfinite(score.value) else usual)

        self.awaited, self._ticket = name, comparison.submit(messages.Measure(image, like.image, name), hear)
        self.changed.emit()

    def stop(self) -> None:
        if self._ticket:
            self._ticket.cancel()
            self.awaited, self._ticket = "", None
            self.changed.emit()
