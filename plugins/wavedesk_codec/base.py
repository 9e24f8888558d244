"""The wavelet layer: a colour transform, the 9/7 wavelet, a dead-zone quantiser and the shared band coder."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from wavedesk.coding import Reader, decode_bands, encode_bands, pack, step_code, step_size
from wavedesk.kernels import in_parallel, inline, kernel, wide
from wavedesk.wavelets import Band, Basis
from wavedesk_codec.lifting import transform

_WORKING_BITS = 24
_COLOUR_ONE = 64
_USUAL_COLOURS = np.array([[37, 45, 26], [37, 0, -52], [37, -45, 26]])
_LARGE_PLANE = 13_000_000  # pixels; above this, planes are transformed one at a time to save memory
# In 64ths of an octave: what one halving and one detail filter do to a step that is the same in all bands.
_PER_HALVING, _PER_DETAIL = -32, 13
_LARGEST_STEP = 2**30
_BIAS_ONE = 64
_STRIP_ROWS = 256
_SAMPLE_STRIDE = 61
_USUAL_ZONE = 0.68  # steps, below which a typical coefficient is dropped

Outcome = TypeVar("Outcome")
Steps = list[tuple[Band, int]]
EncodeBands = Callable[[np.ndarray], tuple[bytes, dict[str, float]]]
DecodeBands = Callable[[bytes, int, int, int], np.ndarray]


@dataclasses.dataclass(frozen=True)
class Tuning:
    """`tilt` makes each coarser level's step finer by so many 64ths of an octave.

    A coefficient is dropped below `dead_zone` steps, or below `lonely_zone` steps where all around it is quiet.
    """

    tilt: int = 0
    dead_zone: float = 0.56
    lonely_zone: float = 0.86


@dataclasses.dataclass(frozen=True)
class Layer:
    """`code` names the step in working units. `biases` shift the multiples of size one, and of larger sizes."""

    colours: np.ndarray
    code: int
    tilt: int
    biases: tuple[int, int]
    multiples: np.ndarray

    @property
    def step(self) -> int:
        return _whole_step(self.code)

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Layer":
        height, width, planes = shape
        return cls(_mixing(_USUAL_COLOURS.ravel(), planes), 0, 0, (0, 0), np.zeros((planes, height, width), np.int32))

    @classmethod
    def read(cls, reader: Reader, shape: tuple[int, int, int], decode: DecodeBands = decode_bands) -> "Layer":
        height, width, planes = shape
        colours = [reader.number(-_COLOUR_ONE, _COLOUR_ONE) for _ in range(9)] if planes > 2 else []
        code, tilt = reader.number(-4096, 4096), reader.number(-64, 64)
        biases = reader.number(-32, 32), reader.number(-32, 32)
        return cls(
            _mixing(np.array(colours), planes), code, tilt, biases, decode(reader.block(), planes, height, width)
        )

    def packed(self, encode: EncodeBands = encode_bands) -> tuple[bytes, dict[str, float]]:
        stream, bits = encode(self.multiples)
        colours = self.colours[:3, :3].ravel().tolist() if len(self.colours) > 2 else []
        return pack(*colours, self.code, self.tilt, *self.biases, stream), bits

    def render(self, top: int, sample_type: np.dtype) -> np.ndarray:
        """The picture, as height × width × planes whole numbers up to `top`. It uses up `multiples`."""
        planes, height, width = self.multiples.shape
        steps = _steps(height, width, self.code, self.tilt)

        def rebuild(plane: np.ndarray) -> None:
            for band, step in steps:
                _dequantise(plane, band.top, band.left, band.height, band.width, step, *self.biases)
            transform(plane, inverse=True)

        _each_plane(rebuild, self.multiples)
        picture = np.empty((height, width, planes), sample_type)
        in_strips(
            lambda *rows: _to_samples(self.multiples, self.colours, working_shift(top), top, picture, *rows), height
        )
        return picture


class Analysis:
    """A picture's coefficients, ready to be quantised with any step."""

    def __init__(self, samples: np.ndarray, top: int) -> None:
        height, width, planes = samples.shape
        self._shift = working_shift(top)
        self._colours = _mixing(_principal_colours(samples) if planes > 2 else np.empty(0), planes)
        self._coefficients = np.empty((planes, height, width), np.int32)
        unmixing = np.linalg.inv(self._colours / _COLOUR_ONE) * 2.0**self._shift
        in_strips(lambda *rows: _from_samples(samples, unmixing, (top + 1) // 2, self._coefficients, *rows), height)
        _each_plane(lambda plane: transform(plane, inverse=False), self._coefficients)

    def step_keeping(self, count: int) -> float:
        """About the step under which so many coefficients are not zero."""
        sizes = self._sampled_sizes
        return float(sizes[max(len(sizes) - 1 - count // _SAMPLE_STRIDE, 0)]) / _USUAL_ZONE

    @functools.cached_property
    def _sampled_sizes(self) -> np.ndarray:
        """In ascending order, and in sample units."""
        _, height, width = self._coefficients.shape
        flat, units = self._coefficients.ravel(), np.empty((height, width), np.float32)
        for band, step in _steps(height, width, step_code(2.0**self._shift), 0):
            units[band.area] = step
        places = np.arange(0, flat.size, _SAMPLE_STRIDE)
        return np.sort(np.abs(flat[places]) / units.ravel()[places % units.size])

    def quantised(self, step: float, tuning: Tuning) -> Layer:
        """`step` is in sample units."""
        code, steps = self._steps_for(step, tuning.tilt)
        multiples = np.empty_like(self._coefficients)

        def quantise(plane: int) -> np.ndarray:
            sums, busy = np.zeros((2, 2)), np.zeros(multiples.shape[2] + 2, np.int32)
            for band, size in steps:
                area = band.top, band.left, band.height, band.width
                zones = tuning.dead_zone, tuning.lonely_zone if band.level < 5 else tuning.dead_zone
                _quantise(self._coefficients[plane], multiples[plane], *area, size, *zones, busy, sums)
            return sums

        sums = np.sum(in_parallel(quantise, range(len(multiples))), axis=0)
        ones, larger = np.rint(_BIAS_ONE * sums[:, 0] / np.maximum(sums[:, 1], 1)).clip(-32, 32).astype(int).tolist()
        return Layer(self._colours, code, tuning.tilt, (ones, larger), multiples)

    def chosen(self, step: float, choose: Callable[[np.ndarray, Steps], np.ndarray]) -> Layer:
        """With the multiples that `choose` gives for the coefficients and their steps."""
        code, steps = self._steps_for(step, 0)
        return Layer(self._colours, code, 0, (0, 0), choose(self._coefficients, steps))

    def _steps_for(self, step: float, tilt: int) -> tuple[int, Steps]:
        code = min(max(step_code(step * 2**self._shift), 0), 4096)
        return code, _steps(*self._coefficients.shape[1:], code, tilt)


def working_shift(top: int) -> int:
    """How many binary places working units have below a sample's."""
    return _WORKING_BITS - top.bit_length()


def _each_plane(work: Callable[[np.ndarray], None], planes: np.ndarray) -> None:
    for group in [planes] if planes[0].size < _LARGE_PLANE else planes[:, None]:
        in_parallel(work, group)


def in_strips(work: Callable[[int, int], Outcome], height: int) -> list[Outcome]:
    return in_parallel(lambda first: work(first, min(first + _STRIP_ROWS, height)), range(0, height, _STRIP_ROWS))


def _mixing(colours: np.ndarray, planes: int) -> np.ndarray:
    """From coded planes to samples, in 64ths. Grey and alpha pass unmixed."""
    mixing = _COLOUR_ONE * np.eye(planes, dtype=np.int64)
    if planes > 2:
        mixing[:3, :3] = colours.reshape(3, 3)
    return mixing


def _principal_colours(samples: np.ndarray) -> np.ndarray:
    """The orthonormal axes along which neighbouring pixels differ most, second most and least."""
    some = samples[:: max(1, len(samples) // 64), :, :3].astype(float)
    changes = np.diff(some[:, ::2], axis=1).reshape(-1, 3)
    if not changes.any():
        return _USUAL_COLOURS
    # Edges would outvote the small changes, on which most bits are spent.
    changes /= np.sqrt(np.abs(changes).sum(axis=1, keepdims=True) + np.abs(changes).mean())
    return np.rint(_COLOUR_ONE * np.linalg.eigh(np.einsum("ij,ik->jk", changes, changes)).eigenvectors[:, ::-1])


@functools.lru_cache(256)
def _steps(height: int, width: int, code: int, tilt: int) -> Steps:
    """Each band's step in working units."""
    steps = []
    for band in Basis("haar", height, width).bands:
        details = band.orientation.bit_count()
        halvings = sum(min(band.level, (side - 1).bit_length()) for side in (height, width)) - details
        own = code + _PER_HALVING * halvings + _PER_DETAIL * details - tilt * (band.level - 1)
        steps.append((band, _whole_step(own)))
    return steps


def _whole_step(code: int) -> int:
    return min(max(math.floor(step_size(code)), 1), _LARGEST_STEP)


@kernel
def _quantise(
    coefficients: np.ndarray,
    multiples: np.ndarray,
    top: int,
    left: int,
    height: int,
    width: int,
    step: int,
    dead_zone: float,
    lonely_zone: float,
    busy: np.ndarray,
    sums: np.ndarray,
) -> None:
    """A lone coefficient costs many bits, so the dead zone widens where few of its eight neighbours are large."""
    large, per_step = np.int32(min(0.6 * step, 2.0**30)), np.float32(1 / step)
    for row in range(height):
        above, line = coefficients[top + max(row - 1, 0), left:], coefficients[top + row, left:]
        below, target = coefficients[top + min(row + 1, height - 1), left:], multiples[top + row, left:]
        counts = busy[1:]
        for at in range(width):
            counts[at] = _weight(above[at], large) + _weight(line[at], large) + _weight(below[at], large)
        counts[width] = 0
        for at in range(width):
            size = abs(line[at]) * per_step
            target[at] = 0
            if size > dead_zone:
                around = busy[at] + busy[at + 1] + busy[at + 2] - _weight(line[at], large)
                if size > dead_zone + (lonely_zone - dead_zone) / (1 + around):
                    multiple = max(int(size + 0.46), 1)
                    target[at] = multiple if line[at] > 0 else -multiple
                    sums[int(multiple > 1), 0] += size - multiple
                    sums[int(multiple > 1), 1] += 1


@inline
def _weight(coefficient: int, large: np.int32) -> int:
    return wide(abs(coefficient) > large) + wide(abs(coefficient) >> 2 > large)


@kernel
def _dequantise(
    plane: np.ndarray, top: int, left: int, height: int, width: int, step: int, ones: int, larger: int
) -> None:
    for row in range(height):
        line = plane[top + row, left:]
        for at in range(width):
            size = abs(wide(line[at]))
            value = size * step + (((ones if size == 1 else larger) * step) >> 6)
            line[at] = value if line[at] > 0 else -value if line[at] < 0 else 0


@kernel
def _from_samples(
    samples: np.ndarray, unmixing: np.ndarray, middle: int, planes: np.ndarray, start: int, end: int
) -> None:
    count = len(planes)
    for row in range(start, end):
        for plane in range(count):
            for column in range(planes.shape[2]):
                total = 0.0
                for source in range(count):
                    total += unmixing[plane, source] * (wide(samples[row, column, source]) - middle)
                planes[plane, row, column] = np.rint(total)


@kernel
def _to_samples(
    planes: np.ndarray, mixing: np.ndarray, shift: int, top: int, picture: np.ndarray, start: int, end: int
) -> None:
    count = len(planes)
    offset = ((top + 1) // 2 << (shift + 6)) + (1 << (shift + 5))
    for row in range(start, end):
        for plane in range(count):
            mixed = count > 2 and plane < 3
            first, second, third = planes[0 if mixed else plane, row], planes[int(mixed), row], planes[2 * mixed, row]
            a, b, c = (mixing[plane, 0], mixing[plane, 1], mixing[plane, 2]) if mixed else (mixing[plane, plane], 0, 0)
            target = picture[row, :, plane]
            for column in range(len(target)):
                total = a * first[column] + b * second[column] + c * third[column] + offset
                target[column] = min(max(total >> (shift + 6), 0), top)
