"""Every picture as whole numbers from 0 to some top, which is all that the codec's layers handle."""

import math
import struct
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack

WAVELET_TOP = 2**24 - 1  # the wavelet layer has no room for larger samples
_SIXTEEN_BITS, _BITS_TOP = 2**16 - 1, 2**32 - 1
_SIGN = np.uint32(1 << 31)
_MOST_SUBSTEPS = 8
_STRIP_SAMPLES = 1 << 15  # which stay in the processor's cache


class Grid(NamedTuple):
    """A sample is `low` + n × `grain`. With no grain, n is a float's own bits, arranged to rise with it."""

    top: int
    low: float = 0.0
    grain: float = 1.0

    @classmethod
    def read(cls, reader: Reader, header: wavedesk.Header) -> "Grid":
        if header.dtype == np.uint16 and header.payload_version > 2:
            return cls(top := reader.number(0, _SIXTEEN_BITS), reader.number(0, _SIXTEEN_BITS - top))
        if header.dtype.kind == "u":
            return cls(int(np.iinfo(header.dtype).max))
        grid = cls(reader.number(0, _BITS_TOP), *struct.unpack("<fd", reader.take(12)))
        reader.check(math.isfinite(grid.low) and 0 <= grid.grain < 1e60)
        return grid

    def packed(self, sample_type: np.dtype) -> bytes:
        if sample_type == np.uint16:
            return pack(self.top, int(self.low))
        return b"" if sample_type.kind == "u" else pack(self.top) + struct.pack("<fd", self.low, self.grain)

    def to_whole(self, pixels: np.ndarray) -> np.ndarray:
        if pixels.dtype.kind == "u":
            return pixels - pixels.dtype.type(self.low) if self.low else pixels
        if not self.grain:
            bits = pixels.view(np.uint32)
            return np.where(bits & _SIGN, ~bits, bits | _SIGN)
        whole = np.empty(pixels.shape, np.uint32)
        rows = max(1, _STRIP_SAMPLES // pixels[0].size)
        for top in range(0, len(pixels), rows):
            strip = np.subtract(pixels[top : top + rows], self.low, dtype=np.float64)
            strip /= self.grain
            whole[top : top + rows] = np.rint(strip, out=strip)
        return whole

    def from_whole(self, whole: np.ndarray, sample_type: np.dtype) -> np.ndarray:
        if sample_type.kind == "u":
            return whole + sample_type.type(self.low) if self.low else whole
        if not self.grain:
            pixels = np.where(whole & _SIGN, whole & ~_SIGN, ~whole).view(np.float32)
            Reader.check(np.isfinite(pixels).all())
            return pixels
        values = whole * self.grain
        values += self.low
        return values


def storage_type(sample_type: np.dtype) -> np.dtype:
    return sample_type if sample_type.kind == "u" else np.dtype(np.uint32)


def grid_for(image: wavedesk.Image, bound: float | None) -> tuple[Grid, int]:
    """A grid, and the bound in its steps that keeps every sample within `bound`. With no bound, the finest grid."""
    pixels = image.pixels
    low, high = (0, 255) if pixels.dtype == np.uint8 else (float(pixels.min()), float(pixels.max()))
    span = high - low
    # The wavelet's precision is a share of the top, so 16-bit samples are told only the range that they use.
    if pixels.dtype.kind == "u" or not span:
        return Grid(int(span), low), min(math.floor(bound or 0), int(span))
    if (bound or 0) < 1 and span <= WAVELET_TOP and np.array_equal(pixels, np.rint(pixels)):
        return Grid(int(span), low), 0
    if bound is None:
        return Grid(WAVELET_TOP, low, span / WAVELET_TOP), 0
    # The decoder's last act is to round to a single float, which may add this much.
    bound = min(bound, span)
    room = bound - (max(abs(low), abs(high)) + bound) * 2.0**-23 - 2.0**-149
    if room < bound / 2 or room <= 0:
        return Grid(_BITS_TOP, grain=0), 0
    steps = min(max(math.floor(room * (WAVELET_TOP - 1) / span - 0.5), 0), _MOST_SUBSTEPS)
    grain = room / (steps + 0.5)
    return Grid(math.ceil(span / grain), low, grain), steps
