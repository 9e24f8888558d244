"""Fields of bits, lowest first."""

Choice = tuple[int, int]
"""An offset, and the number of bits to add to it."""

ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))


class BitReader:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self._data, self.at = data, at

    def peek(self, count: int) -> int:
        start = self.at >> 3
        return int.from_bytes(self._data[start : start + count // 8 + 2], "little") >> (self.at & 7) & (1 << count) - 1

    def take(self, count: int = 1) -> int:
        value = self.peek(count)
        self.at += count
        if self.at > 8 * len(self._data):
            raise EOFError
        return value

    def choice(self, *choices: Choice) -> int:
        """Two bits say which of four kinds of field follows."""
        offset, count = choices[self.take(2)]
        return offset + self.take(count)

    def long(self) -> int:
        """A number of up to 64 bits."""
        if (kind := self.take(2)) < 3:
            return (0, 1, 17)[kind] + self.take(4 * kind)
        value, shift = self.take(12), 12
        while shift < 64 and self.take():
            value, shift = value | self.take(min(8, 64 - shift)) << shift, shift + 8
        return value


class BitWriter:
    def __init__(self) -> None:
        self._value = self._count = 0

    def put(self, value: int, count: int = 1) -> None:
        self._value |= int(value) << self._count
        self._count += count

    def copy(self, data: bytes, start: int, end: int) -> None:
        self.put(BitReader(data, start).take(end - start), end - start)

    def choice(self, value: int, *choices: Choice) -> None:
        kind = next(at for at, (offset, count) in enumerate(choices) if 0 <= value - offset < 1 << count)
        self.put(kind, 2)
        self.put(value - choices[kind][0], choices[kind][1])

    def long(self, value: int) -> None:
        self.put(3, 2)
        self.put(value & 0xFFF, 12)
        for shift in range(12, value.bit_length(), 8):
            self.put(1 | (value >> shift & 0xFF) << 1, 9)
        self.put(0)

    def padded(self) -> bytes:
        return self._value.to_bytes(-(-self._count // 8), "little")
