"""The CDF 9/7 wavelet in fixed point, with mirrored edges, in place on an `int32` plane.

Averages keep the scale of the samples, so no level can overflow. Bands lie as in a `Basis`.
"""

import numpy as np

from wavedesk.kernels import helper, inline, kernel, wide

# The four lifting steps, and the factors into and out of the averages' scale, in 65,536ths.
_STEPS = np.array([-103949, -3472, 57862, 29066])
_SHRINK, _GROW = 53274, 80621


def transform(plane: np.ndarray, inverse: bool) -> None:
    shapes, (height, width) = [], plane.shape
    while height * width > 1:
        shapes.append((height, width))
        height, width = (height + 1) // 2, (width + 1) // 2
    spare = np.empty_like(plane)
    for height, width in reversed(shapes) if inverse else shapes:
        (_merge if inverse else _split)(plane, height, width, spare)


@kernel
def _split(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
    low_rows, low_columns = (height + 1) // 2, (width + 1) // 2
    for row in range(height):
        source, line = plane[row], spare[row // 2 + row % 2 * low_rows]
        low, high = line[:low_columns], line[low_columns:width]
        for at in range(len(high)):
            low[at], high[at] = source[2 * at], source[2 * at + 1]
        if width % 2:
            low[low_columns - 1] = source[width - 1]
        if width > 1:
            for step in range(4):
                _lift_across(low, high, step, 1)
            _scale(low, _SHRINK)
    if height > 1:
        for step in range(4):
            _lift_down(spare, height, width, step, 1)
        for row in range(low_rows):
            _scale(spare[row, :width], _SHRINK)
    for row in range(height):
        for at in range(width):
            plane[row, at] = spare[row, at]


@kernel
def _merge(plane: np.ndarray, height: int, width: int, spare: np.ndarray) -> None:
    low_rows, low_columns = (height + 1) // 2, (width + 1) // 2
    for row in range(height):
        for at in range(width):
            spare[row, at] = plane[row, at]
    if height > 1:
        for row in range(low_rows):
            _scale(spare[row, :width], _GROW)
        for step in range(3, -1, -1):
            _lift_down(spare, height, width, step, -1)
    for row in range(height):
        target, line = plane[row], spare[row // 2 + row % 2 * low_rows]
        low, high = line[:low_columns], line[low_columns:width]
        if width > 1:
            _scale(low, _GROW)
            for step in range(3, -1, -1):
                _lift_across(low, high, step, -1)
        for at in range(len(high)):
            target[2 * at], target[2 * at + 1] = low[at], high[at]
        if width % 2:
            target[width - 1] = low[low_columns - 1]


@helper
def _lift_across(low: np.ndarray, high: np.ndarray, step: int, sign: int) -> None:
    """Even steps change the details by the averages on either side, and odd steps the other way about."""
    factor, lows, highs = _STEPS[step], len(low), len(high)
    if step % 2 == 0:
        _lift(high[: lows - 1], low, low[1:], factor, sign)
        _lift(high[lows - 1 :], low[lows - 1 :], low[lows - 1 :], factor, sign)
    else:
        _lift(low[:1], high, high, factor, sign)
        _lift(low[1:highs], high, high[1:], factor, sign)
        _lift(low[highs:], high[highs - 1 :], high[highs - 1 :], factor, sign)


@helper
def _lift_down(plane: np.ndarray, height: int, width: int, step: int, sign: int) -> None:
    lows, highs = (height + 1) // 2, height // 2
    if step % 2 == 0:
        for row in range(highs):
            _lift(plane[lows + row, :width], plane[row], plane[min(row + 1, lows - 1)], _STEPS[step], sign)
    else:
        for row in range(lows):
            before, after = plane[lows + max(row - 1, 0)], plane[lows + min(row, highs - 1)]
            _lift(plane[row, :width], before, after, _STEPS[step], sign)


@inline
def _lift(target: np.ndarray, before: np.ndarray, after: np.ndarray, factor: int, sign: int) -> None:
    narrow = np.int32(factor)
    for at in range(len(target)):
        change = np.int32((wide(np.int32(before[at] + after[at])) * narrow + 32768) >> 16)
        target[at] += change if sign > 0 else -change


@inline
def _scale(line: np.ndarray, factor: int) -> None:
    for at in range(len(line)):
        line[at] = (wide(line[at]) * factor + 32768) >> 16
