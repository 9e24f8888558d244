"""A pixel's size, as the pixels per unit of length that PNG, JPEG, JPEG 2000 and TIFF files state."""

import math
import struct
from fractions import Fraction
from typing import Any

from wavedesk.imaging import boxes, tagging
from wavedesk.model.tags import METRES, PixelSize

_ROUNDING = 5e-4  # the share that whole numbers may be off by: 72 dots per inch are 2834.6 per metre
_JFIF, _JFIF_LABEL = 0xE0, b"JFIF\0"
_JFIF_UNITS = {"": 0, "inch": 1, "cm": 2}
_MOST_SHORT, _MOST_LONG = 2**16 - 1, 2**31 - 1


def densities(size: PixelSize, unit: str) -> tuple[float, float]:
    """Pixels per unit, across and down, of a size that has a unit itself."""
    length = METRES[unit] / METRES[size[2]]
    across, down = (float(f"{length / side:.12g}") for side in size[:2])  # 1 / (1 / 49) is not 49
    return across, down


def added_bytes(size: PixelSize, suffix: str) -> int:
    """The most that `stated` adds to a file with this suffix. A JPEG has the room already."""
    return len({".png": png_chunk, ".jp2": _jpeg_2000_box}.get(suffix, lambda _: b"")(size))


def stated(data: bytes, size: PixelSize) -> bytes | None:
    """The file with this size in place of any other, or None if it cannot hold it."""
    if data.startswith(boxes.PNG_SIGNATURE):
        return _png_with(data, chunk) if (chunk := png_chunk(size)) else None
    if data.startswith(b"\xff\xd8"):
        return _jpeg_with(data, size)
    if (header := boxes.find(data, b"jp2h")) and (box := _jpeg_2000_box(size)):
        old = boxes.find(data, b"jp2h", b"res ")
        return boxes.spliced(data, *((old.start, old.end) if old else (header.end, header.end)), box, header)
    return None


def png_chunk(size: PixelSize) -> bytes:
    """Empty if whole pixels per metre cannot express the size."""
    counts = _whole(size, "m" if size[2] else "", _MOST_LONG)
    return boxes.png_chunk(b"pHYs", struct.pack(">II?", *counts, size[2])) if counts else b""


def tiff_options(size: PixelSize | None) -> dict[str, Any]:
    """For tifffile. Empty if fractions of 32-bit numbers cannot express the size."""
    if size is None:
        return {}
    unit = size[2] if size[2] in ("", "inch") else "cm"
    counts = densities(size, unit) if unit else (size[1] / size[0], 1.0)
    if not all(1 / _ROUNDING / _MOST_LONG < count < _MOST_LONG for count in counts):
        return {}
    return {"resolution": counts, "resolutionunit": {"": "none", "inch": "inch", "cm": "centimeter"}[unit]}


def _whole(size: PixelSize, unit: str, most: int) -> tuple[int, int] | None:
    """Whole pixels per unit across and down, or with no unit any two in their ratio."""
    if unit:
        counts = densities(size, unit)
    else:
        ratio = min(size[1] / size[0], most + 1)
        down = Fraction(ratio).limit_denominator(max(1, int(_MOST_SHORT / max(ratio, 1)))).denominator
        counts = ratio * down, down
    is_near = all(0.5 < count <= most and math.isclose(count, round(count), rel_tol=_ROUNDING) for count in counts)
    return (round(counts[0]), round(counts[1])) if is_near else None


def _png_with(data: bytes, chunk: bytes) -> bytes:
    at = len(boxes.PNG_SIGNATURE)
    while (kind := data[at + 4 : at + 8]) not in (b"pHYs", b"IDAT", b""):
        at += 12 + int.from_bytes(data[at : at + 4])
    return data[:at] + chunk + data[at + len(chunk) :] if kind == b"pHYs" else tagging.png_with_chunks(data, chunk)


def _jpeg_with(data: bytes, size: PixelSize) -> bytes | None:
    """A file with no JFIF segment gets none, as that would also declare its planes to be YCbCr."""
    segments = boxes.jpeg_segments(data)
    start = next((at for marker, at, body in segments if marker == _JFIF and body.startswith(_JFIF_LABEL)), None)
    for unit in ("inch", "cm") if size[2] else ("",):
        if start is not None and (counts := _whole(size, unit, _MOST_SHORT)):
            return data[: start + 11] + struct.pack(">BHH", _JFIF_UNITS[unit], *counts) + data[start + 16 :]
    return None


def _jpeg_2000_box(size: PixelSize) -> bytes:
    """Pixels per metre, down and then across, each as a fraction and a power of ten. Empty for a mere ratio."""
    counts = densities(size, "m")[::-1] if size[2] else ()
    if not counts or not all(1e-99 < count < 1e99 for count in counts):
        return b""
    powers = [math.floor(math.log10(count)) + 1 for count in counts]
    down, across = (
        Fraction(count / 10.0**power).limit_denominator(_MOST_SHORT).as_integer_ratio()
        for count, power in zip(counts, powers, strict=True)
    )
    return boxes.box(b"res ", boxes.box(b"resc", struct.pack(">4H2b", *down, *across, *powers)))
