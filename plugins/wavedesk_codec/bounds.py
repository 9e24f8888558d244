"""The error allowed in each 8×8 block: the same everywhere, unless weights tighten it."""

from typing import NamedTuple

import numpy as np

from wavedesk.coding import Reader, decode_numbers, encode_numbers, pack
from wavedesk.kernels import inline, wide

BLOCK = 8


class Strip(NamedTuple):
    """Rows of a picture that are coded as one stream, with their bounds. Each row has its pixels' planes side by side.

    `picture` is what the decoder has. `samples` are the original's, which only an encoder may read.
    """

    samples: np.ndarray
    picture: np.ndarray
    width: int
    planes: int
    bounds: np.ndarray
    top: int
    encoding: bool

    @classmethod
    def whole(cls, samples: np.ndarray | None, picture: np.ndarray, bounds: np.ndarray, top: int) -> "Strip":
        """A decoder has no `samples`."""
        height, width, planes = picture.shape
        source = (picture if samples is None else samples).reshape(height, -1).view()
        source.flags.writeable = False
        return cls(source, picture.reshape(height, -1), width, planes, bounds, top, samples is not None)

    def part(self, parts: int, part: int) -> "Strip":
        """One part's share of the rows, in whole blocks."""
        first, last = len(self.bounds) * part // parts, len(self.bounds) * (part + 1) // parts
        rows = slice(first * BLOCK, last * BLOCK)
        return self._replace(samples=self.samples[rows], picture=self.picture[rows], bounds=self.bounds[first:last])


def block_shape(height: int, width: int) -> tuple[int, int]:
    return -(-height // BLOCK), -(-width // BLOCK)


def block_shares(weights: np.ndarray | None, height: int, width: int) -> np.ndarray:
    """The share of the bound that each block may use: the lightest pixels get all of it."""
    if weights is None:
        return np.ones(block_shape(height, width))
    lightest = max(float(weights.min()), float(weights.max()) / 64)
    return lightest / np.maximum(_largest_in_blocks(weights), lightest)


def bound_kept(samples: np.ndarray, picture: np.ndarray, shares: np.ndarray) -> int:
    """The lowest bound whose share no block passes."""
    misses = (np.maximum(samples, picture) - np.minimum(samples, picture)).max(axis=2)
    return int(np.ceil((_largest_in_blocks(misses) / shares).max()))


def _largest_in_blocks(values: np.ndarray) -> np.ndarray:
    for axis in (0, 1):
        values = np.maximum.reduceat(values, np.arange(0, values.shape[axis], BLOCK), axis=axis)
    return values.astype(float)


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
def sign_class(value: int) -> int:
    return wide(value > 0) + wide(value >= 0)


@inline
def steps_to(miss: int, bound: int) -> int:
    """How many steps of twice the bound plus one bring a miss within the bound."""
    if abs(miss) <= bound:
        return 0
    steps = (abs(miss) + bound) // (2 * bound + 1)
    return steps if miss > 0 else -steps
