"""The best terms of a ranking, quantised to fill a size."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from wavedesk.coding._compact import encode_compact
from wavedesk.coding._synopsis import (
    LARGEST_MULTIPLE,
    decode_synopsis,
    encode_quantised,
    refinement_bytes,
    step_code,
    steps_at,
)
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.search.sizes import fit_size, measured_error
from wavedesk.wavelets import Ranking, Terms

# The smallest kept value is this many steps, which puts the first multiple near its bin's centroid.
DEAD_ZONE = 0.65
# On integer pictures these steps are tried in turn for an exact result; the last cannot miss.
_EXACT_STEPS = (1, 1 / 2, 1 / 4, 1 / 16)
# A first guess: the planes after the first cost less, as they repeat much of it.
_BITS_PER_TERM = (6.0, 5.0, 3.2, 3.5)
_SLACK = 0.012


def encode_ranked(ranking: Ranking, job: Job) -> Encoded:
    """As many of the ranking's best terms as the job's budget of terms or size allows.

    Under terms they are stored by `encode_compact`. Under a size, each is kept to about the precision of the last one.
    Bytes too few for another term refine the values, so the size is used up unless the result is exact.
    """
    if job.budget.kind == "terms":
        return encode_compact(job, ranking.basis, ranking.top(int(job.budget.value)), [ranking.norm])
    size = int(job.budget.value)
    quantiser = Quantiser(ranking, job.image.pixels.dtype)
    tries = 0

    def make(setting: int) -> Encoded:
        nonlocal tries
        tries += 1
        job.progress(1 - 0.7**tries, "Fitting the size")
        return quantiser.encode(*quantiser.choose(setting - 1))

    guess = 8 * size / _BITS_PER_TERM[job.image.planes - 1]
    ample = math.ceil(2 * guess)
    most = len(ranking.top(ample).positions)
    most = most if most < ample else ranking.coefficients.size
    # One term is the least that spare bytes can refine.
    setting, encoded = fit_size(make, size, 1 + min(most, 1), most + 1, guess, _SLACK)
    terms, codes = quantiser.choose(setting - 1)
    if len(terms.positions) < setting - 1 or setting > most or max(codes) < step_code(_EXACT_STEPS[0]):
        for candidate in itertools.chain(quantiser.exact_candidates(size), [encoded]):
            if decoded_error(candidate, job, math.inf) == 0:
                return candidate
    ratios = terms.values / steps_at(ranking.basis, terms.positions, codes)
    multiples = np.rint(ratios)
    extra = refinement_bytes((ratios - multiples)[multiples != 0], size - len(encoded.payload))
    breakdown = {**encoded.breakdown, "values": encoded.breakdown["values"] + 8 * len(extra)}
    return dataclasses.replace(encoded, payload=encoded.payload + extra, breakdown=breakdown)


class Quantiser:
    """Chooses steps for the terms of one ranking."""

    def __init__(self, ranking: Ranking, sample_type: np.dtype) -> None:
        self._ranking = ranking
        self._whole = sample_type.kind == "u"
        peak = max(float(ranking.coefficients.max()), -float(ranking.coefficients.min()))
        self.finest = max(peak / LARGEST_MULTIPLE, _EXACT_STEPS[-1] if self._whole else 0)
        self._factors = ranking.level_factors()

    def choose(self, count: int) -> tuple[Terms, list[int]]:
        """The best `count` terms, and step codes under which none of them rounds to zero."""
        terms = self._ranking.top(count)
        threshold = float(self._ranking.scores(terms.positions).min()) if len(terms.positions) else 1.0
        steps = threshold / DEAD_ZONE / self._factors
        if self._ranking.norm > 2:
            # Above ℓ2 the threshold rises with the level. Steps that rose as fast would let the rounding
            # errors of all levels add up in every pixel, while coarse terms are few and cheap to refine.
            steps = np.sqrt(steps * steps[0])
        return terms, [step_code(max(step, self.finest)) for step in steps]

    def encode(self, terms: Terms, codes: list[int]) -> Encoded:
        basis = self._ranking.basis
        multiples = np.rint(terms.values / steps_at(basis, terms.positions, codes))
        return encode_quantised(basis, len(self._ranking.coefficients), Terms(terms.positions, multiples), codes)

    def exact_candidates(self, size: int) -> Iterator[Encoded]:
        """Every term under ever finer steps, for as long as that fits."""
        for step in _EXACT_STEPS if self._whole else ():
            terms = self._ranking.top(self._ranking.coefficients.size)
            encoded = self.encode(terms, [step_code(max(step, self.finest))] * len(self._factors))
            if len(encoded.payload) > size:
                return
            yield encoded


def decoded_error(synopsis: Encoded, job: Job, norm: float) -> float:
    """The `measured_error` of a synopsis."""
    header = Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype)
    return measured_error(job, decode_synopsis(synopsis.payload, header), norm)
