"""The ℓ∞ scheme in one pass: as in the paper, a ladder of guesses at the error runs side by side.

Only the undecided ones run: those that have not failed, up to the first that one term would meet.
"""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

import wavedesk
from wavedesk.kernels import in_parallel
from wavedesk.wavelets import StreamRanking
from wavedesk_haar.intervals import Guess

_FINEST = 2.0**-44  # of the largest value so far: a lower rung would be lost in rounding
_ROUNDING = 2.0**-47
_ABOVE_HALF = 0.501  # of the span, with room for rounding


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
    seen, low, high, proved = 0, math.inf, -math.inf, 0.0
    for chunk in chunks:
        greedy.feed(chunk)
        first = low if seen else float(chunk[0])
        low, high = min(low, float(chunk.min())), max(high, float(chunk.max()))
        if high > low and not guesses:
            lowest = max(max(high, -low) * _FINEST, greedy.threshold, 1e-300)
            guesses.append(Guess(lowest, lowest * share_lost, most, seen, first))
        # The top guess is met by one term, and stands for all higher ones until the values spread further.
        while guesses and guesses[-1].error < _ABOVE_HALF * (high - low):
            guesses.append(guesses[-1].widened(rung))
        guesses = [guess for guess in guesses[:-1] if guess.error >= greedy.threshold] + guesses[-1:]
        in_parallel(lambda guess, chunk=chunk, seen=seen: guess.feed(chunk, seen), guesses)  # type: ignore[misc]
        proved = max(
            [proved, *(guess.error * (1 - share_lost) for guess in guesses if guess.failed and not guess.crowded)]
        )
        guesses = [guess for guess in guesses if not guess.failed]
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
