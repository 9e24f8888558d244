"""The fields that files are made of."""

import struct

import numpy as np


class Fields:
    def __init__(self, data):
        self.data = data
        self.at = 0

    def take(self, count):
        assert 0 <= count <= len(self.data) - self.at, "a field runs past the end"
        self.at += count
        return self.data[self.at - count : self.at]

    def byte(self):
        return self.take(1)[0]

    def number(self):
        folded = shift = 0
        while True:
            byte = self.byte()
            folded |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                return -(folded + 1) // 2 if folded % 2 else folded // 2

    def block(self):
        return self.take(self.number())

    def rest(self):
        return self.take(len(self.data) - self.at)

    def floats(self, count, bits):
        return np.frombuffer(self.take(count * bits // 8), f"<f{bits // 8}").astype(np.float64)

    def finish(self):
        assert not self.rest(), "bytes are left over"


class Bits:
    """Bit fields, highest bit first."""

    def __init__(self, data):
        self.digits = "".join(f"{byte:08b}" for byte in data)
        self.at = 0

    def left(self):
        return len(self.digits) - self.at

    def take(self, count):
        assert count <= self.left(), "a bit field runs past the end"
        self.at += count
        return int("0" + self.digits[self.at - count : self.at], 2)

    def real(self, bits):
        return struct.unpack({32: ">f", 64: ">d"}[bits], self.take(bits).to_bytes(bits // 8, "big"))[0]

    def finish(self):
        assert self.left() < 8 and self.take(self.left()) == 0, "more than padding is left over"
