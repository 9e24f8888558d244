"""NumPy's own format, which holds one array of any type and nothing else."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from wavedesk.imaging import exported, traits
from wavedesk.imaging.stack import Series
from wavedesk.model.errors import UsageError


def takes(every: Sequence[Series]) -> bool:
    return not _obstacle(every)


def write(every: Sequence[Series], file: BinaryIO, advance: exported.Advance) -> None:
    """The frames of several series follow one another on one axis."""
    if obstacle := _obstacle(every):
        raise UsageError(
            f"A .npy file holds one array, and these frames differ in {obstacle}. "
            "Save as .tif or .fits, or choose one with --frame."
        )
    first, are_packed = every[0].description, [exported.is_packed(each) for each in every]
    frames = first.frames if len(every) == 1 else (sum(each.description.count for each in every),)
    # NumPy, tifffile and Pillow all hold samples of one bit as booleans.
    are_bits = all(are_packed) and all(each.description.tags.top == 1 for each in every)
    number_type = np.dtype(bool) if are_bits else np.result_type(*_types(every))
    header = {"descr": number_type.str, "fortran_order": False, "shape": (*frames, *exported.shape(first))}
    np.lib.format.write_array_header_1_0(file, header)
    for series, is_packed in zip(every, are_packed, strict=True):
        for part in exported.parts(series, exported.has_bands_first(first)):
            file.write((numbers := exported.values(series, part, is_packed)).astype(number_type).tobytes())
            advance(numbers.size)


def losses(series: Series) -> list[str]:
    unfit = [] if exported.holes_show(series) else [traits.HOLES]
    return traits.losses(series, traits.Holder.NPY, unfit + ([] if exported.is_packed(series) else [traits.STRETCH]))


def _types(every: Sequence[Series]) -> set[np.dtype]:
    return {exported.number_type(each.description) for each in every}


def _obstacle(every: Sequence[Series]) -> str:
    """Doubles would round 64-bit integers."""
    if len({each.description.frame_shape for each in every}) > 1:
        return "size"
    has_wide_integers = any(each.name in ("int64", "uint64") for each in _types(every))
    return "type" if has_wide_integers and np.result_type(*_types(every)).kind == "f" else ""
