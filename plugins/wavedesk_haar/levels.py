"""Kernels that take some rows of one level of the tree: up to build tables, or down to choose values."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavedesk.kernels import helper, inline, kernel, unsigned
from wavedesk.kernels.vectors import LANES, between, impossible, least, lesser, load, minus, store
from wavedesk_haar.leaves import Pass, bounded_block, cell_of, pixel_table, priced_block, radius_of
from wavedesk_haar.node import join_free, join_restricted, split_free, split_restricted
from wavedesk_haar.tables import BEYOND, CENTRE, FACTS, FIRST, LEAST, LENGTH, RESULT, SPREAD, Bench, seal, start

# Where a node's children come from.
PIXELS, BLOCKS, STORED = range(3)
# In a relaxed count, entries are cut down to this, so that four of them and three terms still fit a byte.
_HEADROOM = 62


class Below(NamedTuple):
    """The level under the one being worked on. `spreads` has one value for each pixel, or just one for all."""

    kind: int
    rows: int
    columns: int
    pixels: np.ndarray
    spreads: np.ndarray
    facts: np.ndarray
    tables: np.ndarray
    width: int


@kernel
def build_rows(
    bench: Bench,
    run: Pass,
    curve: Any,
    restricted: bool,
    below: Below,
    facts: np.ndarray,
    tables: np.ndarray,
    top: int,
    bottom: int,
) -> None:
    for row in range(top, bottom):
        for column in range(facts.shape[1]):
            children = _fetch_children(bench, run, curve, below, row, column)
            centre = spread = floor = 0.0
            lightest = beyond = math.inf
            for child in range(children):
                known = bench.facts[unsigned(child)]
                centre, spread, floor = centre + known[CENTRE], spread + known[SPREAD], floor + known[LEAST]
                lightest, beyond = min(lightest, known[SPREAD]), min(beyond, known[BEYOND])
            centre /= children
            spread = spread / children if run.bounded else lightest * children
            radius = radius_of(run, curve, spread, floor)
            first, last = cell_of(centre - radius), cell_of(centre + radius)
            if restricted:
                join_restricted(bench, children, first, last, run.price, run.slack)
            else:
                join_free(bench, children, first, last, run.price, run.slack)
            # Any choice that sends a child outside its window spends a term, and costs at least this.
            ceiling = run.price + beyond if run.slack else math.inf
            own = facts[row, column]
            own[CENTRE], own[SPREAD] = centre, spread
            _finish(bench, RESULT, run, curve, own, first, last, floor, radius, ceiling)
            target = (row * facts.shape[1] + column) * below.width
            for at in range(0, last - first + 1, LANES):
                store(tables, target + at, load(bench.entries, start(bench, RESULT) + at))


@kernel
def trace_rows(
    bench: Bench,
    run: Pass,
    curve: Any,
    restricted: bool,
    below: Below,
    values: np.ndarray,
    lower_values: np.ndarray,
    amplitudes: np.ndarray,
    top: int,
    bottom: int,
) -> None:
    """Give each node's children their values, and write its terms, in half steps, where a `Basis` has them."""
    rows, columns = values.shape
    chosen = bench.values
    for row in range(top, bottom):
        for column in range(columns):
            children = _fetch_children(bench, run, curve, below, row, column)
            if restricted:
                split_restricted(bench, children, values[row, column], run.price)
            else:
                split_free(bench, children, values[row, column], run.price)
            right, down = int(2 * column + 1 < below.columns), int(2 * row + 1 < below.rows)
            a, b, c, d = chosen[0, 0], chosen[0, right], chosen[0, down << right], chosen[0, children - 1]
            if below.kind != PIXELS:
                lower_values[2 * row, 2 * column], lower_values[2 * row, 2 * column + right] = a, b
                lower_values[2 * row + down, 2 * column], lower_values[2 * row + down, 2 * column + right] = c, d
            if a == b and a == c and a == d:
                continue
            if right:
                amplitudes[row, columns + column] = (a - b + c - d) // 2
            if down:
                amplitudes[rows + row, column] = (a + b - c - d) // 2
            if right and down:
                amplitudes[rows + row, columns + column] = (a - b - c + d) // 2


@helper
def _fetch_children(bench: Bench, run: Pass, curve: Any, below: Below, row: int, column: int) -> int:
    """Put a node's children in the first slots, row by row, and return how many there are."""
    slot = 0
    for down in range(2 * row, min(2 * row + 2, below.rows)):
        for across in range(2 * column, min(2 * column + 2, below.columns)):
            own = bench.facts[unsigned(slot)]
            if below.kind == STORED:
                for fact in range(FACTS):
                    own[fact] = below.facts[unsigned(down), unsigned(across), fact]
                source, length = (down * below.columns + across) * below.width, int(own[LENGTH])
                for at in range(0, length, LANES):
                    store(bench.entries, start(bench, slot) + at, load(below.tables, source + at))
                seal(bench, slot, int(own[FIRST]), int(own[FIRST]) + length - 1)
            elif below.kind == BLOCKS:
                _block(bench, slot, run, curve, below, down, across)
            else:
                own[CENTRE], own[SPREAD] = _pixel(below, run, down, across), _spread(below, down, across)
                own[LEAST], own[BEYOND] = 0, 255 if curve is None else math.inf
                first, last = pixel_table(bench, slot, run, curve, own[CENTRE], own[SPREAD])
                seal(bench, slot, first, last)
            slot += 1
    return slot


@inline
def _block(bench: Bench, slot: int, run: Pass, curve: Any, below: Below, row: int, column: int) -> None:
    """A node of 2×2 pixels. At an edge the last pixel stands twice, which changes no count and halves its weight."""
    up, left = 2 * row, 2 * column
    down, right = min(up + 1, below.pixels.shape[0] - 1), min(left + 1, below.pixels.shape[1] - 1)
    a, b = _pixel(below, run, up, left), _pixel(below, run, up, right)
    c, d = _pixel(below, run, down, left), _pixel(below, run, down, right)
    spreads = (
        _spread(below, up, left),
        _spread(below, up, right),
        _spread(below, down, left),
        _spread(below, down, right),
    )
    own = bench.facts[unsigned(slot)]
    own[CENTRE] = (a + b + c + d) / 4
    pixel_count = (1 + down - up) * (1 + right - left)
    if run.bounded:
        own[SPREAD] = (spreads[0] + spreads[1] + spreads[2] + spreads[3]) / 4
    else:
        own[SPREAD] = min(spreads) * pixel_count
    radius = radius_of(run, curve, own[SPREAD], 0.0)
    first, last = cell_of(own[CENTRE] - radius), cell_of(own[CENTRE] + radius)
    if curve is None or run.bounded:
        bounded_block(bench, slot, run, curve, (a, b, c, d), spreads, pixel_count / 4 / own[SPREAD] ** 2, first, last)
    else:
        priced_block(bench, slot, run, curve, (a, b, c, d), own[SPREAD] / 4, first, last)
    _finish(bench, slot, run, curve, own, first, last, 0.0, radius, math.inf)


@inline
def _finish(
    bench: Bench,
    slot: int,
    run: Pass,
    curve: Any,
    own: np.ndarray,
    first: int,
    last: int,
    floor: float,
    radius: float,
    ceiling: float,
) -> None:
    """Count a table's entries from its lowest, and note its facts. A relaxed pass may lower any entry.

    In a relaxed priced pass, LEAST must hold for every value and LEAST + BEYOND for those outside the window.
    """
    entries, at, length = bench.entries, start(bench, slot), last - first + 1
    best = impossible(entries)
    for offset in range(0, length, LANES):
        best = lesser(best, between(load(entries, at + offset), 0, length - 1 - offset))
    lowest, worst = min(least(best), ceiling), 255 if curve is None else math.inf
    beyond = worst
    if run.slack and curve is None:
        ceiling = lowest + _HEADROOM
    elif run.slack:
        beyond = max(own[SPREAD] * run.unit * radius**run.norm - floor, 0.0)
        lowest = min(lowest, beyond)
        beyond -= lowest
    for offset in range(0, length, LANES):
        costs = lesser(load(entries, at + offset), min(ceiling, worst))
        store(entries, at + offset, minus(costs, lowest if lowest < worst else 0))
    seal(bench, slot, first, last)
    own[FIRST], own[LENGTH], own[BEYOND] = first, length, beyond
    own[LEAST] = floor + lowest if lowest < worst else math.inf


@inline
def _pixel(below: Below, run: Pass, row: int, column: int) -> float:
    return below.pixels[unsigned(row), unsigned(column)] * run.scale


@inline
def _spread(below: Below, row: int, column: int) -> float:
    varies = below.spreads.size > 1
    return float(below.spreads[unsigned(row * varies), unsigned(column * varies)])
