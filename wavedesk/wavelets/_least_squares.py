"""Better ℓ2 terms where the basis is not orthogonal, by hard thresholding pursuit.

There the transform's own values are not the best for the terms that are kept. Each round fits the values by conjugate
gradients, and then lets the terms that the residual leans on most replace the weakest. Only the corner of each plane
that `orthonormal_from` names needs transforms: any other term lowers the squared error by its own square.
"""

import numpy as np

from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._layout import level_shapes, orthonormal_from
from wavedesk.wavelets._ranking import Ranking, largest

_MOST_ROUNDS, _MOST_STEPS = 4, 8
_NEGLIGIBLE = 1e-3  # of the squared error; storing the values moves it by more


def refitted(ranking: Ranking, count: int) -> Terms | None:
    """`count` terms with a lower ℓ2 error than the best of this ℓ2 `ranking`, or None if too little is to be gained."""
    rows, columns = orthonormal_from(*ranking.basis.shape)
    if not rows:
        return None
    planes, flat = ranking.coefficients, ranking.coefficients.ravel()
    corner = _Corner(Basis(ranking.basis.wavelet, rows, columns), planes[:, :rows, :columns])
    outside = ranking._leaders_outside(count, rows, columns)[0]
    sizes = np.abs(flat[outside], dtype=np.float64)
    never_kept = max(_dot(planes, planes) - _dot(corner.wanted, corner.wanted) - _dot(sizes, sizes), 0)

    values = corner.wanted
    plain = lowest = 0.0
    best = None
    for _ in range(_MOST_ROUNDS):
        chosen = largest(np.concatenate([np.abs(values) * corner.lengths, sizes]), count)
        inner, outer = chosen[chosen < len(values)], chosen[chosen >= len(values)] - len(values)
        dropped = np.delete(sizes, outer)
        rest = never_kept + _dot(dropped, dropped)
        values, before, after = corner.fit(inner, values[inner], rest)
        if best is None:
            plain = lowest = before
        gain = lowest - after
        if best is None or gain > 0:
            lowest = after
            positions = np.ravel_multi_index(np.unravel_index(inner, corner.shape), planes.shape)
            best = Terms(np.append(positions, outside[outer]), np.append(values[inner], flat[outside[outer]]))
        if gain <= _NEGLIGIBLE * lowest:
            break
    if best is None or plain - lowest <= _NEGLIGIBLE * plain:
        return None
    order = np.argsort(best.positions)
    return Terms(best.positions[order], best.values[order].astype(np.float64))


class _Corner:
    """The coefficients that are not orthonormal, flattened. They are those of a smaller picture, in `basis`."""

    def __init__(self, basis: Basis, coefficients: np.ndarray) -> None:
        self._basis, self.shape = basis, coefficients.shape
        self.wanted = coefficients.ravel()
        self.lengths = np.tile(basis.score_factors(2).ravel().astype(self.wanted.dtype), len(coefficients))

    def fit(self, kept: np.ndarray, values: np.ndarray, rest: float) -> tuple[np.ndarray, float, float]:
        """Every coefficient's best value beside those `kept`, and `rest` plus the squared error before and after."""
        missed = self.wanted.copy()
        missed[kept] -= values
        slopes = self._gram(missed)
        before = error = rest + _dot(missed, slopes)
        squares, direction, last_fall = self.lengths[kept] ** 2, np.zeros_like(missed), np.inf
        for _ in range(_MOST_STEPS):
            steepest = slopes[kept] / squares
            fall = _dot(steepest, slopes[kept])
            if fall <= max(_NEGLIGIBLE**2 * error, 0):
                break
            direction[kept] = steepest + fall / last_fall * direction[kept]
            change = self._gram(direction)
            stride = fall / _dot(direction, change)
            values = values + stride * direction[kept]
            slopes -= stride * change
            error, last_fall = error - stride * fall, fall
        slopes /= self.lengths**2
        slopes[kept] = values
        return slopes, before, error

    def _gram(self, coefficients: np.ndarray) -> np.ndarray:
        """The product of each basis vector with the picture of these coefficients."""
        planes = coefficients.reshape(self.shape).copy()
        self._basis.synthesise(planes)
        for height, width in level_shapes(*self._basis.shape)[:-1]:
            self._basis._each(planes, inverse=False, shapes=[(height, width)])
            # The sample that sits a level out is multiplied by √2 on the way down, and divided by it on the way up.
            if height % 2 and height > 1:
                planes[:, height // 2, :width] /= 2
            if width % 2 and width > 1:
                planes[:, :height, width // 2] /= 2
        return planes.ravel()


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.einsum("i,i", first.ravel(), second.ravel(), dtype=np.float64))
