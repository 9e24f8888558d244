"""The `.wdz` file. `docs/file-format.md` gives the layout."""

import functools
import zlib
from dataclasses import dataclass, field

import numpy as np

from wavedesk.host.wdz.extras import Extras
from wavedesk.imaging import holes, profiles
from wavedesk.model.errors import FileError
from wavedesk.model.fields import Viewer, pack
from wavedesk.model.image import MOST_PIXELS, SAMPLE_TYPES
from wavedesk.model.solver import Header

MAGIC = b"\x89WDZ"
SUFFIX = ".wdz"
FORMAT_VERSION = 3
CHECKSUM_BYTES = 4

_NO_PROFILE, _SRGB, _EMBEDDED = range(3)
_LARGEST_PROFILE = 1 << 25


@dataclass(frozen=True)
class Container:
    """All of a file but its payload."""

    solver: str
    header: Header
    profile: bytes | None
    extras: Extras = field(default_factory=Extras)

    @functools.cached_property
    def front(self) -> list[tuple[str, bytes]]:
        """What comes before the payload, in labelled parts."""
        height, width, planes = self.header.shape
        how = _NO_PROFILE if not self.profile else _SRGB if profiles.is_srgb(self.profile) else _EMBEDDED
        kinds = planes - 1 | SAMPLE_TYPES.index(self.header.dtype.name) << 2 | how << 4
        fields = pack(self.solver.encode(), self.header.payload_version, height, width, kinds)
        stored = pack(zlib.compress(self.profile, 9)) if self.profile and how == _EMBEDDED else b""
        extras = self.extras.parts()
        length = [("header", pack(sum(len(part) for _, part in extras)))] if extras else []
        return [
            ("header", MAGIC + bytes([self.extras.format_version]) + fields),
            ("profile", stored),
            *length,
            *extras,
        ]

    @property
    def sample_type(self) -> str:
        """Of the picture's pixels, which need not be the payload's."""
        return self.extras.sample_type(self.header.dtype).name

    def overhead(self) -> dict[str, int]:
        sizes = {"header": CHECKSUM_BYTES}
        for label, part in self.front:
            sizes[label] = sizes.get(label, 0) + len(part)
        return sizes

    def wrap(self, *payload: bytes | memoryview) -> bytes:
        parts, checksum = [*(part for _, part in self.front), *payload], 0
        for part in parts:
            checksum = zlib.crc32(part, checksum)
        return b"".join([*parts, checksum.to_bytes(CHECKSUM_BYTES, "little")])


def front_of(data: bytes) -> Container | None:
    """None for a file of another format."""
    return viewed(data)[0] if data.startswith(MAGIC) else None


def unwrap(data: bytes) -> tuple[Container, bytes]:
    """A file's container and payload."""
    front, payload = viewed(data)
    return front, bytes(payload)


def viewed(data: bytes) -> tuple[Container, memoryview]:
    """As `unwrap`, with no copy."""
    body, checksum = memoryview(data)[:-CHECKSUM_BYTES], data[-CHECKSUM_BYTES:]
    if body[: len(MAGIC)] != MAGIC or zlib.crc32(body) != int.from_bytes(checksum, "little"):
        raise FileError("The file is cut short or damaged: its checksum does not match. Get another copy of it.")
    reader = Viewer(body[len(MAGIC) :])
    if (version := reader.take(1)[0]) > FORMAT_VERSION:
        raise FileError(f"The file has format version {version}, from a newer WaveDesk. Upgrade to open it.")
    solver = reader.block().decode("ascii", "replace")
    payload_version = reader.number(0, 2**31)
    height, width = reader.number(1, MOST_PIXELS), reader.number(1, MOST_PIXELS)
    kinds = reader.number(0, 63)
    planes, sample_type, how = (kinds & 3) + 1, kinds >> 2 & 3, kinds >> 4
    reader.check(version > 0 and height * width <= MOST_PIXELS and sample_type < len(SAMPLE_TYPES) and how <= _EMBEDDED)
    profile = profiles.srgb_profile() if how == _SRGB else None
    profile = holes.inflated(reader.block(), _LARGEST_PROFILE) if how == _EMBEDDED else profile
    extras = Extras.unpacked(reader.block()) if version > 1 else Extras()
    header = Header(
        shape=(height, width, planes), dtype=np.dtype(SAMPLE_TYPES[sample_type]), payload_version=payload_version
    )
    return Container(solver, header, profile, extras), reader.view()
