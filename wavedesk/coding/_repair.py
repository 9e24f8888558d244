"""The Haar tree program on a quantiser's steps: the cheapest changes to a tile's terms that bring it within a bound.

A tile is one node of level `DEPTH`. A table holds the least cost of a node's terms against the *shift* that changes
above it have added to its pixels, in grid steps. Each term tries zero and the multiples nearest to its aim.
"""

import math
from typing import NamedTuple

import numpy as np

from wavedesk.coding._rates import Rates, cost, entry_bits
from wavedesk.kernels import helper, inline, kernel, unsigned
from wavedesk.kernels.vectors import LANES, impossible, lesser, load, plus, store

DEPTH = 4
_MOST_CHOICES = 4
_ACROSS, _DOWN, _DIAGONAL = range(3)
_NODES = (4 ** (DEPTH + 1) - 1) // 3
_ANYWHERE = _NODES  # a table of zeros, which stands for a child beyond the picture's edge


def _places() -> np.ndarray:
    """Each node's level, and its row and column among the tile's nodes of that level."""
    places = [(DEPTH, 0, 0)]
    for parent in range(_NODES // 4):
        level, row, column = places[parent]
        places += [(level - 1, 2 * row + down, 2 * column + across) for down in range(2) for across in range(2)]
    return np.array(places)


_PLACES = _places()


class Plane(NamedTuple):
    """`misses` are the pixels less what `multiples` give, in grid steps. Each may be `reach` × its spread.

    `spreads` has one value for each pixel, or just one for all. Changing a multiple of level l by one shifts its
    pixels by `strides[l]`. `leeway` is how far from the nearest multiple a term may go.
    """

    multiples: np.ndarray
    misses: np.ndarray
    spreads: np.ndarray
    reach: float
    strides: np.ndarray
    leeway: int


class Tile(NamedTuple):
    """Scratch space for one thread. Node n has the children 4n + 1 to 4n + 4, and the root is 0.

    A node's table covers `width` shifts from its entry in `firsts`, about its mean miss in `centres`, which is NaN
    beyond the picture. Each of its terms has so many `choices`, with their `changes` to the multiple and their `costs`.
    """

    entries: np.ndarray
    width: int
    firsts: np.ndarray
    centres: np.ndarray
    shifts: np.ndarray
    choices: np.ndarray
    changes: np.ndarray
    costs: np.ndarray


def new_tile(widest_reach: float) -> Tile:
    width = LANES * math.ceil((2 * widest_reach + 2) / LANES)
    entries = np.full((_NODES + 1) * (width + LANES) + LANES, np.inf, np.float32)
    entries[_ANYWHERE * (width + LANES) + LANES :] = 0
    whole, choices = np.zeros(_NODES, np.int64), (_NODES, 3, _MOST_CHOICES)
    return Tile(
        entries=entries,
        width=width,
        firsts=whole.copy(),
        centres=np.zeros(_NODES),
        shifts=whole,
        choices=np.zeros((_NODES, 3), np.int64),
        changes=np.zeros(choices, np.int64),
        costs=np.zeros(choices),
    )


@kernel
def repair_rows(tile: Tile, plane: Plane, rates: Rates, top: int, bottom: int) -> bool:
    """Repair some rows of tiles. Returns False if no choice of these steps brings one of them within the bound."""
    for tile_row in range(top, bottom):
        for tile_column in range(_count(plane.misses.shape[1], DEPTH)):
            if _is_within(plane, tile_row, tile_column):
                continue
            for node in range(_NODES - 1, -1, -1):
                level, row, column = _place(node, tile_row, tile_column)
                if not _exists(plane, level, row, column):
                    tile.centres[node] = np.nan
                elif level == 0:
                    _pixel_table(tile, plane, node, row, column)
                else:
                    _list_choices(tile, plane, rates, node, level, row, column)
                    _join(tile, node, plane.strides[level])
            if math.isinf(_cost_at(tile, 0, 0)):
                return False
            for node in range(_NODES // 4):
                level, row, column = _place(node, tile_row, tile_column)
                if _exists(plane, level, row, column):
                    _split(tile, plane, node, level, row, column)
    return True


@inline
def _is_within(plane: Plane, tile_row: int, tile_column: int) -> bool:
    height, width = plane.misses.shape
    beyond = False
    for row in range(tile_row << DEPTH, min((tile_row + 1) << DEPTH, height)):
        for column in range(tile_column << DEPTH, min((tile_column + 1) << DEPTH, width)):
            beyond |= abs(plane.misses[unsigned(row), unsigned(column)]) > _allowed(plane, row, column)
    return not beyond


@inline
def _pixel_table(tile: Tile, plane: Plane, node: int, row: int, column: int) -> None:
    miss, allowed = plane.misses[unsigned(row), unsigned(column)], _allowed(plane, row, column)
    first = _open_window(tile, node, miss)
    low, high = math.ceil(miss - allowed) - first, math.floor(miss + allowed) - first
    table = tile.entries[unsigned(_start(tile, node)) :]
    for at in range(tile.width):
        table[at] = np.float32(0) if low <= at <= high else np.float32(np.inf)


@helper
def _list_choices(tile: Tile, plane: Plane, rates: Rates, node: int, level: int, row: int, column: int) -> None:
    for term in range(3):
        changes, costs = tile.changes[unsigned(node), term], tile.costs[unsigned(node), term]
        down, across = _term_place(plane, term, level, row, column)
        changes[0], costs[0], count = 0, 0.0, 1
        if down >= 0:
            present, entry = plane.multiples[down, across], entry_bits(rates, down, across)
            changes[0], costs[0] = -present, cost(rates, down, across, 0, entry)
            nearest = math.floor(rates.aims[down, across] + 0.5)
            for multiple in range(nearest - plane.leeway, nearest + plane.leeway + 1):
                if multiple:
                    changes[count], costs[count] = multiple - present, cost(rates, down, across, multiple, entry)
                    count += 1
        tile.choices[unsigned(node), term] = count


@helper
def _join(tile: Tile, node: int, stride: int) -> None:
    """A node's table: for each shift, the cheapest of all ways to choose its three terms."""
    choices, changes, costs = tile.choices[unsigned(node)], tile.changes[unsigned(node)], tile.costs[unsigned(node)]
    total, present = 0.0, 0
    for child in range(4 * node + 1, 4 * node + 5):
        if not math.isnan(tile.centres[unsigned(child)]):
            total, present = total + tile.centres[unsigned(child)], present + 1
    entries, child, first = tile.entries, 4 * node + 1, _open_window(tile, node, total / present)
    for at in range(0, tile.width, LANES):
        best, shift = impossible(entries), first + at
        for one in range(choices[_ACROSS]):
            for two in range(choices[_DOWN]):
                for three in range(choices[_DIAGONAL]):
                    a, b, c, d = _moves(changes, one, two, three, stride)
                    price = costs[_ACROSS, one] + costs[_DOWN, two] + costs[_DIAGONAL, three]
                    sums = plus(load(entries, _offset(tile, child, shift + a)), price)
                    sums = plus(sums, load(entries, _offset(tile, child + 1, shift + b)))
                    sums = plus(sums, load(entries, _offset(tile, child + 2, shift + c)))
                    sums = plus(sums, load(entries, _offset(tile, child + 3, shift + d)))
                    best = lesser(sums, best)
        store(entries, _start(tile, node) + at, best)


@helper
def _split(tile: Tile, plane: Plane, node: int, level: int, row: int, column: int) -> None:
    """Make the cheapest changes to a node's terms under its own shift, and hand its children theirs."""
    choices, changes, costs = tile.choices[unsigned(node)], tile.changes[unsigned(node)], tile.costs[unsigned(node)]
    shift, stride = tile.shifts[unsigned(node)], plane.strides[level]
    lowest, best = math.inf, (0, 0, 0)
    for one in range(choices[_ACROSS]):
        for two in range(choices[_DOWN]):
            for three in range(choices[_DIAGONAL]):
                total = costs[_ACROSS, one] + costs[_DOWN, two] + costs[_DIAGONAL, three]
                if total >= lowest:
                    continue
                moves = _moves(changes, one, two, three, stride)
                for child in range(4):
                    total += _cost_at(tile, 4 * node + 1 + child, shift + moves[child])
                if total < lowest:
                    lowest, best = total, (one, two, three)
    moves = _moves(changes, best[0], best[1], best[2], stride)
    for child in range(4):
        tile.shifts[unsigned(4 * node + 1 + child)] = shift + moves[child]
    for term in range(3):
        if changes[term, best[term]]:
            down, across = _term_place(plane, term, level, row, column)
            plane.multiples[down, across] += changes[term, best[term]]


@inline
def _moves(changes: np.ndarray, one: int, two: int, three: int, stride: int) -> tuple[int, int, int, int]:
    """What these choices of the three terms add to each child's shift."""
    across, down = stride * changes[_ACROSS, unsigned(one)], stride * changes[_DOWN, unsigned(two)]
    diagonal = stride * changes[_DIAGONAL, unsigned(three)]
    return across + down + diagonal, down - across - diagonal, across - down - diagonal, diagonal - across - down


@inline
def _term_place(plane: Plane, term: int, level: int, row: int, column: int) -> tuple[int, int]:
    """Where a `Basis` has one of a node's terms, or (−1, −1) where the picture's edge leaves the node without it."""
    height, width = plane.misses.shape
    if (term != _DOWN and (2 * column + 1) << (level - 1) >= width) or (
        term != _ACROSS and (2 * row + 1) << (level - 1) >= height
    ):
        return -1, -1
    return row + _count(height, level) * (term != _ACROSS), column + _count(width, level) * (term != _DOWN)


@inline
def _place(node: int, tile_row: int, tile_column: int) -> tuple[int, int, int]:
    """A node's level, and its row and column among all the plane's nodes of that level."""
    level, row, column = _PLACES[unsigned(node), 0], _PLACES[unsigned(node), 1], _PLACES[unsigned(node), 2]
    return level, (tile_row << (DEPTH - level)) + row, (tile_column << (DEPTH - level)) + column


@inline
def _exists(plane: Plane, level: int, row: int, column: int) -> bool:
    return row << level < plane.misses.shape[0] and column << level < plane.misses.shape[1]


@inline
def _count(side: int, level: int) -> int:
    return (side + (1 << level) - 1) >> level


@inline
def _allowed(plane: Plane, row: int, column: int) -> float:
    varies = plane.spreads.size > 1
    return plane.reach * plane.spreads[unsigned(row * varies), unsigned(column * varies)]


@inline
def _open_window(tile: Tile, node: int, centre: float) -> int:
    """A shift that keeps every pixel within its bound is within the widest bound of their mean miss."""
    first = math.floor(centre) + 1 - tile.width // 2
    tile.centres[unsigned(node)], tile.firsts[unsigned(node)] = centre, first
    return first


@inline
def _start(tile: Tile, node: int) -> int:
    return node * (tile.width + LANES) + LANES


@inline
def _offset(tile: Tile, node: int, shift: int) -> int:
    """Where a node's costs from this shift on lie. Beyond its window, that is in the padding."""
    if math.isnan(tile.centres[unsigned(node)]):
        return _start(tile, _ANYWHERE)
    return _start(tile, node) + min(max(shift - tile.firsts[unsigned(node)], -LANES), tile.width)


@inline
def _cost_at(tile: Tile, node: int, shift: int) -> float:
    return float(tile.entries[unsigned(_offset(tile, node, shift))])
