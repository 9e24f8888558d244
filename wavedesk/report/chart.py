"""The geometry of a small line chart, for the report's template to draw as SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wavedesk.report.maps import SERIES

WIDTH, HEIGHT = 360, 240
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 12, 10, 38

Point = tuple[float, float]


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    lines: list[tuple[str, str, list[Point]]]  # label, colour, points
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    frame = (_LEFT, _TOP, WIDTH - _RIGHT, HEIGHT - _BOTTOM)
    size = (WIDTH, HEIGHT)


def chart(title: str, x_title: str, series: Mapping[str, Sequence[Point]], log_x: bool, log_y: bool) -> Chart | None:
    """None if there is nothing to draw."""
    usable = {
        label: sorted(
            ((x, y) for x, y in points if math.isfinite(y) and (x > 0 or not log_x) and (y > 0 or not log_y)),
            key=lambda point: point[0],
        )
        for label, points in series.items()
    }
    if not any(len(points) > 1 for points in usable.values()):
        return None
    xs, ys = zip(*(point for points in usable.values() for point in points), strict=True)
    across, x_ticks = _axis(xs, log_x, _LEFT, WIDTH - _RIGHT)
    down, y_ticks = _axis(ys, log_y, HEIGHT - _BOTTOM, _TOP)
    lines = [
        (label, SERIES[index % len(SERIES)], [(across(x), down(y)) for x, y in points])
        for index, (label, points) in enumerate(usable.items())
    ]
    return Chart(title, x_title, lines, x_ticks, y_ticks)


def _axis(
    values: Sequence[float], log: bool, start: float, end: float
) -> tuple[Callable[[float], float], list[tuple[float, str]]]:
    if log:
        low, high = min(values) / 1.1, max(values) * 1.1
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = [digit * 10.0**decade for decade in decades for digit in ((1, 2, 5) if high / low < 300 else (1,))]
    else:
        low, high = min(0, *values) * 1.05, max(0, *values) * 1.05 or 1
        unit = 10.0 ** math.floor(math.log10((high - low) / 6))
        step = next(digit * unit for digit in (1, 2, 5, 10) if (high - low) / (digit * unit) <= 6)
        ticks = [step * count for count in range(-6, 7)]
    warp = math.log if log else float

    def place(value: float) -> float:
        return round(start + (end - start) * (warp(value) - warp(low)) / (warp(high) - warp(low)), 1)

    return place, [(place(tick), f"{tick:g}") for tick in ticks if low <= tick <= high]
