"""SPERR. It gets each plane apart, as it does not transform along an axis as short as that of the planes."""

import math
import struct

import imagecodecs
import numpy as np

import wavedesk
from wavedesk.coding import Reader
from wavedesk_measured.payload import DAMAGED
from wavedesk_measured.search import Mode

_FINEST = 2.0**-48  # of the spread. Below it, its doubles are noise and its integers overflow
_VARYING, _CONSTANT = b"\x80", b"\x81"
_SECTION = struct.Struct("<BQ")  # bit planes, and bits


def modes(job: wavedesk.Job) -> list[Mode]:
    """For a size, either of its other modes may have the lower RMS error. Only the first limits the worst pixel."""
    bounded = Mode("point-wise error", _to_tolerance)
    if job.options.norm > 2:
        return [bounded]
    spread = float(job.image.pixels.max()) - float(job.image.pixels.min()) or 1
    return [
        bounded,
        Mode("fixed RMS error", _to_rms_error, levels=(spread, spread * 2.0**-26)),
        Mode("fixed rate", _to_rate, levels=(1e-4, 32)),
    ]


def _encode(plane: np.ndarray, level: float, mode: str) -> bytes:
    try:
        return imagecodecs.sperr_encode(plane.astype(np.float32, order="C"), level, mode=mode, header=False)
    except imagecodecs.SperrError as error:  # it turns a correction into a 64-bit integer
        raise wavedesk.SolverError("SPERR cannot code samples as large as these. Use wavelet-codec.") from error


def _spread(plane: np.ndarray) -> float:
    return float(plane.max()) - float(plane.min()) or 1


def _to_tolerance(plane: np.ndarray, tolerance: float) -> bytes:
    """It has no lossless mode, but floats that are within a fraction of their spacing round back to themselves."""
    exact = float(np.abs(plane).min()) * 2.0**-26
    return _encode(plane, max(tolerance, exact, _spread(plane) * _FINEST), "pwe")


def _to_rms_error(plane: np.ndarray, error: float) -> bytes:
    return _encode(plane, max(20 * math.log10(_spread(plane) / error), 1), "psnr")


def _to_rate(plane: np.ndarray, bits: float) -> bytes:
    return _encode(plane, max(bits, 9 / plane.size), "bpp")  # it takes a budget of 0 bits for no limit


def decode(stream: bytes, shape: tuple[int, ...]) -> np.ndarray:
    Reader.check(len(shape) == 2)
    safe = _made_safe(stream, math.prod(shape))
    try:
        return imagecodecs.sperr_decode(safe, shape=shape, dtype=np.float64, header=False)
    except imagecodecs.SperrError as error:
        raise wavedesk.FileError(DAMAGED) from error


def _made_safe(stream: bytes, count: int) -> bytes:
    """A stream of the same samples, on which the library cannot run off the end of its buffers.

    It sizes a section's buffer by the stated number of bits, and reads a whole pass without looking. So each section
    here states as many bits as any could need.
    """
    reader = Reader(stream)
    front = reader.take(17)
    if front[:1] == _CONSTANT:
        Reader.check(int.from_bytes(front[1:9], "little") == count and reader.is_at_end)
        return stream
    Reader.check(front[:1] == _VARYING)
    planes, bits = _SECTION.unpack(reader.take(_SECTION.size))
    rest, length = reader.rest(), -(-bits // 8)
    if len(rest) <= length:  # with no corrections after it, a section may stop short of its stated end
        Reader.check(rest or not planes)
        return front + _section(planes, rest, count, is_padded=False)
    reader = Reader(rest)
    wavelets = _section(planes, reader.take(length), count, is_padded=True)
    planes, bits = _SECTION.unpack(reader.take(_SECTION.size))
    corrections = _section(planes, reader.take(-(-bits // 8)), count, is_padded=True)
    Reader.check(reader.is_at_end)
    return front + wavelets + corrections


def _section(planes: int, body: bytes, count: int, is_padded: bool) -> bytes:
    """A bit plane takes at most two bits a sample: one for it, and one for a set. The signs take one plane more."""
    room = (planes + 1) * (count // 4 + 32) if planes else 0
    Reader.check(planes <= 64 and len(body) <= room)
    return _SECTION.pack(planes, 8 * room) + (body.ljust(room, b"\0") if is_padded else body)
