"""A bound from any lossless codec: round the samples to a few levels first."""

import math

import numpy as np

import wavedesk

ROUNDED = "rounded"  # the label of such a file
_FEW_LEVELS = (3, 4, 6, 8)  # a range over these gives the bounds that leave 3 to 5 levels
_FITTING_ROUNDS = 40
LEAST_BOUND = 1e-44  # about the spacing of the smallest floats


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


def useful_bounds(image: wavedesk.Image) -> list[float]:
    """From the loosest down, about 4% apart where they can be. Whole numbers get whole bounds."""
    pixels = image.pixels
    is_unsigned = pixels.dtype.kind == "u"
    loosest = int(np.iinfo(pixels.dtype).max) // 2 if is_unsigned else (float(pixels.max()) - float(pixels.min())) / 2
    bounds = loosest * 0.96 ** np.arange(300)
    if is_unsigned or np.array_equal(pixels, np.rint(pixels)):
        bounds = np.rint(bounds)
    return sorted(set(bounds[bounds >= LEAST_BOUND].tolist()), reverse=True)


def bounds_within(image: wavedesk.Image, bound: float) -> list[float]:
    """The bound, and tighter ones that leave only a few levels. There the size hangs on where the levels fall."""
    if image.pixels.dtype.kind != "u":
        return [bound] if bound >= LEAST_BOUND else []
    tighter = ((int(np.iinfo(image.pixels.dtype).max) + 1) // parts for parts in _FEW_LEVELS)
    return [bound, *(each for each in tighter if each < math.floor(bound))] if bound >= 1 else []


def fitted(image: wavedesk.Image, count: int) -> wavedesk.Image:
    """Each 8-bit plane on so many levels, which Lloyd's method places for a low RMS error."""
    values, planes = np.arange(256), []
    for plane in np.moveaxis(image.pixels, 2, 0):
        often = np.bincount(plane.ravel(), minlength=256)
        levels = np.linspace(plane.min(), plane.max(), count)
        for _ in range(_FITTING_ROUNDS):
            nearest = np.abs(values[:, None] - levels).argmin(axis=1)
            members, sums = (np.bincount(nearest, each, count) for each in (often, often * values))
            levels = np.where(members > 0, sums / np.maximum(members, 1), levels)
        planes.append(np.rint(levels).astype(np.uint8)[nearest][plane])
    return wavedesk.Image(np.dstack(planes), image.profile)
