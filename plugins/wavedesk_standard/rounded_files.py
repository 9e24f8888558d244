"""Under a size, the files that a codec makes under a largest error by rounding the samples and storing them exactly.

They win under a high norm, on measured data and on drawings. They are slow to make, so only those are tried whose
error, which is known without coding them, would win.
"""

import bisect
import contextlib
import dataclasses
import functools
import math

import wavedesk
from wavedesk import Encoded, Job, Ladder
from wavedesk.coding import fit_size, measured_error
from wavedesk.search.judging import decoded, is_drawing
from wavedesk.search.tiles import Tiles
from wavedesk_standard.rounding import ROUNDED, rounded, useful_bounds
from wavedesk_standard.scaling import LaddersFor, as_whole_numbers

_LADDERS_SHARE = 0.85  # of the progress
_TILE, _FEWEST_TILES, _SAMPLED_SHARE = 64, 12, 1 / 64
_HOPELESS, _HEADER_BYTES = 1.6, 1000  # tiles may take so many times their share of the size, and so much more
_MORE_RMS = 1.05  # a poster of a few colours has a low worst pixel too, but is no longer the picture


def best_with_rounding(solver: wavedesk.Solver, job: Job, ladders_for: LaddersFor) -> Encoded:
    """The best on the ladders, unless a file of rounded samples has a lower error or is the only one that fits."""
    rest = job.part(_LADDERS_SHARE, 1)
    try:
        found = wavedesk.best_on_ladders(solver, job.part(0, _LADDERS_SHARE), ladders_for)
    except wavedesk.BudgetTooSmall as refusal:
        with contextlib.suppress(wavedesk.SolverError):
            return _finest(rest, ladders_for, math.inf, refusal.smallest)
        raise

    def errors(made: Encoded) -> list[float]:
        samples = decoded(solver, job, made)
        return [measured_error(job, samples, norm, rounded=False) for norm in (job.options.norm, 2)]

    error, rms = errors(found)
    with contextlib.suppress(wavedesk.BudgetTooSmall, wavedesk.SolverError):
        if error and not _is_hopeless(job, ladders_for, error):
            finest = _finest(rest, ladders_for, error)
            return finest if errors(finest)[1] <= _MORE_RMS * rms else found
    return found


def with_rounded_ladder(ladders_for: LaddersFor) -> LaddersFor:
    """For a quality that may lie between a codec's best lossy file and its lossless one."""

    def ladders(job: Job) -> list[Ladder]:
        bounds = useful_bounds(job.image)
        rounding = Ladder(ROUNDED, len(bounds), lambda setting: _file(job, ladders_for, bounds[setting - 1]))
        return [*ladders_for(job), rounding] if bounds else ladders_for(job)

    return ladders


def _finest(job: Job, ladders_for: LaddersFor, to_beat: float, nearest: float = math.inf) -> Encoded:
    """Raises `BudgetTooSmall` if none with a lower error fits. `nearest` is the smallest size that is known so far."""
    bounds, size = useful_bounds(job.image), int(job.budget.value)
    first = _first_below(job, bounds, to_beat) + 1
    tried: dict[float, Encoded] = {}

    @functools.cache
    def at(setting: int) -> Encoded:
        job.progress(1 - 0.7 ** len(tried), f"Trying {ROUNDED}")
        tried[bounds[setting - 1]] = made = _file(job, ladders_for, bounds[setting - 1])
        return made

    if first > len(bounds):
        raise wavedesk.BudgetTooSmall(nearest)
    if len(at(first).payload) > size:
        raise wavedesk.BudgetTooSmall(min(nearest, len(at(first).payload)))
    fit_size(at, size, first, len(bounds), first, slack=0)
    best = tried[min((each for each in tried if len(tried[each].payload) <= size), key=functools.partial(_error, job))]
    return Encoded(best.payload, breakdown={ROUNDED: 8 * len(best.payload)}, settings=f"{ROUNDED}, {best.settings}")


def _file(job: Job, ladders_for: LaddersFor, bound: float) -> Encoded:
    ladders = ladders_for(dataclasses.replace(job, budget=wavedesk.Budget("max_error", bound)))
    made = next(each for each in ladders if each.label == ROUNDED).encode(1)
    assert isinstance(made, Encoded)
    return made


def _error(job: Job, bound: float) -> float:
    image, scale, room = as_whole_numbers(job.image, bound)
    image = rounded(image, room) if room else image
    return measured_error(job, (scale.picture(image) if scale else image).pixels, job.options.norm)


def _first_below(job: Job, bounds: list[float], error: float) -> int:
    """The index of the loosest bound that gives a lower error, or their number if none does."""
    return bisect.bisect_left(bounds, True, key=lambda bound: _error(job, bound) < error)


def _is_hopeless(job: Job, ladders_for: LaddersFor, to_beat: float) -> bool:
    """A few tiles settle it for a photograph. They show too little of what repeats in a drawing."""
    image = job.image
    count = max(_FEWEST_TILES, round(_SAMPLED_SHARE * image.height * image.width / _TILE**2))
    tiles = Tiles.spread((image.height, image.width), _TILE, count)
    if tiles is None or is_drawing(job):
        return False
    sample = dataclasses.replace(job, image=tiles.of(image), weights=None)
    bounds = useful_bounds(sample.image)
    if (first := _first_below(sample, bounds, to_beat)) == len(bounds):
        return True
    size = len(_file(sample, ladders_for, bounds[first]).payload)
    return size > _HOPELESS * tiles.share * job.budget.value + _HEADER_BYTES
