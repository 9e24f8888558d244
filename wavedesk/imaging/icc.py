"""Reading one tag of an ICC profile, and making a small profile from a curve and primaries."""

import contextlib
import struct
from collections.abc import Collection, Iterator

import numpy as np

Chromaticities = tuple[float, ...]
"""The x and y of white, red, green and blue."""

D65 = (0.3127, 0.3290)
# By their numbers in ITU-T H.273.
PRIMARIES: dict[int, Chromaticities] = {
    1: (*D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060),
    9: (*D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
    12: (*D65, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
}
_D50 = np.array([0.964203, 1.0, 0.824905])
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_HEADER = 128


def _fixed(*numbers: float) -> bytes:
    return np.rint(np.array(numbers) * 65536).astype(">i4").tobytes()


SRGB_CURVE = b"para\0\0\0\0\0\3\0\0" + _fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)


def gamma_curve(gamma: float) -> bytes:
    return b"para\0\0\0\0\0\0\0\0" + _fixed(gamma)


LINEAR_CURVES = (gamma_curve(1), b"curv" + bytes(8), b"curv" + bytes(7) + b"\1\1\0")


def tag(profile: bytes, name: bytes) -> bytes | None:
    return next((profile[start : start + length] for _, found, start, length in _table(profile) if found == name), None)


def with_tags(profile: bytes, names: Collection[bytes], data: bytes) -> bytes:
    """The profile with this data in each of these tags that it has."""
    changed = bytearray(profile + bytes(-len(profile) % 4))
    for at, name, _, _ in _table(profile):
        if name in names:
            struct.pack_into(">II", changed, at + 4, len(changed), len(data))
    return (len(changed) + len(data)).to_bytes(4) + bytes(changed[4:]) + data


def _table(profile: bytes) -> Iterator[tuple[int, bytes, int, int]]:
    """Each entry's own place, and its tag's name, start and length."""
    count = min(int.from_bytes(profile[_HEADER : _HEADER + 4]), (len(profile) - _HEADER - 4) // 12)
    for at in range(_HEADER + 4, _HEADER + 4 + 12 * count, 12):
        name, start, length = struct.unpack_from(">4sII", profile, at)
        yield at, name, start, length


def assemble(curve: bytes, chromaticities: Chromaticities | None) -> bytes:
    """A display profile with this curve: for RGB or, with no chromaticities, for grey."""
    words = "WaveDesk".encode("utf-16-be")
    text = struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(words), 28) + words
    tags = {b"desc": text, b"cprt": text, b"wtpt": b"XYZ \0\0\0\0" + _fixed(*_D50)}
    if chromaticities is None:
        tags[b"kTRC"] = curve
    else:
        for colour, colorant in zip(b"rgb", _colorants(chromaticities).T, strict=True):
            tags |= {b"%cXYZ" % colour: b"XYZ \0\0\0\0" + _fixed(*colorant), b"%cTRC" % colour: curve}
    table, body, places = b"", b"", dict[bytes, int]()
    start = _HEADER + 4 + 12 * len(tags)
    for name, data in tags.items():
        if data not in places:
            places[data] = start + len(body)
            body += data + bytes(-len(data) % 4)
        table += struct.pack(">4sII", name, places[data], len(data))
    space = b"GRAY" if chromaticities is None else b"RGB "
    header = struct.pack(
        ">I4x4s4s4s4s6H4s", start + len(body), b"\4\x30\0\0", b"mntr", space, b"XYZ ", 2026, 1, 1, 0, 0, 0, b"acsp"
    )
    return (header.ljust(68, b"\0") + _fixed(*_D50)).ljust(_HEADER, b"\0") + len(tags).to_bytes(4) + table + body


def is_sound(chromaticities: Chromaticities) -> bool:
    """Whether they span a colour space."""
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        return bool(np.abs(_colorants(chromaticities)).max() < 100)
    return False


def _colorants(chromaticities: Chromaticities) -> np.ndarray:
    """Columns of XYZ for red, green and blue, adapted to the D50 white that profiles share."""
    x, y = np.array(chromaticities).reshape(4, 2).T
    points = np.array([x, y, 1 - x - y])
    white, corners = points[:, 0] / y[0], points[:, 1:]
    adaptation = np.linalg.solve(_BRADFORD, np.diag(_BRADFORD @ _D50 / (_BRADFORD @ white)) @ _BRADFORD)
    return adaptation @ (corners * np.linalg.solve(corners, white))
