"""Refined terms within a budget. `_refined_size` has the search under a size."""

import bisect
import dataclasses
import functools
import math
from collections.abc import Iterable

import numpy as np

from wavedesk.coding._compact import both_errors, encode_compact, encode_measured
from wavedesk.coding._goal import Goal
from wavedesk.coding._refined_size import refined_for_size
from wavedesk.coding._synopsis import encode_terms, read_synopsis
from wavedesk.model.solver import Encoded, Job
from wavedesk.wavelets import Basis, Ranking, Refiner, Terms
from wavedesk.wavelets._least_squares import refitted
from wavedesk.wavelets._schedule import Course

_SMALL = 100_000  # samples, below which errors hang on the chance of rounding
_LARGE = 4_000_000  # samples, from which rounds are fewer and there are no previews
_HUGE = 16_000_000  # samples, from which the last half percent of the average error is not worth its seconds
# For a small picture, a large one and a huge one. The average settles far sooner than the worst pixel.
_AVERAGE_ROUNDS, _BALANCED_ROUNDS, _WORST_ROUNDS = (40, 20, 12), (64, 30, 30), (100, 56, 56)
_ROOM_FOR_CODING = 0.995  # of a limit on the RMS error, which coding may raise by the rest
_WARM_AGE, _WARM_ROUNDS = 0.1, 0.75  # where a start from a neighbouring norm begins, and its share of the rounds


def encode_refined(
    job: Job,
    basis: Basis,
    norm: float,
    restricted: bool = False,
    *,
    balanced: bool = False,
    start: bytes | None = None,
    certified: bool = False,
) -> Encoded:
    """Terms for the job's budget of terms or size, with support and values moved to lower the ℓ`norm` error.

    As the host measures it, the result is never worse than the greedy rule for this norm or for ℓ2.
    With `restricted` it is simply the better of those two, so values stay the transform's.
    With `balanced`, a norm above 2 is lowered only as far as a tenth more RMS error than the ℓ2 rule's allows,
    even if the rule for this norm is lower.
    `start` is a synopsis of as many terms in this basis under a neighbouring norm, which saves rounds.
    With `certified`, a result for a budget of terms and no weights carries its `Ranking.certificate`.
    """
    if job.budget.kind == "size":
        return refined_for_size(job, basis, norm, restricted, balanced)
    count, goal = int(job.budget.value), Goal(job, norm)
    coefficients = basis.analyse(job.image.pixels)
    ranking = Ranking(basis, coefficients, norm)
    rules = _rules(job, ranking, restricted)
    certificate = ranking.certificate(count) if certified and job.weights is None else None
    del ranking

    def coded(some: Iterable[tuple[float, Terms]]) -> list[Encoded]:
        return [encode_compact(job, basis, terms, [aim]) for aim, terms in some]

    def best_of(synopses: list[Encoded]) -> Encoded:
        return dataclasses.replace(goal.best(synopses), certificate=certificate)

    if restricted or (norm == 2 and job.weights is None):
        return best_of(coded(rules))
    errors = [goal.measure(basis.render(terms, goal.header)) for _, terms in rules]
    if not all(each.own for each in errors):
        return best_of(coded(rules))
    refiner = Refiner(basis, job.image.pixels, norm, job.weights)
    first = rules[0][1] if job.weights is None else refiner.strongest(coefficients, count)
    del coefficients
    if balanced:
        goal.balance(errors[0] if job.weights is None else goal.measure(basis.render(first, goal.header)))
    best = _refined(job.part(0.05, 0.9), basis, refiner, goal, first, start)
    del refiner
    measured, kept = both_errors(job, basis.render(best, goal.header), [norm, 2]), 2 if goal.is_balanced else 1
    # Coding moves an error a little, and more so in a high norm. A rule that is further behind need not be coded.
    excess, own = goal.rank(goal.as_shown(measured))
    is_sure = not excess and job.image.pixels.size >= _SMALL
    share = 1 - 0.01 * min(norm, 15)
    close = [rule for rule, each in zip(rules, errors, strict=True) if not is_sure or own >= share * each.own]
    return best_of([*coded(close), encode_measured(job, basis, best, [norm, 2][:kept], measured[:, :kept])])


def _rules(job: Job, ranking: Ranking, restricted: bool) -> list[tuple[float, Terms]]:
    """Terms that need no rounds, each after the norm that it aims at. The greedy rule for ℓ2 comes first."""
    count, norm, coefficients = int(job.budget.value), ranking.norm, ranking.coefficients
    plain = ranking if norm == 2 else Ranking(ranking.basis, coefficients, 2)
    rules = [(2.0, plain.top(count))]
    if norm != 2:
        rules.append((norm, ranking.top(count)))
    # On a large picture the fit takes seconds, and the rounds for another norm gain far more.
    is_worth_fitting = job.weights is None and (norm == 2 or coefficients.size < _LARGE)
    if is_worth_fitting and not restricted and plain.score_after(count) and (fitted := refitted(plain, count)):
        rules.append((2.0, fitted))
    return rules


def _refined(job: Job, basis: Basis, refiner: Refiner, goal: Goal, first: Terms, start: bytes | None) -> Terms:
    pixels, count = job.image.pixels, int(job.budget.value)
    is_large = pixels.size >= _LARGE
    course = _course(goal, pixels.size)
    if start:
        other, terms = read_synopsis(start, goal.header)
        if (other.wavelet, other.joint) == (basis.wavelet, basis.joint) and len(terms.positions) <= count:
            first = terms
            course = course._replace(rounds=round(_WARM_ROUNDS * course.rounds), first_age=_WARM_AGE, is_warm=True)

    def preview() -> bytes:
        return encode_terms(basis, best, double=pixels.dtype.kind == "f").payload

    lowest, best = (math.inf, math.inf), first
    choose = functools.partial(refiner.strongest, count=count)
    for index, (errors, terms) in enumerate(refiner._run(first, choose, course)):
        job.progress(index / course.rounds, "Refining")
        if (rank := goal.rank(errors._replace(rms=errors.rms / _ROOM_FOR_CODING))) < lowest:
            lowest, best = rank, terms
        if index in (0, course.rounds // 2) and not is_large:
            job.preview(preview)
    return best


def _course(goal: Goal, samples: int) -> Course:
    size = bisect.bisect((_LARGE, _HUGE), samples)
    most = _BALANCED_ROUNDS if goal.is_balanced else _WORST_ROUNDS
    rounds = np.interp(goal.norm, (2, 16), (_AVERAGE_ROUNDS[size], most[size]))
    return Course(round(rounds), balanced=goal.is_balanced, most_rms=_ROOM_FOR_CODING * goal.most_rms)
