"""A wavelet basis for planes of one shape."""

import math
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import in_parallel
from wavedesk.model.errors import UsageError
from wavedesk.model.options import WAVELETS
from wavedesk.model.solver import Header
from wavedesk.wavelets import _colours, _filters, _haar
from wavedesk.wavelets._factors import line_factor
from wavedesk.wavelets._layout import bands_of, level_shapes

# Above this many samples, integer pictures are worked on in single precision and a plane at a time.
_LARGE = 8_000_000
_WORTH_THREADS = 50_000


class Terms(NamedTuple):
    """Non-zero coefficients: ascending `positions` in the flattened planes, and their `values`."""

    positions: np.ndarray
    values: np.ndarray


class Basis:
    """The full-depth periodic transform with one of `wavedesk.Wavelet`, for any height and width.

    Coefficients are planes × height × width, laid out as `bands` says. Where no level meets an odd side the
    basis is PyWavelets' "periodization" and `is_orthonormal`. Elsewhere it is still a basis, with no
    padding, and a constant picture is still one term.

    `halvings` says for each level, finest first, how often a side has been halved by its end. A Haar vector of that
    level is its pattern of ±1 over √2 to that power.

    With `joint`, the first three planes of a colour picture are rotated to brightness and two differences, so that each
    vector is a wavelet times a colour. That keeps lengths and angles. An alpha plane, or a grey one, is left as it is.
    """

    def __init__(self, wavelet: str, height: int, width: int, joint: bool = False) -> None:
        if wavelet not in WAVELETS:
            raise UsageError(f"Unknown wavelet {wavelet!r}. Choose from: {', '.join(WAVELETS)}.")
        self.wavelet = wavelet
        self.shape = (height, width)
        self.joint = joint
        self.bands = bands_of(height, width)
        self.is_haar = wavelet in ("haar", "db1")
        self.is_orthonormal = all(side & (side - 1) == 0 for side in self.shape)
        levels = np.arange(1, self.bands[0].level + 1)
        self.halvings = np.minimum(levels, (height - 1).bit_length()) + np.minimum(levels, (width - 1).bit_length())
        self._shapes = level_shapes(height, width)[:-1]

    def analyse(self, pixels: np.ndarray) -> np.ndarray:
        """The coefficients of height × width × planes samples."""
        planes = np.empty((pixels.shape[2], *self.shape), _working_type(pixels.size, pixels.dtype))
        in_parallel(lambda plane: np.copyto(planes[plane], pixels[..., plane], "unsafe"), range(len(planes)))
        self._rotate(planes, inverse=False)
        self._each(planes, inverse=False)
        return planes

    def synthesise(self, coefficients: np.ndarray) -> np.ndarray:
        """Height × width × planes samples. They share the memory of `coefficients`, which is overwritten."""
        self._each(coefficients, inverse=True)
        self._rotate(coefficients, inverse=True)
        return np.moveaxis(coefficients, 0, 2)

    def render(self, terms: Terms, header: Header) -> np.ndarray:
        """The real-valued picture of these terms alone."""
        height, width, planes = header.shape
        coefficients = np.zeros((planes, height, width), _working_type(height * width * planes, header.dtype))
        with np.errstate(over="ignore"):
            coefficients.ravel()[terms.positions] = terms.values
        return self.synthesise(coefficients)

    def score_factors(self, norm: float) -> np.ndarray:
        """What to multiply each |coefficient| of a plane by to get its score |c| / ‖ψ‖_q, for ψ of unit length."""
        factors = np.empty(self.shape, np.float64 if math.prod(self.shape) < _LARGE else np.float32)
        for band in self.bands:
            down, across = (
                _axis_factors(self.wavelet, side, norm, band.level, bool(band.orientation & bit), count)
                for side, bit, count in ((self.shape[0], 2, band.height), (self.shape[1], 1, band.width))
            )
            np.multiply(down[:, None], across, out=factors[band.area])
        return factors

    def levels(self, positions: np.ndarray) -> np.ndarray:
        """The `Band.level` of each position in a flattened array of coefficients."""
        rows, columns = np.divmod(positions % math.prod(self.shape), self.shape[1])
        level_of_row, level_of_column = (np.ones(side, np.int8) for side in self.shape)
        for level, (height, width) in enumerate([*self._shapes, (1, 1)], 1):
            level_of_row[:height], level_of_column[:width] = level, level
        return np.minimum(level_of_row[rows], level_of_column[columns])

    def places(self, positions: np.ndarray) -> np.ndarray:
        """The middle of the cell of the picture that each position stands for, as rows of (y, x)."""
        levels = self.levels(positions).astype(np.int64)
        corners = np.array(np.divmod(positions % math.prod(self.shape), self.shape[1]))
        sides = np.array(self.shape)[:, None]
        averages = -(-sides >> levels)
        starts = np.where(corners >= averages, corners - averages, corners) << levels
        return ((starts + np.minimum(starts + (1 << levels), sides)) / 2).T

    def _joins(self, planes: int) -> bool:
        return self.joint and planes >= _colours.COLOURS

    def _plane_factors(self, planes: int, norm: float) -> np.ndarray:
        """What a plane's colour adds to `score_factors`, as the norm of ψ ⊗ c is the product of their norms."""
        factors = np.ones(planes)
        if self._joins(planes):
            factors[: _colours.COLOURS] = _colours.axis_factors(norm)
        return factors

    def _rotate(self, planes: np.ndarray, inverse: bool) -> None:
        if self._joins(len(planes)):
            in_parallel(lambda rows: _colours.rotate(planes, *rows, inverse), shares(self.shape[0], planes.size))

    def _each(self, planes: np.ndarray, inverse: bool, shapes: list[tuple[int, int]] | None = None) -> None:
        """Every level, or only those that split averages of these `shapes`."""

        def transform(some: np.ndarray) -> None:
            spare = np.empty_like(planes[0])
            for plane in some:
                self._transform(plane, inverse, spare, shapes or self._shapes)

        is_shared = _WORTH_THREADS < planes.size < 5 * _LARGE and planes[0].size > _WORTH_THREADS // 20
        in_parallel(transform, np.array_split(planes, min(len(planes), 8)) if is_shared else [planes])

    def _transform(self, plane: np.ndarray, inverse: bool, spare: np.ndarray, shapes: list[tuple[int, int]]) -> None:
        shapes = shapes[::-1] if inverse else shapes
        if self.is_haar:
            for height, width in shapes:
                (_haar.merge if inverse else _haar.split)(plane, height, width, spare)
            return
        bank = _filters.Bank.of(self.wavelet, self.shape[1], plane.dtype)
        for height, width in shapes:
            (_filters.merge if inverse else _filters.split)(plane, height, width, spare, bank)


def shares(count: int, samples: int) -> list[tuple[int, int]]:
    """Ranges that divide `count` rows among threads, as far as so many `samples` are worth that."""
    size = -(-count // min(max(samples // (8 * _WORTH_THREADS), 1), 16))
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def _working_type(sample_count: int, sample_type: np.dtype) -> type[np.floating]:
    return np.float32 if sample_count > _LARGE and sample_type.kind == "u" else np.float64


def _axis_factors(wavelet: str, side: int, norm: float, level: int, is_detail: bool, count: int) -> np.ndarray:
    """A 2-D basis vector is the product of two 1-D vectors, and so is its factor."""
    factors = np.full(count, line_factor(wavelet, side, norm, level, is_detail, is_last=False))
    factors[-1] = line_factor(wavelet, side, norm, level, is_detail, is_last=True)
    return factors
