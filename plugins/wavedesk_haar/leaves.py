"""The bottom of the tree in closed form, and each node's window. Three quarters of all nodes lie here.

There are three kinds of pass, which `docs/haar.md` derives. A table holds:

    counting    the terms that keep every weighted error within `Pass.reach`. `curve` is None
    balanced    Σ error² + price × terms, under the same bound
    priced      Σ |error|^p + price × terms, with no bound. The powers are looked up in `curve`
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wavedesk.kernels import inline
from wavedesk.kernels.vectors import LANES, between, impossible, lesser, load, plus, rising, store, times
from wavedesk_haar.node import PAIRINGS
from wavedesk_haar.tables import Bench, start

PHASES = 16  # places between two grid points for which `curve` has a row
CURVE_REACH = 1024
CURVE_ROW = 2 * CURVE_REACH + LANES
_HEADROOM_IN_TERMS = 8  # a window ends where its cost is this far above its children's best

Four = tuple[float, float, float, float]


class Pass(NamedTuple):
    """`scale` turns samples into grid steps, and `slack` is 1 where each grid point stands for its whole cell.

    `reach`, in steps, is the error allowed if the pass is `bounded`, and else the largest radius of a window.
    `unit` is the cost of an error of one step in a priced pass.
    """

    scale: float
    reach: float
    slack: int
    price: float = 1.0
    norm: float = math.inf
    unit: float = 0.0
    bounded: bool = True


@inline
def radius_of(run: Pass, curve: Any, spread: float, least: float) -> float:
    """How far from a node's centre its value can usefully lie.

    `spread` is the mean of 1 / weight in a bounded pass. In a priced pass it is a mass m such that, by Jensen's
    inequality, the node costs at least m·|value − centre|^p.
    """
    if curve is None or run.bounded:
        return run.reach * spread
    return min(((least + _HEADROOM_IN_TERMS * run.price) / (spread * run.unit)) ** (1 / run.norm), run.reach)


@inline
def cell_of(place: float) -> int:
    return math.floor(place + 0.5)


@inline
def pixel_table(bench: Bench, slot: int, run: Pass, curve: Any, centre: float, spread: float) -> tuple[int, int]:
    """Store a pixel's entries and return its window."""
    radius = radius_of(run, curve, spread, 0.0)
    first, last = _on_grid(centre - radius, centre + radius, run.slack)
    for point in range(first, last + 1, LANES):
        if curve is None:
            costs = _level(bench, 0.0)
        elif run.bounded:
            costs = times(_squares(bench, centre, point), spread**-2)
        else:
            costs = times(_powers(curve, centre, point), spread)
        store(bench.entries, start(bench, slot) + point - first, costs)
    return first, last


@inline
def bounded_block(
    bench: Bench, slot: int, run: Pass, curve: Any, pixels: Four, spreads: Four, mass: float, first: int, last: int
) -> None:
    """Each way of spending terms on 2×2 pixels works over one interval of values.

    A balanced pass adds the squared error of the terms left out and of the block's mean, times `mass` a pixel. That
    takes kept terms to have their own values, so it is a little low where the bound moves them.
    """
    a, b = _allowed(run, pixels[0], spreads[0]), _allowed(run, pixels[1], spreads[1])
    c, d = _allowed(run, pixels[2], spreads[2]), _allowed(run, pixels[3], spreads[3])
    across = down = diagonal = 0.0
    if curve is not None:
        across = mass / 4 * (pixels[0] - pixels[1] + pixels[2] - pixels[3]) ** 2
        down = mass / 4 * (pixels[0] + pixels[1] - pixels[2] - pixels[3]) ** 2
        diagonal = mass / 4 * (pixels[0] - pixels[1] - pixels[2] + pixels[3]) ** 2
    for point in range(first, last + 1, LANES):
        best = _costing(bench, across + down + diagonal, _both(_both(a, b), _both(c, d)), point)
        best = lesser(best, _costing(bench, 3 * run.price, _mean(_mean(a, b, run), _mean(c, d, run), run), point))
        best = lesser(best, _paired(bench, run, a, b, c, d, down, across + diagonal, point))
        best = lesser(best, _paired(bench, run, a, c, b, d, across, down + diagonal, point))
        best = lesser(best, _paired(bench, run, a, d, b, c, diagonal, across + down, point))
        if curve is not None:
            centre = (pixels[0] + pixels[1] + pixels[2] + pixels[3]) / 4
            best = plus(best, times(_squares(bench, centre, point), 4 * mass))
        store(bench.entries, start(bench, slot) + point - first, best)


Interval = tuple[float, float]


@inline
def _paired(
    bench: Bench,
    run: Pass,
    a: Interval,
    b: Interval,
    c: Interval,
    d: Interval,
    between_pairs: float,
    within_pairs: float,
    point: int,
) -> Any:
    """The term between the pairs, or the two within them. What is left out costs its squared error."""
    one = _costing(bench, run.price + within_pairs, _mean(_both(a, b), _both(c, d), run), point)
    two = _costing(bench, 2 * run.price + between_pairs, _both(_mean(a, b, run), _mean(c, d, run)), point)
    return lesser(one, two)


@inline
def _allowed(run: Pass, centre: float, spread: float) -> Interval:
    low, high = centre - run.reach * spread, centre + run.reach * spread
    return (low, high) if run.slack else (np.ceil(low), np.floor(high))


@inline
def _both(one: Interval, other: Interval) -> Interval:
    return max(one[0], other[0]), min(one[1], other[1])


@inline
def _mean(one: Interval, other: Interval, run: Pass) -> Interval:
    low, high = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
    high = high if one[0] <= one[1] and other[0] <= other[1] else low - 1
    return (low, high) if run.slack else (np.ceil(low), np.floor(high))


@inline
def _costing(bench: Bench, cost: float, interval: Interval, point: int) -> Any:
    first, last = cell_of(interval[0]), cell_of(interval[1])
    return between(_level(bench, cost), first - point, last - point if interval[0] <= interval[1] else -1)


@inline
def _level(bench: Bench, cost: float) -> Any:
    return lesser(impossible(bench.entries), cost)


@inline
def _squares(bench: Bench, centre: float, point: int) -> Any:
    """(value − centre)² for the values from `point` on."""
    distances = plus(rising(bench.entries), point - centre)
    return times(distances, distances)


@inline
def _on_grid(low: float, high: float, slack: int) -> tuple[int, int]:
    return (cell_of(low), cell_of(high)) if slack else (math.ceil(low), math.floor(high))


@inline
def priced_block(
    bench: Bench, slot: int, run: Pass, curve: Any, pixels: Four, mass: float, first: int, last: int
) -> None:
    """The costs of 2×2 pixels, each of weight `mass`. With one term it is exact for p = 1, and else a lower bound."""
    centre = (pixels[0] + pixels[1] + pixels[2] + pixels[3]) / 4
    for point in range(first, last + 1, LANES):
        none = plus(_pair(curve, pixels[0], pixels[1], point), _pair(curve, pixels[2], pixels[3], point))
        best = lesser(times(none, mass), plus(times(_powers(curve, centre, point), 4 * mass), 3 * run.price))
        for pairing in range(3):
            a, b = pixels[PAIRINGS[pairing, 0]], pixels[PAIRINGS[pairing, 1]]
            c, d = pixels[PAIRINGS[pairing, 2]], pixels[PAIRINGS[pairing, 3]]
            gap = (abs(a - b) + abs(c - d)) / 4
            best = lesser(best, plus(times(_pair(curve, centre - gap, centre + gap, point), 2 * mass), run.price))
            best = lesser(best, plus(times(_pair(curve, (a + b) / 2, (c + d) / 2, point), 2 * mass), 2 * run.price))
        store(bench.entries, start(bench, slot) + point - first, best)


@inline
def _pair(curve: Any, one: float, other: float, point: int) -> Any:
    return plus(_powers(curve, one, point), _powers(curve, other, point))


@inline
def _powers(curve: Any, centre: float, point: int) -> Any:
    """|value − centre|^p for the values from `point` on. Far away the curve is cut off, which only lowers it."""
    fine = cell_of(centre * PHASES)
    offset = min(max(point - fine // PHASES, -CURVE_REACH), CURVE_REACH)
    return load(curve, fine % PHASES * CURVE_ROW + CURVE_REACH + offset)


def power_curve(run: Pass) -> np.ndarray:
    distances = np.abs(np.arange(CURVE_ROW) - CURVE_REACH - np.arange(PHASES)[:, None] / PHASES)
    distances = np.maximum(distances - run.slack * (0.5 + 0.5 / PHASES), 0)
    with np.errstate(over="ignore", under="ignore"):
        powers = np.minimum((distances * run.unit ** (1 / run.norm)) ** run.norm, 1e20)
    return np.where(powers > 1e-20, powers, 0).astype(np.float32).ravel()
