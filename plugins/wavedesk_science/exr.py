"""OpenEXR: each part is a frame, and each channel a band."""

import io
import re
import tempfile
from pathlib import Path

import numpy as np
import OpenEXR

import wavedesk

_LINEAR = 8
# The x of red and of white, by the numbers of ITU-T H.273.
_PRIMARIES = {(0.64, 0.313): 1, (0.708, 0.313): 9, (0.68, 0.313): 12}


def read(data: bytes, frame: int) -> wavedesk.Frame:
    with _opened(data) as file:
        if not file.parts:
            raise EOFError
        part, frames = file.parts[frame], len(file.parts)
        channels = {name: channel.pixels for name, channel in part.channels.items()}
        points = part.header.get("chromaticities")
    if any(plane.dtype == object for plane in channels.values()) or {"RY", "BY"} & channels.keys():
        raise wavedesk.FileError("deep and luminance-chroma OpenEXR files are not read. Save it as flat RGB.")
    ordered = sorted(channels, key=lambda name: (name[:-1], "RGBXYZA".find(name[-1]), name))
    usual = _usual(ordered)
    names = usual + [name for name in ordered if name not in usual]
    found = wavedesk.Frame(
        np.dstack([channels[name] for name in names]), frames=frames, usual_bands=range(1, len(usual) + 1)
    )
    if len(names) > len(usual):
        found.notices.append(f"Its bands are {', '.join(f'{at} {name}' for at, name in enumerate(names[:24], 1))}.")
    if usual[0].endswith(("R", "Y")):
        primaries = 1 if points is None else _PRIMARIES.get((round(points[0], 3), round(points[6], 3)))
        found.colour_codes = primaries or 1, _LINEAR
        if primaries is None:
            found.notices.append("Its rare primaries are shown as if they were sRGB's.")
    if usual[-1].endswith("A") and len(usual) > 1:  # dividing would change the values that a bound is about
        found.notices.append("Its colours are multiplied by alpha, and are kept so.")
    return found


def _opened(data: bytes) -> OpenEXR.File:
    try:
        return OpenEXR.File(io.BytesIO(data), separate_channels=True)
    except TypeError:  # OpenEXR 3.4.0 takes only a file's name. It reads all the pixels at once.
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
