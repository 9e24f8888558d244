"""Numbers of any type as unsigned ones of the same width, which rise with them."""

import zlib

import numpy as np

from wavedesk.imaging import holes
from wavedesk.model.fields import Reader

_LONG = 1 << 16  # bytes, from which the best search for repeats takes too long for its gain


def of(numbers: np.ndarray) -> np.ndarray:
    bits = numbers.view(f"u{numbers.itemsize}")
    sign = bits.dtype.type(1 << 8 * numbers.itemsize - 1)
    if numbers.dtype.kind == "f":
        return np.where(bits & sign, ~bits, bits | sign)
    return bits ^ sign if numbers.dtype.kind == "i" else bits


def numbers(ordinals: np.ndarray, number_type: np.dtype) -> np.ndarray:
    bits = ordinals.astype(f"u{number_type.itemsize}")
    sign = bits.dtype.type(1 << 8 * number_type.itemsize - 1)
    if number_type.kind == "f":
        bits = np.where(bits & sign, bits ^ sign, ~bits)
    return (bits ^ sign if number_type.kind == "i" else bits).view(number_type)


def deflated(values: np.ndarray, kept_bytes: int | None = None) -> bytes:
    """A row of unsigned numbers: all their lowest bytes, then all their second bytes, and so on."""
    planes = values.astype(values.dtype.newbyteorder("<")).view(np.uint8).reshape(len(values), -1)
    data = planes.T[:kept_bytes].tobytes()
    return zlib.compress(data, 9 if len(data) < _LONG else 4, wbits=-15)


def inflated(stored: bytes, count: int, width: int, kept_bytes: int | None = None) -> np.ndarray:
    kept_bytes = kept_bytes or width
    data = holes.inflated(stored, count * kept_bytes, wbits=-15)
    Reader.check(len(data) == count * kept_bytes)
    planes = np.zeros((count, width), np.uint8)
    planes[:, :kept_bytes] = np.frombuffer(data, np.uint8).reshape(kept_bytes, count).T
    return planes.view(f"<u{width}").ravel().astype(f"u{width}", copy=False)
