"""OpenEXR: each part is a frame, and each channel a band."""

import contextlib
import io
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import OpenEXR

import wavedesk

_LINEAR = 8
# The x and y of red, green, blue and white, by the numbers of ITU-T H.273.
_PRIMARIES = {
    1: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329),
    12: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329),
}
_PROFILE_DATE = slice(24, 36)
# Attributes that this module reads, that describe the file's layout, or that say what wrote it and when.
_ACCOUNTED_FOR = re.compile(
    r"channels|chromaticities|dataWindow|displayWindow|pixelAspectRatio|xDensity"
    r"|chunkCount|compression|\w+CompressionLevel|lineOrder|name|preview|tiles|type|version"
    r"|capDate|utcOffset|software|writer",
    re.IGNORECASE,
)
_DEFAULTS: dict[str, Any] = {"screenWindowCenter": (0, 0), "screenWindowWidth": 1}
_MOST_NAMED = 6


class File:
    def __init__(self, data: bytes) -> None:
        with _opened(data) as file:
            self._parts = [
                (dict(part.header), {name: channel.pixels for name, channel in part.channels.items()})
                for part in file.parts
            ]
        if not self._parts:
            raise EOFError
        self.frames = len(self._parts)

    def frame(self, index: int) -> wavedesk.Frame:
        header, channels = self._parts[index]
        if any(plane.dtype == object for plane in channels.values()) or {"RY", "BY"} & channels.keys():
            raise wavedesk.FileError("deep and luminance-chroma OpenEXR files are not read. Save it as flat RGB.")
        ordered = sorted(channels, key=lambda name: (name[:-1], "RGBXYZA".find(name[-1]), name))
        usual = _usual(ordered)
        names = usual + [name for name in ordered if name not in usual]
        shape = _box(header["dataWindow"])[1::-1]
        found = wavedesk.Frame(
            _stacked([channels[name] for name in names], shape),
            frames=self.frames,
            usual_bands=range(1, len(usual) + 1),
            pixel_size=_pixel_size(header),
            losses=dict.fromkeys(_left_in(header), 0),
        )
        if len(names) > len(usual):
            found.notices.append(f"Its bands are {', '.join(f'{at} {name}' for at, name in enumerate(names[:24], 1))}.")
        if "".join(usual) not in ("RGB", "RGBA", "Y", "YA"):
            found.losses["the names of its channels"] = 0
        if coarse := [name for name in names if channels[name].shape != shape]:
            found.losses[f"the subsampling of {_listed(coarse)}"] = 0
        if usual[0].endswith("Y"):
            found.colour_codes = 1, _LINEAR
        elif usual[0].endswith("R"):
            _set_colours(found, header.get("chromaticities", _PRIMARIES[1]))
        if usual[-1].endswith("A") and len(usual) > 1:  # dividing would change the values that a bound is about
            found.stay_premultiplied = True
            found.notices.append("Its colours are multiplied by alpha, and are kept so.")
        return found


def _stacked(planes: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """In the narrowest type that holds them all. A subsampled channel's samples are repeated."""
    kinds = {plane.dtype for plane in planes}
    if len(kinds) > 1 and all(plane.max() <= 2**24 for plane in planes if plane.dtype.kind == "u"):
        kinds = {np.dtype(np.float32)}
    stack = np.empty((*shape, len(planes)), np.result_type(*kinds))
    for band, plane in enumerate(planes):
        rows, columns = plane.shape
        stack[..., band] = plane.repeat(shape[0] // rows, axis=0).repeat(shape[1] // columns, axis=1)
    return stack


def _box(corners: Sequence[Sequence[int]]) -> tuple[int, int, int, int]:
    """Width, height, left and top."""
    (left, top), (right, bottom) = (map(int, corner) for corner in corners)
    return right - left + 1, bottom - top + 1, left, top


def _pixel_size(header: dict[str, Any]) -> tuple[float, float, str]:
    ratio, density = header.get("pixelAspectRatio") or 1, header.get("xDensity")
    return (1 / density, 1 / (density * ratio), "inch") if isinstance(density, float) and density else (ratio, 1, "")


def _left_in(header: dict[str, Any]) -> list[str]:
    data, display = _box(header["dataWindow"]), _box(header["displayWindow"])
    losses = []
    if data != display or any(data[2:]):
        losses.append(f"its place at {data[2]}, {data[3]} in a frame of {display[0]}×{display[1]}")
    others = [
        name
        for name, value in header.items()
        if not (_ACCOUNTED_FOR.fullmatch(name) or (name in _DEFAULTS and np.array_equal(value, _DEFAULTS[name])))
    ]
    return losses + [f"its attribute{'s' * (len(others) > 1)} {_listed(others)}"] * bool(others)


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(name[:40] for name in names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _set_colours(found: wavedesk.Frame, points: Sequence[float]) -> None:
    code = next((code for code, known in _PRIMARIES.items() if np.allclose(points, known, rtol=0, atol=5e-4)), None)
    found.colour_codes = code or 1, _LINEAR
    if code is None:
        found.profile = _linear_profile(points)
        if found.profile is None:
            found.notices.append("Its primaries span no colours, and it is shown as if they were sRGB's.")
            found.losses["its primaries"] = 0


def _linear_profile(points: Sequence[float]) -> bytes | None:
    with contextlib.suppress(imagecodecs.CmsError):
        profile = bytearray(imagecodecs.cms_profile("rgb", primaries=points[:6], whitepoint=points[6:], gamma=1.0))
        profile[_PROFILE_DATE] = np.array([2026, 1, 1, 0, 0, 0], ">u2").tobytes()  # or no two runs would agree
        return bytes(profile)
    return None


def _opened(data: bytes) -> OpenEXR.File:
    try:
        return OpenEXR.File(io.BytesIO(data), separate_channels=True)
    except TypeError:  # OpenEXR 3.4 takes only a file's name. It reads all the pixels at once.
        with tempfile.TemporaryDirectory(prefix="wavedesk-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, "picture.exr")
            path.write_bytes(data)
            return OpenEXR.File(str(path), separate_channels=True)


def _usual(names: list[str]) -> list[str]:
    """The colours of the finished picture, or else of the plainest layer that has any, and its alpha."""
    for layer in sorted({name[:-1] for name in names}, key=_plainness):
        for colours in ("RGB", "XYZ", "Y"):
            if all(layer + colour in names for colour in colours):
                return [layer + colour for colour in f"{colours}A" if layer + colour in names]
    return names[:1]


def _plainness(layer: str) -> tuple[bool, int, str]:
    return bool(layer) and not re.search(r"combined|beauty|rgba", layer, re.IGNORECASE), len(layer), layer
