"""What can be done about a pane that has no result."""

import dataclasses
import functools

from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.panes.qualities import USUAL_PSNR
from wavedesk.model.budget import KIND_NAMES
from wavedesk.model.spec import Spec


def remedy(comparison: Comparison, pane: Pane) -> Offer | None:
    if comparison.blames_metric(pane):
        return Offer("Use PSNR", functools.partial(comparison.set_budget, USUAL_PSNR))
    if pane.may_retry:
        return Offer("Try again", functools.partial(comparison.retry, pane))
    if pane.status is Status.FAILED and pane.failure and pane.failure.nearest is not None:
        nearest = dataclasses.replace(comparison.budget, value=pane.failure.nearest)
        return Offer(f"Use {nearest}", functools.partial(comparison.set_budget, nearest))
    if pane.status is Status.UNSUPPORTED and (info := comparison.catalogue.get(Spec.name_in(pane.solver))):
        kind = "size" if "size" in info.budgets else info.budgets[0]
        like = next((other.current for other in comparison.panes if other.current), None)
        return Offer(f"Use a {KIND_NAMES[kind]} budget", lambda: comparison.set_budget_kind(kind, like))
    return None


def traceback_of(comparison: Comparison, pane: Pane) -> str:
    """Of its failure or, if its solver is unknown, of the plugins that would not load."""
    if pane.status is not Status.FAILED or pane.failure is None:
        return ""
    blamed = (plugin for plugin in comparison.catalogue.plugins if plugin.problem in pane.failure.message)
    return pane.failure.traceback or "\n".join(plugin.traceback for plugin in blamed if plugin.traceback)
