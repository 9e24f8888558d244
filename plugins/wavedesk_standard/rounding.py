"""A bound from any lossless codec: round the samples to a few levels first."""

import math

import numpy as np

import wavedesk


def rounded(image: wavedesk.Image, bound: float) -> wavedesk.Image:
    """Samples on as few evenly spaced levels as keep them within the bound. Black, white and opaque stay so."""
    pixels = image.pixels
    if pixels.dtype.kind == "u":
        top = int(np.iinfo(pixels.dtype).max)
        whole = min(math.floor(bound), top // 2)
        values = np.arange(top + 1)
        levels = np.where(values >= top - whole, top, (values + whole) // (2 * whole + 1) * (2 * whole + 1))
        return wavedesk.Image(levels.astype(pixels.dtype)[pixels], image.profile)
    # Multiples of a power of two end in zero bits, which is what a coder of floats can use.
    step = 2.0 ** math.floor(math.log2(2 * bound)) if bound > 0 else 2.0**-149
    nearest = np.rint(pixels.astype(float) / step) * step
    return wavedesk.Image(np.where(np.abs(nearest) <= np.finfo(np.float32).max, nearest, pixels), image.profile)


def useful_bounds(image: wavedesk.Image) -> list[int]:
    """For a picture of whole numbers, from the loosest down to 1, about 4% apart where they can be."""
    loosest = int(np.iinfo(image.pixels.dtype).max) // 2
    return sorted({round(loosest * 0.96**step) for step in range(400)} - {0}, reverse=True)
