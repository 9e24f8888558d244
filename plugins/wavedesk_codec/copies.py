"""Offering whole earlier pixels, for screenshots and line art.

The offers are what followed the same neighbours last time, which finds repeated letters, and the pixels to the left
and above.
"""

from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, code_flag
from wavedesk.kernels import inline, unsigned, wide

CONTEXTS = 4 * 16 * 16 * 4
KEY_MARGIN = 2
_MEMORY_BITS = 18
_HASH = 0x2545F4914F6CDD1D
_RUN = 12
_PIXEL, _CHECK, _STREAK = range(3)
_LONGEST_STREAK = 3


class Copier(NamedTuple):
    """`samples` and `picture` are a `Strip`'s, flattened. `keys` holds a hash of each pixel in the last three rows.

    A row of `memory` holds the last pixel that followed some neighbours, a check of those, and a streak of hits.
    """

    samples: np.ndarray
    picture: np.ndarray
    width: int
    planes: int
    encoding: bool
    keys: np.ndarray
    memory: np.ndarray


def new_memory(is_used: bool) -> np.ndarray:
    return np.zeros((2 << _MEMORY_BITS if is_used else 0, 3), np.int32)


def suits_copies(samples: np.ndarray) -> bool:
    """Whether many pixels repeat their neighbours exactly, or many short runs of them come again."""
    some = samples[:: max(1, len(samples) // 128)]
    if some.shape[1] > 1 and (some[:, 1:] == some[:, :-1]).all(axis=2).mean() > 0.4:
        return True
    flat = some.ravel()[: _RUN * 20_000]
    runs = flat[: len(flat) // _RUN * _RUN].reshape(-1, _RUN).astype(np.uint64)
    keys = (runs * np.uint64(_HASH) ** np.arange(1, _RUN + 1, dtype=np.uint64)).sum(axis=1)
    return bool(np.count_nonzero(np.diff(np.sort(keys))) + 1 < len(keys) / 2)


@inline
def code_copy(coder: Coder, copier: Copier, row: int, column: int, bound: int) -> int:
    """Offer up to four earlier pixels in turn. Returns the one taken, or −1. It uses the first `CONTEXTS` contexts."""
    here, above, far = copier.keys[row % 3], copier.keys[(row + 2) % 3], copier.keys[(row + 1) % 3]
    pixel, at, memory = row * copier.width + column, column + KEY_MARGIN, copier.memory
    west, north, corner, ahead = here[at - 1], above[at], above[at - 1], above[at + 1]
    pattern = (
        wide(west == north) + 2 * wide(north == corner) + 4 * wide(north == ahead) + 8 * wide(west == here[at - 2])
    )
    short = mix(mix(mix(0, west), north), corner)
    long = mix(mix(mix(mix(short, ahead), here[at - 2]), far[at]), above[at + 2])
    long = mix(mix(mix(long, far[at + 1]), far[at - 1]), above[at - 2])
    entries = memory[unsigned(slot_of(long))], memory[unsigned(slot_of(short) + (1 << _MEMORY_BITS))]
    checks = (long >> 8 & 0x3FFFFFFF) + 1, (short >> 8 & 0x3FFFFFFF) + 1
    offers = (
        wide(entries[0][_PIXEL]) if entries[0][_CHECK] == checks[0] else -1,
        wide(entries[1][_PIXEL]) if entries[1][_CHECK] == checks[1] else -1,
        pixel - 1 if column else -1,
        pixel - copier.width,
    )
    taken = -1
    for rank in range(4):
        offer = offers[rank]
        agreeing = 0
        for other in range(4):
            agreeing |= wide(_are_alike(copier, offer, offers[other])) << other
        if offer < 0 or agreeing & ((1 << rank) - 1):
            continue
        streak = wide(entries[rank][_STREAK]) if rank < 2 else wide(offers[0] >= 0) + 2 * wide(offers[1] >= 0)
        good = copier.encoding and _largest_gap(copier.samples, pixel, copier.picture, offer, copier.planes) <= bound
        if code_flag(coder, good, ((rank * 16 + pattern) * 16 + agreeing) * 4 + streak):
            taken = offer
            break
    for rank in range(2):
        entry, hit = entries[rank], _are_alike(copier, taken, offers[rank])
        if hit or offers[rank] < 0 or entry[_STREAK] < 2:
            entry[_PIXEL], entry[_CHECK] = pixel, checks[rank]
            entry[_STREAK] = min(entry[_STREAK] + 1, _LONGEST_STREAK) if hit else 0
        else:
            entry[_STREAK] -= 1  # one miss does not unseat a pixel that has often been right
    return taken


@inline
def _are_alike(copier: Copier, one: int, other: int) -> bool:
    return one >= 0 and other >= 0 and _largest_gap(copier.picture, one, copier.picture, other, copier.planes) == 0


@inline
def _largest_gap(one: np.ndarray, one_pixel: int, other: np.ndarray, other_pixel: int, planes: int) -> int:
    largest = 0
    for plane in range(planes):
        gap = wide(one[unsigned(one_pixel * planes + plane)]) - wide(other[unsigned(other_pixel * planes + plane)])
        largest = max(largest, abs(gap))
    return largest


@inline
def mix(key: int, value: int) -> int:
    """One step of a hash, in wrapping 64-bit arithmetic."""
    return wide(unsigned(key ^ (key >> 29) ^ value) * unsigned(_HASH)) ^ 1


@inline
def slot_of(key: int) -> int:
    return key >> (64 - _MEMORY_BITS) & ((1 << _MEMORY_BITS) - 1)
