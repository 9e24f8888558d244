"""Reaching a quality with any solver that takes a size."""

import contextlib
import dataclasses
import decimal
import functools
import math
from collections.abc import Callable

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import scoring
from wavedesk.model.budget import Budget
from wavedesk.model.errors import BudgetTooSmall, Error, SolverError
from wavedesk.model.image import Image, raw_size
from wavedesk.model.result import Result
from wavedesk.model.solver import Solver
from wavedesk.model.target import Target
from wavedesk.search import targets
from wavedesk.search.tiles import Tiles
from wavedesk.search.trend import Trend, Trial

Attempt = Callable[[Image, Budget, Target | None], Result]
"""Runs the solver under a size. One that heeds the target returns a result whose budget is no size."""

_FIRST_SHARE = 1 / 24  # of the samples' bytes, which for a photograph is 1 bit per pixel
_LARGEST_SHARE, _ROOM_FOR_HEADERS = 4, 1 << 16
_TILE, _SAMPLED_SHARE, _MOST_TILES, _FEWEST_TILES = 64, 1 / 6, 64, 9
_SAMPLING_WORK, _MOST_SAMPLED_TRIES = 0.2, 3  # the work is a share of one try on the whole picture
_WITHOUT_SEAMS = 0.88  # the seams between tiles cost bytes


def reach(registry: Registry, solver: Solver, image: Image, budget: Budget, attempt: Attempt) -> Result:
    """The smallest file found to reach the target. Raises `BudgetTooSmall` with the best value if none does."""
    target = scoring.target_of(registry, budget)
    scoring.check_fit(registry, target.metric, image)
    best: Result | None = None
    scores: list[float] = []

    def trial(size: int, heeded: Target | None = None) -> Trial:
        nonlocal best
        result = attempt(image, Budget("size", size), heeded)
        scores.append(score := scoring.value_of(registry, target.metric, image, result.image))
        if target.is_reached(score) and (best is None or len(result.data) < len(best.data)):
            best = result
        return Trial(size if result.budget.kind == "size" else len(result.data), len(result.data), target.margin(score))

    size, largest = round(raw_size(image) * _FIRST_SHARE) + 1, _LARGEST_SHARE * raw_size(image) + _ROOM_FOR_HEADERS
    if not isinstance(solver, NativeSolver):  # which should find that file by itself, on its ladders
        with contextlib.suppress(Error):  # a few tiles may be too little for the solver or the metric
            size = _estimate(registry, image, target, attempt, size)
    try:
        first = targets.first_file(functools.partial(trial, heeded=target), size, largest)
    except SolverError:  # a plugin may hold the file from its ladders to the size
        first = targets.first_file(trial, size, largest)
    if best is None or best.budget.kind == "size":
        targets.least_size(trial, Trend(target, image.pixels.size, [first]), largest)
    if best is None:
        raise _out_of_reach(solver.name, budget, target, scores)
    return dataclasses.replace(best, budget=budget)


def _estimate(registry: Registry, image: Image, target: Target, attempt: Attempt, size: int) -> int:
    """By some tiles of the picture."""
    count = min(round(_SAMPLED_SHARE * image.height * image.width / _TILE**2), _MOST_TILES)
    if count < _FEWEST_TILES or not (tiles := Tiles.spread((image.height, image.width), _TILE, count)):
        return size
    sample, asked = tiles.of(image), math.ceil(size * tiles.share)
    trend = Trend(target, sample.pixels.size)
    for _ in range(min(max(round(_SAMPLING_WORK / tiles.share), 1), _MOST_SAMPLED_TRIES)):
        result = attempt(sample, Budget("size", asked), None)
        margin = target.margin(scoring.value_of(registry, target.metric, sample, result.image))
        trend.trials.append(Trial(asked, len(result.data), margin))
        asked = math.ceil(trend.needed_size())
    return math.ceil(asked / tiles.share * _WITHOUT_SEAMS)


def _out_of_reach(solver: str, budget: Budget, target: Target, scores: list[float]) -> BudgetTooSmall:
    """The figure is rounded to one that can be reached."""
    way = decimal.ROUND_FLOOR if target.higher_is_better else decimal.ROUND_CEILING
    best = float(decimal.Context(4, way).create_decimal(repr(max(scores, key=target.margin))))
    return BudgetTooSmall(best, f"{solver} cannot reach {budget}. The best that it can is {best:g}.")
