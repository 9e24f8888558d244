"""Damages real files, repairs their checksums, and decodes them with Numba's bounds checks on.

    NUMBA_BOUNDSCHECK=1 python -m tests.fuzz ROUNDS SEED FILE...

Anything but a picture or a `FileError` ends it with a traceback. It prints how many files gave each.
"""

import contextlib
import os
import random
import sys
import zlib
from pathlib import Path

import wavedesk
from wavedesk.host.wdz.container import unwrap

MOST_SAMPLES = 300_000  # a damaged header may describe a sound file of a huge picture, which only takes time


def damaged(data, chance):
    body = bytearray(data[:-4])
    for _ in range(chance.choice((1, 1, 2, 8))):
        at = (
            min(len(body) - 1, 5 + int(chance.expovariate(1 / 30)))
            if chance.random() < 0.6
            else chance.randrange(5, len(body))
        )
        match chance.randrange(5):
            case 0:
                body[at] ^= 1 << chance.randrange(8)
            case 1:
                body[at] = chance.choice((0, 1, 127, 128, 255, chance.randrange(256)))
            case 2:
                body[at:at] = chance.randbytes(chance.choice((1, 9)))
            case 3:
                body[at + 1 :] = bytes([chance.choice((0, 255))]) * (len(body) - at - 1)
            case _:
                del body[at + 1 : at + chance.choice((2, 9, 9999))]
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")


def main(rounds, seed, *paths):
    assert os.environ["NUMBA_BOUNDSCHECK"] == "1"
    chance, files = random.Random(int(seed)), [Path(path).read_bytes() for path in paths]
    decoded = 0
    for _ in range(int(rounds)):
        data = damaged(chance.choice(files), chance)
        with contextlib.suppress(wavedesk.FileError):
            height, width, planes = unwrap(data)[0].header.shape
            if height * width * planes <= MOST_SAMPLES:
                assert wavedesk.decompress(data).pixels.shape == (height, width, planes)
                decoded += 1
    print(decoded, int(rounds) - decoded)


if __name__ == "__main__":
    main(*sys.argv[1:])
