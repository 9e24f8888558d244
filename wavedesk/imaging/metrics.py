"""Errors between two pictures. Everything works in strips, which stay in the processor's cache."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavedesk.imaging import exact
from wavedesk.model.image import Image
from wavedesk.model.result import Errors

_STRIP_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Sums:
    """Of the absolute errors of `count` samples. `low` and `high` are for whoever also follows the samples' range."""

    count: int = 0
    total: float = 0
    squares: float = 0
    largest: float = 0
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, gaps: np.ndarray, holes: int = 0) -> "Sums":
        """From a row of them, with a 0 for each of so many holes."""
        squares = float(np.einsum("i,i", gaps, gaps))  # not `dot`, which would wake BLAS's threads
        return cls(gaps.size - holes, float(gaps.sum()), squares, float(gaps.max(initial=0)))

    def __add__(self, other: "Sums") -> "Sums":
        added = self.count + other.count, self.total + other.total, self.squares + other.squares
        return Sums(*added, max(self.largest, other.largest), min(self.low, other.low), max(self.high, other.high))

    def errors(self, peak: float) -> Errors:
        rms = math.sqrt(self.squares / max(self.count, 1))
        psnr = 20 * math.log10(peak / rms) if rms else math.inf
        return Errors(mean_abs=self.total / max(self.count, 1), rms=rms, max_abs=float(self.largest), psnr=psnr)


def strips(pixels: np.ndarray) -> Iterator[slice]:
    rows = max(1, _STRIP_SAMPLES // max(1, pixels[0].size))
    return (slice(top, top + rows) for top in range(0, len(pixels), rows))


def to_samples(values: np.ndarray, sample_type: np.dtype) -> np.ndarray:
    """A new array of the picture's type: rounded and clipped, unless that type is float."""
    if values.dtype == sample_type:
        return np.array(values, order="C")
    samples = np.empty(values.shape, sample_type)
    limits = np.finfo(sample_type) if sample_type.kind == "f" else np.iinfo(sample_type)
    if values.dtype == np.float64 and sample_type.kind == "f":
        return values.clip(limits.min, limits.max, out=samples, casting="same_kind")
    for rows in strips(values):
        for plane in range(values.shape[2]):  # decoders mostly return planes that lie apart in memory
            strip = values[rows, :, plane].astype(np.float64)
            if sample_type.kind != "f":
                np.rint(strip, out=strip)
            samples[rows, :, plane] = strip.clip(limits.min, limits.max, out=strip)
    return samples


def value_range(original: np.ndarray, missing: np.ndarray | None = None) -> float:
    """The peak for PSNR and SSIM: the type's largest value or, for floats, the span of the samples that hold data."""
    if original.dtype.kind == "u":
        return float(np.iinfo(original.dtype).max)
    data = original if missing is None else original[~missing]
    return (float(data.max()) - float(data.min()) if data.size else 0.0) or 1.0


def peak_of(image: Image) -> float:
    return value_range(exact.values_of(image), image.missing)


def differences(original: Image, decoded: Image, part: Any) -> np.ndarray:
    """The result less the original in some part, as doubles, with 0 wherever the original has no data."""
    gaps = exact.difference(decoded, original, part)
    if original.missing is not None:
        gaps[original.missing[part]] = 0
    return gaps


def gaps_between(original: Image, decoded: Image, part: Any) -> np.ndarray:
    """The absolute `differences`."""
    gaps = differences(original, decoded, part)
    return np.abs(gaps, out=gaps)


def compare(original: Image, decoded: Image, part: Any = ..., peak: float | None = None) -> Errors:
    """All the errors but SSIM, which costs more than the rest together. Holes do not count.

    `part` is a pair of slices, or height × width booleans.
    """
    box, chosen = (np.s_[:, :], part) if part is ... or isinstance(part, np.ndarray) else (part, ...)
    top, bottom, _ = box[0].indices(original.height)
    sums = Sums()
    for strip in strips(original.pixels[box]) if bottom > top else ():
        place = np.s_[top + strip.start : min(top + strip.stop, bottom), box[1]]
        kept = ... if chosen is ... else chosen[place]
        holes = 0 if original.missing is None else int(np.count_nonzero(original.missing[place][kept]))
        sums += Sums.of(gaps_between(original, decoded, place)[kept].ravel(), holes)
    return sums.errors(peak or (peak_of(original) if sums.largest else 1))


def compare_inside(original: Image, decoded: Image, box: tuple[int, int, int, int]) -> Errors:
    """`compare` within a rectangle, given as left, top, width and height."""
    left, top, width, height = box
    return compare(original, decoded, np.s_[top : top + height, left : left + width])


def norm_error(original: np.ndarray, values: np.ndarray, norm: float, weights: np.ndarray | None = None) -> float:
    """The ℓp error per sample: the p-th root of the mean of |difference|^p, or the largest for p = ∞."""
    peaks, sums = [], []
    for rows in strips(original):
        for plane in range(original.shape[2]):
            gaps = np.subtract(original[rows, :, plane], values[rows, :, plane], dtype=np.float64)
            if weights is not None:
                gaps *= weights[rows]
            peak = float(np.abs(gaps, out=gaps).max())
            peaks.append(peak)
            if math.isfinite(norm):
                sums.append(_scaled_powers(gaps.ravel(), peak, norm) if peak else 0.0)
    largest = max(peaks)
    if math.isinf(norm) or not largest:
        return largest
    mean = sum(part * (peak / largest) ** norm for part, peak in zip(sums, peaks, strict=True)) / original.size
    return largest * mean ** (1 / norm)


def _scaled_powers(gaps: np.ndarray, peak: float, norm: float) -> float:
    """The sum of (gap / peak)^p, which cannot overflow for any p."""
    if norm == 1:
        return float(gaps.sum()) / peak
    if norm == 2 and 1e-100 < peak < 1e100:
        return float(np.einsum("i,i", gaps, gaps)) / peak**2
    return float(((gaps / peak) ** norm).sum())
