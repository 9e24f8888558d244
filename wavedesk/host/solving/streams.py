"""Signals that are read once."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.model.errors import UsageError

LARGEST = 1e100
_PIECE = 1 << 14


def in_pieces(chunks: Iterable[ArrayLike]) -> Iterator[np.ndarray]:
    """The same values as doubles, in pieces of one length, however they were cut."""
    piece, filled, total = np.empty(_PIECE), 0, 0
    if not isinstance(chunks, Iterable) or isinstance(chunks, str | bytes):
        raise UsageError(f"stream needs an iterable of arrays of numbers, not {type(chunks).__name__}.")
    for chunk in [chunks] if isinstance(chunks, np.ndarray) and chunks.ndim == 1 else chunks:
        try:
            values = np.atleast_1d(np.asarray(chunk))
        except ValueError:
            values = np.array([None])
        if values.ndim != 1 or values.dtype.kind not in "buif":
            raise UsageError(f"The chunk after value {total:,} is not a row of real numbers.")
        while len(values):
            taken, values = values[: _PIECE - filled].astype(float), values[_PIECE - filled :]
            if len(wrong := np.flatnonzero(~(np.abs(taken) <= LARGEST))):
                raise UsageError(
                    f"Value {total + wrong[0] + 1:,} is {taken[wrong[0]]}. Use finite numbers below 1e100."
                )
            piece[filled : filled + len(taken)] = taken
            filled, total = filled + len(taken), total + len(taken)
            if filled == _PIECE:
                yield piece
                piece, filled = np.empty(_PIECE), 0
    if not total:
        raise UsageError("There are no numbers to read. Give at least one.")
    if filled:
        yield piece[:filled]
