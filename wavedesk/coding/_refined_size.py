"""Refined terms that fill a size."""

import itertools
import math

import numpy as np

from wavedesk.coding._fit import Quantiser, encode_ranked
from wavedesk.coding._goal import Goal
from wavedesk.coding._synopsis import step_code, step_size, steps_at, terms_of
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.solver import Encoded, Job
from wavedesk.search.sizes import fit_size
from wavedesk.wavelets import Basis, Ranking, Refiner, Terms
from wavedesk.wavelets._schedule import GENTLE_AGE, Course

_FREE_ROUNDS = 52
_HELD_ROUNDS = 8
_RECOUNT_EVERY = 4
_LEANING = 0.15  # how far fixed positions lean from ℓ2 toward the norm
_COUPLING, _JOINT_COUPLING = 0.25, 0.1
_HIGH_NORM = 8
_LARGE = 4_000_000  # samples, from which one free run must do
_AIM, _FULL = 0.994, 0.975  # shares of a size; an iterate that uses less than the second is passed over


def refined_for_size(job: Job, basis: Basis, norm: float, restricted: bool, balanced: bool) -> Encoded:
    """Terms that move freely suit graphics and ℓ∞. On photographs they scatter, and can cost more bits than they
    save, so a second run holds them in place.
    """
    coefficients = basis.analyse(job.image.pixels)
    rules = _rules(job.part(0, 0.05), basis, coefficients, norm)
    goal = Goal(job, norm)
    if balanced:
        goal.balance(goal.errors(rules[0]))
    start = goal.best(rules)
    if restricted or not goal.errors(start).own:
        return start
    job.preview(lambda: start.payload)
    # There is no certificate to speak of the error before clipping, so the rounds may lean on the clipping.
    refiner = Refiner(basis, job.image.pixels, norm, job.weights, clipped=True)
    plain = Ranking(basis, coefficients, 2)
    held = _held_in_place(job.part(0.05, 0.4), plain, refiner, start, goal)
    job.preview(lambda: (held or [start])[0].payload)
    found, aims = [start, *held], _aims(goal, job)
    for index, aim in enumerate(aims):
        if aim != norm or index:
            refiner = Refiner(basis, job.image.pixels, aim, job.weights, clipped=True)
        part = job.part(0.4, 1).part(index / len(aims), (index + 1) / len(aims))
        found += _moving_freely(part, plain, refiner, start, goal)
    return goal.best(found)


def _aims(goal: Goal, job: Job) -> list[float]:
    """The norms of the free runs. Balanced, whole steps often stall either ℓ∞ or a finite norm, but seldom both."""
    if goal.is_balanced and goal.norm > _HIGH_NORM / 2 and job.image.pixels.size < _LARGE:
        return [min(goal.norm, _HIGH_NORM), math.inf]
    return [goal.norm]


def _rules(job: Job, basis: Basis, coefficients: np.ndarray, norm: float) -> list[Encoded]:
    """The greedy rule for ℓ2 and then for the norm, as far as they fit."""
    found, smallest = [], math.inf
    for rule in dict.fromkeys((2.0, norm)):
        try:
            found.append(encode_ranked(Ranking(basis, coefficients, rule), job))
        except BudgetTooSmall as refusal:
            smallest = min(smallest, refusal.smallest)
    if not found:
        raise BudgetTooSmall(smallest)
    return found


def _held_in_place(job: Job, plain: Ranking, refiner: Refiner, start: Encoded, goal: Goal) -> list[Encoded]:
    """Positions from a rule between this norm and ℓ2, with values refined."""
    basis, coefficients, norm = plain.basis, plain.coefficients, goal.norm
    # Sizes are drawn toward those of the other planes, as planes that keep the same positions cost fewer bits.
    coupling = _JOINT_COUPLING if basis.joint else _COUPLING
    coupled = np.abs(coefficients) ** (1 - coupling) * np.mean(np.square(coefficients), axis=0) ** (coupling / 2)
    quantiser = Quantiser(Ranking(basis, coupled, 1 / (_LEANING / norm + (1 - _LEANING) / 2)), job.image.pixels.dtype)
    tries = itertools.count(1)

    def make(count: int) -> Encoded:
        job.progress(1 - 0.7 ** next(tries), "Refining")
        (positions, _), codes = quantiser.choose(count)

        def choose(candidates: np.ndarray) -> Terms:
            return _rounded(basis, Terms(positions, candidates.ravel()[positions]), codes)

        iterates = refiner._run(choose(coefficients), choose, Course(_HELD_ROUNDS, GENTLE_AGE, True, goal.most_rms))
        return quantiser.encode(min(iterates, key=lambda iterate: goal.rank(iterate[0]))[1], codes)

    size = int(job.budget.value)
    try:
        encoded = fit_size(make, size, 1, coefficients.size, start.terms or 1, 1 - _AIM)[1]
    except BudgetTooSmall:
        return []
    return [encoded] if len(encoded.payload) >= _FULL * size else []


def _moving_freely(job: Job, plain: Ranking, refiner: Refiner, start: Encoded, goal: Goal) -> list[Encoded]:
    """Quantising inside the loop lets later rounds make up for rounding. Real sizes steer the number of terms."""
    count = max(1, start.terms or 0)
    quantiser = Quantiser(plain, job.image.pixels.dtype)
    share, tilt = _finer_steps(goal, job.weights)
    codes = [
        step_code(max(step_size(code) * share * 2 ** (-tilt * level), quantiser.finest))
        for level, code in enumerate(quantiser.choose(count)[1])
    ]

    def choose(candidates: np.ndarray) -> Terms:
        return _rounded(plain.basis, refiner.strongest(candidates, count), codes)

    lowest, best = (math.inf, math.inf), []
    # Scattered terms cost bits, so here the balanced course ends lower even in the worst pixel.
    course = Course(_FREE_ROUNDS, balanced=True, most_rms=goal.most_rms)
    for index, (errors, terms) in enumerate(refiner._run(terms_of(start, job), choose, course)):
        job.progress(index / _FREE_ROUNDS, "Refining")
        promising = goal.rank(errors) < lowest and index > 0.85 * _FREE_ROUNDS
        if index == 0 or (index % _RECOUNT_EVERY and not promising):
            continue
        encoded = quantiser.encode(terms, codes)
        share = len(encoded.payload) / job.budget.value
        count = max(1, min(round(count * _AIM / share), job.image.pixels.size))
        if goal.rank(errors) < lowest and _FULL <= share <= 1:
            lowest, best = goal.rank(errors), [encoded]
    return best


def _finer_steps(goal: Goal, weights: np.ndarray | None) -> tuple[float, float]:
    """The steps as a share of ℓ2's, and by how many octaves they fall with each coarser level.

    A coarse term's rounding error reaches many pixels. But finer steps leave room for fewer terms, which costs more RMS
    error than a balanced result can spare. Under weights, the heaviest pixels need finer steps the more they stand out.
    """
    if goal.norm < 2:
        return 1.0, 0.4
    if weights is not None:
        return 0.6 * float(weights.mean() / weights.max()) ** 0.3, 0.1
    return (0.6, 0.15) if goal.norm > _HIGH_NORM and not goal.is_balanced else (1.0, 0.0)


def _rounded(basis: Basis, terms: Terms, codes: list[int]) -> Terms:
    steps = steps_at(basis, terms.positions, codes)
    return Terms(terms.positions, np.rint(terms.values / steps).clip(1 - 2**31, 2**31 - 1) * steps)
