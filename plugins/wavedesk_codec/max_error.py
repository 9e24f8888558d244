"""The smallest file under a largest error.

A file does not always shrink as its bound grows, so tighter bounds are tried too.
"""

import math
from collections.abc import Iterable, Iterator

import wavedesk
from wavedesk_codec.copies import suits_copies
from wavedesk_codec.modes import Modes, ModesOn
from wavedesk_codec.payload import Candidate
from wavedesk_codec.samples import grid_for

# Under a bound, a decibel less error is worth about 1% in size, up to a limit.
_RMS_EXPONENT, _NEARLY_AS_SMALL = 0.1, 1.1
# Bounds are rounded down to so many binary digits, which leaves few enough to compare.
_DIGITS, _DIGITS_FOR_DRAWINGS = 6, 4
# The share by which a size can stray from the trend is this over the root of the size, and no less than the second with
# prediction. From the third size on, a wavelet layer strays by less than the difference between two bounds.
_SCATTER_TIMES_ROOT_SIZE, _PREDICTED_SCATTER, _STEADY_SIZE = 12.0, 0.2, 8000
_MOST_RUNGS = 128


def within(image: wavedesk.Image, error: float, modes_on: ModesOn) -> Candidate:
    """The smallest file at this bound or a tighter one, so that a looser bound does not give a larger file."""
    pixels = image.pixels
    is_whole, is_drawing = pixels.dtype.kind == "u", suits_copies(pixels.view(f"u{pixels.itemsize}"))
    span = float(grid_for(image, 0)[0].top) if is_whole else float(pixels.max()) - float(pixels.min())
    found: list[Candidate] = []
    for rung in rungs(min(error, span), is_drawing, is_whole):
        grid, bound = grid_for(image, rung)
        modes = modes_on(grid)
        last = preferred(modes.candidates(bound, modes.likely(bound)))
        found = [last, *found]  # of two equal sizes, the tighter bound wins
        if last.size >= (1 + scatter(last, modes)) * smallest(found).size:
            break
    if rung and may_be_lossless(image, smallest(found).size, modes_on):
        found = [lossless(image, modes_on), *found]
    return smallest(found)


def lossless(image: wavedesk.Image, modes_on: ModesOn) -> Candidate:
    modes = modes_on(grid_for(image, 0)[0])
    return smallest(modes.candidates(0, modes.likely(0)))


def may_be_lossless(image: wavedesk.Image, size: int, modes_on: ModesOn) -> bool:
    """A ramp or a pattern can take fewer bytes exactly than within any bound, so no trend leads to that file."""
    return modes_on(grid_for(image, 0)[0]).may_be_lossless(size)


def rungs(bound: float, is_drawing: bool, is_whole: bool = True) -> Iterator[float]:
    """The bounds that are worth trying, from the last that is at most `bound` down."""
    digits = _DIGITS_FOR_DRAWINGS if is_drawing else _DIGITS
    for _ in range(_MOST_RUNGS):
        spacing = max(2.0 ** (math.frexp(bound)[1] - digits), 1.0 if is_whole else 2.0**-1000)
        yield (bound := bound // spacing * spacing)
        if not bound:
            return
        bound = math.nextafter(bound, 0)


def scatter(found: Candidate, modes: Modes) -> float:
    """How much smaller than this file one at a tighter bound can be."""
    share = _SCATTER_TIMES_ROOT_SIZE / math.sqrt(found.size)
    if modes.is_drawing or (found.is_predicted and found.size < modes.samples.size / 8):
        return max(share, _PREDICTED_SCATTER)
    return share if found.size < _STEADY_SIZE else 0.0


def preferred(found: list[Candidate]) -> Candidate:
    limit = _NEARLY_AS_SMALL * smallest(found).size
    near = (each for each in found if each.size <= limit)
    return min(near, key=lambda each: (each.size * each.errors.norm(2) ** _RMS_EXPONENT, each.size))


def smallest(found: Iterable[Candidate]) -> Candidate:
    return min(found, key=lambda each: each.size)
