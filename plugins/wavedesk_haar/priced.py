"""Finite norms on large pictures: put a price on each term, and search for the price at which the budget is spent."""

import math

import numpy as np

import wavedesk
from wavedesk.wavelets import Refiner, Terms
from wavedesk_haar.leaves import Pass
from wavedesk_haar.problem import Problem, memory_limit, sparse, too_fine
from wavedesk_haar.tree import bytes_per_sample

_STEPS_PER_ERROR = 1.5  # over ε
_REACH_IN_ERRORS = 10.5
_FINEST_EPSILON, _COARSEST_EPSILON = 0.1, 0.5
_PRICE_TRIES = 7
_CLOSE_ENOUGH = 0.01
_REFIT_ROUNDS = 40
_WORKING_BYTES = 60


def check(problem: Problem, epsilon: float) -> None:
    def fits(epsilon: float) -> bool:
        shape = problem.pixels.shape
        tables = bytes_per_sample(
            _REACH_IN_ERRORS * _steps(epsilon), 4, problem.values != "unrestricted", min(shape[:2]) == 1
        )
        return problem.pixels.size * (tables / shape[2] + _WORKING_BYTES) <= memory_limit()

    if not fits(epsilon):
        raise too_fine(epsilon, next((larger for larger in (0.25, _COARSEST_EPSILON) if fits(larger)), None))


def _steps(epsilon: float) -> float:
    """Grid steps to one typical error."""
    return _STEPS_PER_ERROR / min(max(epsilon, _FINEST_EPSILON), _COARSEST_EPSILON)


def solve(problem: Problem, job: wavedesk.Job, typical: float) -> tuple[Terms, float]:
    """Terms, and a lower bound for unrestricted values. `typical` is the error of a known solution."""
    norm, count, samples = job.options.norm, int(job.budget.value), problem.pixels.size
    steps, planes = _steps(job.options.epsilon), range(problem.pixels.shape[2])
    with np.errstate(under="ignore"):
        masses = (problem.weights**norm).astype(np.float32)
    usable = np.maximum(masses, np.float32(1e-12))
    # In these units the known solution costs 1 a sample, and doubling the terms saves about a third of each power.
    run = Pass(steps / typical, _REACH_IN_ERRORS * steps, 0, 0.4 * norm * samples / count, norm, steps**-norm, False)
    trail: list[tuple[float, float]] = []
    nearest = math.inf
    for _ in range(_PRICE_TRIES):
        multiples = problem.multiples([sparse(problem.tree(plane, usable, run).amplitudes()) for plane in planes])
        miss = math.log((len(multiples.positions) + 0.5) / (count + 0.5))
        if abs(miss) < nearest:
            nearest, chosen, best_run = abs(miss), multiples, run
        trail.append((math.log(run.price), miss))
        if nearest < _CLOSE_ENOUGH:
            break
        slope = (miss - trail[-2][1]) / (trail[-1][0] - trail[-2][0]) if len(trail) > 1 else -1
        stride = min(max(-miss / min(slope, -0.2), -3), 3)
        run = run._replace(price=run.price * math.exp(stride))

    terms = _refitted(problem, job.part(0.6, 0.9), problem.coefficients(chosen, typical / steps))
    if problem.values != "unrestricted" or masses.min() < usable.min():
        return terms, 0.0
    # Weak duality: any `count` terms cost at least the least priced cost, less the price of those terms.
    problem.done, problem.note = 0.9, "Proving"
    relaxed = best_run._replace(slack=1)
    dual = (1 - 1e-4) * sum(problem.tree(plane, usable, relaxed).cost for plane in planes) - relaxed.price * count
    return terms, typical * (max(dual, 0) / samples) ** (1 / norm)


def _refitted(problem: Problem, job: wavedesk.Job, terms: Terms) -> Terms:
    """The tree chose the positions. Its values lie on a grid, and its count is only near the budget."""
    count = int(job.budget.value)
    refiner = Refiner(problem.basis, problem.pixels, job.options.norm, job.weights)
    dense = np.zeros((problem.pixels.shape[2], *problem.basis.shape))
    if len(terms.positions) < count:  # the strongest of what the tree left out fill the budget
        dense[:] = problem.basis.analyse(problem.pixels) * 1e-9
    dense.ravel()[terms.positions] = terms.values
    start = refiner.strongest(dense, count)
    del dense
    if problem.values != "unrestricted":
        return problem.restrict(start)

    def same_positions(coefficients: np.ndarray) -> Terms:
        return Terms(start.positions, coefficients.ravel()[start.positions].astype(np.float64))

    lowest, best = math.inf, start
    for index, (error, found) in enumerate(refiner.iterates(start, same_positions, _REFIT_ROUNDS, gentle=True)):
        job.progress(index / _REFIT_ROUNDS, "Refitting")
        if error < lowest:
            lowest, best = error, found
    return best
