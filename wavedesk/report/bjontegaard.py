"""Bjøntegaard's delta rate: how many more bits one solver needs than another for the same quality."""

import collections
import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wavedesk.report.rows import Row

Curve = Iterable[tuple[float, float]]
"""Pairs of a size and a quality."""
PSNR = "PSNR"
_LEAST_OVERLAP = 1 / 3  # of each curve's range of quality
_LEAST_CHANGE = 1e-3  # of the quality itself, such as 0.03 dB


@dataclass(frozen=True)
class DeltaRates:
    """`cells` has, for each solver but the `anchor`, a text for each of `metrics`."""

    anchor: str
    metrics: list[str]
    cells: dict[str, list[str]]
    note: str


class MeanRates(NamedTuple):
    """Each solver's mean over the same `pictures`, if it has one, and the `reasons` for every missing rate."""

    means: dict[str, float]
    pictures: list[str]
    reasons: dict[str, list[str]]


def rates(rows: Sequence[Row]) -> DeltaRates | None:
    """Against the first solver, if there are several solvers and several budgets."""
    solvers, pictures = (list(dict.fromkeys(getattr(row, key) for row in rows)) for key in ("solver", "picture"))
    if len(solvers) < 2 or len({row.budget for row in rows}) < 2:
        return None
    # An exact file has no place on a curve, even where a metric gives it a finite score.
    runs: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row.rms != 0:
            runs.setdefault((row.solver, row.picture), []).append(row)
    metrics = [*dict.fromkeys(name for row in rows for name in row.metrics), PSNR]

    def curves(solver: str, metric: str) -> dict[str, Curve]:
        return {picture: _curve(runs.get((solver, picture), []), metric) for picture in pictures}

    found = {
        metric: mean_rates(curves(solvers[0], metric), {solver: curves(solver, metric) for solver in solvers[1:]})
        for metric in metrics
    }
    cells = {solver: [_cell(each, solver, len(pictures)) for each in found.values()] for solver in solvers[1:]}
    sentences = ["The change in size at equal quality, so below zero is better."]
    if len(pictures) > 1:
        sentences.append("Each column has geometric means over the same pictures.")
    if any(row.rms == 0 for row in rows):
        sentences.append("Exact results are left out.")
    if any(row.regions for row in rows):
        sentences.append("Qualities are of whole pictures, without the weights.")
    return DeltaRates(solvers[0], metrics, cells, " ".join([*sentences, *_explanations(found, len(pictures))]))


def _curve(rows: Iterable[Row], metric: str) -> Curve:
    points = ((row.bytes, row.psnr if metric == PSNR else row.metrics.get(metric)) for row in rows)
    return [(size, value) for size, value in points if size and value is not None and math.isfinite(value)]


def _cell(found: MeanRates, solver: str, pictures: int) -> str:
    if solver not in found.means:
        return "–"
    mean = f"{found.means[solver]:+.1f}%"
    return f"{mean} ({len(found.pictures)} of {pictures})" if len(found.pictures) < pictures else mean


def _explanations(by_metric: Mapping[str, MeanRates], pictures: int) -> Iterator[str]:
    alike: dict[tuple[str, str], list[str]] = {}
    for metric, found in by_metric.items():
        for solver, reasons in found.reasons.items():
            for reason, count in collections.Counter(reasons).items():
                where = f" on {count} of {pictures} pictures" if pictures > 1 else ""
                alike.setdefault((solver, f"{where}: {reason}"), []).append(metric)
    for (solver, why), metrics in alike.items():
        yield f"{solver} has no rate by {' or '.join(metrics)}{why}."
    if pictures > 1 and any(len(found.means) < len(found.reasons) for found in by_metric.values()):
        yield "A mean needs rates on at least half of the pictures, and one picture that all such solvers share."


def mean_rates(anchor: Mapping[str, Curve], others: Mapping[str, Mapping[str, Curve]]) -> MeanRates:
    """From the anchor's curve for each picture, and each other solver's.

    The mean is geometric, as an arithmetic one can find each of two solvers worse than the other. A solver with rates
    on under half of the pictures gets none, and so does not take those pictures from the rest.
    """
    known: dict[str, dict[str, float]] = {solver: {} for solver in others}
    reasons: dict[str, list[str]] = {solver: [] for solver in others}
    for picture, curve in anchor.items():
        points = list(curve)
        for solver, curves in others.items():
            if isinstance(rate := _rate_or_reason(points, curves[picture]), str):
                reasons[solver].append(rate)
            else:
                known[solver][picture] = rate
    known = {solver: each for solver, each in known.items() if 2 * len(each) >= len(anchor)}
    common = [picture for picture in anchor if known and all(picture in each for each in known.values())]
    means = {
        solver: 100 * statistics.geometric_mean(1 + each[picture] / 100 for picture in common) - 100
        for solver, each in known.items()
        if common
    }
    return MeanRates(means, common, reasons)


def delta_rate(anchor: Curve, other: Curve) -> float | None:
    """In percent, over the qualities that both reach, with piecewise cubic Hermite curves. None if it misleads."""
    rate = _rate_or_reason(anchor, other)
    return None if isinstance(rate, str) else rate


def _rate_or_reason(anchor: Curve, other: Curve) -> float | str:
    curves = [np.array(sorted({(quality, math.log(size)) for size, quality in each})) for each in (anchor, other)]
    if min(map(len, curves)) < 2:
        return "a curve has fewer than two different lossy results"
    if not all(_is_monotone(*each.T) for each in curves) or len({each[0, 1] < each[-1, 1] for each in curves}) > 1:
        return "the quality does not improve steadily with the size"
    low, high = max(each[0, 0] for each in curves), min(each[-1, 0] for each in curves)
    if high - low < _LEAST_OVERLAP * max(each[-1, 0] - each[0, 0] for each in curves):
        return "the curves overlap in quality by less than a third, so try a wider range of budgets"
    if high - low < _LEAST_CHANGE * max(abs(low), abs(high)):
        return "the quality hardly changes with the size"
    first, second = (_area(each[:, 0], each[:, 1], low, high) for each in curves)
    return 100 * math.expm1((second - first) / (high - low))


def _is_monotone(x: np.ndarray, y: np.ndarray) -> bool:
    return bool((np.diff(x) > 0).all() and ((np.diff(y) > 0).all() or (np.diff(y) < 0).all()))


def _area(x: np.ndarray, y: np.ndarray, low: float, high: float) -> float:
    """Under Fritsch and Carlson's curve through monotone points."""
    widths = np.diff(x)
    secants = np.diff(y) / widths
    slopes = np.full(len(x), secants[0])
    if len(x) > 2:
        before, after = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
        slopes[1:-1] = (before + after) / (before / secants[:-1] + after / secants[1:])
        for end, inner in ((0, 1), (-1, -2)):
            slope = secants[end] + (secants[end] - secants[inner]) * widths[end] / (widths[end] + widths[inner])
            slopes[end] = slope if slope * secants[end] > 0 else 0
    square, cube = (
        (3 * secants - 2 * slopes[:-1] - slopes[1:]) / widths,
        (slopes[:-1] + slopes[1:] - 2 * secants) / widths**2,
    )

    def up_to(limit: float) -> float:
        reach = (limit - x[:-1]).clip(0, widths)
        return float((reach * (y[:-1] + reach * (slopes[:-1] / 2 + reach * (square / 3 + reach * cube / 4)))).sum())

    return up_to(high) - up_to(low)
