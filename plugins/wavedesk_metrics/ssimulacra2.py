"""SSIMULACRA 2.1, by Jon Sneyers's method and with his constants.

At each of six scales and in each plane of XYB it finds three faults: lost structure, edges that appear, and edges that
go. The score is a weighted sum of their ℓ1 and ℓ4 norms.
"""

import functools

import numpy as np

import wavedesk
from wavedesk.kernels import helper, in_parallel, kernel
from wavedesk_metrics.light import as_seen

_SCALES, _SHORTEST = 6, 8
_REACH, _STRIP_ROWS = 5, 64
_BLUR = np.exp(-(np.arange(-_REACH, _REACH + 1) ** 2) / (2 * 1.5**2))
_BLUR /= _BLUR.sum()
_FLOOR = 0.0009
_ABSORBED = np.array(
    [[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.2434226892, 0.2047674442, 0.5518098666]], np.float32
)
_DARK = np.float32(0.003793073255)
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
        strip = functools.partial(_strip, first, second, weights[:, scale, :3] + weights[:, scale, 3:], faults)
        means = np.sum(in_parallel(strip, range(0, len(first), _STRIP_ROWS)), axis=0) / faults.size
        total += float((weights[:, scale] * means ** np.repeat([1, 0.25], 3)).sum())
        maps.append(faults)
        first, second = in_parallel(_halved, (first, second))
    spread = maps.pop()
    for finer in reversed(maps):
        spread = finer + spread.repeat(2, 0).repeat(2, 1)[: len(finer), : finer.shape[1]]
    total *= 0.9562382617
    total *= 2.326765643 + total * (-0.02088452118 + total * 6.248496626e-05)
    return wavedesk.Measurement(100 - 10 * total**0.6276336468, spread)


def _halved(light: np.ndarray) -> np.ndarray:
    even = np.pad(light, [(0, len(light) % 2), (0, light.shape[1] % 2), (0, 0)], "edge")
    rows = even[::2] + even[1::2]
    return (rows[:, ::2] + rows[:, 1::2]) / 4


def _strip(first: np.ndarray, second: np.ndarray, weights: np.ndarray, faults: np.ndarray, top: int) -> np.ndarray:
    """For each plane, the sums of the three faults and of their fourth powers. Rows beyond the edge are mirrored."""
    height, width = faults.shape
    rows = np.pad(np.arange(height), _REACH, "symmetric")[top : top + _STRIP_ROWS + 2 * _REACH]
    sums, down, across = np.zeros((3, 6)), np.zeros((4, width + 2 * _REACH)), np.zeros((4, width))
    for plane, (one, other) in enumerate(zip(_xyb(first[rows]), _xyb(second[rows]), strict=True)):
        _add_faults(one, other, weights[plane], down, across, sums[plane], faults[top:])
    return sums


def _xyb(light: np.ndarray) -> tuple[np.ndarray, ...]:
    """Shifted and scaled so that each plane runs from about 0 to 1."""
    red, green, blue = np.moveaxis(light, 2, 0).copy()
    long, medium, short = (np.cbrt(a * red + b * green + c * blue + _DARK) - np.cbrt(_DARK) for a, b, c in _ABSORBED)
    brightness = (long + medium) / 2
    return 7 * (long - medium) + 0.42, brightness + 0.01, short - brightness + 0.55


@kernel
def _add_faults(
    one: np.ndarray,
    other: np.ndarray,
    weights: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    sums: np.ndarray,
    faults: np.ndarray,
) -> None:
    """`down` and `across` hold the blurred x, y, x² + y² and xy. Columns beyond the edge are zeros."""
    for row in range(len(one) - 2 * _REACH):
        _blur(one[row:], other[row:], down, across)
        for at in range(one.shape[1]):
            x, y = across[0, at], across[1, at]
            likeness = (2 * (across[3, at] - x * y) + _FLOOR) / (across[2, at] - x * x - y * y + _FLOOR)
            change = (1 + abs(other[row + _REACH, at] - y)) / (1 + abs(one[row + _REACH, at] - x)) - 1
            lost = 1 - (1 - (x - y) ** 2) * likeness
            across[0, at], across[1, at], across[2, at] = (
                lost * (lost > 1e-12),
                change * (change > 0),
                -change * (change < 0),
            )
        for kind in range(3):
            plain = fourth = 0.0
            for at in range(one.shape[1]):
                fault = across[kind, at]
                plain, fourth = plain + fault, fourth + (fault * fault) ** 2
                faults[row, at] += weights[kind] * fault
            sums[kind] += plain
            sums[3 + kind] += fourth


@helper
def _blur(one: np.ndarray, other: np.ndarray, down: np.ndarray, across: np.ndarray) -> None:
    xs, ys, squares, products = down[0, _REACH:], down[1, _REACH:], down[2, _REACH:], down[3, _REACH:]
    for at in range(one.shape[1]):
        xs[at] = ys[at] = squares[at] = products[at] = 0.0
    for tap in range(len(_BLUR)):
        weight, upper, lower = _BLUR[tap], one[tap], other[tap]
        for at in range(len(upper)):
            x, y = np.float64(upper[at]), np.float64(lower[at])
            xs[at] += weight * x
            ys[at] += weight * y
            squares[at] += weight * (x * x + y * y)
            products[at] += weight * (x * y)
    for moment in range(4):
        source, target = down[moment], across[moment]
        for at in range(len(target)):
            total = 0.0
            for tap in range(2 * _REACH + 1):
                total += _BLUR[tap] * source[at + tap]
            target[at] = total
