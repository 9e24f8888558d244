"""Errors as pictures and as distributions."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import display, metrics
from wavedesk.model.image import Image, tags_of

# Points along viridis (Smith and van der Walt, CC0): it brightens evenly, and reads the same under colour blindness.
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
# Okabe and Ito's colours, which stay apart under colour blindness.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#7a7a7a")
_USUAL_PARTS = {
    "header": "#8a8f98",
    "profile": "#b09a3e",
    "positions": "#56a9e6",
    "signs": "#e69f00",
    "values": "#12a579",
    "corrections": "#d47fae",
    "R values": "#d9604c",
    "G values": "#3fa45b",
    "B values": "#5470e0",
    "A values": "#9a86c4",
}
_OTHER_PARTS = ("#7d8cf0", "#3db5c4", "#b585e0", "#e08a5a", "#8fb339", "#5b8fc9", "#6fb0a8", "#c2a24a")

_ANCHORS = np.array([list(bytes.fromhex(colour[1:])) for colour in VIRIDIS])
_COLOURS = (
    np.stack([np.interp(np.linspace(0, 8, 256), range(9), part) for part in _ANCHORS.T], axis=1)
    .round()
    .astype(np.uint8)
)
_BINS = 256


class Tail(NamedTuple):
    """`shares[i]` of all samples are off by `errors[i]` or more. A last point, at half a sample, ends the line."""

    errors: np.ndarray
    shares: np.ndarray


def part_colour(part: str) -> str:
    """The colour of a part of a file. It follows from the part's name alone, so it is the same in every meter."""
    return _USUAL_PARTS.get(part) or _OTHER_PARTS[zlib.crc32(part.encode(errors="replace")) % len(_OTHER_PARTS)]


def pixel_errors(original: Image, decoded: Image, plane: int | None = None) -> np.ndarray:
    """Each pixel's largest error over its planes, or its error in one. A hole has none."""
    errors = np.zeros((original.height, original.width), np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        for rows in metrics.strips(original.pixels):
            for index in range(original.planes) if plane is None else [plane]:
                part = np.s_[rows, :, index]
                gaps = np.subtract(original.pixels[part], decoded.pixels[part], dtype=np.float32)
                if original.missing is not None:
                    gaps[original.missing[part]] = 0
                np.maximum(errors[rows], np.abs(gaps, out=gaps), out=errors[rows])
    return errors


def shades(errors: np.ndarray, top: float) -> np.ndarray:
    """From 0 up to 255 for `top`, by square roots, or one bad pixel would black out the rest."""
    return (np.sqrt(np.minimum(errors, top) / np.float32(top or 1)) * 255 + 0.5).astype(np.uint8)


def top_of(maps: Iterable[np.ndarray]) -> float:
    """The end of a scale that they can share."""
    return max((float(each.max()) for each in maps), default=0) or 1


def coloured(levels: np.ndarray, holes: np.ndarray | None = None) -> np.ndarray:
    shown = _COLOURS.take(levels, axis=0)
    return shown if holes is None else display.hatched(shown, holes)


def holes_in(image: Image, plane: int | None = None) -> np.ndarray | None:
    """The pixels that have no data in some plane, or in this one."""
    return None if image.missing is None else image.missing.max(axis=2) if plane is None else image.missing[..., plane]


def worst_pixel(original: Image, decoded: Image) -> tuple[int, int]:
    """Its x and y."""
    y, x = divmod(int(pixel_errors(original, decoded).argmax()), original.width)
    return x, y


def tail(original: Image, decoded: Image, largest: float) -> Tail:
    whole = original.pixels.dtype.kind == "u" or tags_of(original).is_whole
    width = max(np.ceil(largest / _BINS), 1) if whole else largest / _BINS or 1
    counts = np.zeros(_BINS + 1, np.int64)
    for rows in metrics.strips(original.pixels):
        gaps = metrics.gaps_between(original.pixels, decoded.pixels, original.missing, rows) / width
        counts += np.bincount(np.minimum(gaps, _BINS).astype(np.intp).ravel(), minlength=_BINS + 1)
    counts[0] -= 0 if original.missing is None else np.count_nonzero(original.missing)
    shares = counts[::-1].cumsum()[::-1] / counts.sum()
    errors = np.minimum(width * np.flatnonzero(shares), largest)
    return Tail(np.append(errors, largest), np.append(shares[shares > 0], 0.5 / counts.sum()))
