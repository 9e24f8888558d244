"""Terms chosen by their squared error and their bits together and, for Haar, under a bound on every sample."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wavedesk.coding._rates import Rates, choose_plainly
from wavedesk.coding._repair import DEPTH, Plane, new_tile, repair_rows
from wavedesk.coding._synopsis import LARGEST_MULTIPLE, STEPS_PER_OCTAVE, encode_quantised, step_code, step_size
from wavedesk.kernels import in_parallel
from wavedesk.model.errors import UsageError
from wavedesk.model.solver import Encoded, Job
from wavedesk.wavelets import Basis, Terms

_PRICE_OVER_SQUARED_STEP = 0.12  # what a bit buys from a uniform quantiser is 2 ln 2 / 12
_STEP_OVER_BOUND = 1.3  # with a wider step, some tile cannot be repaired
# Shares of that step to try in turn. It is usually one unlucky tile that fails, so a slight change is enough.
_NARROWINGS = (1.0, 0.98, 0.95, 0.88, 0.75, 0.6, 0.4, 0.2)
_HIGHEST_COARSE_PRICE = 2.0  # in squared steps
_COLOUR_PULL = 0.3  # how far a colour's terms lean toward the errors of those before it, which keeps hues true
_COLOUR_ORDER = (1, 0, 2, 3)  # green leads
_LIGHTEST = 1 / 32  # weights count as at least this share of the largest, as tables widen with the ratio
_TASKS = 8


class _Steps(NamedTuple):
    """The step at each level, as `codes`, and at each place in a plane, as `sizes`. See `Plane` for the rest."""

    codes: list[int]
    sizes: np.ndarray
    grid_step: float
    strides: np.ndarray


class PricedTerms:
    """Makes synopses of the job's picture with a low Σ error² + price × bits.

    Errors are weighted, with the job's heaviest weight as 1, and precede rounding. With `own_values`, a term that is
    kept is the transform's own, rounded to its step. The colours tend to keep the same terms, which is cheap to code.
    `tick` is called often, from any thread, and may raise to stop the work.
    """

    def __init__(self, job: Job, basis: Basis, tick: Callable[[], None], own_values: bool = False) -> None:
        self._job, self._basis, self._tick, self._own_values = job, basis, tick, own_values
        self._coefficients = basis.analyse(job.image.pixels)
        self._largest = max(float(self._coefficients.max()), -float(self._coefficients.min()))
        weights = np.ones((1, 1)) if job.weights is None else job.weights / job.weights.max()
        self._spreads = (1 / np.maximum(weights, _LIGHTEST)).astype(np.float32)
        self._masses = _masses(basis, self._spreads)

    def encode(self, price: float, bound: float = math.inf, plane_codes: Sequence[int] = ()) -> Encoded | None:
        """A synopsis with no error above `bound`, or None if no step allows one. A finite bound needs Haar.

        `plane_codes` widen each plane's steps, as in `encode_quantised`.
        """
        if math.isfinite(bound) and not self._basis.is_haar:
            raise UsageError("Only Haar terms can be held to a bound.")
        widest = min(math.sqrt(price / _PRICE_OVER_SQUARED_STEP), _STEP_OVER_BOUND * bound)
        for step in (widest * share for share in _NARROWINGS):
            if 8 * self._largest >= LARGEST_MULTIPLE * step:
                break
            if encoded := self._with_steps(self._steps(step), price / step**2, bound, plane_codes):
                return encoded
        return None

    def _steps(self, step: float) -> _Steps:
        """A tile's terms must all shift its pixels by whole grid steps, so their heights differ by powers of two."""
        basis = self._basis
        halvings = basis.halvings[:DEPTH]
        octaves = (halvings[-1] - halvings) // 2
        grid_code = step_code(step) - STEPS_PER_OCTAVE // 2 * int(halvings[-1])
        codes = np.full(basis.bands[0].level, step_code(step))
        codes[:DEPTH] = grid_code + STEPS_PER_OCTAVE * octaves + STEPS_PER_OCTAVE // 2 * halvings
        sizes = np.empty(basis.shape, self._coefficients.dtype)
        for band in basis.bands:
            sizes[band.area] = step_size(codes[band.level - 1])
        strides = np.ones(DEPTH + 1, np.int64)
        strides[1 : len(octaves) + 1] = 2**octaves
        return _Steps(codes.tolist(), sizes, step_size(grid_code), strides)

    def _with_steps(self, steps: _Steps, price: float, bound: float, plane_codes: Sequence[int]) -> Encoded | None:
        multiples = np.zeros(self._coefficients.shape, np.int32)
        planes = len(multiples)
        scales = [step_size(code) for code in plane_codes] or [1.0] * planes
        order = _COLOUR_ORDER[:planes] if planes > 2 else tuple(range(planes))
        for turn, index in enumerate(order):
            leaders = order[:turn] if planes > 2 and turn < 3 else ()
            aims = self._coefficients[index] / steps.sizes
            for leader in () if self._own_values else leaders:
                miss = self._coefficients[leader] / steps.sizes - scales[leader] * multiples[leader]
                aims -= _COLOUR_PULL / len(leaders) * miss
            aims = np.divide(aims, scales[index], dtype=float)
            rates = Rates(aims, multiples[order[turn - 1]], bool(leaders), self._masses, price / scales[index] ** 2)
            self._choose(multiples[index], rates)
            if math.isfinite(bound) and not self._repair(index, multiples[index], rates, steps, scales[index], bound):
                return None
        positions = np.flatnonzero(multiples)
        return encode_quantised(
            self._basis, planes, Terms(positions, multiples.ravel()[positions]), steps.codes, plane_codes
        )

    def _choose(self, multiples: np.ndarray, rates: Rates) -> None:
        height, width = multiples.shape
        self._tick()
        in_parallel(lambda rows: choose_plainly(rates, multiples, *rows, width), _shares(height))
        if rates.price > _HIGHEST_COARSE_PRICE:  # no repair can make up for a term that is dropped above the tiles
            coarse = rates._replace(price=_HIGHEST_COARSE_PRICE)
            choose_plainly(coarse, multiples, 0, -(-height >> DEPTH), -(-width >> DEPTH))

    def _repair(
        self, index: int, multiples: np.ndarray, rates: Rates, steps: _Steps, scale: float, bound: float
    ) -> bool:
        """Change one plane's multiples until they meet the bound, and return whether they could."""
        rebuilt = self._basis.synthesise((multiples * steps.sizes * scale).astype(steps.sizes.dtype, copy=False)[None])
        grid_step = steps.grid_step * scale
        misses = np.subtract(self._job.image.pixels[..., index], rebuilt[..., 0], dtype=float) / grid_step
        plane = Plane(multiples, misses, self._spreads, bound / grid_step, steps.strides, int(not self._own_values))
        widest_reach = plane.reach * float(self._spreads.max())

        def repair(rows: tuple[int, int]) -> bool:
            self._tick()
            return repair_rows(new_tile(widest_reach), plane, rates, *rows)

        return all(in_parallel(repair, _shares(-(-len(multiples) >> DEPTH))))


def _shares(rows: int) -> list[tuple[int, int]]:
    share = -(-rows // _TASKS)
    return [(top, min(top + share, rows)) for top in range(0, rows, share)]


def _masses(basis: Basis, spreads: np.ndarray) -> np.ndarray:
    """For each coefficient, the largest squared weight among the pixels that it stands for."""
    if spreads.size == 1:
        return np.ones((1, 1), np.float32)
    heaviest, masses = [spreads**-2], np.empty(spreads.shape, np.float32)
    while len(heaviest) <= basis.bands[0].level:
        rows, columns = (np.arange(0, side, 2) for side in heaviest[-1].shape)
        heaviest.append(np.maximum.reduceat(np.maximum.reduceat(heaviest[-1], rows, axis=0), columns, axis=1))
    for band in basis.bands:
        masses[band.area] = heaviest[band.level][: band.height, : band.width]
    return masses
