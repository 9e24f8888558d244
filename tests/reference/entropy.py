"""The binary arithmetic coder. A context or a mixer is a tuple of its name and indices."""

import math
from bisect import bisect_left
from collections import defaultdict

from tests.reference.fields import Fields


def clamp(x, low, high):
    return low if x < low else high if x > high else x


def sign(x):
    return (x >= 0) + (x > 0)


def size_class(x):
    if x < 4:
        return x
    if x < 1024:
        length = x.bit_length()
        return 2 * length - 2 + (x >> (length - 2)) % 2
    return 18 + size_class(min(x >> 9, 1023))


def squash_table():
    table, odds = {}, 1.0
    for k in range(3072):
        table[k] = min(math.floor(65536 * odds / (1 + odds) + 0.5), 65535)
        table[-k] = 65536 - table[k]
        odds *= 1.0039138893383475
    return table


SQUASH = squash_table()
STRETCH = [bisect_left(range(-3071, 3072), 16 * i + 8, key=SQUASH.get) - 3071 for i in range(4096)]


class Counter:
    p = 2**21
    count = 0

    def learn(self, bit):
        self.p += (bit * (2**22 - 1) - self.p) * (131072 // (2 * self.count + 3)) >> 16
        if self.count < 255:
            self.count += 1


class Coder:
    def __init__(self, data):
        self.data = data
        self.low, self.high = 0, 2**32 - 1
        self.window = int.from_bytes(data[:4].ljust(4, b"\0"), "big")
        self.at = 4
        self.counters = defaultdict(Counter)
        self.weights = defaultdict(lambda: [26000, 26000, 26000, 0])

    def bit(self, chance):
        middle = self.low + ((self.high - self.low) * chance >> 16)
        bit = self.window <= middle
        if bit:
            self.high = middle
        else:
            self.low = middle + 1
        while self.low >> 24 == self.high >> 24:
            self.low = self.low % 2**24 * 256
            self.high = self.high % 2**24 * 256 + 255
            self.window = self.window % 2**24 * 256 + (self.data[self.at] if self.at < len(self.data) else 0)
            self.at += 1
        return int(bit)

    def counted(self, context, slot):
        counter = self.counters[context, slot]
        bit = self.bit(max(counter.p >> 6, 1))
        counter.learn(bit)
        return bit

    def flag(self, context):
        return self.counted(context, 0)

    def mixed(self, contexts, mixer, slot):
        counters = [self.counters[context, slot] for context in contexts]
        w = self.weights[mixer, slot]
        s = [STRETCH[counter.p >> 10] for counter in counters]
        chance = SQUASH[clamp((w[0] * s[0] + w[1] * s[1] + w[2] * s[2] + 256 * w[3]) >> 16, -3071, 3071)]
        bit = self.bit(chance)
        miss = 65536 * bit - chance
        for j in range(3):
            w[j] += (s[j] * miss + 32768) >> 16
            counters[j].learn(bit)
        w[3] += (miss + 128) >> 8
        return bit

    def integer(self, first, second, third, mixer, sign_context, nonzero):
        length = int(nonzero)
        while length < 40 and self.mixed((first, second, third), mixer, min(length, 19)):
            length += 1
        if length == 0:
            return 0
        size = 1
        for place in range(length - 1):
            size = 2 * size + (self.counted(first, min(18 + length, 31)) if place == 0 else self.bit(32768))
        return -size if self.flag(sign_context) else size

    def finish(self):
        assert self.at == len(self.data) + 3, "the stream is not sound"


def parts(data):
    """The streams of a parted stream."""
    fields = Fields(data)
    count = fields.number()
    assert 1 <= count <= 16
    return [*(fields.block() for _ in range(count - 1)), fields.rest()]


def row_of_numbers(data, count):
    coder = Coder(data)
    numbers = []
    last = recent = settled = 0
    for _ in range(count):
        last = coder.integer(
            ("A", size_class(recent)),
            ("B", size_class(abs(last))),
            ("C", size_class(settled >> 2)),
            0,
            ("S", sign(last)),
            0,
        )
        recent += abs(last) - ((recent + 3) >> 2)
        settled += abs(last) - ((settled + 31) >> 5)
        numbers.append(last)
    coder.finish()
    return numbers
