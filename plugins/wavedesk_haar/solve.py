"""Choosing the program that suits the norm, the budget and the size of the picture."""

import dataclasses
import math

import wavedesk
from wavedesk.coding import decoded_error, encode_refined, encode_terms, terms_of
from wavedesk.wavelets import Ranking
from wavedesk_haar import priced, small
from wavedesk_haar.bounded import LIGHTEST, Bounded
from wavedesk_haar.problem import Problem
from wavedesk_haar.sampled import Sample
from wavedesk_haar.sized import Sized, rounding_room
from wavedesk_haar.worst_pixel import WorstPixel

_ERROR_OVER_GREEDY_BOUND = 1.9  # on photographs; only where the search starts
_BITS_PER_TERM = 6
_LARGEST_PRICED_NORM = 16  # beyond this, powers leave the range of single floats
_NOISE = 2.0**-30  # of the peak sample: an error below this is lost in rounding
_LIGHT_WEIGHTS = f"Weights below 1/{1 / LIGHTEST:g} of the largest count as that much."


def solve(job: wavedesk.Job) -> wavedesk.Encoded:
    problem = Problem(job)
    kind, norm = job.budget.kind, job.options.norm
    if kind == "terms":
        return _by_terms(problem)
    if kind == "size" and (math.isfinite(norm) or not problem.peak):
        return _greedy(problem, job, norm)
    bounded = Bounded(problem)
    bounded.check(1)
    encoded = _by_bits(problem, bounded)
    return dataclasses.replace(encoded, notices=[] if bounded.heeds_all_weights else [_LIGHT_WEIGHTS])


def _by_bits(problem: Problem, bounded: Bounded) -> wavedesk.Encoded:
    job = problem.job
    if job.budget.kind == "size":
        guess = _ranking(problem, math.inf).score_after(int(8 * job.budget.value / _BITS_PER_TERM))
        return Sized(problem).by_size(int(job.budget.value), _ERROR_OVER_GREEDY_BOUND * guess)
    # Weights tighten the bound where they are above the lightest, so that it still holds everywhere.
    room = rounding_room(problem, min(job.budget.value, 2 * problem.peak + 1))
    if room <= bounded.finest or not problem.peak:
        everything = _ranking(problem, 2).top(problem.pixels.size)
        return encode_terms(problem.basis, everything, double=problem.pixels.dtype.kind == "f")
    return Sized(problem).by_error(room / bounded.widest)


def _ranking(problem: Problem, norm: float) -> Ranking:
    return Ranking(problem.basis, problem.basis.analyse(problem.pixels), norm)


def _greedy(problem: Problem, job: wavedesk.Job, norm: float) -> wavedesk.Encoded:
    """The best that is known without a tree program."""
    return encode_refined(job, problem.basis, norm, restricted=problem.values != "unrestricted")


def _by_terms(problem: Problem) -> wavedesk.Encoded:
    job = problem.job
    norm, epsilon, count = job.options.norm, job.options.epsilon, int(job.budget.value)
    # An ℓp error lies between the largest error and that over n^(1/p), so a very large p is ℓ∞ in all but name.
    discount = problem.pixels.size ** (1 / norm)
    as_worst_pixel = discount <= math.sqrt(1 + epsilon)
    is_small = problem.pixels.size <= small.MOST_SAMPLES and problem.weights.min() >= LIGHTEST
    bounded = Bounded(problem)
    if as_worst_pixel or (norm > _LARGEST_PRICED_NORM and not is_small):
        bounded.check((1 + epsilon) / min(discount, math.sqrt(1 + epsilon)) - 1)
    else:
        (small if is_small else priced).check(problem, epsilon)

    known = _refined_greedy(problem) if math.isfinite(norm) else None
    ranking = _ranking(problem, math.inf if as_worst_pixel else norm)
    first_out, simple = ranking.score_after(count), ranking.certificate(count)
    if not first_out or (
        norm == 2 and problem.basis.is_orthonormal and job.weights is None
    ):  # exact, or optimal by Parseval's identity
        bound = simple.lower_bound if simple else 0
        encoded = _better(problem, problem.encode(ranking.top(count)), known, bound)
        return dataclasses.replace(encoded, certificate=problem.certificate(norm, bound))
    simple_bound = simple.lower_bound * float(problem.weights.min()) if simple else 0.0

    if as_worst_pixel or not known:
        balance = job.options.balance and math.isinf(norm)
        program = WorstPixel(problem, count, (1 + epsilon) / discount - 1, simple_bound, balance)
        _estimate_on_tiles(problem, program, ranking, count, _ERROR_OVER_GREEDY_BOUND * first_out)
        del ranking
        encoded, bound = program.solve(_ERROR_OVER_GREEDY_BOUND * first_out)
        simple_bound, bound = simple_bound / discount, bound / discount
    else:
        del ranking
        encoded, bound = _finite_norm(problem, known, bounded.finest, is_small, discount)
    bound = max(bound, simple_bound)
    encoded = _better(problem, encoded, known, bound)
    is_promised = as_worst_pixel or problem.pixels.size <= small.MOST_SAMPLES
    is_kept = as_worst_pixel and program.achieved <= (1 + epsilon) * bound
    notices = _broken_promise(problem, encoded, bound) if is_promised and not is_kept else []
    # A certificate speaks of all values, so a bound on restricted ones is of use to the search alone.
    bound = bound if problem.values == "unrestricted" else simple_bound
    return dataclasses.replace(
        encoded, certificate=problem.certificate(norm, bound) if bound else None, notices=notices
    )


def _estimate_on_tiles(problem: Problem, program: WorstPixel, ranking: Ranking, count: int, guess: float) -> None:
    """A large picture is first solved on a sample. A smaller one has a preview instead."""
    if sample := Sample.of(problem):
        proving, balancing = (
            sample.share_of(each, count) for each in (ranking, Ranking(problem.basis, ranking.coefficients, 2))
        )
        if proving and balancing:
            program.foretell(sample.problem, (proving, balancing), guess)
    else:  # with no bound, these terms would be the balanced ones
        problem.job.preview(
            lambda: (
                encode_terms(problem.basis, Ranking(problem.basis, ranking.coefficients, 2).top(count), True).payload
            )
        )


def _broken_promise(problem: Problem, encoded: wavedesk.Encoded, bound: float) -> list[str]:
    """A notice, unless the result is proved to be within 1 + ε."""
    options = problem.job.options
    achieved = problem.error(terms_of(encoded, problem.job), options.norm)
    if achieved <= max((1 + options.epsilon) * bound, _NOISE * problem.peak):
        return []
    if problem.weights.min() < LIGHTEST:
        cause = f"some weights are below 1/{1 / LIGHTEST:g} of the largest. Raise those"
    else:
        cause = "a fine enough grid would not fit. Raise epsilon"
    return [f"The 1 + ε guarantee does not hold here: {cause} to get it."]


def _refined_greedy(problem: Problem) -> wavedesk.Encoded:
    job = problem.job
    known = _greedy(problem, job.part(0, 0.3), job.options.norm)
    job.preview(lambda: known.payload)
    problem.done = 0.3
    return known if problem.values == "unrestricted" else problem.encode(problem.restrict(terms_of(known, job)))


def _better(
    problem: Problem, found: wavedesk.Encoded, known: wavedesk.Encoded | None, bound: float
) -> wavedesk.Encoded:
    """The one with the lower error once decoded, unless that would break a small picture's promise of 1 + ε."""
    job, norm = problem.job, problem.job.options.norm
    if not known or decoded_error(found, job, norm) <= decoded_error(known, job, norm):
        return found
    if problem.pixels.size <= small.MOST_SAMPLES:
        ours, theirs = (problem.error(terms_of(each, job), norm) for each in (found, known))
        if ours <= (1 + job.options.epsilon) * bound < theirs:
            return found
    return known


def _finite_norm(
    problem: Problem, known: wavedesk.Encoded, finest: float, is_small: bool, discount: float
) -> tuple[wavedesk.Encoded, float]:
    job = problem.job
    norm = job.options.norm
    if is_small:
        terms, bound = small.solve(problem, terms_of(known, job))
        return problem.encode(terms), bound
    typical = problem.error(terms_of(known, job), norm)
    if typical <= finest:
        return known, 0.0
    if norm > _LARGEST_PRICED_NORM:
        found, bound = WorstPixel(problem, int(job.budget.value), job.options.epsilon, 0, False).solve(typical)
        return found, bound / discount
    terms, bound = priced.solve(problem, job, typical)
    return problem.encode(terms), bound
