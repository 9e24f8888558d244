"""The search over a codec's settings."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import wavedesk
from wavedesk.coding import fit_size, measured_error

_LOOKS_BELOW = 3


class Ladder(NamedTuple):
    """One way of running a codec, with settings from 1 to `top` that give ever larger and better files."""

    label: str
    top: int
    encode: Callable[[int], bytes]


def best_file(solver: wavedesk.NativeSolver, job: wavedesk.Job, ladders: list[Ladder]) -> wavedesk.Encoded:
    """Within a size, the file with the lowest RMS error. Within a largest error, the smallest file."""
    header = wavedesk.Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype)

    def error(encoded: wavedesk.Encoded, norm: float) -> float:
        return measured_error(job, solver.decode(encoded.payload, header), norm)

    found, nearest, failure = [], math.inf, None
    for index, ladder in enumerate(ladders):
        make = _maker(job.part(index / len(ladders), (index + 1) / len(ladders)), ladder)
        try:
            if job.budget.kind == "size":
                found.append(fit_size(make, int(job.budget.value), 1, ladder.top, ladder.top / 3)[1])
            else:
                found.append(_lowest_within(make, ladder.top, lambda each: error(each, math.inf), job.budget.value))
            job.preview(lambda: found[-1].payload)
        except wavedesk.BudgetTooSmall as refusal:
            nearest = min(nearest, refusal.smallest)
        except wavedesk.SolverError as refusal:  # the other ladders may still work
            failure = refusal
    if not found:
        raise failure if failure and math.isinf(nearest) else wavedesk.BudgetTooSmall(nearest)
    return min(found, key=lambda each: (error(each, 2) if job.budget.kind == "size" else 0, len(each.payload)))


def _maker(job: wavedesk.Job, ladder: Ladder) -> Callable[[int], wavedesk.Encoded]:
    @functools.cache
    def make(setting: int) -> wavedesk.Encoded:
        job.progress(1 - 0.8 ** make.cache_info().currsize, f"Trying {ladder.label}")
        data = bytes(ladder.encode(setting))
        return wavedesk.Encoded(data, breakdown={ladder.label: 8 * len(data)})

    return make


def _lowest_within(
    make: Callable[[int], wavedesk.Encoded], top: int, error: Callable[[wavedesk.Encoded], float], bound: float
) -> wavedesk.Encoded:
    if (least := error(make(top))) > bound:
        raise wavedesk.BudgetTooSmall(least)
    failing, passing = 0, top
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if error(make(middle)) <= bound else (middle, passing)
    # One stray pixel decides the largest error, so a lower setting may pass by luck.
    lower = (make(setting) for setting in range(max(1, failing - _LOOKS_BELOW), failing))
    return min([make(passing), *(each for each in lower if error(each) <= bound)], key=lambda each: len(each.payload))
