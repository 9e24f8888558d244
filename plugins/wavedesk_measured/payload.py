"""A payload is the number of a layout, and a library's stream for each array of that layout."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack

DAMAGED = "The file is damaged. Get another copy of it."


class Layout(NamedTuple):
    """`axes` is the order in which the library sees height (0), width (1) and planes (2)."""

    words: str
    axes: tuple[int, int, int]


# Files store a layout as its place here.
LAYOUTS = (
    Layout("planes apart", (2, 0, 1)),
    Layout("planes together", (2, 0, 1)),
    Layout("planes interleaved", (0, 1, 2)),
    Layout("transposed", (1, 0, 2)),
)
APART, TOGETHER, INTERLEAVED, TRANSPOSED = range(len(LAYOUTS))


def _arrays(pixels: np.ndarray, layout: int) -> list[np.ndarray]:
    """Views of the pixels."""
    turned = pixels.transpose(LAYOUTS[layout].axes)
    return list(turned) if layout == APART else [turned]


def encode(pixels: np.ndarray, layout: int, to_stream: Callable[[np.ndarray], bytes]) -> bytes:
    *others, last = (bytes(to_stream(array)) for array in _arrays(pixels, layout))
    return pack(layout, *others) + last


def decode(
    payload: bytes, header: wavedesk.Header, from_stream: Callable[[bytes, tuple[int, ...]], np.ndarray]
) -> np.ndarray:
    reader = Reader(payload)
    layout = reader.number(0, len(LAYOUTS) - 1)
    values = np.empty(header.shape, np.float32)
    arrays = _arrays(values, layout)
    streams = [*(reader.block() for _ in arrays[1:]), reader.rest()]
    largest = np.finfo(np.float32).max  # an error can take a huge sample past it
    for array, stream in zip(arrays, streams, strict=True):
        array[...] = from_stream(stream, array.shape).reshape(array.shape).clip(-largest, largest)
    return values
