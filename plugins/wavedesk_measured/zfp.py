"""ZFP. It rounds a tolerance down to a power of two, and spends bits in every block on the distance from zero.

So it is given the samples less a centre, and times a gain between ½ and 1, which stands for the tolerances between.
"""

import functools
import math
import struct

import imagecodecs
import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack
from wavedesk_measured.payload import APART, TOGETHER
from wavedesk_measured.search import Mode

_GAINS = 128
_CENTRE = struct.Struct("<f")
_SLACK = 16  # its tolerance allows for the worst case, and real errors are several times smaller
_MAGIC = b"zfp\x05"
_MODES = range(2176, 4095)  # reversible, and each fixed accuracy
_LONGEST_BLOCK = 512  # bytes


def modes(job: wavedesk.Job) -> list[Mode]:
    """Its fixed-rate mode is for random access, and has a larger error at the same size."""
    layouts = (APART, TOGETHER)
    return [
        Mode("fixed accuracy, centred", functools.partial(_to_tolerance, is_centred=True), layouts, slack=_SLACK),
        Mode("fixed accuracy", functools.partial(_to_tolerance, is_centred=False), layouts, slack=_SLACK),
        Mode("reversible", lambda array, _: _encode(array, 0, 0, mode="reversible"), layouts, is_lossless=True),
    ]


def _sides(shape: tuple[int, ...]) -> tuple[int, ...]:
    """It would pad a side of 1 to 4."""
    return tuple(side for side in shape if side > 1) or (1,)


def _to_tolerance(array: np.ndarray, tolerance: float, is_centred: bool) -> bytes:
    fraction, exponent = math.frexp(max(tolerance, 1e-45))
    some = np.sort(array[..., :: max(1, array.shape[-1] // 64)], axis=None)
    can_overflow = float(array.max()) - float(array.min()) > 1e38
    centre = float(some[some.size // 2]) if is_centred and not can_overflow else 0
    cut = _GAINS - math.ceil(_GAINS / (2 * fraction))
    return _encode(array, cut, centre, mode="accuracy", level=math.ldexp(0.5, exponent))


def _encode(array: np.ndarray, cut: int, centre: float, **settings: object) -> bytes:
    values = array.astype(np.float32, order="C").reshape(_sides(array.shape))
    values -= centre
    values *= 1 - cut / _GAINS
    return pack(cut) + _CENTRE.pack(centre) + imagecodecs.zfp_encode(values, header=False, **settings)


def decode(stream: bytes, shape: tuple[int, ...]) -> np.ndarray:
    reader = Reader(stream)
    gain, (centre,) = 1 - reader.number(0, _GAINS // 2) / _GAINS, _CENTRE.unpack(reader.take(_CENTRE.size))
    own, sides = reader.rest(), _sides(shape)
    blocks = math.prod(-(-side // 4) for side in sides)
    Reader.check(own[:4] == _MAGIC and int.from_bytes(own[4:6], "little") % 4096 in _MODES and 8 * len(own) > blocks)
    # It never looks for the end of its stream. Past that, these zeros finish one block, and take a bit for each other.
    padded = own + bytes(_LONGEST_BLOCK + blocks // 8)
    values = imagecodecs.zfp_decode(padded, shape=sides, dtype=np.float32)
    with np.errstate(over="ignore"):
        return values / gain + centre if centre else values / gain  # adding 0 would lose the sign of a zero
