"""The ways to code one picture on one grid, and which of them are worth trying at a bound."""

import dataclasses
import enum
import functools
import math
from collections.abc import Callable

import numpy as np

import wavedesk
from wavedesk.coding import step_code, step_size
from wavedesk.search.tiles import Tiles
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shares, bound_kept
from wavedesk_codec.copies import suits_copies
from wavedesk_codec.payload import Candidate, Draft, Rendered, Writer
from wavedesk_codec.samples import WAVELET_TOP, Grid

_SAMPLE_STRIPS, _STRIP_ROWS = 4, 24
# The wavelet step over (bound + ½). The size hardly changes near these, and the finer step has the lower RMS error.
_TIGHT_RATIO, _LOOSE_RATIO, _FIRST_LOOSE_BOUND = 2.05, 2.25, 7
# The share of a file that is corrections at the best step. Outside this range, another step may do better.
_USUAL_CORRECTIONS, _COARSENING, _MOST_COARSENINGS = (0.17, 0.4), 1.2, 3
_MOST_REFININGS = 8
# On the sample, prediction's size over the wavelet's: below the first, the wavelet has no chance, and above the
# second, prediction has none. Strips say little of a drawing, whose parts differ and whose letters repeat far apart.
_OPEN_RANGE, _OPEN_RANGE_FOR_DRAWINGS = (0.93, 1.03), (0.5, float("inf"))
# A part of a picture can take this much more than its share of a lossless file, plus so many bytes for learning.
_BUSIER, _LEARNING_BYTES = 1.25, 256
_STEPS_PER_OCTAVE = 256  # four to each step that the format can name

ModesOn = Callable[[Grid], "Modes"]


class Mode(enum.Flag):
    WAVELET = enum.auto()
    PREDICTED = enum.auto()
    BOTH = WAVELET | PREDICTED


class Modes:
    """Bounds and steps are in units of the grid. `tick` is called before each encode."""

    average_tunings: tuple[Tuning, ...] = (Tuning(4, 0.6, 0.8), *(Tuning(tilt, 0.64, 0.74) for tilt in (8, 12, 16)))

    def __init__(self, writer: Writer, weights: np.ndarray | None, is_drawing: bool, tick: Callable[[], None]) -> None:
        self.writer, self._tick = writer, tick
        self.samples, self.top, self.is_drawing = writer.samples, writer.grid.top, is_drawing
        self.loosest_prediction = self.top
        self._shares = block_shares(weights, *self.samples.shape[:2])
        self._is_weighted = bool(self._shares.min() < 1)
        self.loosest = math.ceil(self.top / self._shares.min())  # where even the heaviest block is free
        self._candidates: dict[tuple[int, Mode], list[Candidate]] = {}

    @classmethod
    def on_any_grid(cls, job: wavedesk.Job, tick: Callable[[], None]) -> ModesOn:
        @functools.lru_cache(1)
        def modes_on(grid: Grid) -> Modes:
            samples = grid.to_whole(job.image.pixels)
            return cls(Writer(samples, grid, job.image.pixels.dtype), job.weights, suits_copies(samples), tick)

        return modes_on

    @functools.cached_property
    def sample(self) -> "Modes | None":
        """A few strips of a large picture, on which to try things cheaply."""
        if len(self.samples) < 3 * _SAMPLE_STRIPS * _STRIP_ROWS:
            return None
        return self._on_strips(_STRIP_ROWS, _SAMPLE_STRIPS)

    @functools.cached_property
    def _strip(self) -> "Modes":
        """Less than the sample, and without its seams, which would cost a ramp more than all the rest."""
        return self._on_strips(min(len(self.samples) // 32 + 1, _STRIP_ROWS), 1)

    def _on_strips(self, rows: int, count: int) -> "Modes":
        return self.on(Tiles.strips(self.samples.shape[:2], rows, count).cut(self.samples))

    def on(self, part: np.ndarray) -> "Modes":
        """For some of the samples, without weights."""
        return Modes(dataclasses.replace(self.writer, samples=part), None, self.is_drawing, lambda: None)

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

    def may_be_lossless(self, size: int) -> bool:
        if self.is_drawing:  # a strip shows little of what repeats
            return True
        share = self._strip.samples.size / self.samples.size
        return self._strip.predicted(0).size <= _BUSIER * share * size + _LEARNING_BYTES

    def prediction_may_fit(self, bound: int, size: int, known: Candidate) -> bool:
        """It asks ever more of the picture, each part taking the share of the size that it has in a `known` layer."""
        margin = _OPEN_RANGE[1] if self.sample else _BUSIER
        for part, allowed in ((self._strip, _BUSIER * margin), (self.sample, margin)):
            if part and not known.is_predicted:
                layer = part.draft(known.step, Tuning()).encoded
                share = len(layer.payload) / (known.size * (1 - known.corrected_share))
                if part.predicted(bound).size > allowed * share * size:
                    return False
        return self.candidates(bound, Mode.PREDICTED)[0].size <= margin * size

    def candidates(self, bound: int, modes: Mode) -> list[Candidate]:
        """Those of the wavelet come first. Each is made only once."""
        for mode in modes:
            if (bound, mode) not in self._candidates:
                found = self._corrected_near_best(bound) if mode == Mode.WAVELET else [self.predicted(bound)]
                self._candidates[bound, mode] = found
        return [each for mode in modes for each in self._candidates[bound, mode]]

    def _corrected_near_best(self, bound: int) -> list[Candidate]:
        """Few corrections are a sign of too fine a step, as for grey stored as colour, and many of too coarse a one."""
        found = [first := self.corrected(bound)]
        if first.corrected_share > _USUAL_CORRECTIONS[1]:
            # The usual step suits the lightest blocks, and may be far too coarse for the others.
            for _ in range(_MOST_REFININGS if self._is_weighted else 1):
                found.append(self.corrected(bound, found[-1].step / _COARSENING))
                if found[-1].size > found[-2].size:
                    break
            return found
        for tries in range(1, _MOST_COARSENINGS + 1):
            if found[-1].corrected_share >= _USUAL_CORRECTIONS[0] or found[-1].size > first.size:
                break
            found.append(self.corrected(bound, first.step * _COARSENING**tries))
        return found

    def nearest_step(self, step: float) -> float:
        """The nearest step that gives a `filling_draft` of its own."""
        return 2 ** (round(_STEPS_PER_OCTAVE * math.log2(step)) / _STEPS_PER_OCTAVE)

    def filling_draft(self, step: float, tuning: Tuning) -> Draft:
        """The format's steps lie 1% apart. Between them the dead zone moves instead, so that a size can be filled."""
        wider = step / step_size(step_code(step))
        return self.draft(step, Tuning(tuning.tilt, wider * tuning.dead_zone, wider * tuning.lonely_zone))

    def draft(self, step: float, tuning: Tuning) -> Draft:
        self._tick()
        return self.writer.draft(self.analysis, step, tuning)

    def rendered(self, step: float) -> Rendered:
        return self.writer.rendered(self.draft(step, Tuning()))

    def usual_step(self, bound: int) -> float:
        return (_TIGHT_RATIO if bound < _FIRST_LOOSE_BOUND else _LOOSE_RATIO) * (min(bound, self.top) + 0.5)

    def corrected(self, bound: int, step: float | None = None) -> Candidate:
        return self.with_corrections(self.rendered(step or self.usual_step(bound)), bound)

    def uncorrected(self, layer: Rendered) -> Candidate:
        found = self.writer.wavelet(layer)
        if not self._is_weighted:
            return found
        return found._replace(bound=bound_kept(self.samples, layer.picture, self._shares))

    def with_corrections(self, layer: Rendered, bound: int) -> Candidate:
        """The layer's picture is corrected in place."""
        return self.writer.corrected(layer, self._bounds(bound))._replace(bound=bound)

    def predicted(self, bound: int) -> Candidate:
        self._tick()
        return self.writer.predicted(self._bounds(bound), self.is_drawing)._replace(bound=bound)

    def _bounds(self, bound: int) -> np.ndarray:
        return np.floor(bound * self._shares + 1e-9).clip(max=self.top).astype(np.int64)
