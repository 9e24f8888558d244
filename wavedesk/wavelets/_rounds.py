"""The arithmetic of one round of refinement. `_refine` explains the method.

The picture of the terms is never stored. Each pair of its rows is rebuilt, measured, aimed at the next round and
transformed again while it is in the processor's cache.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import helper, in_parallel, kernel
from wavedesk.wavelets import _colours, _filters
from wavedesk.wavelets._basis import Basis, Terms, shares
from wavedesk.wavelets._filters import Bank


class Aim(NamedTuple):
    """A sample that is owed `size` is allowed Σ slope × min(size, knot). The share `memory` of the dual lasts."""

    knots: np.ndarray
    slopes: np.ndarray
    memory: float


class Measured(NamedTuple):
    """Weighted errors per sample: `own` in the norm that is being lowered, and `rms` after rounding and clipping."""

    own: float
    rms: float


class _Samples(NamedTuple):
    """`weights`, `scales` and `gaps` have a single row where they are not needed.

    Samples are rounded and clipped to `range`, unless it is infinite. Beyond `limits`, `own` counts no error.
    """

    picture: np.ndarray
    weights: np.ndarray
    scales: np.ndarray
    dual: np.ndarray
    gaps: np.ndarray
    range: np.ndarray
    limits: np.ndarray
    is_joint: bool


class Rounds:
    """After `run`, `coefficients` are those that the next terms should approximate.

    Errors are measured under `weights`, of at most 1. What a sample is owed is multiplied by its entry in `scales`
    before it meets an `Aim`.
    """

    def __init__(
        self,
        basis: Basis,
        pixels: np.ndarray,
        norm: float,
        clipped: bool,
        weights: np.ndarray | None = None,
        scales: np.ndarray | None = None,
    ) -> None:
        self._basis, self._norm = basis, norm
        kind = np.float32 if pixels.dtype.kind == "u" else np.float64
        picture = np.moveaxis(pixels, 2, 0).astype(kind, order="C")
        one_row = (len(picture), 1, basis.shape[1])
        endless = np.array([-math.inf, math.inf], kind)
        sample_range = np.array([0, np.iinfo(pixels.dtype).max], kind) if pixels.dtype.kind == "u" else endless
        self.coefficients, self._spare = np.empty_like(picture), np.empty_like(picture)
        self._samples = _Samples(
            picture,
            np.ones(one_row[1:], kind) if weights is None else weights.astype(kind, order="C"),
            np.ones(one_row[1:], kind) if scales is None else scales.astype(kind, order="C"),
            np.zeros(picture.shape, kind),
            np.empty(one_row if norm in (1, math.inf) else picture.shape, kind),
            sample_range,
            sample_range if clipped else endless,
            basis._joins(len(picture)),
        )

    def begin(self, terms: Terms) -> Measured:
        """Start a new run from `terms`. Every error is allowed, so that nothing is owed afterwards."""
        return self._measure(terms, Aim(np.array([math.inf]), np.ones(1), 0))

    def run(self, terms: Terms, aim: Aim) -> Measured:
        """The errors of `terms`."""
        measured = self._measure(terms, aim)
        self._for_planes(self._split_coarse)
        return measured

    def _measure(self, terms: Terms, aim: Aim) -> Measured:
        work, kind = self.coefficients, self.coefficients.dtype
        aim = Aim(aim.knots.astype(kind), aim.slopes.astype(kind), kind.type(aim.memory))
        self._for_planes(functools.partial(self._merge_coarse, terms))
        pairs = shares((self._basis.shape[0] + 1) // 2, work.size)
        totals, squares, peaks = zip(*in_parallel(functools.partial(self._visit, aim), pairs), strict=True)
        rms, peak = math.sqrt(sum(squares) / work.size), max(peaks)
        known = {1: sum(totals) / work.size, math.inf: peak}
        return Measured(known[self._norm] if self._norm in known else self._own_error(peak), rms)

    def _for_planes(self, work: Callable[[int], None]) -> None:
        planes = range(len(self.coefficients))
        if len(shares(len(planes), self.coefficients.size)) > 1:
            in_parallel(work, planes)
        else:
            for plane in planes:
                work(plane)

    def _bank(self) -> Bank:
        return Bank.of(self._basis.wavelet, self._basis.shape[1], self.coefficients.dtype)

    def _merge_coarse(self, terms: Terms, index: int) -> None:
        """Every level but the finest."""
        plane, bank = self.coefficients[index], self._bank()
        start, end = np.searchsorted(terms.positions, np.array([index, index + 1]) * plane.size)
        plane[:] = 0
        self.coefficients.ravel()[terms.positions[start:end]] = terms.values[start:end]
        for height, width in reversed(self._basis._shapes[1:]):
            _filters.merge(plane, height, width, self._spare[index], bank)

    def _split_coarse(self, index: int) -> None:
        plane, bank = self.coefficients[index], self._bank()
        _filters.split_columns(self._spare[index], len(plane), plane.shape[1], plane, bank)
        for height, width in self._basis._shapes[1:]:
            _filters.split(plane, height, width, self._spare[index], bank)

    def _visit(self, aim: Aim, pairs: tuple[int, int]) -> tuple[float, float, float]:
        planes, _, width = self.coefficients.shape
        rows, scratch = (np.zeros(shape, self.coefficients.dtype) for shape in ((2, planes, width), (6, width)))
        _visit(self.coefficients, self._spare, self._samples, aim, self._bank(), *pairs, rows, scratch)
        return float(scratch[0].sum(dtype=float)), float(scratch[1].sum(dtype=float)), float(scratch[2].max())

    def _own_error(self, peak: float) -> float:
        gaps, norm = self._samples.gaps.ravel(), self._norm

        def powers(part: tuple[int, int]) -> float:
            some = gaps[slice(*part)]
            some /= peak
            np.maximum(some, 1e-30 ** (1 / norm), out=some)  # powers that underflow are very slow
            return float(np.power(some, min(norm, 1e6), out=some).sum(dtype=float))

        return peak and peak * (sum(in_parallel(powers, shares(gaps.size, gaps.size))) / gaps.size) ** (1 / norm)


@kernel
def _visit(
    work: np.ndarray,
    target: np.ndarray,
    samples: _Samples,
    aim: Aim,
    bank: Bank,
    first: int,
    last: int,
    rows: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Undo the finest level of `work` for some pairs of rows, and put the next aim in `target`, split along rows."""
    planes, height, _ = work.shape
    for pair in range(first, last):
        for plane in range(planes):
            _filters.merge_columns(work[plane], height, pair, rows[0, plane], rows[1, plane], bank)
        upper, lower = _filters.rows_of_pair(pair, height, bank)
        for which in range(1 + (upper != lower)):
            row, lines = lower if which else upper, rows[which]
            for plane in range(planes):
                _filters.merge_row(lines[plane], lines[plane], bank)
            if samples.is_joint:
                _colours.from_axes(lines[0], lines[1], lines[2])
            for plane in range(planes):
                _measure_and_aim(samples, plane, row, lines[plane], aim, scratch)
            if samples.is_joint:
                _colours.to_axes(lines[0], lines[1], lines[2])
            for plane in range(planes):
                _filters.split_row(lines[plane], target[plane, row], bank)


@helper
def _measure_and_aim(samples: _Samples, plane: int, row: int, line: np.ndarray, aim: Aim, scratch: np.ndarray) -> None:
    """Errors are tallied by column, as a running sum could not be made into vectors. Nor could one long loop."""
    picture, dual, (black, white) = samples.picture[plane, row], samples.dual[plane, row], samples.limits
    own_row = min(row, len(samples.weights) - 1)
    weights, scales = samples.weights[own_row], samples.scales[own_row]
    gaps = samples.gaps[plane, row] if samples.gaps.shape == samples.picture.shape else scratch[5]
    totals, squares, peaks, sizes, allowed = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    zero, (least, most) = line.dtype.type(0), samples.range
    for at in range(len(line)):
        value = line[at]
        shown = np.rint(least if value < least else most if value > most else value) if least == 0 else value
        gap = (picture[at] - shown) * weights[at]
        squares[at] += gap * gap
    for at in range(len(line)):
        wanted, value = picture[at], line[at]
        gaps[at] = abs(wanted - (black if value < black else white if value > white else value)) * weights[at]
        is_overshot = ((wanted <= black) & (value < black)) | ((wanted >= white) & (value > white))
        miss = zero if is_overshot else wanted - value
        dual[at] = miss + aim.memory * dual[at]
        line[at] = value + miss
    for at in range(len(line)):
        gap = gaps[at]
        totals[at] += gap
        peaks[at] = gap if gap > peaks[at] else peaks[at]
    for at in range(len(line)):
        sizes[at], allowed[at] = abs(dual[at]) * scales[at], zero
    for hinge in range(len(aim.knots)):
        knot, slope = aim.knots[hinge], aim.slopes[hinge]
        for at in range(len(line)):
            allowed[at] += slope * (sizes[at] if sizes[at] < knot else knot)
    for at in range(len(line)):
        allowance = math.copysign(allowed[at] / scales[at], dual[at])
        dual[at] -= allowance
        line[at] += dual[at] - allowance
