"""`effort=max`: the normal modes with the parts in `learned`, kept only where they beat the normal file."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import pack, step_code, step_size
from wavedesk_codec import PAYLOAD_VERSION, max_error, payload, search, specks
from wavedesk_codec.base import Analysis, Layer, Tuning
from wavedesk_codec.learned import bands, finish, pixels, trellis
from wavedesk_codec.learned.parts import Tick
from wavedesk_codec.modes import Mode, Modes, ModesOn
from wavedesk_codec.payload import Candidate, Kind, Writer
from wavedesk_codec.samples import WAVELET_TOP, Grid, grid_for

_NORMAL_SHARE = 0.15  # of the progress
# About how many times the picture is worked through: for a lossless file, a bound, and a size.
_LOSSLESS_PASSES, _BOUND_PASSES, _SIZE_PASSES = 0.7, 5, 10
_STEP_SHARE = 0.66  # a trellis's step, over that of one quantiser in a file of about the same size
_STRIDE, _MOST_TRIES = 1.09, 4  # of the search for a step under a bound
_NO_GAIN = "More effort gains nothing here, so this is the normal file."


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    normal, best = _under_max_error(job) if job.budget.kind == "max_error" else _under_size(job)
    return dataclasses.replace(normal, notices=[*normal.notices, _NO_GAIN]) if best.payload == normal.payload else best


def _under_max_error(job: wavedesk.Job) -> tuple[wavedesk.Encoded, wavedesk.Encoded]:
    """The normal file and the best one."""
    normal = search.within_budget(job.part(0, _NORMAL_SHARE))
    job.preview(lambda: normal.encoded.payload)
    return normal.encoded, _smaller(job, job.budget.value, normal.encoded, normal.is_predicted)


def _under_size(job: wavedesk.Job) -> tuple[wavedesk.Encoded, wavedesk.Encoded]:
    """The normal file and the best one."""
    frontier = search.Frontier(job, search.normal_modes(job.part(0, _NORMAL_SHARE)))
    normal = frontier.search()
    job.preview(lambda: normal.payload)
    if frontier.is_exact:
        return normal, dataclasses.replace(_smaller(job, 0, normal, True), notices=normal.notices)
    # Whether prediction is tried must not depend on the norm, so it is asked of ℓ∞.
    if any(each.is_predicted for each in frontier.points):
        frontier.found_by(search.tightest)
    modes_on = _modes_on_any_grid(job, frontier.closest(math.inf).is_predicted)
    return normal, search.Frontier(job, modes_on, frontier).search()


def _smaller(job: wavedesk.Job, error: float, normal: wavedesk.Encoded, normally_predicted: bool) -> wavedesk.Encoded:
    image = job.image.pixels
    grid, bound = grid_for(job.image, error)
    if grid.top > WAVELET_TOP:
        return normal
    tick = _ticker(job, _BOUND_PASSES if bound else _LOSSLESS_PASSES)
    modes = MaxEffortModes(job, grid, tick, normally_predicted)

    def normal_specks() -> int:
        header = wavedesk.Header(shape=image.shape, dtype=image.dtype, payload_version=PAYLOAD_VERSION)
        return specks.count(modes.samples, grid.to_whole(payload.decode(normal.payload, header)), bound)

    found = [each for each in modes.within(bound, normal_specks) if each.size < len(normal.payload)]
    return max_error.preferred(found).encoded if found else normal


def _modes_on_any_grid(job: wavedesk.Job, normally_predicted: bool) -> ModesOn:
    tick = _ticker(job, _SIZE_PASSES)
    too_fine = Modes.on_any_grid(job, lambda: tick(0))
    return functools.lru_cache(1)(
        lambda grid: too_fine(grid) if grid.top > WAVELET_TOP else MaxEffortModes(job, grid, tick, normally_predicted)
    )


def _ticker(job: wavedesk.Job, passes: float) -> Tick:
    part, done = job.part(_NORMAL_SHARE, 1), 0

    def tick(samples: int) -> None:
        nonlocal done
        done += samples
        part.progress(math.tanh(done / (passes * job.image.pixels.size)), "Encoding with more effort")

    return tick


@dataclasses.dataclass(frozen=True)
class MaxEffortWriter(Writer):
    tick: Tick

    kind_offset = payload.LEARNED
    blank_finish = pack(0, 0)

    def _quantise(self, analysis: Analysis, step: float, tuning: Tuning) -> Layer:
        return analysis.chosen(_STEP_SHARE * step, functools.partial(trellis.quantise, tick=self.tick))

    def _pack(self, layer: Layer) -> tuple[bytes, dict[str, float]]:
        return layer.packed(lambda multiples: bands.encode(multiples, self.tick))

    def _finish(self, layer: Layer) -> tuple[bytes, np.ndarray]:
        strengths, picture = finish.fitted(layer, self.samples, self.grid.top, self.tick)
        return pack(*strengths), picture

    def _predict(self, picture: np.ndarray, bounds: np.ndarray, copies: bool) -> tuple[Kind, bytes]:
        return Kind.PREDICTED, pixels.encode(self.samples, picture, bounds, self.grid.top, self.tick)


class MaxEffortModes(Modes):
    """Learned prediction often gives the smaller file at any bound, but it spreads its errors right up to the bound.

    So it is tried only near lossless, or if `normally_predicted`: where the normal file is no better in that.
    """

    average_tunings = ()  # the trellis has no dead zone to tune

    def __init__(self, job: wavedesk.Job, grid: Grid, tick: Tick, normally_predicted: bool) -> None:
        image = job.image.pixels
        writer = MaxEffortWriter(grid.to_whole(image), grid, image.dtype, tick)
        super().__init__(writer, job.weights, False, lambda: None)
        self._normally_predicted = normally_predicted
        self.loosest_prediction = self.top if normally_predicted else min(self.top, 1)

    def likely(self, bound: int) -> Mode:
        return Mode.BOTH if bound else Mode.PREDICTED

    def nearest_step(self, step: float) -> float:
        return step_size(step_code(step))

    def within(self, bound: int, normal_specks: Callable[[], int]) -> list[Candidate]:
        """Those that are no more speckled than the normal file. Two predicted files are alike in that."""
        if bound == 0:
            return [self.predicted(bound)]
        predicted = [self.predicted(bound)] if self._normally_predicted else []
        first = self._speckled(bound, self.usual_step(bound))
        if predicted and first.candidate.size >= _STRIDE * predicted[0].size:
            return predicted
        return predicted + self._unspeckled(first, bound, normal_specks())

    def _speckled(self, bound: int, step: float) -> "_Speckled":
        layer = self.rendered(step)
        candidate = self.with_corrections(layer, bound)
        return _Speckled(candidate, specks.count(self.samples, layer.picture, bound))

    def _unspeckled(self, first: "_Speckled", bound: int, most: int) -> list[Candidate]:
        """A finer step has fewer specks, but for chance. If none has few enough, chance is allowed for."""
        found, is_speckled = [first], first.specks > most
        while len(found) < _MOST_TRIES:
            before = found[-1].candidate
            found.append(last := self._speckled(bound, before.step * _STRIDE ** (-1 if is_speckled else 1)))
            if (last.specks > most) != is_speckled or (not is_speckled and last.candidate.size >= before.size):
                break
        allowed = most if any(each.specks <= most for each in found) else most + 2 * math.sqrt(most + 1)
        return [each.candidate for each in found if each.specks <= allowed]


class _Speckled(NamedTuple):
    candidate: Candidate
    specks: int
