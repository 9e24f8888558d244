"""From a compressed file back to a picture, through the solver that the file names."""

from collections.abc import Callable

import numpy as np

from wavedesk.host import memory
from wavedesk.host.discovery.native import NativeSolver, read_own
from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.wdz import container
from wavedesk.imaging import metrics
from wavedesk.imaging.read import read_frame
from wavedesk.model.errors import FileError, SolverError, UsageError
from wavedesk.model.fields import DAMAGED
from wavedesk.model.image import Image, with_notices
from wavedesk.model.solver import Solver

Decoded = tuple[Image, np.ndarray]
Decode = Callable[[Registry, bytes, Solver], Decoded]


def decode(registry: Registry, data: bytes) -> Image:
    return decode_with_values(registry, data)[0]


def decode_with_values(registry: Registry, data: bytes, maker: Solver | None = None) -> Decoded:
    """The picture, and its values before rounding and clipping. `maker` is the solver that wrote the file."""
    if not data.startswith(container.MAGIC):
        is_own = isinstance(maker, NativeSolver) and maker.file_format
        image = read_own(maker, data) if is_own else read_frame(data, "the file", plugins=registry.formats).image  # type: ignore[arg-type]
        return with_notices(image, ()), image.pixels
    front, payload = container.unwrap(data)
    solver = maker if maker and maker.name == front.solver else registry.find(front.solver)
    if solver is None:
        raise FileError(
            f"The file was made by the solver {front.solver!r}, which is not installed. Install its plugin."
        )
    if front.header.payload_version > solver.payload_version:
        raise FileError(f"The file was made by a newer {solver.name} than the one installed. Upgrade it.")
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


def locate(registry: Registry, data: bytes) -> np.ndarray | None:
    """The places of a file's coefficients as rows of (y, x), or None if its solver does not tell."""
    if not data.startswith(container.MAGIC):
        return None
    front, payload = container.unwrap(data)
    solver = registry.find(front.solver)
    places = solver.places(payload, front.header) if solver else None
    return None if places is None else np.nan_to_num(np.array(places, np.float32).reshape(-1, 2))
