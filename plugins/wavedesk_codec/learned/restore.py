"""A convolutional network that guesses what quantising took from a picture.

It works on squares of 2×2 pixels, and in units of the step, so that one network serves every size and depth. Its
first layer sums to zero over each colour. Its units are in 256ths, and its weights in 1,024ths.
"""

import numpy as np

from wavedesk.kernels import in_parallel, inline, kernel, unsigned
from wavedesk.kernels.vectors import (
    LANES,
    Vector,
    greater,
    lesser,
    load,
    load_short,
    plus,
    shifted,
    store_short,
    times_pairs,
)
from wavedesk_codec.learned.fitted import layers
from wavedesk_codec.learned.parts import Tick

INPUTS, PLACES, PER_STEP = 12, 10, 128  # a step is so many 256ths
_TILE = 128  # squares
_HIGHEST = 2**15 - 1


def changes(colours: np.ndarray, step: int, tick: Tick) -> np.ndarray:
    """What to add to height × width × 3 samples of 24 bits, in 128ths of the step."""
    height, width, _ = colours.shape
    weights = [_paired(layer) for layer in layers("restore")]
    reach = 2 * (len(weights) - 1)  # in pixels
    found = np.empty((height, width, 3), np.int16)

    def work(corner: tuple[int, int]) -> None:
        top, left = corner
        target = found[top : top + 2 * _TILE, left : left + 2 * _TILE]
        tick(target.size // 2)
        rows, columns = (
            np.arange(start - reach, start + length + length % 2 + reach).clip(0, side - 1)
            for start, length, side in zip(corner, target.shape, colours.shape[:2], strict=False)
        )
        centred = colours[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].take(rows - rows[0], 0).take(
            columns - columns[0], 1
        ) - np.int64(2**23)
        scaled = (centred * ((PER_STEP << 24) // step) >> 24).clip(-_HIGHEST, _HIGHEST)
        target[:] = unfolded(_run(weights, folded(scaled)))[: len(target), : target.shape[1]]

    in_parallel(work, [(top, left) for top in range(0, height, 2 * _TILE) for left in range(0, width, 2 * _TILE)])
    return found


def _paired(layer: np.ndarray) -> np.ndarray:
    """The weights of two channels in each lane, and then the biases with what rounds the sum."""
    pairs = np.ascontiguousarray(layer[:-1].reshape(-1, 2, LANES).swapaxes(1, 2)).view(np.int32)
    return np.concatenate([pairs.ravel(), 256 * layer[-1].astype(np.int32) + (1 << (PLACES - 1))])


def folded(pixels: np.ndarray) -> np.ndarray:
    """Each square's pixels side by side, row by row."""
    height, width, _ = pixels.shape
    return pixels.reshape(height // 2, 2, width // 2, 6).swapaxes(1, 2).reshape(height // 2, width // 2, INPUTS)


def unfolded(squares: np.ndarray) -> np.ndarray:
    height, width, _ = squares.shape
    return squares.reshape(height, width, 2, 6).swapaxes(1, 2).reshape(2 * height, 2 * width, 3)


def _run(weights: list[np.ndarray], squares: np.ndarray) -> np.ndarray:
    """Each layer keeps the rows' length, and puts its result at the top left of the 3×3 squares that made it."""
    height, width, _ = squares.shape
    main, inner, other, nothing = np.zeros((4, (height * width + 4) * LANES), np.int16)
    inner[: height * width * LANES].reshape(-1, LANES)[:, :INPUTS] = squares.reshape(-1, INPUTS)
    lost, count = 2 * width + 2, height * width
    _convolve(inner.view(np.int32), weights[0], nothing, main, INPUTS, 3, width, count := count - lost, 0)
    for first, second in zip(weights[1:-1:2], weights[2:-1:2], strict=True):
        _convolve(main.view(np.int32), first, nothing, inner, LANES, 3, width, count := count - lost, 0)
        _convolve(inner.view(np.int32), second, main[lost * LANES :], other, LANES, 3, width, count := count - lost, 0)
        main, other = other, main
    _convolve(main.view(np.int32), weights[-1], nothing, inner, LANES, 1, width, count, -_HIGHEST)
    border = 2 * (len(weights) - 1)
    return inner[: height * width * LANES].reshape(height, width, LANES)[:-border, :-border, :INPUTS]


@kernel
def _convolve(
    source: np.ndarray,
    weights: np.ndarray,
    skipped: np.ndarray,
    target: np.ndarray,
    channels: int,
    side: int,
    width: int,
    count: int,
    lowest: int,
) -> None:
    """`source` has two channels in each entry. Four squares at a time share the loading of the weights."""
    pairs, pitch = channels // 2, LANES // 2
    for square in range(0, count, 4):
        one = two = three = four = load(weights, side * side * pairs * LANES)
        at = 0
        for down in range(side):
            for across in range(side):
                start = (square + down * width + across) * pitch
                for pair in range(start, start + pairs):
                    row, at = load(weights, at), at + LANES
                    one = plus(one, times_pairs(row, source[unsigned(pair)]))
                    two = plus(two, times_pairs(row, source[unsigned(pair + pitch)]))
                    three = plus(three, times_pairs(row, source[unsigned(pair + 2 * pitch)]))
                    four = plus(four, times_pairs(row, source[unsigned(pair + 3 * pitch)]))
        _finish(one, skipped, target, square * LANES, lowest)
        _finish(two, skipped, target, (square + 1) * LANES, lowest)
        _finish(three, skipped, target, (square + 2) * LANES, lowest)
        _finish(four, skipped, target, (square + 3) * LANES, lowest)


@inline
def _finish(sums: Vector, skipped: np.ndarray, target: np.ndarray, place: int, lowest: int) -> None:
    units = plus(shifted(sums, PLACES), load_short(skipped, place))
    store_short(target, place, lesser(greater(units, lowest), _HIGHEST))
