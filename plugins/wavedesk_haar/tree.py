"""One pass of the tree program over a whole plane, level by level, on all cores."""

import math
from collections.abc import Callable

import numpy as np

from wavedesk.kernels import in_parallel
from wavedesk.kernels.vectors import LANES
from wavedesk_haar.leaves import Pass, power_curve
from wavedesk_haar.levels import BLOCKS, PIXELS, STORED, Below, build_rows, trace_rows
from wavedesk_haar.tables import BEYOND, CENTRE, FACTS, FIRST, LEAST, LENGTH, new_bench

_TASK = 4096 * LANES**2  # nodes × width², which is a millisecond or two


def table_width(reach: float) -> int:
    return LANES * math.ceil((math.floor(2 * reach) + 2) / LANES)


def bytes_per_sample(reach: float, entry_size: int, restricted: bool, is_signal: bool) -> float:
    stored_nodes = ((1 / 12, 1 / 3), (1 / 2, 1))[is_signal][restricted]
    return stored_nodes * (table_width(reach) * entry_size + 8 * FACTS)


class Tree:
    """Every node's table. `cost` is the least for the whole plane, and `amplitudes` gives terms that reach it.

    `pixels` and `spreads` are `float32`; see `leaves.radius_of`. `values` is the solver's option of that name.
    `tick` is called often, from any thread, and may raise to stop the work.
    """

    def __init__(
        self, pixels: np.ndarray, spreads: np.ndarray, run: Pass, values: str, tick: Callable[[], None]
    ) -> None:
        self._run, self._tick = run, tick
        self._restricted = values != "unrestricted"
        counting = math.isinf(run.norm)
        self._curve = None if counting else power_curve(run)
        self._entry_type = np.uint8 if counting else np.float32
        width = table_width(run.reach * (float(spreads.max()) if run.bounded else 1))
        rows, columns = pixels.shape
        below = Below(
            PIXELS, rows, columns, pixels, spreads, np.empty((0, 0, FACTS)), np.empty(0, self._entry_type), width
        )
        self._levels = [below]
        if not self._restricted:
            self._levels.append(
                below._replace(kind=BLOCKS, rows=(below.rows + 1) // 2, columns=(below.columns + 1) // 2)
            )
        while (below := self._levels[-1]).kind != STORED or below.rows * below.columns > 1:
            self._levels.append(self._build(below))
        self._root, self.cost = self._best_root(below, free=values != "restricted")

    def amplitudes(self) -> np.ndarray:
        """Each term's height in half steps of the grid, laid out as a `Basis` has them."""
        amplitudes = np.zeros(self._levels[0].pixels.shape, np.int64)
        amplitudes[0, 0] = 2 * self._root
        values = np.array([[self._root]])
        for below in reversed(self._levels[:-1]):
            values = self._trace(below, values, amplitudes)
        return amplitudes

    def _build(self, below: Below) -> Below:
        rows, columns = (below.rows + 1) // 2, (below.columns + 1) // 2
        facts, tables = np.empty((rows, columns, FACTS)), np.empty(rows * columns * below.width, self._entry_type)
        self._in_strips(build_rows, below, facts, tables)
        return below._replace(kind=STORED, rows=rows, columns=columns, facts=facts, tables=tables)

    def _trace(self, below: Below, values: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        lower = np.empty((0, 0) if below.kind == PIXELS else (below.rows, below.columns), np.int64)
        self._in_strips(trace_rows, below, values, lower, amplitudes)
        return lower

    def _in_strips(self, work: Callable[..., None], below: Below, *arrays: np.ndarray) -> None:
        rows, columns = arrays[0].shape[:2]
        step = max(1, _TASK // (columns * below.width**2))

        def strip(top: int) -> None:
            self._tick()
            bench = new_bench(below.width, self._entry_type)
            work(bench, self._run, self._curve, self._restricted, below, *arrays, top, min(top + step, rows))

        in_parallel(strip, range(0, rows, step))

    def _best_root(self, top: Below, free: bool) -> tuple[int, float]:
        """The overall average is one more term, unless it is zero."""
        facts = top.facts[0, 0]
        points = int(facts[FIRST]) + np.arange(int(facts[LENGTH]))
        costs = top.tables[: len(points)].astype(float)
        if self._curve is None:
            costs[costs == 255] = math.inf
        costs += self._run.price * (points != 0)
        if not free:
            costs[(points != 0) & (points != math.floor(facts[CENTRE] + 0.5))] = math.inf
        best = np.lexsort((np.abs(points - facts[CENTRE]), costs))[0]
        cost = costs[best]
        if self._curve is not None and self._run.slack:  # a value outside the window may be cheaper, zero above all
            cost = min(cost, facts[BEYOND] + self._run.price * (points[0] <= 0 <= points[-1]))
        return int(points[best]), float(facts[LEAST] + cost)
