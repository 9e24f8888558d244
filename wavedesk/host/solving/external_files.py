"""Measuring a file that another program made, as if it were a solver's result."""

from pathlib import Path

from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import colours, decoding
from wavedesk.host.solving.weights import checked, region_errors
from wavedesk.host.wdz import container
from wavedesk.imaging import holes, metrics
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.standardise import with_planes
from wavedesk.model.budget import Budget
from wavedesk.model.errors import FileError
from wavedesk.model.image import COLOUR_NAMES, DEPTH_NAMES, Image, adopt, tags_of, with_notices
from wavedesk.model.result import Result


def judge(registry: Registry, original: Image, name: str, data: bytes, weights: Image | None = None) -> Result:
    """Measure another program's output. Its planes, depth and colours are matched, with a notice."""
    is_ours = data.startswith(container.MAGIC)
    image = decoding.decode(registry, data) if is_ours else read_frame(data, name, plugins=registry.formats).image
    if (image.width, image.height) != (original.width, original.height):
        raise FileError(
            f"{name} is {image.width}×{image.height} and the original is {original.width}×{original.height}. "
            "Choose a file of the same dimensions."
        )
    pixels, wanted, notices = holes.filled(image), original.pixels.dtype, []
    missing = image.missing
    if image.planes != original.planes:
        pixels = with_planes(pixels, original.planes)
        missing = None if missing is None else missing.max(axis=2)
        notices.append(f"This {COLOUR_NAMES[image.planes]} file is measured as {COLOUR_NAMES[original.planes]}.")
    if pixels.dtype != wanted and "int" in tags_of(original).source_type:  # physical values, and no shares of white
        pixels = pixels.astype(wanted)
    elif pixels.dtype != wanted:
        notices.append(f"Its {DEPTH_NAMES[pixels.dtype.name]} samples are scaled to {DEPTH_NAMES[wanted.name]}.")
    pixels, changes = colours.matched(original, pixels, image.profile)
    if (pixels.shape, pixels.dtype) == (image.pixels.shape, image.pixels.dtype) and not colours.differ(
        original, image.profile
    ):
        image = with_notices(image, ())
    else:
        image = adopt(pixels, original.profile, missing=missing)
    if holes.has_more(image, original):
        raise FileError(f"{name} has holes where the original has data. Choose a file of the same picture.")
    return Result(
        solver=name,
        budget=Budget("size", len(data)),
        data=data,
        image=image,
        errors=metrics.compare(original, image),
        terms=None,
        certificate=None,
        breakdown={"file": len(data)},
        seconds=0.0,
        suffix=Path(name).suffix,
        notices=(*notices, *changes),
        regions={} if weights is None else region_errors(original, image, checked(weights, original)),
        peak=metrics.peak_of(original),
    )
