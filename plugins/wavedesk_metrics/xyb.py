"""Linear light at half its scale, and in the colours of JPEG XL's XYB."""

import numpy as np

from wavedesk.kernels import helper, kernel

_ABSORBED = np.array(
    [[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.2434226892, 0.2047674442, 0.5518098666]], np.float32
)
_DARK = np.float32(0.003793073255)
_DARK_ROOT = np.cbrt(_DARK)
_THIRD, _HALF, _QUARTER, _ONE, _SEVEN = np.array([1 / 3, 1 / 2, 1 / 4, 1, 7], np.float32)
_X_SHIFT, _Y_SHIFT, _B_SHIFT = np.array([0.42, 0.01, 0.55], np.float32)
_ROOT_BITS = np.float32(0x54A21D2A)  # less a third of a float's bits, they are near the bits of 1 / its cube root


def halved(light: np.ndarray) -> np.ndarray:
    half = np.empty((-(-len(light) // 2), -(-light.shape[1] // 2), 3), np.float32)
    _halve(light, half)
    return half


def to_xyb(light: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The three planes of these rows, shifted and scaled so that each runs from about 0 to 1."""
    width = light.shape[1]
    planes, (mixed, roots) = np.empty((3, len(rows), width), np.float32), np.empty((2, 3, width), np.float32)
    _to_xyb(light.reshape(len(light), -1), rows, mixed, mixed.view(np.int32), roots, roots.view(np.int32), planes)
    return planes


@kernel
def _halve(light: np.ndarray, half: np.ndarray) -> None:
    for row in range(len(half)):
        upper, lower = light[2 * row], light[min(2 * row + 1, len(light) - 1)]
        for at in range(half.shape[1]):
            left, right = 2 * at, min(2 * at + 1, len(upper) - 1)
            for plane in range(3):
                total = (upper[left, plane] + lower[left, plane]) + (upper[right, plane] + lower[right, plane])
                half[row, at, plane] = _QUARTER * total


@kernel
def _to_xyb(
    light: np.ndarray,
    rows: np.ndarray,
    mixed: np.ndarray,
    mixed_bits: np.ndarray,
    roots: np.ndarray,
    root_bits: np.ndarray,
    planes: np.ndarray,
) -> None:
    for place in range(len(rows)):
        row = light[rows[place]]
        for cone in range(3):
            absorbed, red, green, blue = mixed[cone], _ABSORBED[cone, 0], _ABSORBED[cone, 1], _ABSORBED[cone, 2]
            for at in range(len(absorbed)):
                absorbed[at] = red * row[3 * at] + green * row[3 * at + 1] + blue * row[3 * at + 2] + _DARK
            _cube_roots(absorbed, mixed_bits[cone], roots[cone], root_bits[cone])
        long, medium, short = roots[0], roots[1], roots[2]
        xs, ys, bs = planes[0, place], planes[1, place], planes[2, place]
        for at in range(len(xs)):
            brightness = _HALF * (long[at] + medium[at])
            xs[at] = _SEVEN * (long[at] - medium[at]) + _X_SHIFT
            ys[at] = brightness - _DARK_ROOT + _Y_SHIFT
            bs[at] = short[at] - brightness + _B_SHIFT


@helper
def _cube_roots(values: np.ndarray, bits: np.ndarray, roots: np.ndarray, root_bits: np.ndarray) -> None:
    """By Newton's method on their reciprocals. Unlike the library's, it runs on whole vectors."""
    for at in range(len(values)):
        root_bits[at] = np.int32(_ROOT_BITS - _THIRD * np.float32(bits[at]))
    for at in range(len(values)):
        value, guess = values[at], roots[at]
        for _ in range(3):
            guess += _THIRD * guess * (_ONE - value * guess * guess * guess)
        roots[at] = value * guess * guess
