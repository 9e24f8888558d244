"""Questions about files that already exist, whoever made them."""

from pathlib import Path

import numpy as np

from wavedesk.host import container, run
from wavedesk.host.registry import Registry
from wavedesk.imaging import metrics
from wavedesk.imaging.read import read_frame, with_planes
from wavedesk.model.budget import Budget
from wavedesk.model.errors import FileError
from wavedesk.model.image import COLOUR_NAMES, DEPTH_NAMES, Image, adopt
from wavedesk.model.result import Result


def judge(registry: Registry, original: Image, name: str, data: bytes) -> Result:
    """Measure another program's output. Its planes and depth are made to match, with a notice; its size must."""
    image = run.decode(registry, data) if data.startswith(container.MAGIC) else read_frame(data, name)[0]
    if (image.width, image.height) != (original.width, original.height):
        raise FileError(
            f"{name} is {image.width}×{image.height} and the original is {original.width}×{original.height}. "
            "Choose a file of the same dimensions."
        )
    pixels, wanted, notices = image.pixels, original.pixels.dtype, []
    if image.planes != original.planes:
        pixels = with_planes(pixels, original.planes)
        notices.append(f"This {COLOUR_NAMES[image.planes]} file is measured as {COLOUR_NAMES[original.planes]}.")
    if pixels.dtype != wanted:
        white, wanted_white = (np.iinfo(kind).max if kind.kind == "u" else 1 for kind in (pixels.dtype, wanted))
        notices.append(f"Its {DEPTH_NAMES[pixels.dtype.name]} samples are scaled to {DEPTH_NAMES[wanted.name]}.")
        pixels = metrics.to_samples(pixels * (wanted_white / white), wanted)
    return Result(
        solver=name,
        budget=Budget("size", len(data)),
        data=data,
        image=adopt(pixels, image.profile),
        errors=metrics.measure(original.pixels, pixels),
        terms=None,
        certificate=None,
        breakdown={"file": len(data)},
        seconds=0.0,
        suffix=Path(name).suffix,
        notices=tuple(notices),
        peak=metrics.value_range(original.pixels),
    )


def locate(registry: Registry, data: bytes) -> np.ndarray | None:
    """The places of a file's coefficients as rows of (y, x), or None if its solver does not tell."""
    if not data.startswith(container.MAGIC):
        return None
    box, payload = container.unwrap(data)
    solver = registry.find(box.solver)
    places = solver.places(payload, box.header) if solver else None
    return None if places is None else np.nan_to_num(np.array(places, np.float32).reshape(-1, 2))
