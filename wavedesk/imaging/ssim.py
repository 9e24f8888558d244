"""Structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004)."""

import numpy as np

from wavedesk.imaging.metrics import value_range
from wavedesk.kernels import in_parallel, inline, kernel
from wavedesk.kernels.vectors import LANES, load, plus, store

_WINDOW = 7
_STRIP_ROWS = 64
_RUN = 16 * LANES  # windows at a time, whose sums stay in the processor's nearest cache


def ssim(original: np.ndarray, decoded: np.ndarray, missing: np.ndarray | None = None) -> float:
    """The mean over all 7×7 windows of all planes, as scikit-image computes it by default.

    Along a side shorter than 7 the window shrinks to that side. Windows with `missing` samples, which must be filled in
    the original, count only if no window is without them.
    """
    height, width, planes = original.shape
    tall, wide = min(_WINDOW, height), min(_WINDOW, width)
    peak = value_range(original, missing)
    if missing is not None:
        decoded = np.where(missing, original, decoded)
    # Centring keeps the variances precise for float pictures that lie far from zero.
    centre = float(original[0, 0, 0]) if original.dtype.kind == "f" else 0.0

    def strip(top: int) -> tuple[float, float]:
        rows = slice(top, top + _STRIP_ROWS + tall - 1)
        first, second = (
            np.ascontiguousarray(pixels[rows]).reshape(-1, width * planes) for pixels in (original, decoded)
        )
        first.flags.writeable = second.flags.writeable = False  # one signature to compile, not four
        columns, windows = np.zeros((4, _RUN + wide * planes)), np.zeros((5, _RUN))
        shares = np.ones((1, (width - wide + 1) * planes)) if missing is None else _shares(~missing[rows], tall, wide)
        _sum_windows(first, second, tall, wide, planes, centre, peak, shares, columns, windows)
        return float(windows[4].sum()), float(shares.sum()) * (len(first) - tall + 1) / len(shares)

    totals, counts = zip(*in_parallel(strip, range(0, height - tall + 1, _STRIP_ROWS)), strict=True)
    return sum(totals) / sum(counts)


def _shares(has_data: np.ndarray, tall: int, wide: int) -> np.ndarray:
    """How much each window counts: fully if all of it holds data, and else next to nothing."""
    sums = np.pad(has_data, ((1, 0), (1, 0), (0, 0))).cumsum(axis=0).cumsum(axis=1)
    counts = sums[tall:, wide:] - sums[:-tall, wide:] - sums[tall:, :-wide] + sums[:-tall, :-wide]
    return np.where(counts == tall * wide, 1.0, 1e-12 * counts).reshape(len(counts), -1)


@kernel
def _sum_windows(
    first: np.ndarray,
    second: np.ndarray,
    tall: int,
    wide: int,
    planes: int,
    centre: float,
    peak: float,
    shares: np.ndarray,
    columns: np.ndarray,
    windows: np.ndarray,
) -> None:
    """`columns` holds running sums of x, y, x² + y² and xy over `tall` rows, `windows` those sums across.

    The last row of `windows` totals each column's scores, as a running sum could not be made into vectors.
    """
    reach, share = (wide - 1) * planes, 1 / (tall * wide)
    unbiased = tall * wide / max(1, tall * wide - 1)
    luminance_floor, contrast_floor = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    xs, ys, squares, products, totals = windows[0], windows[1], windows[2], windows[3], windows[4]
    for left in range(0, first.shape[1] - reach, _RUN):
        right = min(left + _RUN + reach, first.shape[1])
        for moment in range(4):
            columns[moment][:] = 0.0
        for row in range(first.shape[0]):
            _add_row(columns, first[row, left:right], second[row, left:right], centre, 1.0)
            top = row - tall + 1
            if top < 0:
                continue
            counted = shares[min(top, len(shares) - 1), left : right - reach]
            for moment in range(4):
                _sum_across(columns[moment], len(counted), wide, planes, windows[moment])
            for at in range(len(counted)):
                x, y = xs[at] * share, ys[at] * share
                variances = unbiased * (squares[at] * share - (x * x + y * y))
                covariance = unbiased * (products[at] * share - x * y)
                x, y = x + centre, y + centre
                score = ((2 * x * y + luminance_floor) * (2 * covariance + contrast_floor)) / (
                    (x * x + y * y + luminance_floor) * (variances + contrast_floor)
                )
                totals[at] += score * counted[at]
            _add_row(columns, first[top, left:right], second[top, left:right], centre, -1.0)


@inline
def _sum_across(columns: np.ndarray, count: int, wide: int, planes: int, sums: np.ndarray) -> None:
    for at in range(0, count, LANES):
        running = load(columns, at)
        for shift in range(1, wide):
            running = plus(running, load(columns, at + shift * planes))
        store(sums, at, running)


@inline
def _add_row(columns: np.ndarray, first: np.ndarray, second: np.ndarray, centre: float, sign: float) -> None:
    for at in range(len(first)):
        x, y = first[at] - centre, second[at] - centre
        columns[0, at] += sign * x
        columns[1, at] += sign * y
        columns[2, at] += sign * (x * x + y * y)
        columns[3, at] += sign * x * y
