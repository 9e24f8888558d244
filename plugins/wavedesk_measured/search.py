"""Finding the mode, layout and tolerance at which a library does best."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import measured_error
from wavedesk_measured import payload

_ROUNDS_BACK = 0.499  # so much more error leaves a whole number within its bound, once it is rounded
_RUNGS = 4000
_FINEST = 2.0**-26  # of a float picture's spread
_HALVINGS = 7


class Mode(NamedTuple):
    """One way to run a library: `encode` takes an array, and a tolerance unless `levels` says otherwise.

    `levels` are the first and last of another kind of setting, which is of use only for a size. A mode that
    `is_lossless` pays no heed to its setting. One with `slack` may keep a bound at up to so many times the tolerance.
    """

    label: str
    encode: Callable[[np.ndarray, float], bytes]
    layouts: Sequence[int] = (payload.APART,)
    is_lossless: bool = False
    slack: float = 1
    levels: tuple[float, float] | None = None


class _Way(NamedTuple):
    mode: Mode
    layout: int

    def label(self, planes: int) -> str:
        is_plain = planes == 1 and self.layout == payload.APART
        return self.mode.label if is_plain else f"{self.mode.label}, {payload.LAYOUTS[self.layout].words}"

    def encode(self, pixels: np.ndarray, level: float) -> wavedesk.Encoded:
        data = payload.encode(pixels, self.layout, lambda array: self.mode.encode(array, level))
        words = "" if self.mode.is_lossless else f"{'setting' if self.mode.levels else 'tolerance'} {level:.4g}"
        return wavedesk.Encoded(data, settings=words)


def encode(solver: wavedesk.Solver, job: wavedesk.Job, modes: Sequence[Mode]) -> wavedesk.Encoded:
    ways = [
        _Way(mode, layout)
        for mode in modes
        for layout in mode.layouts
        if job.image.planes > 1 or layout in (payload.APART, payload.TRANSPOSED)
    ]
    return (_within_size if job.budget.kind == "size" else _within_bound)(solver, job, ways)


def _within_size(solver: wavedesk.Solver, job: wavedesk.Job, ways: Sequence[_Way]) -> wavedesk.Encoded:
    pixels = job.image.pixels
    low, high = float(pixels.min()), float(pixels.max())
    spread = high - low or abs(high) or 1
    tightest = _ROUNDS_BACK if pixels.dtype.kind == "u" else spread * _FINEST

    def ladder(way: _Way, image: wavedesk.Image) -> wavedesk.Ladder:
        first, last = way.mode.levels or (spread * way.mode.slack**2, tightest)
        levels = [0.0] if way.mode.is_lossless else np.geomspace(first, last, _RUNGS).tolist()
        return wavedesk.Ladder(
            way.label(image.planes), len(levels), lambda rung: way.encode(image.pixels, levels[rung - 1])
        )

    return wavedesk.best_on_ladders(solver, job, lambda part: [ladder(way, part.image) for way in ways], norm=2)


def _within_bound(solver: wavedesk.Solver, job: wavedesk.Job, ways: Sequence[_Way]) -> wavedesk.Encoded:
    """No library is taken at its word: a payload counts only if its decoded samples keep the bound."""
    pixels, bound = job.image.pixels, job.budget.value
    header = wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype)
    best: wavedesk.Encoded | None = None

    def holds(way: _Way, done: float, tolerance: float) -> bool:
        nonlocal best
        job.progress(done, f"Trying {(label := way.label(job.image.planes))}")
        made = way.encode(pixels, tolerance)
        if best and len(made.payload) >= len(best.payload):
            return True  # whether it does is of no account, as only a looser tolerance could win
        if not measured_error(job, solver.decode(made.payload, header), math.inf) <= bound:
            return False
        settings = ", ".join(filter(None, [label, made.settings]))
        best = wavedesk.Encoded(made.payload, breakdown={label: 8 * len(made.payload)}, settings=settings)
        return True

    for index, way in enumerate(ways):
        trial = functools.partial(holds, way, index / len(ways))
        if way.mode.is_lossless:
            trial(0)
        elif not way.mode.levels:
            _loosen(trial, _tolerances(pixels, bound), way.mode.slack)
    if best is None:
        raise wavedesk.SolverError(
            f"{solver.title} cannot keep these samples within so small an error. Allow more, or use wavelet-codec."
        )
    return best


def _tolerances(pixels: np.ndarray, bound: float) -> Iterator[float]:
    """From the loosest that should keep the bound, to those that leave room for the library's own rounding."""
    if pixels.dtype.kind == "u":
        yield from (math.floor(bound) + more for more in (_ROUNDS_BACK, 0.48, 0.25))
        return
    rounding = float(np.abs(pixels).max()) * float(np.finfo(np.float32).eps)
    yield from dict.fromkeys((bound, max(bound - rounding, bound / 2), bound / 2, bound / 8))


def _loosen(holds: Callable[[float], bool], tolerances: Iterator[float], slack: float) -> None:
    passing = next(filter(holds, tolerances), 0)
    failing = passing * slack
    for _ in range(_HALVINGS if failing > passing else 0):
        middle = math.sqrt(passing * failing)
        passing, failing = (middle, failing) if holds(middle) else (passing, middle)
