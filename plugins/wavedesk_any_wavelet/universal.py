"""One set of terms that serves every norm: the union of the greedy choices over the paper's grid of norms."""

import dataclasses
import math

import numpy as np

import wavedesk
from wavedesk.coding import encode_compact
from wavedesk.wavelets import Basis, Ranking, Terms


def norm_grid(samples: int) -> np.ndarray:
    """1 + t / log n, from 1 to log n. A norm between two of these, or above them, is within a factor 2 of one."""
    steps = max(1, math.ceil(math.log2(samples)))
    return 1 + np.arange(steps * (steps - 1) + 1) / steps


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image, total = job.image, int(job.budget.value)
    basis = Basis(job.options.wavelet, image.height, image.width)
    coefficients = basis.analyse(image.pixels)
    norms = norm_grid(image.pixels.size)
    positions = _contenders(Ranking(basis, coefficients, 2), total)
    sizes, places = np.abs(coefficients.ravel()[positions]), positions % math.prod(basis.shape)

    # A term is in the union for B exactly if its best rank under any norm is below B.
    each = min(total, len(positions))
    best_rank = np.full(len(positions), len(positions))
    for index, norm in enumerate(norms if each else ()):
        job.progress(index / len(norms), "Ranking under every norm")
        scores = sizes * basis.score_factors(float(norm)).ravel()[places]
        leaders = np.flatnonzero(scores >= np.partition(scores, -each)[-each])
        leaders = leaders[np.argsort(-scores[leaders], kind="stable")[:each]]
        best_rank[leaders] = np.minimum(best_rank[leaders], np.arange(each))
        if len(positions) > total:
            each = min(each, max(1, int(np.partition(best_rank, total)[total])))
    kept = positions[best_rank < each]
    if len(kept) > total:
        raise wavedesk.BudgetTooSmall(len(kept))
    encoded = encode_compact(job, basis, Terms(kept, coefficients.ravel()[kept].astype(float)), (1, 2, math.inf))
    return dataclasses.replace(encoded, notices=(f"{each:,} greedy terms per norm",))


def _contenders(ranking: Ranking, total: int) -> np.ndarray:
    """Within a band, all norms order alike but for its last row and column. Only the leaders there can be chosen."""
    coefficients = ranking.coefficients
    possible = np.zeros(coefficients.shape, bool)
    possible.ravel()[ranking.top(coefficients.size).positions] = True
    for band in ranking.basis.bands:
        inner = np.s_[:, band.top : band.top + band.height - 1, band.left : band.left + band.width - 1]
        if (sizes := np.abs(coefficients[inner])).size > total:
            possible[inner] &= sizes >= np.partition(sizes, -total, axis=None)[-total]
    return np.flatnonzero(possible)
