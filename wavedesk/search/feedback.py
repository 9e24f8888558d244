"""Error feedback: a picture pushed against a codec's errors, so that its file comes closer to the original.

A codec aims at a low RMS error. Exaggerating what it got most wrong makes it spend bytes there, which suits ℓp for p
above 2. Playing those samples down lets it spend them elsewhere, which suits p below 2.
"""

import math
from collections.abc import Iterator

import numpy as np

from wavedesk.imaging.metrics import strips, to_samples
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.model.solver import Job

# Chosen on crops of the training photographs.
_GAIN = 1.5  # times the part of an error that is beyond the threshold, under ℓ∞
_SPREAD = 3.0  # a coarse codec drops a lone sample's push, so where one was not enough its neighbours share this much
_SPILL = 2.0  # and they share this much of a push that black or white cuts off
_THRESHOLD, _THRESHOLD_RISE = 0.7, 2.4  # over the typical error: the first, plus the second over p
_LEAK = 0.8  # over p, the share of the pushes that each round forgets
_GAIN_BELOW_2, _THRESHOLD_BELOW_2, _KEPT_BELOW_2 = 0.35, 2.0, 0.5
_SETBACK, _DAMPING = 1.05, 0.6  # an error that has risen so far above its lowest cuts the gain
_STRIP_ROWS = 32
_HALO = 2  # rows, as the neighbours are reached twice


class Feedback:
    """The pushes so far on the job's picture, towards a low error in this norm under the job's weights."""

    def __init__(self, job: Job, norm: float) -> None:
        self._image, self._weights, self._norm = job.image, job.weights, norm
        self._push = np.zeros(job.image.pixels.shape, np.float32)
        self._lowest = math.inf
        if norm > 2:
            self._gain = _GAIN * (1 - 2 / norm) ** 2
            self._share = _THRESHOLD + _THRESHOLD_RISE / norm
            self._kept = 1 - _LEAK / norm
        else:
            self._gain, self._share, self._kept = _GAIN_BELOW_2 * (norm - 2), _THRESHOLD_BELOW_2, _KEPT_BELOW_2

    def pushed(self, decoded: np.ndarray, threshold: float | None = None) -> Image:
        """The picture to encode next, given what the last one decoded to. Errors beyond the threshold are fed back."""
        pixels = self._image.pixels
        limits = np.finfo(pixels.dtype) if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype)
        typical = self._typical_error(decoded)
        if self._norm > 2 and typical > _SETBACK * self._lowest:  # the pushes overshoot
            self._gain *= _DAMPING
        self._lowest = min(self._lowest, typical)
        if threshold is None:
            threshold = self._share * typical
        push, samples = np.empty_like(self._push), np.empty_like(pixels)
        for rows, around, inner in _strips_with_halo(pixels):
            excess = self._excess(decoded, around, threshold)
            if self._norm > 2:
                excess += _SPREAD * _blurred(np.where(excess * self._push[around] > 0, excess, 0))
            wanted = pixels[around] + (self._kept * self._push[around] + self._gain * excess)
            possible = wanted.clip(limits.min, limits.max)
            possible = (possible + _SPILL * _blurred(wanted - possible))[inner].clip(limits.min, limits.max)
            push[rows] = (possible - pixels[rows]).clip(np.finfo(np.float32).min, np.finfo(np.float32).max)
            samples[rows] = to_samples(possible, pixels.dtype)
        self._push = push
        return adopt(samples, self._image.profile, tags=tags_of(self._image))

    def _errors(self, decoded: np.ndarray, rows: slice) -> np.ndarray:
        errors = np.subtract(self._image.pixels[rows], decoded[rows], dtype=np.float64)
        return errors if self._weights is None else errors * self._weights[rows, :, None]

    def _excess(self, decoded: np.ndarray, rows: slice, threshold: float) -> np.ndarray:
        """The part of each error whose weighted size is beyond the threshold."""
        errors = self._errors(decoded, rows)
        errors -= errors.clip(-threshold, threshold)
        if self._weights is None:
            return errors
        return np.divide(errors, self._weights[rows, :, None], out=errors, where=errors != 0)

    def _typical_error(self, decoded: np.ndarray) -> float:
        """The size of the errors that decide the norm: Σ|e|^p / Σ|e|^(p−1), from the mean at 1 to the largest at ∞."""
        largest = max(float(np.abs(self._errors(decoded, rows)).max()) for rows in strips(decoded))
        if math.isinf(self._norm) or not largest:
            return largest
        above = below = 0.0
        for rows in strips(decoded):
            sizes = np.abs(self._errors(decoded, rows)) / largest
            powers = sizes ** (self._norm - 1)
            above, below = above + float((powers * sizes).sum()), below + float(powers.sum())
        return largest * above / below


def _strips_with_halo(pixels: np.ndarray) -> Iterator[tuple[slice, slice, slice]]:
    """Each strip's rows, those with some more on both sides, and where the first lie within the second."""
    for top in range(0, len(pixels), _STRIP_ROWS):
        first, bottom = max(top - _HALO, 0), top + _STRIP_ROWS
        yield slice(top, bottom), slice(first, bottom + _HALO), slice(top - first, bottom - first)


def _blurred(values: np.ndarray) -> np.ndarray:
    """Each plane by the 3×3 binomial filter."""
    if not values.any():
        return values
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), "edge")
    down = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]) / 16
