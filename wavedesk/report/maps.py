"""Errors as pictures and as distributions."""

import functools
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import display, metrics
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.model.units import format_number

# Points along viridis (Smith and van der Walt, CC0): it brightens evenly, and reads the same under colour blindness.
MARK = (255, 176, 0)
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
# Cynthia Brewer's blue to red (ColorBrewer, Apache 2.0), whose two ends stay apart under colour blindness.
DIVERGING = (
    *("#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0"),
    "#f7f7f7",
    *("#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"),
)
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

_BINS = 256
_BARS = 50  # of a histogram, on each side of zero


class Tail(NamedTuple):
    """`shares[i]` of all samples are off by `errors[i]` or more. A last point, at half a sample, ends the line."""

    errors: np.ndarray
    shares: np.ndarray


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts[i]` samples have an error between `edges[i]` and the next. The edges take in ±`reach`."""

    edges: np.ndarray
    counts: np.ndarray
    reach: float


class Legend(NamedTuple):
    """A bar of `colours` between two labels. Each of its `marks` has a share of its length, a text and an ink."""

    left: str
    right: str
    colours: tuple[str, ...]
    marks: tuple[tuple[float, str, str], ...]

    @classmethod
    def of_magnitudes(cls, name: str, top: float) -> "Legend":
        return cls(f"{name} 0", format_number(top), VIRIDIS, ((0.5, format_number(top / 4), "#ffffff"),))

    @classmethod
    def of_signed_errors(cls, top: float) -> "Legend":
        end, quarter = format_number(top), format_number(top / 4)
        marks = ((0.25, f"−{quarter}", "#000000"), (0.5, "0", "#000000"), (0.75, f"+{quarter}", "#000000"))
        return cls(f"Too low −{end}", f"+{end} too high", DIVERGING, marks)


def part_colour(part: str) -> str:
    """The colour of a part of a file. It follows from the part's name alone, so it is the same in every meter."""
    return _USUAL_PARTS.get(part) or _OTHER_PARTS[zlib.crc32(part.encode(errors="replace")) % len(_OTHER_PARTS)]


def pixel_errors(original: Image, decoded: Image, plane: int | None = None) -> np.ndarray:
    """Each pixel's largest error over its planes, or its error in one. A hole has none."""
    errors = np.zeros((original.height, original.width), np.float32)
    with np.errstate(over="ignore"):
        for rows in metrics.strips(original.pixels):
            for index in range(original.planes) if plane is None else [plane]:
                gaps = metrics.gaps_between(original, decoded, np.s_[rows, :, index])
                np.maximum(errors[rows], gaps.astype(np.float32), out=errors[rows])
    return errors


def signed_errors(original: Image, decoded: Image, plane: int | None = None) -> tuple[np.ndarray, float]:
    """As `pixel_errors`, but negative where the result is too low; and the mean over all the samples, or the bias."""
    errors, total = np.zeros((original.height, original.width), np.float32), 0.0
    planes = list(range(original.planes)) if plane is None else [plane]
    with np.errstate(over="ignore"):
        for rows in metrics.strips(original.pixels):
            for index in planes:
                gaps = metrics.differences(original, decoded, np.s_[rows, :, index])
                total += float(gaps.sum())
                errors[rows] = np.where(np.abs(gaps) > np.abs(errors[rows]), gaps, errors[rows])
    holes = 0 if original.missing is None else np.count_nonzero(original.missing[..., planes])
    return errors, total / max(errors.size * len(planes) - int(holes), 1)


def amplified(original: Image, decoded: Image, gain: float) -> Image:
    """The original plus `gain` times each error, as far as its type of sample reaches."""
    pixels = np.empty_like(original.pixels)
    for rows in metrics.strips(pixels):
        values = original.pixels[rows] + gain * metrics.differences(original, decoded, rows)
        pixels[rows] = metrics.to_samples(values, pixels.dtype)
    return adopt(pixels, decoded.profile, missing=original.missing, tags=tags_of(original))


def shades(errors: np.ndarray, top: float) -> np.ndarray:
    """From 0 up to 255 for `top`, by square roots, or one bad pixel would black out the rest."""
    return (np.sqrt(np.minimum(errors, top) / np.float32(top or 1)) * 255 + 0.5).astype(np.uint8)


def signed_shades(errors: np.ndarray, top: float) -> np.ndarray:
    """From 0 for −`top` through 128 up to 255 for `top`, by square roots."""
    roots = np.sqrt(np.minimum(np.abs(errors), top) / np.float32(top or 1))
    return (np.copysign(roots, errors) * 127.5 + 128).astype(np.uint8)


def top_of(maps: Iterable[np.ndarray]) -> float:
    """The end of a scale that they can share."""
    return max((float(each.max()) for each in maps), default=0) or 1


def coloured(levels: np.ndarray, holes: np.ndarray | None = None, colours: tuple[str, ...] = VIRIDIS) -> np.ndarray:
    shown = _palette(colours).take(levels, axis=0)
    return shown if holes is None else display.hatched(shown, holes)


def tint(marks: np.ndarray) -> np.ndarray:
    """A picture to lay over another. It is clear, but for a third of `MARK` on the marked pixels."""
    return np.array([(*MARK, 0), (*MARK, 255 // 3)], np.uint8)[marks.astype(np.uint8)]


def holes_in(image: Image, plane: int | None = None) -> np.ndarray | None:
    """The pixels that have no data in some plane, or in this one."""
    return None if image.missing is None else image.missing.max(axis=2) if plane is None else image.missing[..., plane]


def worst_pixel(original: Image, decoded: Image) -> tuple[int, int]:
    """Its x and y."""
    y, x = divmod(int(pixel_errors(original, decoded).argmax()), original.width)
    return x, y


def tail(original: Image, decoded: Image, largest: float) -> Tail:
    width = max(np.ceil(largest / _BINS), 1) if _is_whole(original) else largest / _BINS or 1
    counts = np.zeros(_BINS + 1, np.int64)
    for rows in metrics.strips(original.pixels):
        gaps = metrics.gaps_between(original, decoded, rows) / width
        counts += np.bincount(np.minimum(gaps, _BINS).astype(np.intp).ravel(), minlength=_BINS + 1)
    counts[0] -= 0 if original.missing is None else np.count_nonzero(original.missing)
    shares = counts[::-1].cumsum()[::-1] / counts.sum()
    errors = np.minimum(width * np.flatnonzero(shares), largest)
    return Tail(np.append(errors, largest), np.append(shares[shares > 0], 0.5 / counts.sum()))


def histogram(original: Image, decoded: Image, reach: float) -> Histogram:
    """Of the signed errors. Its bars follow from `reach` alone, and one of them is centred on zero."""
    width = reach / _BARS
    if _is_whole(original):  # an odd number of levels, so that every bar has as many, and none is split
        width = max(int(width), 1) | 1
    side = int(np.ceil(reach / width))
    counts = np.zeros(2 * side + 1, np.int64)
    for rows in metrics.strips(original.pixels):
        bars = np.rint(metrics.differences(original, decoded, rows) / width).clip(-side, side) + side
        counts += np.bincount(bars.astype(np.intp).ravel(), minlength=len(counts))
    counts[side] -= 0 if original.missing is None else np.count_nonzero(original.missing)
    return Histogram((np.arange(-side, side + 2) - 0.5) * width, counts, reach)


def _is_whole(image: Image) -> bool:
    return image.pixels.dtype.kind == "u" or tags_of(image).is_whole


@functools.cache
def _palette(colours: tuple[str, ...]) -> np.ndarray:
    """256 colours, evenly through these."""
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, 256)
    parts = [np.interp(places, range(len(colours)), part) for part in anchors.T]
    return np.stack(parts, axis=1).round().astype(np.uint8)
