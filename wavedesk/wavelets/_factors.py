"""The factor ‖ψ‖₂² / ‖ψ‖_q that turns a coefficient of a line into its score, from the real discrete vector."""

import functools
import math

import numpy as np

from wavedesk.wavelets import _filters, _haar
from wavedesk.wavelets._filters import Bank, synthesis_filters

LONG_LINE = 1 << 16
_DEEPEST = 12  # on a long line, deeper vectors are taken as this level's, stretched: their shape has converged
_AMPLE = 8  # filter lengths of coefficients, among which a middle one feels neither end


def line_factor(wavelet: str, side: int, norm: float, level: int, is_detail: bool, is_last: bool) -> float:
    """The vectors of a band are shifts of one another, but for the last, which an odd side cuts short.

    Time and memory do not grow with the side.
    """
    ample = _AMPLE * synthesis_filters(wavelet).shape[1]
    level = min(level, (side - 1).bit_length())
    is_last = is_last and side % 2**level > 0
    stretch = max(level - _DEEPEST, 0) if side > LONG_LINE else 0
    side, level = -(-side >> stretch), level - stretch
    if side >> level > ample:
        side = (ample << level) + side % 2**level * is_last
    averages = -(-side >> level)
    start, count = (averages, -(-side >> (level - 1)) - averages) if is_detail else (0, averages)
    factor = _vector_factor(wavelet, side, norm, level, start + (count - 1 if is_last else (count - 1) // 2))
    return factor * 2 ** (stretch * (1 / norm - 0.5))


@functools.lru_cache(maxsize=16384)
def _vector_factor(wavelet: str, side: int, norm: float, level: int, index: int) -> float:
    sizes = (_sizes if side > 4096 else _remembered_sizes)(wavelet, side, level, index)
    dual_norm = peak = sizes.max()
    if norm > 1:
        dual = 1 if math.isinf(norm) else norm / (norm - 1)
        with np.errstate(under="ignore"):
            dual_norm = peak * ((sizes / peak) ** dual).sum() ** (1 / dual)
    return float((sizes**2).sum() / dual_norm)


def _sizes(wavelet: str, side: int, level: int, index: int) -> np.ndarray:
    """The absolute values, zeros aside, of what one coefficient synthesises through `level` levels."""
    vector, spare = np.zeros((2, 1, side))
    bank = Bank.of(wavelet, side, vector.dtype)
    vector[0, index] = 1
    for finer in reversed(range(level)):
        if side <= 1 << finer:
            continue
        if wavelet in ("haar", "db1"):
            _haar.merge(vector, 1, -(-side >> finer), spare)
        else:
            _filters.merge(vector, 1, -(-side >> finer), spare, bank)
    return np.abs(vector[vector != 0])


_remembered_sizes = functools.lru_cache(maxsize=256)(_sizes)
