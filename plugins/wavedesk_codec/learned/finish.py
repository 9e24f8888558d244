"""From a wavelet layer to samples, by way of `restore`, whose changes count only as far as they suit the picture."""

import numpy as np

from wavedesk.coding import Reader
from wavedesk.kernels import kernel, wide
from wavedesk_codec.base import Layer, in_strips, working_shift
from wavedesk_codec.learned.parts import Tick, unwatched
from wavedesk_codec.learned.restore import PER_STEP, changes
from wavedesk_codec.samples import WAVELET_TOP

_WHOLE, _STRONGEST = 16, 32
_FITTED_PIXELS = 100_000
_WORTH_IT = 0.998  # of the squared error must be left at most, or the decoder is spared the work

Strengths = tuple[int, int]
"""In 16ths: of the part of the changes that all three colours share, and of the rest."""


def fitted(layer: Layer, samples: np.ndarray, top: int, tick: Tick) -> tuple[Strengths, np.ndarray]:
    """The strengths that come closest to `samples`, and the picture that they give. It uses up the layer."""
    fine = layer.render(WAVELET_TOP, np.dtype(np.uint32))
    found = changes(_colours(fine), layer.step, tick)
    rows = slice(None, None, max(1, samples[..., 0].size // _FITTED_PIXELS) | 1)
    wanted = (_colours(samples)[rows] - float((top + 1) // 2)) * 2 ** working_shift(top) + 2**23
    strengths = _best_strengths(found[rows], (wanted - _colours(fine)[rows]) * (PER_STEP / layer.step))
    return strengths, _samples(fine, found, layer.step, strengths, top, samples.dtype)


def _best_strengths(found: np.ndarray, wanted: np.ndarray) -> Strengths:
    shared = np.broadcast_to(found.mean(axis=2, keepdims=True), wanted.shape)
    grey, colour = (
        round(min(max(_WHOLE * float((part * wanted).sum() / (np.square(part).sum() + 1)), 0), _STRONGEST))
        for part in (shared, found - shared)
    )
    left = wanted - (grey * shared + colour * (found - shared)) / _WHOLE
    return (grey, colour) if np.square(left).sum() <= _WORTH_IT * np.square(wanted).sum() else (0, 0)


def read(reader: Reader, layer: Layer, top: int, sample_type: np.dtype) -> np.ndarray:
    strengths = reader.number(0, _STRONGEST), reader.number(0, _STRONGEST)
    fine = layer.render(WAVELET_TOP, np.dtype(np.uint32))
    found = (
        changes(_colours(fine), layer.step, unwatched) if any(strengths) else np.zeros((*fine.shape[:2], 3), np.int16)
    )
    return _samples(fine, found, layer.step, strengths, top, sample_type)


def _colours(picture: np.ndarray) -> np.ndarray:
    """Grey counts as three equal colours."""
    return np.broadcast_to(picture[..., : 3 if picture.shape[2] > 2 else 1], (*picture.shape[:2], 3))


def _samples(
    fine: np.ndarray, found: np.ndarray, step: int, strengths: Strengths, top: int, sample_type: np.dtype
) -> np.ndarray:
    picture = np.empty(fine.shape, sample_type)
    in_strips(lambda *rows: _round(fine, found, step, *strengths, working_shift(top), top, picture, *rows), len(fine))
    return picture


@kernel
def _round(
    fine: np.ndarray,
    found: np.ndarray,
    step: int,
    grey: int,
    colour: int,
    shift: int,
    top: int,
    picture: np.ndarray,
    start: int,
    end: int,
) -> None:
    colours = 3 if fine.shape[2] > 2 else 1
    offset, colour = ((top + 1) // 2 << shift) - 2**23 + (1 << shift >> 1), colour * (colours == 3)
    for row in range(start, end):
        for column in range(fine.shape[1]):
            shared = wide(found[row, column, 0]) + found[row, column, 1] + found[row, column, 2]
            for plane in range(fine.shape[2]):
                value = wide(fine[row, column, plane]) + offset
                if plane < colours:
                    thirds = grey * shared + colour * (3 * found[row, column, plane] - shared)
                    value += thirds * step // (3 * _WHOLE * PER_STEP)
                picture[row, column, plane] = min(max(value >> shift, 0), top)
