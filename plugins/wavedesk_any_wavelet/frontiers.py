"""The paper's dynamic program over a quadtree: each block is either coded whole or split, with its terms shared out.

A node's frontier lists, for rising numbers of terms, the lowest cost that they can reach there.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.wavelets import Basis
from wavedesk_any_wavelet.blocks import Block, Group, grouped

EXACT_SAMPLES = 1024  # up to here every number of terms is tried in every block
_MOST_LEAVES = 2000
_THRESHOLDS = 2 ** (np.arange(-5, 7) / 2.5)  # around the whole picture's own
_MOST_POINTS = 300


class Frontier(NamedTuple):
    """`plan(i)` gives the blocks behind point i, each with its number of terms."""

    terms: np.ndarray
    costs: np.ndarray
    plan: Callable[[int], dict[Block, int]]


def best_plan(job: wavedesk.Job, whole: Basis, count: int, threshold: float) -> dict[Block, int]:
    """`threshold` is the score at which the greedy rule on the whole picture stops."""
    pixels, norm = job.image.pixels, job.options.norm
    levels = [[Block.whole(*whole.shape)]]
    while (
        levels[-1][0].level > 1
        and len(finer := [child for block in levels[-1] for child in block.children()]) <= _MOST_LEAVES
    ):
        levels.append(finer)
    unit = (float(pixels.flat[:: max(1, pixels.size // 999)].astype(float).std()) or 1.0) / 8
    exact = pixels.size <= EXACT_SAMPLES
    thin = functools.partial(_frontier, most=count, points=math.inf if exact else _MOST_POINTS)
    found: dict[Block, Frontier] = {}
    for done, blocks in enumerate(reversed(levels)):
        below, found = found, {}
        for group in grouped(whole, blocks):
            terms, errors = _greedy_errors(
                job.part(done / len(levels), (done + 1) / len(levels)), group, None if exact else threshold
            )
            with np.errstate(over="ignore", under="ignore"):  # in units that keep a large p within range
                costs = errors if math.isinf(norm) else np.minimum((errors / unit) ** min(norm, 64), 1e300)
            for block, own_terms, own_costs in zip(group.blocks, terms, costs, strict=True):
                found[block] = thin(own_terms, own_costs, lambda at, block=block, own=own_terms: {block: int(own[at])})  # type: ignore[misc]
                if below:
                    split = functools.reduce(
                        lambda a, b: thin(*_shared(a, b, norm)), (below[child] for child in block.children())
                    )
                    found[block] = thin(*_either(found[block], split))
    (root,) = found.values()
    return root.plan(len(root.terms) - 1)


def ranks(group: Group, coefficients: np.ndarray, norm: float) -> np.ndarray:
    """Each coefficient's place in its block's greedy order."""
    scores = (np.abs(coefficients) * group.basis.score_factors(norm)).reshape(len(coefficients), -1)
    return np.argsort(np.argsort(-scores, axis=1, kind="stable"), axis=1).reshape(coefficients.shape)


def _greedy_errors(job: wavedesk.Job, group: Group, threshold: float | None) -> tuple[np.ndarray, np.ndarray]:
    """For each block, some numbers of terms and the norm of the error that the greedy rule leaves with each."""
    norm, coefficients = job.options.norm, group.analyse(group.samples(job.image.pixels))
    if threshold is None:
        order, limits = -ranks(group, coefficients, norm), -np.arange(coefficients[0].size + 1.0)
    else:
        order, limits = (
            np.abs(coefficients) * group.basis.score_factors(norm),
            np.array([math.inf, *threshold * _THRESHOLDS]),
        )
    terms, errors = [], []
    for index, limit in enumerate(limits):
        job.progress(index / len(limits), "Trying blocks")
        dropped = order <= limit
        gaps = np.abs(group.synthesise(coefficients * dropped)).reshape(len(coefficients), -1)
        peaks = gaps.max(axis=1)
        if math.isfinite(norm):
            with np.errstate(under="ignore"):
                peaks *= ((gaps / np.maximum(peaks, 1e-30)[:, None]) ** min(norm, 64)).sum(axis=1) ** (
                    1 / min(norm, 64)
                )
        terms.append(gaps.shape[1] - np.count_nonzero(dropped.reshape(gaps.shape), axis=1))
        errors.append(peaks.astype(float))
    return np.array(terms).T, np.array(errors).T


def _frontier(
    terms: np.ndarray, costs: np.ndarray, plan: Callable[[int], dict[Block, int]], most: int, points: float
) -> Frontier:
    """The options that no other beats, thinned to about `points` evenly spaced in the logarithm of their terms."""
    order = np.flatnonzero(terms <= most)
    order = order[np.lexsort((costs[order], terms[order]))]
    order = order[costs[order] < np.minimum.accumulate(np.concatenate([[np.inf], costs[order][:-1]]))]
    if len(order) > points:
        marks = np.geomspace(max(terms[order[1]], terms[order[-1]] / 30), terms[order[-1]], int(points))
        order = order[np.unique([0, *np.searchsorted(terms[order], marks + 1e-6) - 1])]
    return Frontier(terms[order], costs[order], lambda at: plan(int(order[at])))


def _shared(one: Frontier, other: Frontier, norm: float) -> Frontier:
    costs = (np.maximum if math.isinf(norm) else np.add).outer(one.costs, other.costs).ravel()
    terms, width = np.add.outer(one.terms, other.terms).ravel(), len(other.terms)
    # Only the cheapest pair for each total matters, and finding those first spares a large sort.
    least = np.full(terms.max() + 1, np.inf)
    np.minimum.at(least, terms, costs)
    pairs = np.flatnonzero(costs == least[terms])
    pairs = pairs[np.unique(terms[pairs], return_index=True)[1]]
    return Frontier(terms[pairs], costs[pairs], lambda at: one.plan(pairs[at] // width) | other.plan(pairs[at] % width))


def _either(one: Frontier, other: Frontier) -> Frontier:
    split = len(one.terms)
    terms, costs = np.concatenate([one.terms, other.terms]), np.concatenate([one.costs, other.costs])
    return Frontier(terms, costs, lambda at: one.plan(at) if at < split else other.plan(at - split))
