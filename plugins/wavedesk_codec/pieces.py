"""One of the many pictures that a stack is made of, in little more time than one encode takes.

Nobody sees a piece's size, so tighter bounds are not searched. The mode is chosen on one strip, which has no seams
to count against the wavelet.
"""

import wavedesk
from wavedesk_codec import max_error
from wavedesk_codec.modes import Mode, Modes, ModesOn
from wavedesk_codec.payload import Candidate
from wavedesk_codec.samples import WAVELET_TOP, grid_for

_STRIP_SHARE, _FEWEST_ROWS, _FEWEST_SAMPLES = 1 / 20, 32, 2048
# Prediction's size over the wavelet's, from which the wavelet is taken in a loose file. A strip understates its gain.
_EVEN = 0.94
# In bits for each sample. Below the first, both modes are quick and a strip says little. Above the second, the choice
# hardly depends on where the strip lies.
_SPARSE, _DENSE = 0.25, 2.0
_UNTYPICAL = 1.2  # a strip's bits for each sample, over the picture's
_USUAL_CORRECTIONS = 0.08  # of a file. With fewer, a coarser step may gain much


def within(image: wavedesk.Image, error: float, modes_on: ModesOn) -> Candidate:
    grid, bound = grid_for(image, error)
    modes = modes_on(grid)
    best = max_error.preferred(_candidates(modes, bound))
    may_be_pattern = bound and image.pixels.dtype.kind == "u" and _rate(best, modes) < _SPARSE
    if may_be_pattern and modes.may_be_lossless(best.size):
        return max_error.smallest([max_error.lossless(image, modes_on), best])
    return best


def _candidates(modes: Modes, bound: int) -> list[Candidate]:
    if modes.top > WAVELET_TOP:
        return [modes.predicted(bound)]
    if (strip := _strip(modes)) is None or modes.is_drawing:
        return [modes.predicted(bound), *_layered(modes, bound)]
    trial = strip.predicted(bound)
    if trial.size >= (_EVEN if _rate(trial, strip) < _DENSE else 1) * strip.corrected(bound).size:
        return _layered(modes, bound)
    rate = _rate(predicted := modes.predicted(bound), modes)
    is_open = rate < max(_SPARSE, min(_rate(trial, strip) / _UNTYPICAL, _DENSE))
    return [predicted, *(_layered(modes, bound) if is_open else ())]


def _rate(found: Candidate, modes: Modes) -> float:
    return 8 * found.size / modes.samples.size


def _layered(modes: Modes, bound: int) -> list[Candidate]:
    first = modes.corrected(bound)
    return [first] if first.corrected_share >= _USUAL_CORRECTIONS else modes.candidates(bound, Mode.WAVELET)


def _strip(modes: Modes) -> Modes | None:
    """Across the middle of the longer side, unless it would be much of the picture."""
    height, width = modes.samples.shape[:2]
    long, short = max(height, width), min(height, width)
    length = max(round(_STRIP_SHARE * long), _FEWEST_ROWS, _FEWEST_SAMPLES // short)
    if 3 * length > long:
        return None
    middle = slice((long - length) // 2, (long + length) // 2)
    return modes.on((modes.samples[middle] if height >= width else modes.samples[:, middle]).copy())
