"""The ℓ∞ scheme in one pass: as in the paper, a ladder of guesses at the error runs side by side."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

import wavedesk
from wavedesk.kernels import in_parallel
from wavedesk.wavelets import StreamRanking
from wavedesk_haar.intervals import DEPTH, Guess

_FINEST = 2.0**-44  # of the largest value so far: a lower rung would be lost in rounding
_ROUNDING = 2.0**-47


def synopsis(chunks: Iterable[np.ndarray], epsilon: float, most: int) -> wavedesk.Synopsis:
    found = _best_guess(chunks, epsilon, most)
    if found.max_error is not None and found.max_error <= (1 + epsilon) * (found.lower_bound or 0):
        return found
    notice = "The 1 + ε guarantee does not hold for this signal: it would take more precision or memory than there is."
    return dataclasses.replace(found, notices=(notice,))


def _best_guess(chunks: Iterable[np.ndarray], epsilon: float, most: int) -> wavedesk.Synopsis:
    # A failed guess proves only a little less than itself, and the next rung lies above it. Together that is 1 + ε.
    rung, share_lost = (1 + epsilon) ** 0.6, 1 - (1 + epsilon) ** -0.39
    greedy = StreamRanking("haar", math.inf, most)
    guesses: list[Guess] = []
    extremes = np.zeros((DEPTH, 2))
    seen, low, high, top, proved = 0, math.inf, -math.inf, 0.0, 0.0
    for chunk in chunks:
        greedy.feed(chunk)
        low, high = min(low, float(chunk.min())), max(high, float(chunk.max()))
        # The top guess always sees the past as flat, so a higher one can start from the extremes alone.
        while top < 2 * (high - low) / share_lost:
            top = top * rung or max(max(high, -low) * _FINEST, greedy.threshold, 1e-300)
            guesses.append(Guess(top, top * share_lost, most, seen, extremes))
        guesses = [guess for guess in guesses if guess.error >= greedy.threshold]
        in_parallel(lambda guess, chunk=chunk, seen=seen: guess.feed(chunk, seen), guesses)  # type: ignore[misc]
        proved = max(
            [proved, *(guess.error * (1 - share_lost) for guess in guesses if guess.failed and not guess.crowded)]
        )
        guesses = [guess for guess in guesses if not guess.failed]
        _note_extremes(extremes, seen, chunk)
        seen += len(chunk)

    simple = greedy.finish()
    if simple.max_error == 0:
        return simple
    for guess in guesses:
        if (terms := guess.finish(seen)) is not None:
            depth = (seen - 1).bit_length()
            placed = sorted(
                (-(-seen >> level) + index if level else 0, height * 2 ** ((level or depth) / 2))
                for level, index, height in terms
            )
            bound = max(proved, simple.lower_bound or 0)
            error = guess.error * (1 + 1e-9) + max(high, -low) * _ROUNDING
            return wavedesk.Synopsis(
                length=seen, wavelet="haar", terms=tuple(placed), max_error=error, lower_bound=bound
            )
        proved = proved if guess.crowded else max(proved, guess.error * (1 - share_lost))
    return simple


def _note_extremes(extremes: np.ndarray, seen: int, chunk: np.ndarray) -> None:
    """The least and greatest value under each complete subtree, once `chunk` has followed `seen` values."""
    total, start, earlier = seen + len(chunk), 0, extremes.copy()
    for level in reversed(range(DEPTH)):
        if total >> level & 1:
            end = start + (1 << level)
            if end > seen:
                absorbed = [earlier[lower] for lower in range(level) if seen >> lower & 1 and start < seen]
                values = np.concatenate([chunk[max(start - seen, 0) : end - seen], *absorbed])
                extremes[level] = values.min(), values.max()
            start = end
