"""The smallest size at which any solver reaches a quality."""

import math
from collections.abc import Callable

from wavedesk.model.errors import BudgetError, BudgetTooSmall
from wavedesk.search.trend import Trend, Trial

_CLOSE = 0.022  # the share of a size that the search may leave to be gained
_SURE_TRIES, _MOST_TRIES = 4, 64  # after the first few, it halves its bracket


def first_file(attempt: Callable[[int], Trial], size: int, largest: int) -> Trial:
    """Within this size or, if that is refused or overspent, a larger one."""
    while True:
        try:
            return attempt(size)
        except BudgetError as refusal:
            if size >= largest:
                raise
            size = max(_smallest_by(refusal), 2 * size)


def _smallest_by(refusal: BudgetError) -> int:
    return math.ceil(refusal.smallest) if isinstance(refusal, BudgetTooSmall) else 0


def least_size(attempt: Callable[[int], Trial], trend: Trend, largest: int) -> Trial | None:
    """The smallest of the files that reach the target, or None if not even the `largest` size does.

    `attempt` makes the best file within a size, and may raise `BudgetError`. The `trend` has its first file.
    """
    trials, too_small, was_refused = trend.trials, 0, False
    for tries in range(1, _MOST_TRIES):
        too_small = max(too_small, trials[-1].asked if trials[-1].margin < 0 else 0)
        asked = trend.needed_size() * (1 + _CLOSE / 2)
        if not (best := trend.best):
            if too_small >= largest:
                break
            is_full = 2 * trials[-1].size < trials[-1].asked  # more room would hardly be used
            asked = largest if is_full else min(max(asked, too_small * (1 + _CLOSE * 2 ** (tries - 2))), largest)
        elif trend.is_within(_CLOSE) or best.size <= max(too_small * (1 + _CLOSE), too_small + 1):
            break
        elif was_refused:
            asked = too_small + 1
        elif trials[-1].size in (each.size for each in trials[:-1]):
            asked = best.size - 1  # its sizes move in steps, and there may be none between
        elif asked <= too_small or (tries > _SURE_TRIES and too_small):
            asked = math.sqrt(too_small * best.size)
        else:
            asked = min(asked, math.floor(best.size * (1 - _CLOSE / 2)))
        size, was_refused = max(math.ceil(asked), too_small + 1), False
        try:
            trials.append(attempt(size))
        except BudgetError as refusal:
            too_small, was_refused = max(size, _smallest_by(refusal) - 1), _smallest_by(refusal) > size + 1
    return trend.best
