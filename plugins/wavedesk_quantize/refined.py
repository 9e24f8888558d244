"""`multiplane` beyond the paper's cost model: entropy-coded, with a step for each plane, and refined under the norm.

The band coder tells each plane's positions from those of the planes before it, so a position still costs most where
it first appears, and the masks are what the later planes add.
"""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Sequence

import wavedesk
from wavedesk.coding import PricedTerms, decoded_error, encode_ranked, encode_refined, fit_size, pack, split_by_plane
from wavedesk.wavelets import Basis, Ranking

_MARK = pack(b"")  # in place of the wavelet's name; a synopsis follows
_PRICE_UNDER_A_BOUND = 0.7  # of a bit, over the squared bound
_PRICE_ALONE = 0.05  # the same with no bound, where the level only sets the scale
_PLANE_STRIDE, _MOST_STRIDES = 16, 3  # in step codes: a quarter of an octave
_COARSEST, _FINEST = 256, 2**32  # settings of the size search
_FULL, _CLEARLY_BETTER = 0.975, 0.9  # a candidate that uses less of the size must have this share of the error
_ROUGH_SLACK, _SLACK = 0.1, 0.012

Make = Callable[[float, Sequence[int]], wavedesk.Encoded | None]


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image, norm = job.image, job.options.norm
    basis = Basis(job.options.wavelet, image.height, image.width)
    inner = job.behind(_MARK)
    if job.budget.kind == "terms":
        best = encode_refined(inner, basis, norm)
        if job.weights is None:
            certificate = Ranking(basis, basis.analyse(image.pixels), norm).certificate(int(job.budget.value))
            best = dataclasses.replace(best, certificate=certificate)
    else:
        try:
            best = min(_candidates(inner, basis), key=lambda encoded: decoded_error(encoded, job, norm))
        except wavedesk.BudgetTooSmall as refusal:
            raise wavedesk.BudgetTooSmall(refusal.smallest + len(_MARK)) from None
    return dataclasses.replace(split_by_plane(best, image), payload=_MARK + best.payload)


def _candidates(job: wavedesk.Job, basis: Basis) -> Iterator[wavedesk.Encoded]:
    norm = job.options.norm
    can_bound = basis.is_haar and norm > 2
    if norm == 2 or (can_bound and math.isinf(norm)):
        start = encode_ranked(Ranking(basis, basis.analyse(job.image.pixels), 2), job.part(0, 0.1))
        search = _Search(job.part(0.1, 1), basis)
    else:
        start = encode_refined(job.part(0, 0.6), basis, norm)
        search = _Search(job.part(0.6, 1), basis)
    yield start
    job.preview(lambda: start.payload)
    if worst := decoded_error(start, job, math.inf) / search.heaviest:
        for bounded in {can_bound, can_bound and math.isinf(norm)}:
            with contextlib.suppress(wavedesk.BudgetTooSmall):
                found = search.best(bounded, guess=worst / 2)
                is_full = len(found.payload) >= _FULL * job.budget.value
                if is_full or decoded_error(found, job, norm) < _CLEARLY_BETTER * decoded_error(start, job, norm):
                    yield found


class _Search:
    """A *level* sets the price of a bit and, in a bounded search, is the bound on every sample."""

    def __init__(self, job: wavedesk.Job, basis: Basis) -> None:
        self._job, self._tries = job, 0
        self._terms = PricedTerms(job, basis, lambda: job.progress(1 - 0.9**self._tries, "Choosing steps"))
        self.heaviest = 1.0 if job.weights is None else float(job.weights.max())

    def best(self, bounded: bool, guess: float) -> wavedesk.Encoded:
        price = _PRICE_UNDER_A_BOUND if bounded else _PRICE_ALONE

        def make(level: float, plane_codes: Sequence[int]) -> wavedesk.Encoded | None:
            self._tries += 1
            return self._terms.encode(price * level**2, level if bounded else math.inf, plane_codes)

        level = self._fitted(make, (), guess, _ROUGH_SLACK)[0]
        plane_codes = self._plane_codes(functools.partial(make, level), price * level**2)
        return self._fitted(make, plane_codes, level, _SLACK)[1]

    def _plane_codes(self, make: Callable[[Sequence[int]], wavedesk.Encoded | None], price: float) -> list[int]:
        """Move one plane's step at a time, for as long as that lowers squared error plus the price of the bits."""
        job = self._job

        def cost(codes: Sequence[int]) -> float:
            if (encoded := make(codes)) is None:
                return math.inf
            squares = job.image.pixels.size * (decoded_error(encoded, job, 2) / self.heaviest) ** 2
            return squares + price * 8 * len(encoded.payload)

        best = [0] * job.image.planes
        lowest = cost(best)
        for plane in range(len(best)):
            for stride in (-_PLANE_STRIDE, _PLANE_STRIDE):
                for _ in range(_MOST_STRIDES):
                    moved = [code + stride * (at == plane) for at, code in enumerate(best)]
                    if (own := cost(moved)) >= lowest:
                        break
                    lowest, best = own, moved
                if best[plane]:
                    break
        return best

    def _fitted(self, make: Make, codes: Sequence[int], guess: float, slack: float) -> tuple[float, wavedesk.Encoded]:
        """The lowest level that fits, and its payload."""
        size, span = int(self._job.budget.value), _COARSEST * 64 * guess
        too_large = wavedesk.Encoded(bytes(2 * size))
        setting, encoded = fit_size(
            lambda setting: make(span / setting, codes) or too_large, size, _COARSEST, _FINEST, span / guess, slack
        )
        return span / setting, encoded
