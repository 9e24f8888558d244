"""Guha and Harb's greedy order: coefficients by |c| / ‖ψ‖_q, where 1/p + 1/q = 1."""

import math

import numpy as np

from wavedesk.model.result import Certificate
from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._factors import LONG_LINE
from wavedesk.wavelets._layout import orthonormal_from

NOISE = {"float64": 1e-11, "float32": 2e-7}
_SPARE_DEPTH = 256  # usually enough for a certificate, which passes over the coarsest terms
_WORTH_SAMPLING, _SAMPLE_STRIDE = 50_000, 61


class Ranking:
    """All planes' coefficients in one order. Equal scores go by position; rounding noise counts as zero."""

    def __init__(self, basis: Basis, coefficients: np.ndarray, norm: float) -> None:
        self.basis = basis
        self.coefficients = coefficients
        self.norm = norm
        self._factors = basis.score_factors(norm).ravel()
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
        return np.abs(self.coefficients.ravel()[positions]) * self._factors[positions % self._factors.size]

    def level_factors(self) -> np.ndarray:
        """The score of a typical unit coefficient at each level, finest first."""
        corners = {band.level: band.top * self.basis.shape[1] + band.left for band in self.basis.bands}
        return self._factors[[corners[level] for level in sorted(corners)]].astype(np.float64)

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
            left_out = np.multiply(self.coefficients, factors).ravel()
            left_out[kept] = 0
            with np.errstate(under="ignore"):
                powers = np.square(left_out, out=left_out) if self.norm == 2 else np.power(np.abs(left_out), self.norm)
            bound *= (float(powers.sum(dtype=np.float64)) / self._overlap() / left_out.size) ** (1 / self.norm)
        slack = 1e-9 if self.coefficients.dtype == np.float64 and max(basis.shape) <= LONG_LINE else 1e-3
        scope = f"{count:,} {'Haar' if basis.is_haar else basis.wavelet} term{'s' * (count != 1)}"
        return Certificate(norm=self.norm, lower_bound=bound * (1 - slack), scope=scope)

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
        reach = self.basis._filters.shape[1] - 1
        return sum(min(reach, band.height) * min(reach, band.width) for band in self.basis.bands)

    def _deepen(self, depth: int) -> None:
        if depth <= self._depth:
            return
        self._depth = depth + _SPARE_DEPTH if self._depth == 0 else 2 * depth
        positions, scores = [], []
        for index, plane in enumerate(self._planes):
            sizes = np.abs(plane)
            noise = NOISE[plane.dtype.name] * float(sizes.max()) / math.sqrt(plane.size)
            np.multiply(sizes, sizes > noise, out=sizes)
            sizes *= self._factors
            best = largest(sizes, self._depth)
            positions.append(best + index * plane.size)
            scores.append(sizes[best])
        self._positions, self._scores = np.concatenate(positions), np.concatenate(scores)
        best = largest(self._scores, self._depth)
        self._positions, self._scores = self._positions[best], self._scores[best]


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
