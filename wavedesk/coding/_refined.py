"""Refined terms within a budget."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from wavedesk.coding._compact import both_errors, encode_compact
from wavedesk.coding._fit import Quantiser, decoded_error, encode_ranked
from wavedesk.coding._synopsis import encode_terms, read_synopsis, step_code, step_size, steps_at
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.search.sizes import fit_size
from wavedesk.wavelets import Basis, Ranking, Refiner, Terms, _strips

_ROUNDS = 100
_PREVIEW_EVERY = 25
_FREE_ROUNDS = 52
_HELD_ROUNDS = 8
_RECOUNT_EVERY = 4
_LEANING = 0.15  # how far a sized run's fixed positions lean from ℓ2 toward the norm
_COUPLING = 0.25
_CLEARLY_BETTER = 0.99  # coding moves each of two errors by under half a percent
_AIM, _FULL = 0.994, 0.975  # shares of a size; an iterate that uses less than the second is passed over


def encode_refined(job: Job, basis: Basis, norm: float, restricted: bool = False) -> Encoded:
    """Terms for the job's budget of terms or size, with support and values moved to lower the ℓ`norm` error.

    As the host measures it, the result is never worse than the greedy rule for this norm or for ℓ2.
    With `restricted` it is simply the better of those two, so values stay the transform's.
    """
    coefficients = basis.analyse(job.image.pixels)
    error = functools.cache(lambda payload: decoded_error(Encoded(payload), job, norm))
    is_plain = job.budget.kind == "terms" and job.weights is None and not restricted
    if is_plain and _strips.suits(basis, job.image.pixels, norm):
        return _by_strips(job, basis, coefficients, norm, error)
    start = _better_rule(job.part(0, 0.05), basis, coefficients, norm, error)
    if (
        restricted
        or error(start.payload) == 0
        or (norm == 2 and job.weights is None and basis.is_orthonormal and job.budget.kind == "terms")
    ):
        return start
    job.preview(lambda: start.payload)
    # A certificate speaks of the error before clipping, so only a run without one may lean on the clipping.
    refiner = Refiner(basis, job.image.pixels, norm, job.weights, clipped=job.budget.kind == "size")
    if job.budget.kind == "terms":
        if job.weights is None:
            positions = terms_of(start, job).positions
            first = Terms(positions, coefficients.ravel()[positions].astype(np.float64))
        else:
            first = refiner.strongest(coefficients, int(job.budget.value))
        del coefficients
        found = [_by_terms(job.part(0.05, 1), basis, refiner, first, norm)]
    else:
        found = _by_size(job.part(0.05, 1), Ranking(basis, coefficients, 2), refiner, start, norm)
    return min([start, *found], key=lambda encoded: error(encoded.payload))


def _by_strips(
    job: Job, basis: Basis, coefficients: np.ndarray, norm: float, error: Callable[[bytes], float]
) -> Encoded:
    """The rules' terms are measured but, unless they come close, never coded."""
    pixels, count = job.image.pixels, int(job.budget.value)
    header = Header(shape=pixels.shape, dtype=pixels.dtype)

    def errors_of(terms: Terms) -> np.ndarray:
        job.progress(0, "Refining")
        return both_errors(job, basis.render(terms, header), [norm])[:, 0]

    rules = [Ranking(basis, coefficients, rule).top(count) for rule in (2.0, norm)]
    (start, rounded), (_, other) = map(errors_of, rules)
    if rounded and other:
        work = coefficients.astype(np.float32, copy=False)
        best = _strips.refined(
            basis, pixels, work, norm, count, start, lambda done: job.progress(0.05 + 0.85 * done, "Refining")
        )
        rules = [best] if errors_of(best)[1] < _CLEARLY_BETTER * min(rounded, other) else [*rules, best]
    found = [encode_compact(job, basis, terms, [norm]) for terms in rules]
    return found[0] if len(found) == 1 else min(found, key=lambda encoded: error(encoded.payload))


def _better_rule(
    job: Job, basis: Basis, coefficients: np.ndarray, norm: float, error: Callable[[bytes], float]
) -> Encoded:
    found, smallest = [], math.inf
    for rule in {2.0, norm}:
        try:
            found.append(encode_ranked(Ranking(basis, coefficients, rule), job))
        except BudgetTooSmall as refusal:
            smallest = min(smallest, refusal.smallest)
    if not found:
        raise BudgetTooSmall(smallest)
    return min(found, key=lambda encoded: error(encoded.payload))


def terms_of(synopsis: Encoded, job: Job) -> Terms:
    """The terms in a synopsis of the job's picture."""
    return read_synopsis(synopsis.payload, Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype))[1]


def _by_terms(job: Job, basis: Basis, refiner: Refiner, start: Terms, norm: float) -> Encoded:
    choose = functools.partial(refiner.strongest, count=int(job.budget.value))
    lowest, best = math.inf, start

    def preview() -> bytes:
        return encode_terms(basis, best, double=job.image.pixels.dtype.kind == "f").payload

    for index, (error, terms) in enumerate(refiner.iterates(start, choose, _ROUNDS)):
        job.progress(index / _ROUNDS, "Refining")
        if error < lowest:
            lowest, best = error, terms
        if index % _PREVIEW_EVERY == _PREVIEW_EVERY // 2:
            job.preview(preview)
    return encode_compact(job, basis, best, [norm])


def _by_size(job: Job, plain: Ranking, refiner: Refiner, start: Encoded, norm: float) -> list[Encoded]:
    """Terms that move freely suit graphics and ℓ∞. On photographs they scatter, and can cost more bits than they
    save, so a second run holds them in place.
    """
    held = _held_in_place(job.part(0, 0.4), plain, refiner, start, norm)
    job.preview(lambda: (held or [start])[0].payload)
    return held + _moving_freely(job.part(0.4, 1), plain, refiner, start, norm)


def _held_in_place(job: Job, plain: Ranking, refiner: Refiner, start: Encoded, norm: float) -> list[Encoded]:
    """Positions from a rule between this norm and ℓ2, with values refined."""
    basis, coefficients = plain.basis, plain.coefficients
    # Sizes are drawn toward those of the other planes, as planes that keep the same positions cost fewer bits.
    coupled = np.abs(coefficients) ** (1 - _COUPLING) * np.mean(np.square(coefficients), axis=0) ** (_COUPLING / 2)
    quantiser = Quantiser(Ranking(basis, coupled, 1 / (_LEANING / norm + (1 - _LEANING) / 2)), job.image.pixels.dtype)
    tries = itertools.count(1)

    def make(count: int) -> Encoded:
        job.progress(1 - 0.7 ** next(tries), "Refining")
        (positions, _), codes = quantiser.choose(count)

        def choose(candidates: np.ndarray) -> Terms:
            return _rounded(basis, Terms(positions, candidates.ravel()[positions]), codes)

        iterates = refiner.iterates(choose(coefficients), choose, _HELD_ROUNDS, gentle=True)
        return quantiser.encode(min(iterates, key=lambda iterate: iterate[0])[1], codes)

    size = int(job.budget.value)
    try:
        encoded = fit_size(make, size, 1, coefficients.size, start.terms or 1, 1 - _AIM)[1]
    except BudgetTooSmall:
        return []
    return [encoded] if len(encoded.payload) >= _FULL * size else []


def _moving_freely(job: Job, plain: Ranking, refiner: Refiner, start: Encoded, norm: float) -> list[Encoded]:
    """Quantising inside the loop lets later rounds make up for rounding. Real sizes steer the number of terms."""
    count = max(1, start.terms or 0)
    quantiser = Quantiser(plain, job.image.pixels.dtype)
    # Finer steps than ℓ2's, and finer still for coarse terms, whose rounding errors reach many pixels.
    share, tilt = (1.0, 0.4) if norm < 2 else (0.6, 0.15)
    codes = [
        step_code(max(step_size(code) * share * 2 ** (-tilt * level), quantiser.finest))
        for level, code in enumerate(quantiser.choose(count)[1])
    ]

    def choose(candidates: np.ndarray) -> Terms:
        return _rounded(plain.basis, refiner.strongest(candidates, count), codes)

    lowest, best = math.inf, []
    for index, (error, terms) in enumerate(refiner.iterates(terms_of(start, job), choose, _FREE_ROUNDS)):
        job.progress(index / _FREE_ROUNDS, "Refining")
        promising = error < lowest and index > 0.85 * _FREE_ROUNDS
        if index == 0 or (index % _RECOUNT_EVERY and not promising):
            continue
        encoded = quantiser.encode(terms, codes)
        share = len(encoded.payload) / job.budget.value
        count = max(1, min(round(count * _AIM / share), job.image.pixels.size))
        if error < lowest and _FULL <= share <= 1:
            lowest, best = error, [encoded]
    return best


def _rounded(basis: Basis, terms: Terms, codes: list[int]) -> Terms:
    steps = steps_at(basis, terms.positions, codes)
    return Terms(terms.positions, np.rint(terms.values / steps).clip(1 - 2**31, 2**31 - 1) * steps)
