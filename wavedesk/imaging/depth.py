"""Shades of a packed depth, which a picture holds stretched to 8 or 16 bits."""

import functools

import numpy as np

_FULL = 65535
_TRIAL_SAMPLES = 4096


def widened(pixels: np.ndarray, bits: int) -> np.ndarray:
    """From so many bits to the whole range of their type."""
    return stretched(pixels, 2**bits - 1)


def stretched(numbers: np.ndarray, top: int) -> np.ndarray:
    """From 0 to `top`, to the whole range of their type."""
    full = np.iinfo(numbers.dtype).max
    return np.rint(np.arange(full + 1).clip(0, top) * (full / top)).astype(numbers.dtype)[numbers]


def unstretched(pixels: np.ndarray, top: int) -> np.ndarray | None:
    """The numbers that were `stretched` to these, or None if any lies between two levels."""
    full = np.iinfo(pixels.dtype).max
    numbers = np.rint(np.arange(full + 1) * (top / full)).astype(pixels.dtype)[pixels]
    return numbers if np.array_equal(stretched(numbers, top), pixels) else None


@functools.cache
def nearest_levels(bits: int) -> np.ndarray:
    """For each 16-bit value, the nearest on a scale of so many bits."""
    return np.rint(np.arange(_FULL + 1) * ((2**bits - 1) / _FULL)).astype(np.uint16)


def _source_bits(pixels: np.ndarray) -> int:
    trial = pixels.ravel()[:: max(1, pixels.size // _TRIAL_SAMPLES)]
    for bits in range(9, 16) if pixels.dtype == np.uint16 else ():
        is_level = widened(nearest_levels(bits), bits) == np.arange(_FULL + 1)
        if is_level[trial].all() and is_level[pixels].all():
            return bits
    return 8 * pixels.itemsize


def narrowed(pixels: np.ndarray) -> tuple[int, np.ndarray]:
    """The fewest bits, from 9 up, that 16-bit samples can have been scaled from, and the samples as they were then.

    Scaling leaves gaps between the values, which a lossless coder pays for. Other samples come back as they are.
    """
    bits = _source_bits(pixels)
    return bits, pixels if bits == 8 * pixels.itemsize else nearest_levels(bits)[pixels]


def bits_that_pay(pixels: np.ndarray, bound: int) -> int | None:
    """Those bits, if keeping this bound on their scale allows a coder longer steps."""
    if (bits := _source_bits(pixels)) == 16:
        return None
    spacing = _FULL / (2**bits - 1)
    return bits if (2 * int(bound / spacing) + 1) * spacing > 2 * bound + 1 else None
