"""`effort=max`: the usual modes with the parts in `learned`, kept only where they beat the usual file."""

import dataclasses
import functools
import math

import numpy as np

import wavedesk
from wavedesk.coding import pack
from wavedesk_codec import payload, search, specks
from wavedesk_codec.base import Analysis, Layer, Tuning
from wavedesk_codec.learned import bands, finish, pixels, trellis
from wavedesk_codec.learned.parts import Tick
from wavedesk_codec.modes import Mode, Modes
from wavedesk_codec.payload import Candidate, Kind, Writer
from wavedesk_codec.samples import WAVELET_TOP, grid_for

_USUAL_SHARE = 0.15  # of the progress
# About how many times the picture is worked through: for a lossless file, a bound, and a size.
_LOSSLESS_PASSES, _BOUND_PASSES, _SIZE_PASSES = 0.7, 5, 10
_STEP_SHARE = 0.66  # a trellis's step, over that of one quantiser in a file of about the same size
_STRIDE, _MOST_TRIES = 1.09, 4  # of the search for a step under a bound
_NO_GAIN = "More effort gains nothing here, so this is the normal file."


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    usual = search.encode(job.part(0, _USUAL_SHARE))
    job.preview(lambda: usual.payload)
    best = _improved(job, usual)
    return dataclasses.replace(best, notices=[*best.notices, _NO_GAIN]) if best.payload == usual.payload else best


def _improved(job: wavedesk.Job, usual: wavedesk.Encoded) -> wavedesk.Encoded:
    is_bounded = job.budget.kind == "max_error"
    grid, bound = grid_for(job.image, job.budget.value if is_bounded else None)
    if grid.top > WAVELET_TOP:
        return usual
    passes = _SIZE_PASSES if not is_bounded else _BOUND_PASSES if bound else _LOSSLESS_PASSES
    tick = _ticker(job.part(_USUAL_SHARE, 1), passes * job.image.pixels.size)
    header = search.header_of(job)
    writer = _PatientWriter(grid.to_whole(job.image.pixels), grid, job.image.pixels.dtype, tick)
    modes = _PatientModes(writer, job.weights, payload.kind_of(usual.payload, header) >= Kind.PREDICTED)
    if is_bounded:
        usual_specks = writer.specks(grid.to_whole(payload.decode(usual.payload, header)), bound)
        found = [each for each in modes.within(bound, usual_specks) if each.size < len(usual.payload)]
        return search.preferred(found).encoded if found else usual
    try:
        return search.for_size(job, modes, usual)
    except wavedesk.BudgetTooSmall:
        return usual


def _ticker(job: wavedesk.Job, expected: float) -> Tick:
    done = 0

    def tick(samples: int) -> None:
        nonlocal done
        done += samples
        job.progress(math.tanh(done / expected), "Encoding with more effort")

    return tick


@dataclasses.dataclass(frozen=True)
class _PatientWriter(Writer):
    tick: Tick

    def quantised(self, analysis: Analysis, step: float, tuning: Tuning) -> Layer:
        return analysis.chosen(_STEP_SHARE * step, functools.partial(trellis.quantise, tick=self.tick))

    def wavelet(self, layer: Layer) -> wavedesk.Encoded:
        body, bits, _ = self.rendered(layer)
        return wavedesk.Encoded(self.front(Kind.WAVELET) + body, breakdown=bits)

    def rendered(self, layer: Layer) -> tuple[bytes, dict[str, float], np.ndarray]:
        body, bits = layer.packed(lambda multiples: bands.encode(multiples, self.tick))
        strengths, picture = finish.fitted(layer, self.samples, self.grid.top, self.tick)
        return body + pack(*strengths), bits, picture

    def predicted(self, bounds: np.ndarray, copies: bool) -> Candidate:
        picture = np.empty(self.samples.shape, self.samples.dtype)
        stream = pixels.encode(self.samples, picture, bounds, self.grid.top, self.tick)
        return self.of_predictions(Kind.PREDICTED, bounds, stream, picture)

    def front(self, kind: int) -> bytes:
        return super().front(payload.LEARNED + kind)

    def specks(self, picture: np.ndarray, bound: int) -> int:
        return specks.count(self.samples, picture, bound)


class _PatientModes(Modes):
    """Learned prediction often gives the smaller file at any bound, but it spreads its errors right up to the bound.

    So it is tried only near lossless, or if `usually_predicted`: where the usual file is no better in that.
    """

    def __init__(self, writer: Writer, weights: np.ndarray | None, usually_predicted: bool) -> None:
        super().__init__(writer, weights, False, lambda: None)
        self._usually_predicted = usually_predicted

    def likely(self, bound: int) -> Mode:
        if bound == 0:
            return Mode.PREDICTED
        return Mode.BOTH if self._usually_predicted or bound == 1 else Mode.WAVELET

    def within(self, bound: int, usual_specks: int) -> list[Candidate]:
        """Those that are no more speckled than the usual file. Two predicted files are alike in that."""
        if bound == 0:
            return [self.predicted(bound)]
        if not self._usually_predicted:
            return self._unspeckled(self.corrected(bound), bound, usual_specks)
        predicted, layered = self.predicted(bound), self.corrected(bound)
        return [
            predicted,
            *(self._unspeckled(layered, bound, usual_specks) if layered.size < _STRIDE * predicted.size else ()),
        ]

    def _unspeckled(self, first: Candidate, bound: int, most: int) -> list[Candidate]:
        """A finer step has fewer specks, but for chance. If none has few enough, chance is allowed for."""
        found, is_speckled = [first], first.specks > most
        while len(found) < _MOST_TRIES:
            found.append(last := self.corrected(bound, found[-1].coarseness * _STRIDE ** (-1 if is_speckled else 1)))
            if (last.specks > most) != is_speckled or (not is_speckled and last.size >= found[-2].size):
                break
        allowed = most if any(each.specks <= most for each in found) else most + 2 * math.sqrt(most + 1)
        return [each for each in found if each.specks <= allowed]
