"""Guha and Harb's greedy order: coefficients by |c| / ‖ψ‖_q, where 1/p + 1/q = 1."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from wavedesk.kernels import in_parallel, kernel, unsigned
from wavedesk.model.result import Certificate
from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._colours import COLOURS
from wavedesk.wavelets._factors import LONG_LINE
from wavedesk.wavelets._filters import synthesis_filters
from wavedesk.wavelets._layout import orthonormal_from

NOISE = {"float64": 1e-11, "float32": 2e-7}
_SPARE_DEPTH = 256
_WORTH_SAMPLING, _SAMPLE_STRIDE = 50_000, 61
_WORTH_A_KERNEL = 2_000_000  # samples
_RUN = 2048


class Ranking:
    """All planes' coefficients in one order. Equal scores go by position; rounding noise counts as zero."""

    def __init__(self, basis: Basis, coefficients: np.ndarray, norm: float) -> None:
        self.basis = basis
        self.coefficients = coefficients
        self.norm = norm
        self._factors = basis.score_factors(norm).ravel()
        self._plane_factors: list[float] = basis._plane_factors(len(coefficients), norm).tolist()
        self._planes = coefficients.reshape(len(coefficients), -1)
        # The best `_depth` scores, so that a search over counts does not scan the picture at every step.
        self._depth = 0
        self._positions = np.empty(0, np.int64)
        self._scores = np.empty(0)

    def top(self, count: int) -> Terms:
        """The `count` best terms, or all that are not zero if those are fewer."""
        self._deepen(count + 1)
        positions = self._positions[largest(self._scores, count)]
        return Terms(positions, self.coefficients.ravel()[positions].astype(np.float64))

    def scores(self, positions: np.ndarray) -> np.ndarray:
        planes, places = np.divmod(positions, self._factors.size)
        colours = np.array(self._plane_factors, self._factors.dtype)
        return np.abs(self.coefficients.ravel()[positions]) * self._factors[places] * colours[planes]

    def level_factors(self) -> np.ndarray:
        """The score of a typical unit coefficient at each level, finest first."""
        corners = {band.level: band.top * self.basis.shape[1] + band.left for band in self.basis.bands}
        factors = self._factors[[corners[level] for level in sorted(corners)]].astype(np.float64)
        return factors * self._plane_factors[0]

    def score_after(self, count: int) -> float:
        """The best score that `top(count)` leaves out."""
        self._deepen(count + 1)
        return float(np.partition(self._scores, -count - 1)[-count - 1]) if count < len(self._scores) else 0.0

    def certificate(self, count: int) -> Certificate | None:
        """The paper's bound on the error of any `count` terms, or None where its proof does not hold.

        The proof takes the residual's product with each dual vector. That is the basis vector itself at every level up
        to the first odd side, so only those levels count. Under ℓ∞ Haar's duals have the right norm at any size.
        """
        basis = self.basis
        rows, columns = (0, 0) if basis.is_haar and math.isinf(self.norm) else orthonormal_from(*basis.shape)
        if rows and (rows, columns) == basis.shape:
            return None
        kept, bound = self._leaders_outside(count, rows, columns)
        if bound and math.isfinite(self.norm):
            factors = (self._factors / bound).reshape(basis.shape)
            factors[:rows, :columns] = 0
            powers = in_parallel(
                functools.partial(self._powers_left_out, factors.ravel(), kept), range(len(self._planes))
            )
            bound *= (sum(powers) / self._overlap() / self._planes.size) ** (1 / self.norm)
        slack = 1e-9 if self.coefficients.dtype == np.float64 and max(basis.shape) <= LONG_LINE else 1e-3
        scope = f"{count:,} {'Haar' if basis.is_haar else basis.wavelet} {'term' if count == 1 else 'terms'}"
        if basis._joins(len(self._planes)):
            scope += " of joint colours"
        return Certificate(norm=self.norm, lower_bound=bound * (1 - slack), scope=scope)

    def _powers_left_out(self, factors: np.ndarray, kept: np.ndarray, index: int) -> float:
        start, end = np.searchsorted(kept, np.array([index, index + 1]) * len(factors))
        sizes = np.multiply(self._planes[index], factors)
        sizes[kept[start:end] - index * len(factors)] = 0
        with np.errstate(under="ignore"):
            np.abs(sizes, out=sizes)
            sizes *= self._plane_factors[index]
            sizes **= self.norm
        return float(sizes.sum(dtype=np.float64))

    def _leaders_outside(self, count: int, rows: int, columns: int) -> tuple[np.ndarray, float]:
        """The best `count` positions outside each plane's top left corner, and the best score after those."""
        depth = count + 1
        while True:
            self._deepen(depth)
            row, column = np.divmod(self._positions % self._factors.size, self.basis.shape[1])
            outside = (row >= rows) | (column >= columns)
            positions, scores = self._positions[outside], self._scores[outside]
            if len(scores) > count:
                return positions[largest(scores, count)], float(np.partition(scores, -count - 1)[-count - 1])
            if len(self._scores) < self._depth:
                return positions, 0.0
            depth = self._depth + 1

    def _overlap(self) -> int:
        """The most basis vectors that cover one sample. Parseval's identity makes it 1 under ℓ2."""
        if self.norm == 2:
            return 1
        reach = synthesis_filters(self.basis.wavelet).shape[1] - 1
        colours = COLOURS if self.basis._joins(len(self._planes)) else 1
        return colours * sum(min(reach, band.height) * min(reach, band.width) for band in self.basis.bands)

    def _deepen(self, depth: int) -> None:
        if depth <= self._depth:
            return
        # A certificate passes over the coarsest terms, so the first scan goes deep enough for one.
        spare = _SPARE_DEPTH + min(len(self._planes) * math.prod(orthonormal_from(*self.basis.shape)), depth)
        self._depth = depth + spare if self._depth == 0 else 2 * depth
        floor = self._floor_for(self._depth)
        while True:
            found = in_parallel(functools.partial(self._leaders, floor), range(len(self._planes)))
            self._positions, self._scores = map(np.concatenate, zip(*found, strict=True))
            if not floor or np.count_nonzero(self._scores > 1.001 * floor) >= self._depth:
                break
            floor = 0.0
        best = largest(self._scores, self._depth)
        self._positions, self._scores = self._positions[best], self._scores[best]

    def _floor_for(self, depth: int) -> float:
        """On a large picture, a score that a few more than `depth` should be above. Otherwise 0."""
        if self._planes.size < _WORTH_A_KERNEL or 2 * depth > self._planes.size:
            return 0.0
        return sampled_floor(self._planes, self._factors, depth, self._plane_factors)

    def _leaders(self, floor: float, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The positions and scores of a plane's coefficients above `floor` or, with none, of its best `_depth`."""
        plane, colour = self._planes[index], self._plane_factors[index]
        noise = NOISE[plane.dtype.name] * max(float(plane.max()), -float(plane.min())) / math.sqrt(plane.size)
        places = scores_above(plane, self._factors, floor / colour)[0] if floor else np.s_[:]
        sizes = np.abs(plane[places])
        np.multiply(sizes, sizes > noise, out=sizes)
        sizes *= self._factors[places]
        sizes *= colour
        best = np.flatnonzero(sizes) if floor else largest(sizes, self._depth)
        return (places[best] if floor else best) + index * plane.size, sizes[best]  # type: ignore[index]


def sampled_floor(planes: np.ndarray, factors: np.ndarray, count: int, plane_factors: Sequence[float] = (1,)) -> float:
    """A score that somewhat more than `count` coefficients should be above, or 0 if a sample cannot tell."""
    sample = np.abs(planes[:, ::_SAMPLE_STRIDE]) * factors[::_SAMPLE_STRIDE] * np.array(plane_factors)[:, None]
    rank = count // _SAMPLE_STRIDE * 5 // 4 + 32
    return float(np.partition(sample.ravel(), -rank)[-rank]) if rank < sample.size else 0.0


def scores_above(plane: np.ndarray, factors: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """The indices at which |coefficient| × factor is above `floor`, and those products."""
    places, scores = np.empty(len(plane) + 1, np.int64), np.empty(len(plane) + 1, plane.dtype)
    flags = np.empty(_RUN, np.uint8)
    count = _gather(plane, factors, plane.dtype.type(floor), flags, flags.view(np.uint64), places, scores)
    return places[:count], scores[:count]


@kernel
def _gather(
    plane: np.ndarray,
    factors: np.ndarray,
    floor: float,
    flags: np.ndarray,
    words: np.ndarray,
    places: np.ndarray,
    scores: np.ndarray,
) -> int:
    """Few scores are high. So a run is flagged in vectors, and then its flags are passed over eight at a time."""
    count = 0
    for first in range(0, len(plane), _RUN):
        values, scales = plane[first : first + _RUN], factors[first : first + _RUN]
        for at in range(len(values)):
            flags[at] = abs(values[at]) * scales[at] > floor
        for word in range((len(values) + 7) // 8):
            if words[word]:
                for at in range(unsigned(8 * word), unsigned(min(8 * word + 8, len(values)))):
                    places[unsigned(count)] = first + np.int64(at)
                    scores[unsigned(count)] = abs(values[at]) * scales[at]
                    count += flags[at]
    return count


def largest(scores: np.ndarray, count: int) -> np.ndarray:
    """The ascending indices of the `count` largest scores above zero. Earlier ones win ties."""
    if count <= 0:
        return np.empty(0, np.int64)
    if len(scores) > max(_WORTH_SAMPLING, 3 * count):
        # A threshold from a sample leaves far fewer to partition. Should it leave too few, all of them are.
        sample = scores[::_SAMPLE_STRIDE]
        wanted = count // _SAMPLE_STRIDE * 5 // 4 + 32
        contenders = np.flatnonzero(scores > np.partition(sample, -wanted)[-wanted])
        if len(contenders) >= count:
            return contenders[largest(scores[contenders], count)]
    threshold = np.partition(scores, -count)[-count] if count < len(scores) else 0
    if threshold == 0:
        return np.flatnonzero(scores > 0)
    chosen = np.flatnonzero(scores >= threshold)
    if surplus := len(chosen) - count:
        chosen = np.delete(chosen, np.flatnonzero(scores[chosen] == threshold)[-surplus:])
    return chosen
