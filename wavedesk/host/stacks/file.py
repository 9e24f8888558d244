"""The payload of a `.wdz` that holds a stack. `docs/file-format.md` gives the layout."""

import math
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavedesk.host.stacks.tiling import Tiling
from wavedesk.host.wdz.extras import Extras
from wavedesk.imaging import holes
from wavedesk.imaging.stack import Description
from wavedesk.model.fields import Reader, Viewer, pack
from wavedesk.model.image import MOST_PIXELS, SAMPLE_TYPES
from wavedesk.model.tags import SOURCE_TYPES

_MOST_AXES, _MOST_SLICES, _LARGEST_PROFILE = 32, 1 << 24, 1 << 25
_STEP = struct.Struct("<cd")


@dataclass(frozen=True)
class Coded:
    """A series as its blocks, in the order of `Tiling.tiles`."""

    description: Description
    tiling: Tiling
    blocks: Sequence[bytes | memoryview]

    def fields(self) -> list[bytes | memoryview]:
        it = self.description
        profile = zlib.compress(it.profile, 9) if it.profile else b""
        front = pack(len(it.frames), *it.frames, *it.frame_shape, SOURCE_TYPES.index(it.number_type.name))
        steps = b"".join(_STEP.pack(axis.encode(), step) for axis, step in it.steps.items())
        front += pack(len(it.usual_bands), *it.usual_bands, it.axes.encode() + steps)
        front += pack(Extras(tags=it.tags).packed(), profile) + self.tiling.packed()
        return [front, *(part for block in self.blocks for part in (pack(len(block)), block))]


def packed(every: Sequence[Coded]) -> bytes:
    return b"".join(field for coded in every for field in coded.fields())


def read(payload: bytes | memoryview) -> list[Coded]:
    reader, every = Viewer(payload), list[Coded]()
    while not (every and reader.is_at_end):
        description = _description(reader)
        tiling = Tiling.read(reader, description)
        blocks = [reader.view(reader.number(0, len(payload))) for _ in range(tiling.count(description))]
        every.append(Coded(description, tiling, blocks))
    return every


def _description(reader: Reader) -> Description:
    frames = tuple(reader.number(1, _MOST_SLICES) for _ in range(reader.number(0, _MOST_AXES)))
    height, width, bands = (reader.number(1, MOST_PIXELS) for _ in range(3))
    reader.check(height * width <= MOST_PIXELS and math.prod(frames) * bands <= _MOST_SLICES)
    name = SOURCE_TYPES[reader.number(1, len(SOURCE_TYPES) - 1)]
    usual = tuple(reader.number(1, bands) for _ in range(reader.number(1, 4)))
    named = reader.block()
    axes, rest = named[: len(frames)].decode("ascii", "replace"), named[len(frames) :]
    reader.check(len(rest) % _STEP.size == 0 and (axes or not rest))
    steps = {axis.decode("ascii", "replace"): step for axis, step in _STEP.iter_unpack(rest)}
    reader.check(all(axis in ("Z", "T") and 0 < step < math.inf for axis, step in steps.items()))
    tags, profile = Extras.unpacked(reader.block()).tags, reader.block()
    reader.check(name == tags.source_type if tags.source_type else name in SAMPLE_TYPES)
    reader.check(not axes or (len(axes) == len(frames) and axes.isascii() and axes.isalpha()))
    inflated = holes.inflated(profile, _LARGEST_PROFILE) if profile else None
    return Description(frames, (height, width, bands), np.dtype(name), tags, inflated, usual, axes, steps)
