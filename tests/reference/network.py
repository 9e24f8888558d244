"""The network that reads integers in the learned modes, and what those modes share."""

from functools import cache
from pathlib import Path

import numpy as np

from tests.reference.entropy import SQUASH, clamp

WEIGHTS = Path(__file__).resolve().parents[2] / "plugins" / "wavedesk_codec" / "learned"

EARLIER = [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)]
EARLIER += [(-2, -2), (-2, 2), (0, -3), (-3, 0), (-1, -3), (-1, 3), (-3, -1), (-3, 1)]
AROUND = [(0, 0), (0, -1), (-1, 0), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)]


@cache
def matrices(name):
    """As `int32`, so that NumPy's products wrap as the format's do."""
    with np.load(WEIGHTS / f"{name}.npz") as file:
        return [file[f"arr_{k}"].astype(np.int32) for k in range(len(file))]


def log(n):
    b = n.bit_length()
    return 256 * (b - 2) + (256 * n >> (b - 1))


def squeeze(x):
    size = log(abs(x) + 1) >> 1 if abs(x) < 1024 else (log(min(abs(x) >> 10, 1024)) >> 1) + 1280
    return -size if x < 0 else size


def layer(inputs, matrix):
    units = np.clip(inputs @ (matrix >> 16) >> 12, 0, 4095)
    units[-1] = 256
    return units


def blame_for(units, blame):
    shares = np.where(units == 0, 0, blame >> 12)
    shares[-1] = 0
    return shares


class Network:
    def __init__(self, coder, name, rate, groups):
        self.coder, self.rate = coder, rate
        f, self.g, self.r = (matrix * 65536 for matrix in matrices(name))
        self.f = np.split(f, groups)

    def learned(self, inputs, group, family, nonzero):
        """`inputs` are those of one group of F's rows."""
        f, x = self.f[group], np.array(inputs, np.int32)
        h = layer(x, f)
        u = layer(h, self.g)
        blame = np.zeros(32, np.int32)

        def ask(k):
            row = self.r[64 * family + k]
            chance = SQUASH[clamp(int((row >> 16) @ u) >> 12, -3071, 3071)]
            bit = self.coder.bit(chance)
            miss = 65536 * bit - chance
            blame[:] += (row >> 16) * ((miss + 8) >> 4)
            row += u * ((miss * self.rate + 2048) >> 12)
            return bit

        value = self.spell(ask) if nonzero or ask(0) else 0
        e = blame_for(u, blame)
        d = blame_for(h, (self.g >> 16) @ e)
        self.g += np.outer(h, self.pace(e))
        f += np.outer(x, self.pace(d))
        return value

    def spell(self, ask):
        """An integer that is not 0."""
        negative = ask(1)
        rank = size = span = 1
        while rank < 57 and ask(3 + 30 * negative + min(rank, 30)):
            rank += 1
            size += span
            span = 2 ** max(rank // 2 - 1, 0)
        if span > 1:
            span //= 2
            size += span * ask(2 + rank % 2)
        while span > 1:
            span //= 2
            size += span * self.coder.bit(32768)
        return -size if negative else size

    def pace(self, v):
        return (np.clip(v, -8192, 8192) * self.rate + 128) >> 8
