"""Who is in a contest, and who wins it."""

import math
from collections.abc import Iterable
from dataclasses import replace

from wavedesk.host.discovery.catalogue import Catalogue, MetricInfo
from wavedesk.model.budget import Budget, byte_limit, seeks_size
from wavedesk.model.target import Target
from wavedesk.model.units import format_at_least, format_at_most, format_number, format_size
from wavedesk.report.rows import NORMS, Row

FIGURE_METRICS = {
    "psnr": MetricInfo("psnr", "PSNR", "The RMS error against the peak, in decibels.", higher_is_better=True),
    "ssim": MetricInfo("ssim", "SSIM", "The structural similarity, which is 1 at best.", higher_is_better=True),
    "l1": MetricInfo("l1", "Average error", "How far off a typical sample is."),
    "l2": MetricInfo("l2", "RMS error", "The root of the mean squared error."),
}
"""The figures that every result has, as the metrics of targets."""


def target_metric(name: str, catalogue: Catalogue) -> MetricInfo:
    return FIGURE_METRICS.get(name) or catalogue.metric(name)


def held_to(row: Row, budget: Budget, metric: MetricInfo | None) -> Row:
    """A file from elsewhere that reaches a target counts as made for it. `metric` tells which way is better."""
    if metric and Target(budget.metric, budget.value, metric.higher_is_better).is_reached(row.figure(budget.metric)):
        return replace(row, budget=budget)
    return row


def allowed_bytes(row: Row, budget: Budget) -> int | None:
    """The largest file of this row's picture that the budget allows, or None where it does not limit the size."""
    return byte_limit(budget, round(8 * (row.bytes or 0) / (row.bpp or 1)))


def exclusion(row: Row, budget: Budget) -> str:
    """Why a finished row is not ranked, or "". Only a file from elsewhere can miss the budget.

    Under a target in a further metric, such a row must have been `held_to` it.
    """
    if held_to(row, budget, FIGURE_METRICS.get(budget.metric)).budget == budget:
        return ""
    if budget.kind == "target":
        if math.isnan(value := row.figure(budget.metric)):
            return f"Not measured against {budget}, so not ranked"
        return f"Misses {budget} with {_short_of(budget.value, value)}, so not ranked"
    if (limit := allowed_bytes(row, budget)) is not None:
        is_over = (row.bytes or 0) > limit
        return f"Over the budget of {format_size(limit)}, so not ranked" if is_over else ""
    if budget.kind == "terms":
        return "A file has no terms to count, so not ranked"
    if (row.max_abs or 0) > budget.value:
        worst, bound = format_at_most(row.max_abs or 0), format_number(budget.value)
        return f"Over the budget: off by {worst} where {bound} is allowed, so not ranked"
    return ""


def _short_of(target: float, value: float) -> str:
    """The figure as it is shown elsewhere, unless rounding would make it seem to reach the target."""
    shown = format_number(value)
    if math.isinf(value) or (float(shown) - target) * (value - target) > 0:
        return shown
    return format_at_least(value) if value < target else format_at_most(value)


def is_ranked(row: Row, budget: Budget) -> bool:
    return row.error is None and not exclusion(row, budget)


def lowest(ranked: Iterable[Row], budget: Budget) -> dict[str, float]:
    """The figures that earn a star, where there are two rows to compare. At a fixed quality the contest is size.

    Under weights it is about the marked pixels, so no error over the whole picture earns one.
    """
    rows = list(ranked)
    if not seeks_size(budget) and all(row.regions for row in rows):
        return {}
    keys = ["bytes"] if seeks_size(budget) else [key for key, _, _ in NORMS]
    return {key: min(getattr(row, key) for row in rows) for key in keys} if len(rows) > 1 else {}


def stars(row: Row, rivals: Iterable[Row], budget: Budget) -> set[str]:
    """The figures in which a row is best. `rivals` include it."""
    best = lowest((rival for rival in rivals if is_ranked(rival, budget)), budget)
    return {key for key, value in best.items() if getattr(row, key) == value and is_ranked(row, budget)}


def is_best_in(metric: MetricInfo, row: Row, rivals: Iterable[Row], budget: Budget) -> bool:
    """Whether it earns a star, on the same terms as in an error. Every rival must have been measured."""
    ranked = [rival for rival in rivals if is_ranked(rival, budget)]
    values = [value for rival in ranked if (value := rival.metrics.get(metric.name)) is not None]
    is_contest = "rms" in lowest(ranked, budget) and len(values) == len(ranked) and is_ranked(row, budget)
    return is_contest and row.metrics.get(metric.name) == (max if metric.higher_is_better else min)(values)
