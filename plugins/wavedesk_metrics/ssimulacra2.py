"""SSIMULACRA 2.1, by Jon Sneyers's method and with his constants.

At each of six scales and in each plane of XYB it finds three faults: lost structure, edges that appear, and edges that
go. The score is a weighted sum of their ℓ1 and ℓ4 norms.
"""

import functools

import numpy as np

import wavedesk
from wavedesk.kernels import helper, in_parallel, kernel
from wavedesk_metrics.light import as_seen
from wavedesk_metrics.xyb import halved, to_xyb

_SCALES, _SHORTEST = 6, 8
_REACH, _STRIP_ROWS = 5, 64
_BLUR = np.exp(-(np.arange(-_REACH, _REACH + 1) ** 2) / (2 * 1.5**2))
_BLUR = (_BLUR / _BLUR.sum()).astype(np.float32)
_TAPS = len(_BLUR)
_ZERO, _ONE, _FLOOR = np.float32(0), np.float32(1), np.float32(0.0009)
_LEAST = np.float32(1e-9)  # the fourth power of a smaller fault would be a subnormal number, which is slow
# A row for each plane and, within that, each scale. It has the three faults under ℓ1, and then under ℓ4.
_WEIGHTS = np.array(
    [
        (0, 0.0007376607, 0, 0, 0.0007793482, 0),
        (0, 0.0004371156, 0, 1.104173, 0.0006628483, 0.0001523163),
        (0, 0.001640644, 0, 1.842246, 11.44117, 0),
        (0.0007989109, 0.0001768164, 0, 1.878759, 10.94907, 0),
        (0.0007289347, 0.9677937, 0, 0.0001400342, 0.9981767, 0.0003194976),
        (0.0004550992, 0, 0, 0.001364877, 0, 0),
        (0, 0, 0, 7.46689, 0, 17.44583),
        (0.0006235602, 0, 0, 6.683678, 0.0003772441, 1.02789),
        (225.2052, 0, 0, 19.21324, 0.001140152, 0.001237756),
        (176.3932, 0, 0, 24.43301, 0.285208, 0.0004485437),
        (0, 0, 0, 34.77906, 44.83563, 0),
        (0, 0, 0, 0, 0, 0),
        (0, 0.0008680557, 0, 0, 0, 0),
        (0, 0.0005313192, 0, 0.0001653381, 0, 0),
        (0, 0, 0, 0.0004179172, 0.001729083, 0),
        (0.002082701, 0, 0, 8.826983, 23.19243, 0),
        (95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859),
        (0, 0, 0, 0.0005130065, 0, 0.0001085406),
    ]
)


def measure(original: wavedesk.Image, decoded: wavedesk.Image) -> wavedesk.Measurement:
    if min(original.height, original.width) < _SHORTEST:
        raise wavedesk.Error(f"ssimulacra2 needs {_SHORTEST} pixels each way. Choose another metric.")
    return min((_score(*pair) for pair in as_seen(original, decoded)), key=lambda found: found.value)


def _score(first: np.ndarray, second: np.ndarray) -> wavedesk.Measurement:
    """The map is our own addition: each pixel's faults at every scale, weighted as in the score."""
    shape = first.shape[:2]
    scales = sum(-(-min(shape) >> scale) >= _SHORTEST for scale in range(_SCALES))
    weights = _WEIGHTS[: 3 * scales].reshape(3, scales, 6)  # as in the original, a small picture's move up
    total, maps = 0.0, list[np.ndarray]()
    for scale in range(scales):
        faults = np.zeros(first.shape[:2], np.float32)
        both = (weights[:, scale, :3] + weights[:, scale, 3:]).astype(np.float32)
        strip = functools.partial(_strip, first, second, both, faults)
        means = np.sum(in_parallel(strip, range(0, len(first), _STRIP_ROWS)), axis=0) / faults.size
        total += float((weights[:, scale] * means ** np.repeat([1, 0.25], 3)).sum())
        maps.append(faults)
        first, second = in_parallel(halved, (first, second))
    spread = maps.pop()
    for finer in reversed(maps):
        spread = finer + spread.repeat(2, 0).repeat(2, 1)[: len(finer), : finer.shape[1]]
    total *= 0.9562382617
    total *= 2.326765643 + total * (-0.02088452118 + total * 6.248496626e-05)
    return wavedesk.Measurement(100 - 10 * total**0.6276336468, spread)


def _strip(first: np.ndarray, second: np.ndarray, weights: np.ndarray, faults: np.ndarray, top: int) -> np.ndarray:
    """For each plane, the sums of the three faults and of their fourth powers. Rows beyond the edge are mirrored."""
    height, width = faults.shape
    rows = np.arange(top - _REACH, min(top + _STRIP_ROWS, height) + _REACH)
    rows = np.minimum(np.maximum(rows, -1 - rows), 2 * height - 1 - rows)
    squares, padded = np.empty((2, len(rows), width), np.float32), np.zeros(width + 2 * _REACH, np.float32)
    blurred, found = np.zeros((2, 4, width), np.float32)
    sums = np.zeros((3, 6, width), np.float32)
    for plane, (one, other) in enumerate(zip(to_xyb(first, rows), to_xyb(second, rows), strict=True)):
        _add_faults(one, other, weights[plane], squares, padded, blurred, found, sums[plane], faults[top:])
        found[:] = 0
    return sums.sum(axis=2, dtype=np.float64)


@kernel
def _add_faults(
    one: np.ndarray,
    other: np.ndarray,
    weights: np.ndarray,
    squares: np.ndarray,
    padded: np.ndarray,
    blurred: np.ndarray,
    found: np.ndarray,
    sums: np.ndarray,
    faults: np.ndarray,
) -> None:
    """`blurred` holds a row of x, y, x² + y² and (x − y)², and `found` its faults. `sums` are kept by column."""
    for row in range(len(one) if weights[0] else 0):
        xs, ys, both, apart = one[row], other[row], squares[0, row], squares[1, row]
        for at in range(len(xs)):
            x, y = xs[at], ys[at]
            both[at], apart[at] = x * x + y * y, (x - y) * (x - y)
    for row in range(len(one) - 2 * _REACH):
        _blur(one[row:], padded, blurred[0])
        _blur(other[row:], padded, blurred[1])
        if weights[0]:
            _blur(squares[0][row:], padded, blurred[2])
            _blur(squares[1][row:], padded, blurred[3])
            _lost_structure(blurred, found[0])
        _changed_edges(one[row + _REACH], other[row + _REACH], blurred, found[1], found[2])
        for kind in range(3):
            weight, each, plain, fourth, mapped = weights[kind], found[kind], sums[kind], sums[3 + kind], faults[row]
            for at in range(len(each)):
                fault = each[at] if each[at] > _LEAST else _ZERO
                plain[at] += fault
                fourth[at] += (fault * fault) * (fault * fault)
                mapped[at] += weight * fault


@helper
def _lost_structure(blurred: np.ndarray, lost: np.ndarray) -> None:
    """1 − SSIM, written in the variance of the difference, which single precision can hold however small it is."""
    xs, ys, both, apart = blurred[0], blurred[1], blurred[2], blurred[3]
    for at in range(len(lost)):
        x, y = xs[at], ys[at]
        shift = (x - y) * (x - y)
        lost[at] = shift + (_ONE - shift) * (apart[at] - shift) / (both[at] - x * x - y * y + _FLOOR)


@helper
def _changed_edges(one: np.ndarray, other: np.ndarray, blurred: np.ndarray, new: np.ndarray, gone: np.ndarray) -> None:
    xs, ys = blurred[0], blurred[1]
    for at in range(len(new)):
        before = abs(one[at] - xs[at])
        change = (abs(other[at] - ys[at]) - before) / (_ONE + before)
        new[at], gone[at] = change, -change


@helper
def _blur(rows: np.ndarray, padded: np.ndarray, target: np.ndarray) -> None:
    """The middle one of the first rows. Columns beyond the edge are zeros."""
    inner = padded[_REACH:]
    for at in range(len(target)):
        total = _BLUR[_REACH] * rows[_REACH, at]
        for tap in range(_REACH):
            total += _BLUR[tap] * (rows[tap, at] + rows[_TAPS - 1 - tap, at])
        inner[at] = total
    for at in range(len(target)):
        total = _BLUR[_REACH] * padded[at + _REACH]
        for tap in range(_REACH):
            total += _BLUR[tap] * (padded[at + tap] + padded[at + _TAPS - 1 - tap])
        target[at] = total
