"""The steps by which a sample is corrected, and the encoder's choice among them.

A sample beyond the bound is usually only just beyond, so the first step is little more than the bound. The pixel's
other colours are usually off too, and correcting one alone would give it a false hue. So a pixel can take a *shift* of
all three, along the direction in which this picture's pixels mostly miss, and then finer steps in each colour.
"""

import math
from typing import NamedTuple

import numpy as np

from wavedesk.coding import Reader, pack
from wavedesk.kernels import inline

COLOURS = 3
_WHOLE = 16  # the largest part of a direction
_STAY = 2  # the shift that moves nothing, for a pixel that needs the finer steps alone. Higher ones skip it
_FITTED_PIXELS = 100_000
# A wrong hue counts this many times as much as other squared error. What a step costs in squared error, over the
# squared bound, falls as the bound becomes a visible share of the range.
_HUE_WEIGHT = 8.0
_HIGHEST_PRICE, _LOWEST_PRICE, _PRICE_TIMES_SQUARED_SHARE = 8.0, 0.5, 0.007

Three = tuple[int, int, int]


class Stride(NamedTuple):
    """A first step and all later ones. Each is the bound plus one, plus so many eighths of the bound."""

    first: int
    later: int


class Steps(NamedTuple):
    """`shifted` serves the colours of a pixel that took a shift. With a `direction` of zeros there are no shifts."""

    plain: Stride
    shift: Stride
    shifted: Stride
    direction: Three

    @classmethod
    def along(cls, direction: Three) -> "Steps":
        return cls(Stride(1, 4), Stride(0, 0), Stride(-3, -3), direction)

    @classmethod
    def fitted(cls, samples: np.ndarray, picture: np.ndarray, bound: int) -> "Steps":
        """For correcting `picture` to within `bound` of `samples`."""
        if samples.shape[2] < COLOURS:
            return cls.along((0, 0, 0))
        rows = slice(None, None, max(1, samples[..., 0].size // _FITTED_PIXELS) | 1)
        red, green, blue = (
            np.subtract(samples[rows, :, at], picture[rows, :, at], dtype=float) for at in range(COLOURS)
        )
        beyond = np.maximum(np.maximum(abs(red), abs(green)), abs(blue)) > bound
        misses = np.stack([red[beyond], green[beyond], blue[beyond]])
        # A little grey decides where few pixels miss.
        axis = np.linalg.eigh(np.einsum("in,jn->ij", misses, misses) + (bound + 1.0) ** 2).eigenvectors[:, -1]
        red, green, blue = np.rint(_WHOLE * axis / axis[abs(axis).argmax()]).astype(int).tolist()
        return cls.along((red, green, blue))

    @classmethod
    def read(cls, reader: Reader, planes: int, payload_version: int) -> "Steps":
        if payload_version == 1:
            return cls.along((0, 0, 0))._replace(plain=Stride(8, 8))
        if planes < COLOURS:
            return cls.along((0, 0, 0))
        red, green, blue = (reader.number(-_WHOLE, _WHOLE) for _ in range(COLOURS))
        return cls.along((red, green, blue))

    def packed(self) -> bytes:
        return pack(*self.direction) if any(self.direction) else b""


@inline
def distance(multiple: int, stride: Stride, bound: int, top: int) -> int:
    """How far so many steps go. No sound file takes more than `top`."""
    if multiple == 0:
        return 0
    size = _size(stride.first, bound) + (min(abs(multiple), top) - 1) * _size(stride.later, bound)
    return size if multiple > 0 else -size


@inline
def shifted(sample: int, colour: int, shift: int, steps: Steps, bound: int, top: int) -> int:
    multiple = 0 if shift == _STAY else shift - (shift > _STAY)
    moved = min(max(distance(multiple, steps.shift, bound, top), -top), top)
    return min(max(sample + ((moved * steps.direction[colour] + _WHOLE // 2) >> 4), 0), top)


@inline
def fewest_steps(miss: int, stride: Stride, bound: int) -> int:
    """The smallest multiple that brings a miss within the bound."""
    if abs(miss) <= bound:
        return 0
    later = _size(stride.later, bound)
    size = 1 + max(abs(miss) - bound - _size(stride.first, bound) + later - 1, 0) // later
    return size if miss > 0 else -size


@inline
def best_colour(wanted: Three, present: Three, steps: Steps, bound: int, top: int) -> tuple[int, int, int, int]:
    """Each colour's multiple and then the shift: of those that meet the bound, the truest for their price."""
    misses = wanted[0] - present[0], wanted[1] - present[1], wanted[2] - present[2]
    best = 0, 0, 0, 0
    if max(abs(misses[0]), abs(misses[1]), abs(misses[2])) <= bound:
        return best
    x, y, z = steps.direction
    along = _WHOLE * (misses[0] * x + misses[1] * y + misses[2] * z) / (x * x + y * y + z * z)
    nearest = _nearest_steps(along, steps.shift, bound)
    price = min(max(_PRICE_TIMES_SQUARED_SHARE * (top / (bound + 0.5)) ** 2, _LOWEST_PRICE), _HIGHEST_PRICE)
    price *= (bound + 0.5) ** 2
    lowest = math.inf
    for shift in (0, _STAY, nearest + (nearest >= _STAY)):
        stride = steps.shifted if shift else steps.plain
        reds = _options(wanted[0] - shifted(present[0], 0, shift, steps, bound, top), stride, bound, top)
        greens = _options(wanted[1] - shifted(present[1], 1, shift, steps, bound, top), stride, bound, top)
        blues = _options(wanted[2] - shifted(present[2], 2, shift, steps, bound, top), stride, bound, top)
        for red, red_left in reds:
            for green, green_left in greens:
                for blue, blue_left in blues:
                    squares = red_left**2 + green_left**2 + blue_left**2
                    hue = squares - (red_left + green_left + blue_left) ** 2 / COLOURS
                    cost = (
                        squares + _HUE_WEIGHT * hue + price * ((shift != 0) + (red != 0) + (green != 0) + (blue != 0))
                    )
                    if cost < lowest:
                        lowest, best = cost, (red, green, blue, shift)
    return best


@inline
def _options(miss: int, stride: Stride, bound: int, top: int) -> tuple[tuple[int, float], tuple[int, float]]:
    """The fewest steps that meet the bound and the nearest, each with the miss that it leaves."""
    fewest, nearest = fewest_steps(miss, stride, bound), _nearest_steps(miss, stride, bound)
    left, least = miss - distance(fewest, stride, bound, top), miss - distance(nearest, stride, bound, top)
    return (fewest, float(left)), (nearest, float(least))


@inline
def _nearest_steps(miss: float, stride: Stride, bound: int) -> int:
    first = _size(stride.first, bound)
    if 2 * abs(miss) <= first:
        return 0
    size = 1 + max(int((abs(miss) - first) / _size(stride.later, bound) + 0.5), 0)
    return size if miss > 0 else -size


@inline
def _size(eighths: int, bound: int) -> int:
    return bound + 1 + (eighths * bound >> 3)
