"""From a compressed file back to a picture, through the solver that the file names."""

import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from wavedesk.host import memory
from wavedesk.host.discovery.native import NativeSolver, read_own
from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.stacks import file as stack_file
from wavedesk.host.stacks import series
from wavedesk.host.wdz import container
from wavedesk.imaging import metrics
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.stack import Description, Series, Stack
from wavedesk.imaging.standardise import with_planes
from wavedesk.model.errors import FileError, SolverError, UsageError
from wavedesk.model.fields import DAMAGED, Reader
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image, with_notices
from wavedesk.model.solver import Header, Solver

STANDARD_PIECE = len(SAMPLE_TYPES)

Decoded = tuple[Image, np.ndarray]
Decode = Callable[[Registry, bytes, Solver], Decoded]


def decode(registry: Registry, data: bytes, frame: int = 0, bands: Sequence[int] | None = None) -> Image:
    """One picture: of a stack, one frame's usual bands, unless up to four others are chosen."""
    if bands is not None and not 1 <= len(bands) <= len(PLANE_NAMES):
        raise UsageError("A picture has one to four bands. Choose so many, counted from 1.")
    found = decode_part(registry, data, frame, bands, usual_bands=True)
    if isinstance(found, Image):
        return found
    if (missing := found.series[0].missing()) is not None and missing.all():
        raise FileError("This frame holds no data: all of it is marked as missing. Choose another.")
    return found.series[0].picture()


def decode_part(
    registry: Registry,
    data: bytes,
    frame: int | None = None,
    bands: Sequence[int] | None = None,
    on_progress: Callable[[float, str], None] = lambda *_: None,
    usual_bands: bool = False,
) -> Image | Stack:
    """All that a file holds, or only one frame, or only some bands. No more of a stack is decoded than those need."""
    front, payload = container.viewed(data) if data.startswith(container.MAGIC) else (None, data)
    if front is None or not front.extras.is_stack:
        _check_frame(frame, 1)
        image = decode_with_values(registry, data)[0]
        return image if bands is None else Stack((Series.of(image).with_bands(bands),))
    solver, every = _solver_of(registry, front), stack_file.read(payload)
    first = every[0].description
    Reader.check(front.header.shape == (*first.frame_shape[:2], len(first.usual_bands)))
    every, frame = _holding(every, frame)
    if frame is not None and bands is None and usual_bands:
        bands = every[0].description.usual_bands
    read = functools.partial(piece, registry, solver, front.header.payload_version, decode_with_values)
    done, total = itertools.count(1), sum(len(coded.blocks) for coded in every)
    how = not registry.is_third_party(solver.name), lambda: on_progress(next(done) / total, "Decoding")
    return Stack(tuple(series.decode(coded, read, frame, bands, *how) for coded in every))


def descriptions(data: bytes, frame: int | None = None, bands: Sequence[int] | None = None) -> list[Description]:
    """Of the series that `decode_part` would give for a stack."""
    every, frame = _holding(stack_file.read(container.viewed(data)[1]), frame)
    found = [coded.description if frame is None else coded.description.of_one_frame(frame) for coded in every]
    return found if bands is None else [each.of_bands(bands) for each in found]


def _holding(every: list[stack_file.Coded], frame: int | None) -> tuple[list[stack_file.Coded], int | None]:
    """The series that holds this frame, and the frame's place in it. With no frame, all of them."""
    _check_frame(frame, sum(coded.description.count for coded in every))
    if frame is None:
        return every, None
    ends = np.cumsum([0, *(coded.description.count for coded in every)])
    at = int(np.searchsorted(ends, frame, "right")) - 1
    return [every[at]], frame - int(ends[at])


def piece(
    registry: Registry, solver: Solver, version: int, decode_file: Decode, stored: bytes, shape: tuple[int, int, int]
) -> np.ndarray:
    """One of a stack's pictures: a byte for its type, and then a payload of this version, or a standard file."""
    Reader.check(stored and stored[0] <= STANDARD_PIECE)
    data = stored[1:]
    if stored[0] != STANDARD_PIECE:
        header = Header(shape=shape, dtype=np.dtype(SAMPLE_TYPES[stored[0]]), payload_version=version)
        data = container.Container(solver.name, header, None).wrap(data)
    image = decode_file(registry, data, solver)[0]
    Reader.check(image.missing is None)
    return image.pixels if image.planes == shape[2] else with_planes(image.pixels, shape[2])


def _check_frame(frame: int | None, frames: int) -> None:
    if frame is not None and not (isinstance(frame, int | np.integer) and 0 <= frame < frames):
        raise UsageError(f"The file has no such frame: there {'is only 1' if frames == 1 else f'are {frames:,}'}.")


def _solver_of(registry: Registry, front: container.Container, maker: Solver | None = None) -> Solver:
    solver = maker if maker and maker.name == front.solver else registry.find(front.solver)
    if solver is None:
        raise FileError(
            f"The file was made by the solver {front.solver!r}, which is not installed. Install its plugin."
        )
    if front.header.payload_version > solver.payload_version:
        raise FileError(f"The file was made by a newer {solver.name} than the one installed. Upgrade it.")
    return solver


def decode_with_values(registry: Registry, data: bytes, maker: Solver | None = None) -> Decoded:
    """The picture, and its values before rounding and clipping. `maker` is the solver that wrote the file."""
    if not data.startswith(container.MAGIC):
        is_own = isinstance(maker, NativeSolver) and maker.file_format
        image = read_own(maker, data) if is_own else read_frame(data, "the file", plugins=registry.formats).image  # type: ignore[arg-type]
        return with_notices(image, ()), image.pixels
    front, payload = container.unwrap(data)
    Reader.check(not front.extras.is_stack)
    solver = _solver_of(registry, front, maker)
    try:
        with blamed_on(solver, solver.name, "decoding", memory.REMEDY_FOR_A_FILE), np.errstate(all="ignore"):
            values = np.asarray(solver.decode(payload, front.header))
    except UsageError as error:  # the call was right, so it is the payload that names something unknown
        raise FileError(DAMAGED) from error
    if values.ndim == 2:
        values = values[..., None]
    if values.shape != front.header.shape or values.dtype.kind not in "buif":
        raise SolverError(
            f"{solver.name} decoded a {values.dtype} array of shape {values.shape}, not numbers of shape "
            f"{front.header.shape}. Report this to its author."
        )
    if values.dtype.kind == "f" and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise FileError(DAMAGED)
    return front.extras.restored(metrics.to_samples(values, front.header.dtype), front.profile), values


def rehearse(registry: Registry, data: bytes) -> None:
    """For a `.wdz` of one picture."""
    front, payload = container.unwrap(data)
    _solver_of(registry, front)._rehearse(payload, front.header)


def may_crash(registry: Registry, data: bytes) -> bool:
    """Whether a file that was damaged under a sound checksum could crash its decoder's library."""
    solver = registry.find(container.unwrap(data)[0].solver) if data.startswith(container.MAGIC) else None
    return bool(solver and solver._trusts_its_payload)


def locate(registry: Registry, data: bytes) -> np.ndarray | None:
    """The places of a file's coefficients as rows of (y, x), or None if its solver does not tell."""
    if not data.startswith(container.MAGIC):
        return None
    front, payload = container.unwrap(data)
    solver = registry.find(front.solver)
    places = solver.places(payload, front.header) if solver and not front.extras.is_stack else None
    return None if places is None else np.nan_to_num(np.array(places, np.float32).reshape(-1, 2))
