"""What refinement aims at: the lowest error in one norm, perhaps under a limit on the RMS error."""

import math
from collections.abc import Sequence

import numpy as np

from wavedesk.coding._compact import both_errors
from wavedesk.coding._synopsis import decode_synopsis
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.wavelets._rounds import Measured

BALANCE = 1.1
"""A balanced result has at most this many times the RMS error of the ℓ2 rule."""


class Goal:
    """Errors are those that the host will find: weighted, and after rounding and clipping."""

    def __init__(self, job: Job, norm: float) -> None:
        self.norm, self.most_rms = norm, math.inf
        self.header = Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype)
        self._job = job
        self._known: dict[bytes, Measured] = {}

    def balance(self, plain: Measured) -> None:
        """Limit the RMS error, given the ℓ2 rule's errors. Below ℓ2 it rises too little to need that."""
        if self.norm > 2:
            self.most_rms = BALANCE * plain.rms

    @property
    def is_balanced(self) -> bool:
        return math.isfinite(self.most_rms)

    def measure(self, picture: np.ndarray) -> Measured:
        return self.as_shown(both_errors(self._job, picture, [self.norm, 2]))

    def as_shown(self, errors: np.ndarray) -> Measured:
        """From `both_errors` in this norm and in ℓ2."""
        heaviest = 1.0 if self._job.weights is None else float(self._job.weights.max())
        return Measured(*(heaviest * errors[1]).tolist())

    def errors(self, synopsis: Encoded) -> Measured:
        if synopsis.payload not in self._known:
            self._known[synopsis.payload] = self.measure(decode_synopsis(synopsis.payload, self.header))
        return self._known[synopsis.payload]

    def rank(self, errors: Measured) -> tuple[float, float]:
        """Lower is better."""
        return max(errors.rms - self.most_rms, 0), errors.own

    def best(self, synopses: Sequence[Encoded]) -> Encoded:
        return synopses[0] if len(synopses) == 1 else min(synopses, key=lambda each: self.rank(self.errors(each)))
