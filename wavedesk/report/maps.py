"""Errors as pictures and as distributions."""

from typing import NamedTuple

import numpy as np

from wavedesk.imaging import metrics

# Points along viridis (Smith and van der Walt, CC0): it brightens evenly, and reads the same under colour blindness.
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
# Okabe and Ito's colours, which stay apart under colour blindness.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#7a7a7a")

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


def pixel_errors(original: np.ndarray, decoded: np.ndarray, plane: int | None = None) -> np.ndarray:
    """Each pixel's largest error over its planes, or its error in one."""
    errors = np.zeros(original.shape[:2], np.float32)
    with np.errstate(over="ignore"):
        for rows in metrics.strips(original):
            for index in range(original.shape[2]) if plane is None else [plane]:
                gaps = np.subtract(original[rows, :, index], decoded[rows, :, index], dtype=np.float32)
                np.maximum(errors[rows], np.abs(gaps, out=gaps), out=errors[rows])
    return errors


def shades(errors: np.ndarray, top: float) -> np.ndarray:
    """From 0 up to 255 for `top`, by square roots, or one bad pixel would black out the rest."""
    return (np.sqrt(np.minimum(errors, top) / np.float32(top or 1)) * 255 + 0.5).astype(np.uint8)


def coloured(levels: np.ndarray) -> np.ndarray:
    return _COLOURS.take(levels, axis=0)


def worst_pixel(original: np.ndarray, decoded: np.ndarray) -> tuple[int, int]:
    """Its x and y."""
    y, x = divmod(int(pixel_errors(original, decoded).argmax()), original.shape[1])
    return x, y


def tail(original: np.ndarray, decoded: np.ndarray, largest: float) -> Tail:
    whole = original.dtype.kind == "u"
    width = max(np.ceil(largest / _BINS), 1) if whole else largest / _BINS or 1
    counts = np.zeros(_BINS + 1, np.int64)
    for rows in metrics.strips(original):
        gaps = np.abs(np.subtract(original[rows], decoded[rows], dtype=np.float64)) / width
        counts += np.bincount(np.minimum(gaps, _BINS).astype(np.intp).ravel(), minlength=_BINS + 1)
    shares = counts[::-1].cumsum()[::-1] / original.size
    errors = np.minimum(width * np.flatnonzero(shares), largest)
    return Tail(np.append(errors, largest), np.append(shares[shares > 0], 0.5 / original.size))
