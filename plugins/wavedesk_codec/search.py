"""Choosing the mode, the bound and the step for a budget."""

import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np

import wavedesk
from wavedesk.coding import fit_size, measured_error
from wavedesk_codec import predictive
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shares
from wavedesk_codec.payload import Writer, decode
from wavedesk_codec.samples import WAVELET_TOP, Grid, grid_for

_SAMPLE_STRIPS, _STRIP_ROWS = 4, 24
_COARSEST = 256  # the setting of a size search that gives the smallest file
# The wavelet step over (bound + ½), the likelier first. A finer step costs more than the corrections it saves.
_TIGHT_RATIOS, _LOOSE_RATIOS, _LOOSE = (2.0, 2.4), (2.4, 2.1, 2.8), 7
_AVERAGE_TUNINGS = (Tuning(4, 0.6, 0.8), Tuning(8, 0.64, 0.74))


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    if job.budget.kind == "max_error":
        return _within(job, job.budget.value)
    size, norm = int(job.budget.value), job.options.norm
    search = _Search(job, grid_for(job.image, None)[0])
    if math.isinf(norm) or job.weights is not None:  # weights act through the bounds
        bound, encoded = search.lowest_bound(size)
        if bound:
            return search.filled(encoded, bound, size)
        found = [encoded]
    else:
        found = search.for_norm(size, norm)
    if search.reached_exact and job.image.pixels.dtype.kind == "f":  # exact on the grid, but not yet as floats
        found += [exact for exact in [_within(job, 0)] if len(exact.payload) <= size]
    if len(found) == 1:
        return found[0]
    header = wavedesk.Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype)
    return min(found, key=lambda each: (measured_error(job, decode(each.payload, header), norm), len(each.payload)))


def _within(job: wavedesk.Job, error: float) -> wavedesk.Encoded:
    grid, bound = grid_for(job.image, error)
    search = _Search(job, grid)
    return _smallest([make() for make in search.ways(bound, *search.likely_modes(bound))])


def _smallest(found: list[wavedesk.Encoded]) -> wavedesk.Encoded:
    return min(found, key=lambda encoded: len(encoded.payload))


class _Search:
    """Payloads for one picture. Bounds and steps are in units of the grid."""

    def __init__(self, job: wavedesk.Job, grid: Grid, samples: np.ndarray | None = None) -> None:
        self._job, self._top = job, grid.top
        self._samples = grid.to_whole(job.image.pixels) if samples is None else samples
        self._writer = Writer(self._samples, grid, job.image.pixels.dtype)
        self._shares = block_shares(job.weights if samples is None else None, *self._samples.shape[:2])
        self._copies = predictive.suits_copies(self._samples)
        self._tries = 0
        self.reached_exact = False

    @functools.cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self._samples, self._top)

    @functools.cached_property
    def _sample(self) -> "_Search | None":
        """A few strips of a large picture, on which to try things cheaply."""
        height = len(self._samples)
        if height < 3 * _SAMPLE_STRIPS * _STRIP_ROWS:
            return None
        tops = ((2 * strip + 1) * height // (2 * _SAMPLE_STRIPS) for strip in range(_SAMPLE_STRIPS))
        strips = np.concatenate([self._samples[top : top + _STRIP_ROWS] for top in tops])
        sample = _Search(self._job.part(0, 0), self._writer.grid, strips)
        sample._copies = self._copies
        return sample

    def likely_modes(self, bound: int) -> tuple[bool, bool]:
        """Whether the wavelet, and whether prediction, has a chance of giving the smallest file."""
        if self._top > WAVELET_TOP or not self._sample:
            return self._top <= WAVELET_TOP, True
        wavelet, predicted = (
            len(self._sample.ways(bound, *modes)[0]().payload) for modes in ((True, False), (False, True))
        )
        # Strips say little of a screenshot, whose parts differ and whose letters repeat far apart.
        return predicted > (0.5 if self._copies else 0.93) * wavelet, self._copies or predicted < 1.03 * wavelet

    def ways(self, bound: int, wavelet: bool, predicted: bool) -> list[Callable[[], wavedesk.Encoded]]:
        """Ways to meet a bound, with the likeliest of each mode first."""
        ratios = (_TIGHT_RATIOS if bound < _LOOSE else _LOOSE_RATIOS) * wavelet
        ways = [functools.partial(self._corrected, bound, ratio) for ratio in ratios]
        ways[1:1] = [functools.partial(self._predicted, bound)] * predicted
        return list(ways)

    def lowest_bound(self, size: int, modes: tuple[bool, bool] | None = None) -> tuple[int, wavedesk.Encoded]:
        span, guess = _COARSEST * (self._top + 1), self._top / 16
        if self._sample:
            with contextlib.suppress(wavedesk.BudgetTooSmall):
                guess = self._sample.lowest_bound(size * self._sample._samples.size // self._samples.size, modes)[0]
        chosen = modes or self.likely_modes(round(guess))

        @functools.cache
        def likeliest(bound: int) -> wavedesk.Encoded:
            # The smallest file that can be made must not depend on the size that was asked for.
            tried = (True, True) if bound == self._top else chosen
            return _smallest([make() for make in self.ways(bound, *tried)[: sum(tried)]])

        def bound_of(setting: int) -> int:
            return span // setting - 1

        setting, encoded = fit_size(lambda n: likeliest(bound_of(n)), size, _COARSEST, span, span / (guess + 1), 0.002)
        bound = bound_of(setting)
        if 0 < bound < 256 and len(likeliest(bound - 1).payload) < 1.03 * size:  # another step may just manage
            for make in self.ways(bound - 1, *chosen)[sum(chosen) :]:
                if len((tighter := make()).payload) <= size:
                    bound, encoded = bound - 1, tighter
                    break
        self.reached_exact = bound == 0
        return bound, encoded

    def filled(self, encoded: wavedesk.Encoded, bound: int, size: int) -> wavedesk.Encoded:
        """Bounds are whole numbers, so some room is left. A finer step spends it on the average error."""
        spare = size / len(encoded.payload) - 1
        if "corrections" not in encoded.breakdown or spare < 0.015:
            return encoded
        ratio = (_TIGHT_RATIOS if bound < _LOOSE else _LOOSE_RATIOS)[0]
        # Near its least the size grows with the square of the change in the step.
        for share in (0.85, 0.5):
            if len((finer := self._corrected(bound, ratio / (1 + share * math.sqrt(min(spare, 0.3))))).payload) <= size:
                return finer
        return encoded

    def for_norm(self, size: int, norm: float) -> list[wavedesk.Encoded]:
        """The payloads that may have the lowest error in a finite norm."""
        pixel_count = math.prod(self._samples.shape[:2])
        span = _COARSEST * 8 * (self._top + 1) * math.sqrt(pixel_count)
        step = (self._top + 1) / 18 * (8 * size / pixel_count) ** -0.8
        found: list[wavedesk.Encoded] = []
        refusals = []
        for tuning in (Tuning(), *_AVERAGE_TUNINGS * (norm < 2)):
            try:
                make = functools.partial(self._wavelet, span, tuning)
                setting, encoded = fit_size(make, size, _COARSEST, math.ceil(4 * span), span / step, slack=0.004)
                found.append(encoded)
                step = span / setting
            except wavedesk.BudgetTooSmall as refusal:
                refusals.append(refusal)
        # Prediction can win on graphics and near lossless, and a bound helps any norm above ℓ2.
        near_lossless = step < 2.5 or (self._job.image.pixels.dtype.kind == "f" and step < 64)
        if self._copies or near_lossless or norm > 2 or not found:
            try:
                found.append(self.lowest_bound(size, None if norm > 2 or near_lossless else (False, True))[1])
            except wavedesk.BudgetTooSmall as refusal:
                refusals.append(refusal)
        if not found:
            raise min(refusals, key=lambda refusal: refusal.smallest)
        return found

    def _wavelet(self, span: float, tuning: Tuning, setting: int) -> wavedesk.Encoded:
        self._report()
        return self._writer.wavelet(self._analysis.quantised(span / setting, tuning))

    def _corrected(self, bound: int, ratio: float) -> wavedesk.Encoded:
        self._report()
        return self._writer.corrected(self._analysis.quantised(ratio * (bound + 0.5), Tuning()), self._bounds(bound))

    def _predicted(self, bound: int) -> wavedesk.Encoded:
        self._report()
        return self._writer.predicted(self._bounds(bound), self._copies)

    def _bounds(self, bound: int) -> np.ndarray:
        return np.floor(bound * self._shares + 1e-9).astype(np.int64)

    def _report(self) -> None:
        self._job.progress(1 - 0.75**self._tries, "Encoding")
        self._tries += 1
