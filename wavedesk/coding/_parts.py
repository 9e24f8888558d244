"""One model run as several independent streams, so that coding uses several cores."""

import functools
from collections.abc import Callable

from wavedesk.coding._entropy import Coder, decode_with, encode_with
from wavedesk.kernels import in_parallel
from wavedesk.model.fields import Reader, pack

_MOST_PARTS = 16

Model = Callable[[int, int, Coder], object]


def part_count(work: float) -> int:
    """How many parts suit so many times the least work that a part should have.

    Each part learns its statistics anew, so the count grows slowly. It never depends on the machine.
    """
    return 1 if work < 2 else 2 if work < 100 else 4 if work < 400 else 8


def encode_parts(model: Model, parts: int, contexts: int, mixers: int, count: int) -> tuple[bytes, list[float]]:
    """Run ``model(parts, part, coder)`` as an encoder for each part, with so many contexts and mixers.

    `count` is about how many integers they code in all. Returns the streams as one, and the bits that went on flags
    and zeros, on signs, and on magnitudes.
    """
    coded = in_parallel(
        lambda part: encode_with(functools.partial(model, parts, part), contexts, mixers, count // parts), range(parts)
    )
    streams, bits = zip(*coded, strict=True)
    return pack(parts, *streams[:-1]) + streams[-1], [sum(spent) for spent in zip(*bits, strict=True)]


def decode_parts(model: Model, contexts: int, mixers: int, stream: bytes) -> None:
    """Run the same model as the decoder of what `encode_parts` made."""
    reader = Reader(stream)
    parts = reader.number(1, _MOST_PARTS)
    streams = [*(reader.block() for _ in range(parts - 1)), reader.rest()]
    in_parallel(
        lambda part: decode_with(functools.partial(model, parts, part), contexts, mixers, streams[part]), range(parts)
    )
