"""Within 1 + ε of the best ℓ∞ error for any wavelet, on short signals.

The paper's table over interface values has more entries than there are supports at any length that could run, so this
takes the supports themselves. Lawson's reweighted least squares closes in on each one's best error from both sides,
and a support is dropped once it is proved unable to gain a factor 1 + ε on the best so far.
"""

import dataclasses
import itertools
import math

import numpy as np

import wavedesk
from wavedesk.coding import encode_terms
from wavedesk.wavelets import Basis, Ranking, Terms

MOST_SUPPORTS = 700_000
_BATCH = 4096
_MOST_ROUNDS = 100_000


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image, samples = job.image, job.image.pixels.size
    count = min(int(job.budget.value), samples)
    if (supports := math.comb(samples, count)) > MOST_SUPPORTS:
        raise wavedesk.SolverError(
            f"qptas would try {supports:,} choices of {count} terms among {samples}, and its limit is "
            f"{MOST_SUPPORTS:,}. Use fewer samples or terms, or greedy:norm=inf,refine=true."
        )
    basis = Basis(job.options.wavelet, image.height, image.width)
    header = wavedesk.Header(shape=image.pixels.shape, dtype=np.dtype(np.float32))
    vectors = np.array([basis.render(Terms(np.array([at]), np.ones(1)), header).ravel() for at in range(samples)])
    signal = image.pixels.ravel().astype(float)
    best = Ranking(basis, basis.analyse(image.pixels), 2).top(count)
    achieved, proved = float(np.abs(signal - best.values @ vectors[best.positions]).max()), math.inf
    noise, allowance = 1e-9 * float(np.abs(signal).max()), 1 + 0.99 * job.options.epsilon

    choices = itertools.combinations(range(samples), count)
    for done in range(0, supports, _BATCH):
        batch = np.array(list(itertools.islice(choices, _BATCH)))
        weights = np.full((len(batch), samples), 1 / samples)
        for _ in range(_MOST_ROUNDS):
            job.progress(done / supports, "Trying supports")
            rows = vectors[batch]
            weighted = rows * weights[:, None]
            values = np.linalg.solve(weighted @ rows.swapaxes(1, 2), (weighted @ signal)[..., None])[..., 0]
            gaps = np.abs(signal - (values[:, None] @ rows)[:, 0])
            upper, lower = gaps.max(axis=1), np.sqrt((weights * gaps**2).sum(axis=1))
            if upper.min() < achieved:
                achieved, best = float(upper.min()), Terms(batch[upper.argmin()], values[upper.argmin()])
            open_still = (lower * allowance < achieved) & (achieved > noise)
            proved = min(proved, float(lower[~open_still].min(initial=math.inf)))
            batch, lower, weights = batch[open_still], lower[open_still], (weights * gaps)[open_still]
            if not len(batch):
                break
            weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300) + 1e-9
            weights /= weights.sum(axis=1, keepdims=True)
        proved = min(proved, float(lower.min(initial=math.inf)))
    scope = f"{count} {basis.wavelet} {'term' if count == 1 else 'terms'}"
    certificate = wavedesk.Certificate(norm=math.inf, lower_bound=max(proved - noise, 0), scope=scope)
    return dataclasses.replace(encode_terms(basis, best, double=True), certificate=certificate)
