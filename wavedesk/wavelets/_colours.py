"""An orthonormal basis across R, G and B: brightness, red against blue, and green against both.

Coded apart, the three planes each store every edge, and keep it in one while they drop it in another.
"""

import math

import numpy as np

from wavedesk.kernels import helper, kernel

COLOURS = 3
_GREY, _RED_BLUE, _GREEN = 1 / math.sqrt(3), 1 / math.sqrt(2), 1 / math.sqrt(6)
_AXES = np.array([[_GREY, _GREY, _GREY], [_RED_BLUE, 0, -_RED_BLUE], [_GREEN, -2 * _GREEN, _GREEN]])


def axis_factors(norm: float) -> np.ndarray:
    """1 / ‖c‖_q for each axis c, where q is the dual of `norm`."""
    dual = math.inf if norm == 1 else 1 / (1 - 1 / norm)
    peaks = np.abs(_AXES).max(axis=1)
    with np.errstate(under="ignore"):
        return 1 / (peaks * np.linalg.norm(_AXES / peaks[:, None], dual, axis=1))


@kernel
def rotate(planes: np.ndarray, top: int, bottom: int, inverse: bool) -> None:
    """Some rows of the first three planes, in place."""
    for row in range(top, bottom):
        if inverse:
            from_axes(planes[0, row], planes[1, row], planes[2, row])
        else:
            to_axes(planes[0, row], planes[1, row], planes[2, row])


@helper
def to_axes(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> None:
    """Differences come before products, so that grey has no colour at all."""
    kind = first.dtype.type
    for at in range(len(first)):
        red, green, blue = first[at], second[at], third[at]
        first[at] = (red + blue + green) * kind(_GREY)
        second[at] = (red - blue) * kind(_RED_BLUE)
        third[at] = (red + blue - (green + green)) * kind(_GREEN)


@helper
def from_axes(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> None:
    kind = first.dtype.type
    for at in range(len(first)):
        grey, red_blue, magenta = first[at] * kind(_GREY), second[at] * kind(_RED_BLUE), third[at] * kind(_GREEN)
        first[at] = grey + magenta + red_blue
        second[at] = grey - (magenta + magenta)
        third[at] = grey + magenta - red_blue
