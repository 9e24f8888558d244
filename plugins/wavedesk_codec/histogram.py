"""How many samples miss by how much. It is small enough to keep with every candidate, and gives any norm."""

import math
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import kernel, unsigned, wide
from wavedesk_codec.base import in_strips

_BIN_BITS = 16


class Histogram(NamedTuple):
    """`counts` samples have each of the `errors`, which ascend. Those of over 16 bits are rounded, but for `worst`."""

    errors: np.ndarray
    counts: np.ndarray
    worst: int

    @classmethod
    def of(cls, samples: np.ndarray, picture: np.ndarray) -> "Histogram":
        def flat(start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
            return samples[start:end].ravel(), picture[start:end].ravel()

        def count(start: int, end: int) -> np.ndarray:
            counts = np.zeros((worst >> shift) + 2, np.int64)
            _count(*flat(start, end), shift, counts)
            return counts

        worst = max(in_strips(lambda *rows: _worst(*flat(*rows)), len(samples)))
        shift = max(worst.bit_length() - _BIN_BITS, 0)
        counts = sum(in_strips(count, len(samples)), np.zeros(1, np.int64))
        used = np.flatnonzero(counts)
        return cls(np.minimum(used << shift, worst).astype(float), counts[used], worst)

    def norm(self, p: float) -> float:
        """The ℓp error per sample."""
        if math.isinf(p) or not self.worst:
            return self.worst
        largest = self.errors[-1]
        return float(largest * np.average((self.errors / largest) ** p, weights=self.counts) ** (1 / p))

    def share_beyond(self, error: float) -> float:
        """The share of the squared error that is due to samples which miss by more than this."""
        squares = self.counts * self.errors**2
        return float(squares[self.errors > error].sum() / max(squares.sum(), 1))

    def exceeded_by(self, count: float) -> float:
        """The lowest error that at most so many samples exceed."""
        return float(self.errors[np.searchsorted(self.counts.cumsum(), self.counts.sum() - max(count, 0))])


@kernel
def _worst(samples: np.ndarray, picture: np.ndarray) -> int:
    worst = 0
    for at in range(len(samples)):
        worst = max(worst, abs(wide(samples[at]) - wide(picture[at])))
    return worst


@kernel
def _count(samples: np.ndarray, picture: np.ndarray, shift: int, counts: np.ndarray) -> None:
    half = 1 << shift >> 1
    for at in range(len(samples)):
        counts[unsigned((abs(wide(samples[at]) - wide(picture[at])) + half) >> shift)] += 1
