"""LERC, with the deflate or zstd stage that GDAL offers after it."""

import math
import struct
import zlib

import imagecodecs
import numpy as np

import wavedesk
from wavedesk.coding import Reader
from wavedesk_measured.payload import APART, DAMAGED, INTERLEAVED
from wavedesk_measured.search import Mode

_VERSION = 6  # the first with a coder for lossless floats
_MAGIC, _ZSTD_MAGIC = b"Lerc2 ", b"\x28\xb5\x2f\xfd"
# Magic, version, checksum, rows, columns, depth, valid pixels, block side, bytes, type, and blobs that follow.
_HEADER = struct.Struct("<6siI8i")
_TYPES = (1, 3, 6)  # uint8, uint16 and float32


def modes(job: wavedesk.Job) -> list[Mode]:
    """It rounds whole numbers in steps of twice a whole tolerance. As floats, they can take steps that are 1 wider."""
    layouts = (APART, INTERLEAVED)
    found = [Mode("as floats", lambda array, tolerance: _encode(array.astype(np.float32), tolerance), layouts)]
    if job.image.pixels.dtype.kind == "u":
        found.append(Mode("as whole numbers", _encode, layouts))
        if job.budget.kind == "max_error":
            found[0] = found[0]._replace(encode=_in_odd_steps)
    return [*found, Mode("lossless", lambda array, _: _encode(array, 0), layouts, is_lossless=True)]


def _in_odd_steps(array: np.ndarray, tolerance: float) -> bytes:
    return _encode(array.astype(np.float32), math.floor(tolerance) + 0.5)


def _encode(array: np.ndarray, tolerance: float) -> bytes:
    blob = bytes(imagecodecs.lerc_encode(array, tolerance, version=_VERSION))
    return min(blob, zlib.compress(blob, 9), imagecodecs.zstd_encode(blob, 19), key=len)


def decode(stream: bytes, shape: tuple[int, ...]) -> np.ndarray:
    """The library checks its own checksum and its reads, but allocates whatever the header asks for."""
    rows, columns, depth = (*shape, 1)[:3]
    try:
        blob = _unpacked(stream, 8 * math.prod(shape) + 4096)
        magic, version, _, *sides, valid, _, length, kind, more = _HEADER.unpack(Reader(blob).take(_HEADER.size))
        Reader.check((magic, version, length, more) == (_MAGIC, _VERSION, len(blob), 0) and kind in _TYPES)
        Reader.check(sides == [rows, columns, depth] and valid == rows * columns)
        return imagecodecs.lerc_decode(blob)
    except (imagecodecs.LercError, imagecodecs.ZstdError, zlib.error) as error:
        raise wavedesk.FileError(DAMAGED) from error


def _unpacked(stream: bytes, limit: int) -> bytes:
    if stream.startswith(_MAGIC):
        return stream
    if stream.startswith(_ZSTD_MAGIC):
        return bytes(imagecodecs.zstd_decode(stream, out=limit))
    return zlib.decompressobj().decompress(stream, limit)
