"""The ways to code one picture on one grid, and which of them are worth trying at a bound."""

import dataclasses
import enum
import functools
from collections.abc import Callable

import numpy as np

import wavedesk
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shares
from wavedesk_codec.copies import suits_copies
from wavedesk_codec.payload import Candidate, Writer
from wavedesk_codec.samples import WAVELET_TOP, Grid

_SAMPLE_STRIPS, _STRIP_ROWS = 4, 24
# The wavelet step over (bound + ½). The size hardly changes near these, and the finer step has the lower RMS error.
_TIGHT_RATIO, _LOOSE_RATIO, _FIRST_LOOSE_BOUND = 2.05, 2.25, 7
# The share of a file that is corrections at the best step. Outside this range, another step may do better.
_USUAL_CORRECTIONS, _COARSENING, _MOST_COARSENINGS = (0.17, 0.4), 1.2, 3
# On the sample, prediction's size over the wavelet's: below the first, the wavelet has no chance, and above the
# second, prediction has none. Strips say little of a drawing, whose parts differ and whose letters repeat far apart.
_OPEN_RANGE, _OPEN_RANGE_FOR_DRAWINGS = (0.93, 1.03), (0.5, float("inf"))


class Mode(enum.Flag):
    WAVELET = enum.auto()
    PREDICTED = enum.auto()
    BOTH = WAVELET | PREDICTED


class Modes:
    """Bounds and steps are in units of the grid. `tick` is called before each encode."""

    def __init__(self, writer: Writer, weights: np.ndarray | None, is_drawing: bool, tick: Callable[[], None]) -> None:
        self._writer, self._tick = writer, tick
        self.samples, self.top, self.is_drawing = writer.samples, writer.grid.top, is_drawing
        self._shares = block_shares(weights, *self.samples.shape[:2])

    @classmethod
    def of(cls, job: wavedesk.Job, grid: Grid, tick: Callable[[], None]) -> "Modes":
        samples = grid.to_whole(job.image.pixels)
        return cls(Writer(samples, grid, job.image.pixels.dtype), job.weights, suits_copies(samples), tick)

    @functools.cached_property
    def sample(self) -> "Modes | None":
        """A few strips of a large picture, on which to try things cheaply."""
        height = len(self.samples)
        if height < 3 * _SAMPLE_STRIPS * _STRIP_ROWS:
            return None
        tops = ((2 * strip + 1) * height // (2 * _SAMPLE_STRIPS) for strip in range(_SAMPLE_STRIPS))
        strips = np.concatenate([self.samples[top : top + _STRIP_ROWS] for top in tops])
        return Modes(dataclasses.replace(self._writer, samples=strips), None, self.is_drawing, lambda: None)

    @functools.cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.samples, self.top)

    def likely(self, bound: int) -> Mode:
        """The modes that have a chance of giving the smallest file."""
        if self.top > WAVELET_TOP:
            return Mode.PREDICTED
        if not self.sample:
            return Mode.BOTH
        share = self.sample.predicted(bound).size / self.sample.corrected(bound).size
        lowest, highest = _OPEN_RANGE_FOR_DRAWINGS if self.is_drawing else _OPEN_RANGE
        if share <= lowest:
            return Mode.PREDICTED
        return Mode.BOTH if share < highest else Mode.WAVELET

    def candidates(self, bound: int, modes: Mode) -> list[Candidate]:
        """Those of the wavelet come first."""
        found = self._corrected_near_best(bound) if Mode.WAVELET in modes else []
        return [*found, self.predicted(bound)] if Mode.PREDICTED in modes else found

    def _corrected_near_best(self, bound: int) -> list[Candidate]:
        """Few corrections are a sign of too fine a step, as for grey stored as colour, and many of too coarse a one."""
        found = [self.corrected(bound)]
        if found[0].corrected_share > _USUAL_CORRECTIONS[1]:
            return [*found, self.corrected(bound, 1 / _COARSENING)]
        for tries in range(1, _MOST_COARSENINGS + 1):
            if found[-1].corrected_share >= _USUAL_CORRECTIONS[0] or found[-1].size > found[0].size:
                break
            found.append(self.corrected(bound, _COARSENING**tries))
        return found

    def wavelet(self, step: float, tuning: Tuning) -> wavedesk.Encoded:
        self._tick()
        return self._writer.wavelet(self._writer.quantised(self.analysis, step, tuning))

    def corrected(self, bound: int, coarseness: float = 1.0) -> Candidate:
        """`coarseness` is the wavelet step over the usual one for this bound."""
        self._tick()
        step = coarseness * (_TIGHT_RATIO if bound < _FIRST_LOOSE_BOUND else _LOOSE_RATIO) * (bound + 0.5)
        found = self._writer.corrected(self._writer.quantised(self.analysis, step, Tuning()), self._bounds(bound))
        return found._replace(coarseness=coarseness)

    def predicted(self, bound: int) -> Candidate:
        self._tick()
        return self._writer.predicted(self._bounds(bound), self.is_drawing)

    def _bounds(self, bound: int) -> np.ndarray:
        return np.floor(bound * self._shares + 1e-9).astype(np.int64)
