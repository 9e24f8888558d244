"""An array as a `.wdz` stack, which also tells the array's layout. `docs/file-format.md` describes it."""

import functools
import math
from dataclasses import replace

import numpy as np

from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding
from wavedesk.host.solving.stacks import SolverCoder
from wavedesk.host.stacks import file, series
from wavedesk.host.stacks.tiling import Tiling
from wavedesk.host.wdz import container
from wavedesk.host.wdz.extras import Extras
from wavedesk.host.wdz.packing import outliers
from wavedesk.imaging.stack import Description, Series, Stack
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import MOST_PIXELS, SAMPLE_TYPES
from wavedesk.model.solver import Header
from wavedesk.model.tags import SOURCE_TYPES, Tags

_SOLVER = "wavelet-codec"
_FORTRAN, _BIG_ENDIAN, _BOOLEAN = 1, 2, 4
_MOST_AXES = 64
_SHORT_SIDE = 8  # below it, an axis is no side for a picture


def check_type(number_type: np.dtype) -> None:
    if number_type.kind not in "buif" or number_type.name not in ("bool", *SOURCE_TYPES):
        raise UsageError(
            f"The codec wavedesk takes booleans, integers and floats of up to 64 bits, not {number_type}. "
            "Use another codec for this array."
        )


def encode(array: np.ndarray, bound: float, effort: str) -> bytes:
    check_type(array.dtype)
    if array.size > MOST_PIXELS:
        raise UsageError(f"A chunk can hold at most {MOST_PIXELS:,} numbers. Choose smaller chunks.")
    is_boolean, is_fortran = array.dtype.kind == "b", array.flags.f_contiguous and not array.flags.c_contiguous
    flags = _FORTRAN * is_fortran | _BIG_ENDIAN * (array.dtype.str[0] == ">") | _BOOLEAN * is_boolean
    numbers = array.astype("uint8" if is_boolean else array.dtype.name, order="C", copy=False)
    whole, coder = _series(numbers if numbers.size else np.zeros(1, numbers.dtype)), _coder(effort)
    bound = 0 if is_boolean else bound
    whole = replace(whole, marks=_fill_marks(whole.numbers, bound))
    coded = series.encode(whole, bound, coder, Tiling.of(whole, coder.solver.planes, coder.most_samples))
    height, width, _ = whole.description.frame_shape
    pixel_type = numbers.dtype if numbers.dtype.name in SAMPLE_TYPES else np.dtype(np.float32)
    header = Header(shape=(height, width, 1), dtype=pixel_type, payload_version=coder.solver.payload_version)
    extras = Extras(is_stack=True, array=pack(flags, array.ndim, *array.shape))
    return container.Container(_SOLVER, header, None, extras).wrap(file.packed([coded]))


def decode(data: bytes) -> np.ndarray:
    extras = container.unwrap(data)[0].extras
    if not extras.array:
        raise FileError("This .wdz file is no Zarr chunk. Open it with wavedesk.decompress.")
    reader = Reader(extras.array)
    flags = reader.number(0, _FORTRAN | _BIG_ENDIAN | _BOOLEAN)
    shape = tuple(reader.number(0, np.iinfo(np.intp).max) for _ in range(reader.number(0, _MOST_AXES)))
    reader.check(extras.is_stack and reader.is_at_end)
    stack = decoding.decode_part(_built_ins(), data)
    assert isinstance(stack, Stack)
    numbers, size = stack.series[0].numbers, math.prod(shape)
    reader.check(numbers.size == max(size, 1) and math.prod(filter(None, shape)) < 1 << 60)
    number_type = (
        np.dtype(bool) if flags & _BOOLEAN else numbers.dtype.newbyteorder(">" if flags & _BIG_ENDIAN else "<")
    )
    array = numbers.ravel()[:size].reshape(shape)
    return array.astype(number_type, order="F" if flags & _FORTRAN else "C", copy=False)


@functools.cache
def _built_ins() -> Registry:
    """Neither another's plugin nor the user's choice of plugins has any say in what a chunk holds."""
    return Registry(source for source in sources.find_sources() if source.is_built_in and source.name == "codec")


@functools.cache
def _coder(effort: str) -> SolverCoder:
    return SolverCoder(_built_ins(), *_built_ins().resolve(f"{_SOLVER}:effort={effort}"))


def _series(numbers: np.ndarray) -> Series:
    frames, frame_shape = _layout(numbers.shape)
    bands, name = frame_shape[2], numbers.dtype.name
    tags = Tags("" if name in SAMPLE_TYPES else name, are_bands=bands > 1)
    description = Description(frames, frame_shape, numbers.dtype, tags)
    return Series(description, numbers.reshape(-1, *frame_shape))


def _fill_marks(numbers: np.ndarray, bound: float) -> np.ndarray | None:
    """Xarray turns holes into its `_FillValue` without telling the codec, and finds them again only if it is exact."""
    is_float = numbers.dtype.kind == "f"
    if not (bound if is_float else bound >= 1):
        return None
    data = numbers[finite] if is_float and not (finite := np.isfinite(numbers)).all() else numbers
    fills = outliers.fill_values(data, bound) if data.size else []
    return functools.reduce(np.logical_or, (numbers == each for each in fills)) if fills else None


def _layout(shape: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, int, int]]:
    """The frames' shape and a frame's. Its picture is of the last axes that are long enough, and the rest are bands."""
    sides = [side for side in shape if side > 1] or [1]
    end = next((at for at in range(len(sides), 0, -1) if sides[at - 1] >= _SHORT_SIDE), len(sides))
    *frames, height, width = sides[:end] if end > 1 else [1, *sides[:end]]
    return tuple(frames), (height, width, math.prod(sides[end:]))
