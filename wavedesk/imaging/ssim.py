"""Structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004)."""

import numpy as np

from wavedesk.imaging.metrics import value_range
from wavedesk.kernels import in_parallel, inline, kernel

_WINDOW = 7
_STRIP_ROWS = 64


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
        scratch = np.zeros((2, 4, width * planes))
        shares = np.ones((1, (width - wide + 1) * planes)) if missing is None else _shares(~missing[rows], tall, wide)
        total = _sum_windows(first, second, tall, wide, planes, centre, peak, shares, scratch[0], scratch[1])
        return total, float(shares.sum()) * (len(first) - tall + 1) / len(shares)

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
) -> float:
    """`columns` holds running sums of x, y, x² + y² and xy over `tall` rows, `windows` those sums across."""
    across = first.shape[1] - (wide - 1) * planes
    area = tall * wide
    unbiased = area / max(1, area - 1)
    luminance_floor, contrast_floor = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    total = 0.0
    for row in range(first.shape[0]):
        _add_row(columns, first[row], second[row], centre, 1.0)
        if row < tall - 1:
            continue
        for moment in range(4):
            sums = windows[moment]
            sums[:] = 0.0
            for shift in range(wide):
                shifted = columns[moment, shift * planes :]
                for at in range(across):
                    sums[at] += shifted[at]
        for at in range(across):
            x, y = windows[0, at] / area, windows[1, at] / area
            variances = unbiased * (windows[2, at] / area - x * x - y * y)
            covariance = unbiased * (windows[3, at] / area - x * y)
            x, y = x + centre, y + centre
            windows[0, at] = ((2 * x * y + luminance_floor) * (2 * covariance + contrast_floor)) / (
                (x * x + y * y + luminance_floor) * (variances + contrast_floor)
            )
        counted = shares[min(row - tall + 1, len(shares) - 1)]
        for at in range(across):
            total += windows[0, at] * counted[at]
        _add_row(columns, first[row - tall + 1], second[row - tall + 1], centre, -1.0)
    return total


@inline
def _add_row(columns: np.ndarray, first: np.ndarray, second: np.ndarray, centre: float, sign: float) -> None:
    for at in range(len(first)):
        x, y = first[at] - centre, second[at] - centre
        columns[0, at] += sign * x
        columns[1, at] += sign * y
        columns[2, at] += sign * (x * x + y * y)
        columns[3, at] += sign * x * y
