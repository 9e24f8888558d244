"""Bjøntegaard's delta rate: how many more bits one solver needs than another for the same quality."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wavedesk.report.rows import Row

Curve = Iterable[tuple[float, float]]
"""Pairs of a size and a quality."""
PSNR = "PSNR"


@dataclass(frozen=True)
class DeltaRates:
    """`cells` has, for each solver but the `anchor`, a text for each of `metrics`."""

    anchor: str
    metrics: list[str]
    cells: dict[str, list[str]]
    note: str


def rates(rows: Sequence[Row]) -> DeltaRates | None:
    """Against the first solver, if there are several solvers and several budgets."""
    solvers, pictures = (list(dict.fromkeys(getattr(row, key) for row in rows)) for key in ("solver", "picture"))
    if len(solvers) < 2 or len({row.budget for row in rows}) < 2:
        return None
    runs: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        runs.setdefault((row.solver, row.picture), []).append(row)
    metrics = [*dict.fromkeys(name for row in rows for name in row.metrics), PSNR]

    def curve(solver: str, picture: str, metric: str) -> Curve:
        points = (
            (row.bytes, row.psnr if metric == PSNR else row.metrics.get(metric))
            for row in runs.get((solver, picture), ())
        )
        return [(size, value) for size, value in points if size and value is not None and math.isfinite(value)]

    def cell(solver: str, metric: str) -> str:
        each = (delta_rate(curve(solvers[0], picture, metric), curve(solver, picture, metric)) for picture in pictures)
        if not (found := [rate for rate in each if rate is not None]):
            return "–"
        mean = f"{statistics.fmean(found):+.1f}%"
        return f"{mean} ({len(found)} of {len(pictures)})" if len(found) < len(pictures) else mean

    cells = {solver: [cell(solver, metric) for metric in metrics] for solver in solvers[1:]}
    note = "The change in size at equal quality, so below zero is better."
    if len(pictures) > 1:
        note += " It is the mean over the pictures."
    if any(not text.endswith("%") for texts in cells.values() for text in texts):
        note += " It needs two curves whose qualities overlap, and move one way with the size."
    return DeltaRates(solvers[0], metrics, cells, note)


def delta_rate(anchor: Curve, other: Curve) -> float | None:
    """In percent, over the qualities that both reach, with piecewise cubic Hermite curves. None if there are none."""
    curves = [np.array(sorted({(quality, math.log(size)) for size, quality in each})) for each in (anchor, other)]
    if not all(len(each) > 1 and _is_monotone(*each.T) for each in curves):
        return None
    low, high = max(each[0, 0] for each in curves), min(each[-1, 0] for each in curves)
    if low >= high:
        return None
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
