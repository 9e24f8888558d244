"""Errors between two pictures. Everything works in strips, which stay in the processor's cache."""

import math
from collections.abc import Iterator

import numpy as np

from wavedesk.model.result import Errors

_STRIP_SAMPLES = 1 << 16


def strips(pixels: np.ndarray) -> Iterator[slice]:
    rows = max(1, _STRIP_SAMPLES // max(1, pixels[0].size))
    return (slice(top, top + rows) for top in range(0, len(pixels), rows))


def to_samples(values: np.ndarray, sample_type: np.dtype) -> np.ndarray:
    """A new array of the picture's type: rounded and clipped, unless that type is float."""
    if values.dtype == sample_type:
        return np.array(values, order="C")
    samples = np.empty(values.shape, sample_type)
    limits = np.finfo(sample_type) if sample_type.kind == "f" else np.iinfo(sample_type)
    for rows in strips(values):
        for plane in range(values.shape[2]):  # decoders mostly return planes that lie apart in memory
            strip = values[rows, :, plane].astype(np.float64)
            if sample_type.kind != "f":
                np.rint(strip, out=strip)
            samples[rows, :, plane] = strip.clip(limits.min, limits.max, out=strip)
    return samples


def value_range(original: np.ndarray) -> float:
    """The peak for PSNR and SSIM: the type's largest value or, for floats, the span of the samples."""
    if original.dtype.kind == "u":
        return float(np.iinfo(original.dtype).max)
    return float(original.max()) - float(original.min()) or 1.0


def measure(original: np.ndarray, decoded: np.ndarray, peak: float | None = None) -> Errors:
    """All the errors but SSIM, which costs more than the rest together."""
    total = squares = largest = 0.0
    for rows in strips(original):
        gaps = np.subtract(original[rows], decoded[rows], dtype=np.float64).ravel()
        np.abs(gaps, out=gaps)
        total += float(gaps.sum())
        squares += float(np.einsum("i,i", gaps, gaps))  # not `dot`, which would wake BLAS's threads
        largest = max(largest, float(gaps.max()))
    rms = math.sqrt(squares / original.size)
    psnr = 20 * math.log10((peak or value_range(original)) / rms) if rms else math.inf
    return Errors(mean_abs=total / original.size, rms=rms, max_abs=largest, psnr=psnr)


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
            if math.isfinite(norm):  # scaled, so that a large p cannot overflow
                sums.append(float(((gaps / peak) ** norm).sum()) if peak else 0.0)
    largest = max(peaks)
    if math.isinf(norm) or not largest:
        return largest
    mean = sum(part * (peak / largest) ** norm for part, peak in zip(sums, peaks, strict=True)) / original.size
    return largest * mean ** (1 / norm)
