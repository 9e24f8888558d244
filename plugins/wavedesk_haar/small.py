"""Finite norms on small pictures: the paper's table of error against value and number of terms.

A node's table is built from two joins, `_tied` and `_averaged`; `node.py` says how they make up its options.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import kernel
from wavedesk.wavelets import Ranking, Terms
from wavedesk_haar.node import PAIRINGS
from wavedesk_haar.problem import Problem, too_fine

MOST_SAMPLES = 256
_MOST_POINTS = 120_000

Pixels = dict[tuple[int, int, int], int]


class _Table(NamedTuple):
    """`costs[terms − fewest, value − first]`, with `pixels` to give the values that reach an entry."""

    fewest: int
    first: int
    costs: np.ndarray
    pixels: Callable[[int, int], Pixels]
    convex: bool = False

    def at(self, terms: np.ndarray | int, values: np.ndarray | int) -> np.ndarray:
        rows, columns = np.broadcast_arrays(np.subtract(terms, self.fewest), np.subtract(values, self.first))
        inside = (rows >= 0) & (rows < self.costs.shape[0]) & (columns >= 0) & (columns < self.costs.shape[1])
        found = np.full(rows.shape, np.inf)
        found[inside] = self.costs[rows[inside], columns[inside]]
        return found

    @property
    def terms(self) -> np.ndarray:
        return self.fewest + np.arange(self.costs.shape[0])

    @property
    def values(self) -> np.ndarray:
        return self.first + np.arange(self.costs.shape[1])


_EMPTY = _Table(0, 0, np.empty((0, 0)), lambda *_: {})


def check(problem: Problem, epsilon: float) -> None:
    if _points(problem, epsilon) > _MOST_POINTS / 2:
        raise too_fine(epsilon, float(f"{2.1 * _points(problem, 1) / _MOST_POINTS:.2g}"))


def _points(problem: Problem, fineness: float) -> float:
    """The widest table: one pixel may carry all the error."""
    return 2 * problem.pixels.size ** (1 / problem.job.options.norm) / fineness / problem.weights.min()


def solve(problem: Problem, known: Terms) -> tuple[Terms, float]:
    """Terms within 1 + ε of a bound that no terms with these `values` can beat, and that bound."""
    options, count = problem.job.options, int(problem.job.budget.value)
    best, achieved, proved = known, problem.error(known, options.norm), 0.0
    fineness = min(options.epsilon, 0.25)
    while achieved > (1 + 0.99 * options.epsilon) * proved and _points(problem, fineness) <= _MOST_POINTS:
        step = fineness * achieved
        if step < problem.peak * 2.0**-40:
            break
        problem.done, problem.note = (1 + problem.done) / 2, "Searching"
        if pixels := _Program(problem, step, achieved, slack=0).best()[1]:
            picture = np.zeros(problem.pixels.shape)
            picture[tuple(np.array(list(pixels)).T)] = np.array(list(pixels.values())) * step
            terms = problem.restrict(Ranking(problem.basis, problem.basis.analyse(picture), 2).top(count))
            if (error := problem.error(terms, options.norm)) < achieved:
                best, achieved = terms, error
        problem.note = "Proving"
        least = min(_Program(problem, step, achieved, slack=1).best()[0] / problem.pixels.size, 1)
        proved = max(proved, (1 - 1e-9) * achieved * least ** (1 / options.norm))
        fineness /= 2
    return best, proved


class _Program:
    """One pass on a grid. Costs are in units that make the known error 1 a sample, and dearer entries are dropped."""

    def __init__(self, problem: Problem, step: float, known_error: float, slack: int) -> None:
        self._problem, self._slack = problem, slack
        self._norm, self._count = problem.job.options.norm, int(problem.job.budget.value)
        self._samples = problem.pixels.astype(float) / step
        self._scales = np.broadcast_to(problem.weights * step / known_error, problem.basis.shape)
        self._limit = problem.pixels.size * (1 + 1e-6)

    def best(self) -> tuple[float, Pixels]:
        """The least cost and, unless points stand for cells, the pixel values that reach it."""
        depth = self._problem.basis.bands[0].level - 1
        planes = [self._root(*self._node(plane, depth, 0, 0)) for plane in range(self._samples.shape[2])]
        whole = self._tied(planes)
        if not whole.costs.size:
            return math.inf, {}
        row = int(whole.costs.argmin())
        return float(whole.costs.min()), {} if self._slack else whole.pixels(whole.fewest + row, 0)

    def _node(self, plane: int, level: int, row: int, column: int) -> tuple[_Table, float]:
        """A node's table, and its centre."""
        if level == 0:
            return self._pixel(row, column, plane), self._samples[row, column, plane]
        self._problem.tick()
        places = itertools.product((2 * row, 2 * row + 1), (2 * column, 2 * column + 1))
        inside = [
            place
            for place in places
            if all(at << (level - 1) < side for at, side in zip(place, self._scales.shape, strict=True))
        ]
        children, centres = zip(*(self._node(plane, level - 1, *place) for place in inside), strict=True)
        free = self._problem.values == "unrestricted"
        return self._best_of(self._free(children) if free else self._restricted(children, centres)), float(
            np.mean(centres)
        )

    def _free(self, children: Sequence[_Table]) -> list[_Table]:
        options = [self._tied(children)]
        if len(children) == 2:
            options.append(self._averaged(*children))
        for a, b, c, d in PAIRINGS if len(children) == 4 else ():
            means = self._averaged(children[a], children[b]), self._averaged(children[c], children[d])
            options += [
                self._averaged(self._tied([children[a], children[b]]), self._tied([children[c], children[d]])),
                self._tied(means),
            ]
        return [*options, self._averaged(*means)] if len(children) == 4 else options

    def _restricted(self, children: Sequence[_Table], centres: Sequence[float]) -> list[_Table]:
        signs = np.array([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])[: len(children) - 1, : len(children)]
        terms = signs @ centres / len(children)
        options = []
        for kept in map(np.array, itertools.product((0, 1), repeat=len(terms))):
            shifts = (kept * (terms if self._slack else np.rint(terms))) @ signs
            options.append(
                _paying(
                    self._tied([self._shifted(*pair) for pair in zip(children, shifts, strict=True)]), int(kept.sum())
                )
            )
        return options

    def _root(self, table: _Table, centre: float) -> _Table:
        """A table of the one value 0: the overall average is either absent or one more term."""
        values = np.array([round(centre)]) if self._problem.values == "restricted" else table.values
        costs = table.at(table.terms[:, None], values)
        free = table._replace(
            first=0,
            costs=costs.min(axis=1, keepdims=True, initial=np.inf),
            pixels=lambda terms, _: table.pixels(terms, int(values[costs[terms - table.fewest].argmin()])),
        )
        return self._best_of([table._replace(first=0, costs=table.at(table.terms[:, None], 0)), _paying(free, 1)])

    def _pixel(self, row: int, column: int, plane: int) -> _Table:
        centre, scale = self._samples[row, column, plane], self._scales[row, column]
        radius = self._limit ** (1 / self._norm) / scale + 1
        values = np.arange(math.floor(centre - radius), math.ceil(centre + radius))
        with np.errstate(over="ignore", under="ignore"):
            costs = (np.maximum(np.abs(values - centre) - self._slack / 2, 0) * scale) ** self._norm
        return self._trimmed(
            _Table(0, int(values[0]), costs[None], lambda _, value: {(row, column, plane): value}, True)
        )

    def _shifted(self, table: _Table, shift: float) -> _Table:
        whole = math.floor(shift)
        moved = table._replace(
            first=table.first - whole, pixels=lambda terms, value: table.pixels(terms, value + whole)
        )
        return moved if shift == whole else self._best_of([moved, moved._replace(first=moved.first - 1)])

    def _tied(self, tables: Sequence[_Table]) -> _Table:
        """All take the same value, and share the terms."""
        if len(tables) == 1:
            return tables[0]
        one, other = self._tied(tables[: len(tables) // 2]), self._tied(tables[len(tables) // 2 :])
        first = max(one.first, other.first)
        width = min(one.first + one.costs.shape[1], other.first + other.costs.shape[1]) - first
        if width <= 0 or not one.costs.size or not other.costs.size:
            return _EMPTY
        left, right = (table.costs[:, first - table.first :][:, :width] for table in (one, other))
        costs = np.full((len(left) + len(right) - 1, width), np.inf)
        for row, line in enumerate(left):
            np.minimum(costs[row : row + len(right)], line + right, out=costs[row : row + len(right)])

        def pixels(terms: int, value: int) -> Pixels:
            own = int(one.terms[(one.at(one.terms, value) + other.at(terms - one.terms, value)).argmin()])
            return one.pixels(own, value) | other.pixels(terms - own, value)

        return self._trimmed(_Table(one.fewest + other.fewest, first, costs, pixels, one.convex and other.convex))

    def _averaged(self, one: _Table, other: _Table) -> _Table:
        """They take any two values with this mean, for one more term."""
        fewest = one.fewest + other.fewest + 1
        if not one.costs.size or not other.costs.size or fewest > self._count:
            return _EMPTY
        self._problem.tick()
        wider = (
            self._best_of([other._replace(first=other.first + shift) for shift in (-1, 0, 1)]) if self._slack else other
        )
        total = one.first + wider.first
        if convex := one.convex and other.convex:
            costs = _convex_sums(one.costs[0], wider.costs[0])[None, total % 2 :: 2]
        else:
            rows = min(len(one.costs) + len(wider.costs) - 1, self._count - fewest + 1)
            costs = np.full((rows, (one.costs.shape[1] + wider.costs.shape[1] - total % 2) // 2), np.inf)
            evens, odds = (np.ascontiguousarray(wider.costs[:, parity::2]) for parity in (0, 1))
            _min_plus(np.ascontiguousarray(one.costs), evens, odds, total % 2, self._limit, costs)

        def pixels(terms: int, value: int) -> Pixels:
            sums = one.costs + other.at(terms - 1 - one.terms[:, None], 2 * value - one.values)
            row, column = np.unravel_index(sums.argmin(), sums.shape)
            own_terms, own = int(one.terms[row]), int(one.values[column])
            return one.pixels(own_terms, own) | other.pixels(terms - 1 - own_terms, 2 * value - own)

        return self._trimmed(_Table(fewest, (total + 1) // 2, costs, pixels, convex))

    def _best_of(self, options: Sequence[_Table]) -> _Table:
        options = [option for option in options if option.costs.size]
        if not options:
            return _EMPTY
        fewest, first = min(option.fewest for option in options), min(option.first for option in options)
        shape = np.max(
            [np.add(option.costs.shape, (option.fewest - fewest, option.first - first)) for option in options], axis=0
        )
        costs = np.full(shape, np.inf)
        for option in options:
            part = costs[option.fewest - fewest :, option.first - first :][: len(option.costs), : option.costs.shape[1]]
            np.minimum(part, option.costs, out=part)

        def pixels(terms: int, value: int) -> Pixels:
            return min(options, key=lambda option: float(option.at(terms, value))).pixels(terms, value)

        return self._trimmed(_Table(fewest, first, costs, pixels))

    def _trimmed(self, table: _Table) -> _Table:
        useful = table.costs[: max(0, self._count - table.fewest + 1)] <= self._limit
        rows, columns = np.flatnonzero(useful.any(axis=1)), np.flatnonzero(useful.any(axis=0))
        if not len(rows):
            return _EMPTY
        costs = table.costs[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return table._replace(fewest=table.fewest + int(rows[0]), first=table.first + int(columns[0]), costs=costs)


def _paying(table: _Table, price: int) -> _Table:
    return table._replace(fewest=table.fewest + price, pixels=lambda terms, value: table.pixels(terms - price, value))


def _convex_sums(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The min-plus convolution of two convex rows, which takes their slopes in rising order."""
    from_one = np.argsort(np.concatenate([np.diff(one), np.diff(other)]), kind="stable") < len(one) - 1
    taken = np.concatenate([[0], np.cumsum(from_one)])
    return one[taken] + other[np.arange(len(taken)) - taken]


@kernel
def _min_plus(
    one: np.ndarray, evens: np.ndarray, odds: np.ndarray, parity: int, limit: float, costs: np.ndarray
) -> None:
    """costs[a + b, k] = the least one[a, i] + other[b, j] with i + j = 2k + parity."""
    for own_terms in range(min(len(one), len(costs))):
        for index in range(one.shape[1]):
            own = one[own_terms, index]
            if own > limit:
                continue
            half = odds if (index + parity) % 2 else evens
            for other_terms in range(min(len(half), len(costs) - own_terms)):
                source, target = half[other_terms], costs[own_terms + other_terms, (index + 1 - parity) // 2 :]
                for at in range(len(source)):
                    target[at] = min(target[at], own + source[at])
