"""The error allowed in each 8×8 block: the same everywhere, unless weights tighten it."""

import numpy as np

from wavedesk.coding import Reader, decode_numbers, encode_numbers, pack
from wavedesk.kernels import inline, wide

BLOCK = 8


def block_shape(height: int, width: int) -> tuple[int, int]:
    return -(-height // BLOCK), -(-width // BLOCK)


def block_shares(weights: np.ndarray | None, height: int, width: int) -> np.ndarray:
    """The share of the bound that each block may use: the lightest pixels get all of it."""
    if weights is None:
        return np.ones(block_shape(height, width))
    heaviest = np.maximum.reduceat(weights, np.arange(0, height, BLOCK), axis=0)
    heaviest = np.maximum.reduceat(heaviest, np.arange(0, width, BLOCK), axis=1).astype(float)
    lightest = max(float(weights.min()), float(weights.max()) / 64)
    return lightest / np.maximum(heaviest, lightest)


def strip(bounds: np.ndarray, parts: int, part: int) -> tuple[slice, np.ndarray]:
    """One part's share of the picture's rows, in whole blocks, and the bounds of those."""
    first, last = len(bounds) * part // parts, len(bounds) * (part + 1) // parts
    return slice(first * BLOCK, last * BLOCK), bounds[first:last]


def packed(bounds: np.ndarray) -> bytes:
    if bounds.min() == bounds.max():
        return pack(int(bounds[0, 0]))
    return pack(-1, encode_numbers(np.diff(bounds, axis=0, prepend=0)))


def read(reader: Reader, height: int, width: int, top: int) -> np.ndarray:
    shape = block_shape(height, width)
    if (bound := reader.number(-1, top)) >= 0:
        return np.full(shape, bound, np.int64)
    bounds = decode_numbers(reader.block(), shape[0] * shape[1]).reshape(shape).cumsum(axis=0)
    reader.check(bounds.min() >= 0 and bounds.max() <= top)
    return bounds


@inline
def steps_to(miss: int, bound: int) -> int:
    """How many steps of twice the bound plus one bring a miss within the bound."""
    if abs(miss) <= bound:
        return 0
    steps = (abs(miss) + bound) // (2 * bound + 1)
    return steps if miss > 0 else -steps


@inline
def sign_class(value: int) -> int:
    return wide(value > 0) + wide(value >= 0)
