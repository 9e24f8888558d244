"""Numbers and blocks in a row: the fields of a header or payload."""

from wavedesk.model.errors import FileError

DAMAGED = "The file is damaged. Get another copy of it."
_LONGEST_NUMBER = 10


def pack(*fields: int | bytes) -> bytes:
    """Integers as zigzag varints, so that −64 to 63 take one byte; blocks with their length in front."""
    packed = bytearray()
    for field in fields:
        number = len(field) if isinstance(field, bytes) else int(field)
        number = 2 * number if number >= 0 else -2 * number - 1
        while number >= 0x80:
            packed.append(number & 0x7F | 0x80)
            number >>= 7
        packed.append(number)
        if isinstance(field, bytes):
            packed += field
    return bytes(packed)


class Reader:
    """Reads what `pack` wrote, and raises `FileError` at anything out of place."""

    def __init__(self, data: bytes | memoryview) -> None:
        self._data = data
        self._at = 0

    @property
    def is_at_end(self) -> bool:
        return self._at == len(self._data)

    def number(self, low: int, high: int) -> int:
        """The next integer, which must lie from `low` to `high`."""
        zigzag = 0
        for place in range(_LONGEST_NUMBER):
            byte = self.take(1)[0]
            zigzag |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                number = (zigzag >> 1) ^ -(zigzag & 1)
                self.check(low <= number <= high)
                return number
        raise FileError(DAMAGED)

    def block(self) -> bytes:
        return self.take(self.number(0, len(self._data)))

    def take(self, count: int) -> bytes:
        self.check(0 <= count <= len(self._data) - self._at)
        self._at += count
        return bytes(self._data[self._at - count : self._at])

    def rest(self) -> bytes:
        return self.take(len(self._data) - self._at)

    @staticmethod
    def check(sound: object) -> None:
        """Report the file as damaged unless `sound` is true."""
        if not sound:
            raise FileError(DAMAGED)


class Viewer(Reader):
    """For a file that is too large to copy."""

    def view(self, count: int | None = None) -> memoryview:
        """As `take`, or with no count as `rest`."""
        count = len(self._data) - self._at if count is None else count
        self.check(0 <= count <= len(self._data) - self._at)
        self._at += count
        return memoryview(self._data)[self._at - count : self._at]
