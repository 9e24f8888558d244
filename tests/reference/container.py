"""A slow, plain `.wdz` decoder that follows docs/file-format.md and shares no code with WaveDesk. Start at `decode`."""

import zlib
from dataclasses import dataclass

import numpy as np

from tests.reference import codec, extras, records, squares, svd, terms
from tests.reference.fields import Fields

PAYLOADS = {
    "wavelet-codec": codec.decode,
    "greedy": terms.synopsis,
    "universal": terms.synopsis,
    "qptas": terms.synopsis,
    "haar-fptas": terms.haar_fptas,
    "multiplane": terms.multiplane,
    "spectrum": records.decode,
    "bit-complexity": records.decode,
    "best-basis": squares.decode,
    "svd": svd.decode,
}


@dataclass
class Header:
    solver: str
    version: int
    height: int
    width: int
    planes: int
    dtype: str
    profile: str | bytes | None
    extras: dict


@dataclass
class Decoded:
    """`values` are the payload's real values, H × W × P, and `layout` is its mode or layout number."""

    header: Header
    values: np.ndarray
    layout: int

    @property
    def pixels(self):
        if self.header.dtype == "float32":
            limit = float(np.finfo(np.float32).max)
            samples = self.values.clip(-limit, limit).astype(np.float32)
        else:
            samples = np.rint(self.values).clip(0, np.iinfo(self.header.dtype).max).astype(self.header.dtype)
        return extras.applied(self.header.extras, samples)


def unwrap(data):
    """The header, and the fields of the payload."""
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
    fields = Fields(data[:-4])
    assert fields.take(4) == b"\x89WDZ"
    format_version = fields.byte()
    assert format_version in (1, 2, 3)
    solver = fields.block().decode("ascii")
    version = fields.number()
    assert version in (1, 2, 3)
    height, width, packed = fields.number(), fields.number(), fields.number()
    dtype = ("uint8", "uint16", "float32")[packed // 4 % 4]
    profile = zlib.decompress(fields.block()) if packed // 16 == 2 else (None, "sRGB")[packed // 16]
    more = extras.read(fields.block()) if format_version > 1 else {}
    return Header(solver, version, height, width, packed % 4 + 1, dtype, profile, more), Fields(fields.rest())


def decode(data):
    header, fields = unwrap(data)
    values, layout = PAYLOADS[header.solver](fields, header)
    fields.finish()
    return Decoded(header, values, layout)
