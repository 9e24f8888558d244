"""Filling a size by turning one thing: the wavelet's step, or the bound. Nothing here depends on the norm.

Each search raises `BudgetTooSmall` if even its coarsest file is too large.
"""

import contextlib
import functools
import math
from collections.abc import Callable

import wavedesk
from wavedesk.coding import fit_size
from wavedesk_codec.base import Tuning
from wavedesk_codec.histogram import Histogram
from wavedesk_codec.max_error import rungs, scatter, smallest
from wavedesk_codec.modes import Mode, Modes
from wavedesk_codec.payload import Candidate, Draft, Rendered

_LARGE = 2_000_000  # pixels, from which one more try is not worth a tenth of a decibel
_SLACK, _SLACK_IF_LARGE = 0.004, 0.027  # the share of a size that may stay unused
_COARSEST = 256  # the setting that gives the smallest file. Above 1, so that the next is not twice as fine
_BITS_PER_TERM, _BITS_PER_CORRECTION = 5.2, 12  # for first guesses
_FOR_PEAKS = Tuning(tilt=-2, lonely_zone=0.8)  # keeps more lone details, for about the same size at one step
# Below so many bytes a sample, prediction's size can triple from one bound to the next, so it may miss so many times.
_ERRATIC_RATE, _ERRATIC_MISSES = 1 / 128, 4
_NEAR_MISS, _COARSER = 0.015, 1.1  # a file this much too large may fit with a step this much coarser


def is_large(modes: Modes) -> bool:
    return math.prod(modes.samples.shape[:2]) >= _LARGE


def finest_step(modes: Modes, size: int, tuning: Tuning, guess: float | None = None) -> Candidate:
    """The wavelet layer alone."""
    slack = _SLACK_IF_LARGE if is_large(modes) else _SLACK
    span = _COARSEST * 8 * (modes.top + 1) * math.sqrt(math.prod(modes.samples.shape[:2]))
    fitting: list[Draft] = []  # only the finest, as a draft is larger than the picture

    @functools.cache
    def drafted(step: float) -> wavedesk.Encoded:
        draft = modes.filling_draft(step, tuning)
        if len(draft.encoded.payload) <= size and (not fitting or step < fitting[0].step):
            fitting[:] = [draft]
        return draft.encoded

    def at_setting(setting: float) -> wavedesk.Encoded:
        return drafted(modes.nearest_step(span / setting))

    def step_for(terms: float) -> float:
        return max(modes.analysis.step_keeping(round(terms)), 1.0)

    # The size goes nearly as the number of terms, which is known for any step without coding them.
    terms = 8 * size / _BITS_PER_TERM
    guess = guess or step_for(terms)
    used = len(at_setting(span / guess).payload)
    if not (1 - slack) * size <= used <= size:
        share = (1 - slack / 2) * size / used
        guess *= step_for(share * terms) / step_for(terms)
        # From a step to the one that keeps half as many terms. On a plain picture there may be none.
        octaves = math.log2(step_for(share * terms / 1.5) / step_for(share * terms * 1.33))
        fit_size(at_setting, size, _COARSEST, math.ceil(4 * span), span / guess, slack, power=1 / max(octaves, 0.5))
    return modes.uncorrected(modes.writer.rendered(fitting[0]))


def lowest_bound_over(modes: Modes, size: int, step: float) -> Candidate:
    """A wavelet layer of about this step, with as many corrections as the rest of the size holds."""

    def layer(step: float) -> Rendered:
        return modes.writer.rendered(modes.filling_draft(step, _FOR_PEAKS))

    found = _most_corrections(modes, size, layer(modes.nearest_step(step)))
    # Bounds are whole numbers, so some room is left. The size goes about inversely as the step.
    finer = modes.nearest_step(found.step * found.size / ((1 - _SLACK / 2) * size))
    if found.size < (1 - _SLACK) * size and finer < found.step:
        filled = modes.with_corrections(layer(finer), found.bound)
        if filled.size <= size:
            return filled
    return found


def _most_corrections(modes: Modes, size: int, layer: Rendered) -> Candidate:
    errors, used = Histogram.of(modes.samples, layer.picture), len(layer.fields)

    @functools.cache
    def corrected(bound: int) -> Candidate:
        return modes.with_corrections(layer._replace(picture=layer.picture.copy()), bound)

    def corrections(bound: int) -> wavedesk.Encoded:
        return wavedesk.Encoded(corrected(bound).encoded.payload[used:])

    guess = errors.exceeded_by(8 * (size - used) / _BITS_PER_CORRECTION)
    try:
        # Corrections are few, and grow steeply as the bound falls.
        return corrected(_fit_bound(corrections, size - used, errors.worst, guess, slack=0.1, power=8))
    except wavedesk.BudgetTooSmall as refusal:
        raise wavedesk.BudgetTooSmall(used + refusal.smallest) from None


def lowest_bound(modes: Modes, size: int, mode: Mode) -> Candidate:
    """In one mode, with whichever wavelet step gives the smallest file at each bound."""
    loosest = modes.loosest_prediction if mode == Mode.PREDICTED else modes.loosest
    guess = min(loosest, modes.top) / 16
    if modes.sample and guess > 1:
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            guess = lowest_bound(modes.sample, size * modes.sample.samples.size // modes.samples.size, mode).bound

    def at(bound: int) -> Candidate:
        return smallest(modes.candidates(bound, mode))

    best = at(_fit_bound(lambda bound: at(bound).encoded, size, loosest, guess))
    is_erratic = mode == Mode.PREDICTED and size < _ERRATIC_RATE * modes.samples.size
    misses = 0
    for bound in map(int, rungs(best.bound - 1, modes.is_drawing)) if best.bound else ():
        tighter = at(bound)
        if mode == Mode.WAVELET and size < tighter.size < (1 + _NEAR_MISS) * size:
            tighter = smallest([tighter, modes.corrected(bound, _COARSER * tighter.step)])
        if tighter.size <= size:
            best, misses = tighter, 0
        share = scatter(tighter, modes)
        misses += not share or tighter.size >= (1 + share) * size
        if misses >= (_ERRATIC_MISSES if is_erratic else 1):
            break
    return best


def finer_steps(modes: Modes, size: int, found: Candidate) -> list[Candidate]:
    """Files at the same bound with less RMS error. Bounds are whole numbers, so there is often room for one."""
    finer, spare = list(modes.candidates(found.bound, Mode.WAVELET)), size / found.size - 1
    # Near its least the size grows with the square of the change in the step.
    for share in (0.7, 0.4) if spare > _NEAR_MISS and found.bound else ():
        finer.append(modes.corrected(found.bound, found.step / (1 + share * math.sqrt(min(spare, 0.3)))))
        if finer[-1].size <= size:
            break
    return finer


def _fit_bound(
    make: Callable[[int], wavedesk.Encoded],
    size: int,
    loosest: int,
    guess: float,
    slack: float = 0.002,
    power: float = 0.85,
) -> int:
    span = _COARSEST * (loosest + 1)
    found = fit_size(lambda at: make(span // at - 1), size, _COARSEST, span, span / (guess + 1), slack, power)
    return span // found[0] - 1
