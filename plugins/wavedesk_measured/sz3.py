"""SZ3. It chooses its own predictor, but the order of the axes can change its size by a tenth.

Its decoder trusts the stream, and ends the process at a fault. The header and the zstd frame are checked here. The
Huffman code and the predictor's tables inside that frame are not, as that would take a decoder of our own.
"""

import functools
import math
import struct

import imagecodecs
import numpy as np

import wavedesk
from wavedesk.coding import Reader
from wavedesk_measured.payload import DAMAGED, LAYOUTS
from wavedesk_measured.search import Mode

_MAGIC = struct.pack("<I", 0xF342F310)
# From 3.3.2 the settings follow the body, and the library reads no older stream unless it is laid out so.
_OLDEST, _REFRAMED = 0x03030000, 0x03030200
_CHOICES = struct.Struct("<BBdB")  # algorithm, kind of bound, tolerance and flags
_ALGORITHMS, _IN_CHUNKS = range(5), 8
_MOST_BYTES, _TABLES = 32, 1 << 22  # for a sample and beside them, inside the zstd frame


def modes(job: wavedesk.Job) -> list[Mode]:
    layouts = range(len(LAYOUTS))
    lossless = Mode("lossless", lambda array, _: _encode(array, 0), layouts, is_lossless=True)
    return [Mode("absolute error", _encode, layouts), lossless]


def _encode(array: np.ndarray, tolerance: float) -> bytes:
    return imagecodecs.sz3_encode(array.astype(np.float32, order="C"), mode="abs", abs=tolerance)


def decode(stream: bytes, shape: tuple[int, ...]) -> np.ndarray:
    version, settings, body = _parts(stream)
    if version > _installed():
        raise wavedesk.FileError(
            "The file was made by a newer SZ3 than the one installed. Upgrade imagecodecs, and Python if it is 3.11."
        )
    stated, reader = _stated(shape), Reader(settings)
    Reader.check(version >= _OLDEST and reader.take(len(stated)) == stated)
    algorithm, mode, _, flags = _CHOICES.unpack(reader.take(_CHOICES.size))
    Reader.check(algorithm in _ALGORITHMS and not mode and not flags & _IN_CHUNKS)
    length = int.from_bytes(body[:8], "little")
    Reader.check(length <= _MOST_BYTES * math.prod(shape) + _TABLES)
    try:
        Reader.check(len(imagecodecs.zstd_decode(body[8:], out=length)) == length)
        if version < _REFRAMED <= _installed():
            stream = _MAGIC + struct.pack("<IQ", _REFRAMED, len(body)) + body + bytes([len(settings) + 1]) + settings
        return imagecodecs.sz3_decode(stream, shape=shape, dtype=np.float32)
    except (imagecodecs.ZstdError, imagecodecs.Sz3Error) as error:
        raise wavedesk.FileError(DAMAGED) from error


def _parts(stream: bytes) -> tuple[int, bytes, bytes]:
    """The version of the stream's format, its settings and its body."""
    reader = Reader(stream)
    front = b"" if stream.startswith(_MAGIC) else reader.take(1)
    Reader.check(reader.take(4) == _MAGIC)
    version = int.from_bytes(reader.take(4), "little")
    Reader.check(bool(front) == (version < _REFRAMED))
    if front:
        return version, reader.take(front[0] - 9), reader.rest()
    body = reader.take(int.from_bytes(reader.take(8), "little"))
    return version, reader.take(reader.take(1)[0] - 1), body


@functools.cache
def _installed() -> int:
    """The version of the format that the library writes, which is not that of the library."""
    return _parts(_encode(np.zeros(1), 0))[0]


def _stated(shape: tuple[int, ...]) -> bytes:
    """How the settings begin. The library fills an array of the shape that they state, whatever it was asked for."""
    sides = [side for side in shape if side > 1] or [1]
    width = max(sides).bit_length()
    packed = sum(side << at * width for at, side in enumerate(sides)).to_bytes(-(-len(sides) * width // 8), "little")
    return bytes([len(sides), width]) + packed + struct.pack("<Q", math.prod(sides))
