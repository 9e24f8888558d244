"""One node of the Haar tree: its table from its children's, and its children's values from its own.

Four children receive v ± across ± down ± diagonal. For each way (a, b | c, d) of pairing them:

    no term      all four equal v
    one term     a = b and c = d, and these average to v
    two terms    a, b average to v, and so do c, d
    three terms  the averages of the two pairs average to v

At an edge a node with two children has one term, and a node with one has none.
"""

import math

import numpy as np

from wavedesk.kernels import helper, inline, unsigned
from wavedesk.kernels.vectors import LANES, impossible, lesser, plus, store
from wavedesk_haar.tables import (
    AVERAGED,
    BEYOND,
    CENTRE,
    OPTIONS,
    RESULT,
    TIED,
    Bench,
    average,
    best_split,
    cost_at,
    fetch,
    seal,
    start,
    tie,
)

PAIRINGS = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]])
_TERMS_OF_OPTION = np.array([0, 1, 1, 1, 2, 2, 2, 3])
_SIGNS = np.array([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])  # of each term at each child
_EVERYWHERE = 1 << 60


@helper
def _options(bench: Bench, children: int, first: int, last: int, slack: int) -> int:
    """Fill the slots after OPTIONS with the ways of spending terms, and return how many options there are."""
    if children < 4:
        if children == 2:
            average(bench, OPTIONS + 1, 0, 1, first, last, slack)
        return children
    for pairing in range(3):
        # The first pairing's averages also serve for three terms, where they may lie anywhere.
        low, high = (first, last) if pairing else (-_EVERYWHERE, _EVERYWHERE)
        for pair in range(2):
            one, other = PAIRINGS[pairing, 2 * pair], PAIRINGS[pairing, 2 * pair + 1]
            tie(bench, TIED + 2 * pairing + pair, one, other)
            average(bench, AVERAGED + 2 * pairing + pair, one, other, low, high, slack)
        average(bench, OPTIONS + 1 + pairing, TIED + 2 * pairing, TIED + 2 * pairing + 1, first, last, slack)
        tie(bench, OPTIONS + 4 + pairing, AVERAGED + 2 * pairing, AVERAGED + 2 * pairing + 1)
    average(bench, OPTIONS + 7, AVERAGED, AVERAGED + 1, first, last, slack)
    return 8


@helper
def join_free(bench: Bench, children: int, first: int, last: int, price: float, slack: int) -> None:
    """The RESULT table when terms may take any value."""
    options = _options(bench, children, first, last, slack)
    for point in range(first, last + 1, LANES):
        best = lesser(fetch(bench, 0, point), bench.facts[0, BEYOND])
        for child in range(1, children):
            best = plus(best, lesser(fetch(bench, child, point), bench.facts[unsigned(child), BEYOND]))
        for option in range(1, options):
            best = lesser(best, plus(fetch(bench, OPTIONS + option, point), price * _TERMS_OF_OPTION[option]))
        store(bench.entries, start(bench, RESULT) + point - first, best)
    seal(bench, RESULT, first, last)


@helper
def split_free(bench: Bench, children: int, value: int, price: float) -> None:
    """Set `bench.values[0]` to the children's values. Ties go to the least squared error, or flat areas drift."""
    values = bench.values
    lowest = _start_split(bench, children, value, values)
    if lowest < price:
        return
    centres, trial = bench.facts[:, CENTRE], values[1]
    nearest = _squared_error(centres, values[0], children)
    for option in range(1, _options(bench, children, value, value, 0)):
        cost = cost_at(bench, OPTIONS + option, value) + price * _TERMS_OF_OPTION[option]
        if cost > lowest or math.isinf(cost):
            continue
        terms, pairing = _TERMS_OF_OPTION[option], (option - 1) % 3
        a, b, c, d = PAIRINGS[pairing, 0], PAIRINGS[pairing, 1], PAIRINGS[pairing, 2], PAIRINGS[pairing, 3]
        mean = value
        if children == 4 and terms != 2:
            pair = (TIED if terms == 1 else AVERAGED) + 2 * pairing
            mean = best_split(bench, pair, pair + 1, value, (centres[a] + centres[b] - centres[c] - centres[d]) / 2)
        other_mean = 2 * value - mean
        trial[a], trial[c] = mean, other_mean
        if terms > 1 or children == 2:
            trial[a] = best_split(bench, a, b, mean, centres[a] - centres[b])
        if terms > 1:
            trial[c] = best_split(bench, c, d, other_mean, centres[c] - centres[d])
        trial[b], trial[d] = 2 * mean - trial[a], 2 * other_mean - trial[c]
        lowest, nearest = _keep_better(bench, children, values, cost, lowest, nearest)


@helper
def join_restricted(bench: Bench, children: int, first: int, last: int, price: float, slack: int) -> None:
    """The RESULT table when each term is either zero or the transform's value."""
    entries, target = bench.entries, start(bench, RESULT) - first
    for point in range(first, last + 1, LANES):
        store(entries, target + point, impossible(entries))
    seal(bench, RESULT, first, last)
    terms = _transform(bench, children, slack)
    for kept in range(1 << (children - 1)):
        for point in range(first, last + 1, LANES):
            total = lesser(impossible(entries), price * _count(kept))
            for child in range(children):
                shift = _shift(terms, kept, child)
                # A cell moved by a fraction of a step overlaps two cells.
                costs = fetch(bench, child, point + math.floor(shift))
                total = plus(total, lesser(costs, fetch(bench, child, point + math.ceil(shift))) if slack else costs)
            store(entries, target + point, lesser(total, fetch(bench, RESULT, point)))
    seal(bench, RESULT, first, last)


@helper
def split_restricted(bench: Bench, children: int, value: int, price: float) -> None:
    values = bench.values
    lowest = _start_split(bench, children, value, values)
    if lowest < price:
        return
    nearest = _squared_error(bench.facts[:, CENTRE], values[0], children)
    terms = _transform(bench, children, 0)
    for kept in range(1, 1 << (children - 1)):
        cost = price * _count(kept)
        for child in range(children):
            values[1, child] = value + math.floor(_shift(terms, kept, child))
            cost += cost_at(bench, child, values[1, child])
        if cost <= lowest and math.isfinite(cost):
            lowest, nearest = _keep_better(bench, children, values, cost, lowest, nearest)


@inline
def _start_split(bench: Bench, children: int, value: int, values: np.ndarray) -> float:
    """Begin with no term, and return the cost of that."""
    cost = 0.0
    for child in range(children):
        values[0, child] = value
        cost += cost_at(bench, child, value)
    return cost


@inline
def _keep_better(
    bench: Bench, children: int, values: np.ndarray, cost: float, lowest: float, nearest: float
) -> tuple[float, float]:
    error = _squared_error(bench.facts[:, CENTRE], values[1], children)
    if cost == lowest and error >= nearest:
        return lowest, nearest
    for child in range(children):
        values[0, child] = values[1, child]
    return cost, error


@inline
def _squared_error(centres: np.ndarray, values: np.ndarray, children: int) -> float:
    total = 0.0
    for child in range(children):
        total += (values[child] - centres[child]) ** 2
    return total


@inline
def _transform(bench: Bench, children: int, slack: int) -> tuple[float, float, float]:
    """The node's own terms, on the grid unless points stand for cells."""
    a, b, c, d = bench.facts[0, CENTRE], bench.facts[1, CENTRE], bench.facts[2, CENTRE], bench.facts[3, CENTRE]
    terms = (
        ((a - b + c - d) / 4, (a + b - c - d) / 4, (a - b - c + d) / 4) if children == 4 else ((a - b) / 2, 0.0, 0.0)
    )
    return terms if slack else (np.rint(terms[0]), np.rint(terms[1]), np.rint(terms[2]))


@inline
def _shift(terms: tuple[float, float, float], kept: int, child: int) -> float:
    shift = (kept & 1) * _SIGNS[0, child] * terms[0] + (kept >> 1 & 1) * _SIGNS[1, child] * terms[1]
    return shift + (kept >> 2) * _SIGNS[2, child] * terms[2]


@inline
def _count(kept: int) -> int:
    return (kept & 1) + (kept >> 1 & 1) + (kept >> 2)
