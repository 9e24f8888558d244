"""The paper's lower bounds for files with a fixed cost model."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

import wavedesk
from wavedesk.wavelets import Ranking


def certificate(
    job: wavedesk.Job,
    ranking: Ranking,
    least_costs: np.ndarray,
    room: int,
    worst_pixel: Callable[[], float],
    widths: str,
) -> wavedesk.Certificate | None:
    """A bound on every file of this layout and size. `least_costs` are a term's bits at each level, within `room`.

    Under ℓ∞ it is what `worst_pixel` finds. Under another norm it is the bound for as many terms as could ever fit.
    `widths` says in words what the costs assume.
    """
    sizes = np.zeros(len(least_costs), np.int64)
    for band in ranking.basis.bands:
        sizes[band.level - 1] += band.height * band.width * job.image.planes
    most = 0
    for level in np.argsort(least_costs):
        taken = min(int(sizes[level]), int(room / max(least_costs[level], 1e-9)))
        most, room = most + taken, math.ceil(room - taken * least_costs[level])
    if (found := ranking.certificate(most)) is None:
        return None
    basis, bound = ranking.basis, found.lower_bound
    if math.isinf(ranking.norm) and (basis.is_haar or basis.is_orthonormal):
        bound = max(bound, 0.999 * worst_pixel())
    scope = f"a file this size of fixed-width {'Haar' if basis.is_haar else basis.wavelet} terms ({widths})"
    return dataclasses.replace(found, lower_bound=bound, scope=scope)


def by_level(widths: np.ndarray) -> str:
    """For instance "3, 4, 4 bits by level"."""
    return f"{', '.join(map(str, widths.tolist()))} bits by level"


def first_that_does_not_fit(ranking: Ranking, room: int, costs_of: Callable[[np.ndarray], np.ndarray]) -> float:
    """Any file lacks one of the terms up to this one, so its largest error is at least this one's score."""
    positions = ranking.top(room + 1).positions
    scores = ranking.scores(positions)
    order = np.argsort(-scores, kind="stable")
    fitting = int(np.searchsorted(np.cumsum(costs_of(positions[order])), room, "right"))
    return float(scores[order[fitting]]) if fitting < len(order) else 0.0
