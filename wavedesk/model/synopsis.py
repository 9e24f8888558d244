"""What one pass over a stream of numbers leaves."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Synopsis:
    """Some wavelet terms of a signal of `length` values.

    `terms` are (position, coefficient) pairs in ascending order. Positions are those of `wavedesk.wavelets.Basis`: the
    overall average, then details from coarse to fine, as in PyWavelets. `max_error` is a proved limit on the largest
    error, and `lower_bound` one that no choice of as many terms can beat; each is None where there is none.
    `notices` are sentences for the user, such as that a guarantee does not hold.
    """

    length: int
    wavelet: str
    terms: tuple[tuple[int, float], ...]
    max_error: float | None = None
    lower_bound: float | None = None
    notices: tuple[str, ...] = ()
