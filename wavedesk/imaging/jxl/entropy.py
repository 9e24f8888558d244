"""JPEG XL's entropy-coded streams, of which a header has one: its colour profile."""

import collections
from typing import NamedTuple

from wavedesk.imaging.jxl.bits import BitReader

Code = dict[tuple[int, int], int]
"""From a length, and that many bits as they are read, to a symbol."""

_TOTAL_BITS = 12
_TOTAL = 1 << _TOTAL_BITS
_FINAL_STATE = 0x130000
LENGTH_ORDER = (1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15)
_LENGTH_CODE = {(2, 0): 0, (4, 7): 1, (3, 3): 2, (2, 2): 3, (2, 1): 4, (4, 15): 5}
_COUNT_CODE = {(5, 17): 0, (4, 11): 1, (4, 15): 2, (4, 3): 3, (4, 9): 4, (4, 7): 5, (3, 4): 6}
_COUNT_CODE |= {(3, 2): 7, (3, 5): 8, (3, 6): 9, (3, 0): 10, (6, 33): 11, (7, 1): 12, (7, 65): 13}
_REPEAT = 13


class _Split(NamedTuple):
    """Numbers below 2^`exponent` are their own tokens. Other tokens hold so many `high` and `low` bits."""

    exponent: int
    high: int = 0
    low: int = 0

    @classmethod
    def read(cls, bits: BitReader, alphabet_bits: int) -> "_Split":
        exponent = bits.take(alphabet_bits.bit_length())
        if exponent == alphabet_bits:
            return cls(exponent)
        high = bits.take(exponent.bit_length())
        return cls(exponent, high, bits.take((exponent - high).bit_length()))

    def number(self, token: int, bits: BitReader) -> int:
        if token < 1 << self.exponent:
            return token
        inside = self.high + self.low
        count = self.exponent - inside + ((token - (1 << self.exponent)) >> inside)
        if not 0 <= count <= 32:
            raise ValueError("its colour profile is damaged")
        leading = token >> self.low & (1 << self.high) - 1 | 1 << self.high
        return (leading << count | bits.take(count)) << self.low | token & (1 << self.low) - 1


class Stream:
    """Reads its own tables from `bits`, and then numbers in so many contexts."""

    def __init__(self, bits: BitReader, contexts: int) -> None:
        self._bits, self._seen, self._to_copy, self._distance = bits, list[int](), 0, 0
        self._first_copy_token = 1 << 32
        if has_copies := bits.take():
            self._first_copy_token = bits.choice((224, 0), (512, 0), (4096, 0), (8, 15))
            self._shortest_copy = bits.choice((3, 0), (4, 0), (5, 2), (9, 8))
            self._length_split = _Split.read(bits, 8)
        self._clusters = _clusters(bits, contexts + has_copies)
        clusters = range(max(self._clusters) + 1)
        has_prefixes = bits.take()
        alphabet_bits = 15 if has_prefixes else 5 + bits.take(2)
        self._splits = [_Split.read(bits, alphabet_bits) for _ in clusters]
        sizes = [1 + _small_number(bits, 4) for _ in clusters] if has_prefixes else []
        self._codes = [_prefix_code(bits, size) for size in sizes]
        self._tables = [] if has_prefixes else [_alias_table(_counts(bits), alphabet_bits) for _ in clusters]
        self._state = _FINAL_STATE if has_prefixes else bits.take(32)

    def read(self, context: int) -> int:
        if not self._to_copy:
            cluster = self._clusters[context]
            if (token := self._token(cluster)) < self._first_copy_token:
                self._seen.append(self._splits[cluster].number(token, self._bits))
                return self._seen[-1]
            self._to_copy = self._length_split.number(token - self._first_copy_token, self._bits) + self._shortest_copy
            distance = self._splits[self._clusters[-1]].number(self._token(self._clusters[-1]), self._bits)
            self._distance = min(distance + 1, len(self._seen), 1 << 20)
        self._to_copy -= 1
        self._seen.append(self._seen[-self._distance] if self._distance else 0)
        return self._seen[-1]

    def finish(self) -> None:
        if self._state != _FINAL_STATE:
            raise ValueError("its colour profile is damaged")

    def _token(self, cluster: int) -> int:
        if self._codes:
            return _symbol(self._bits, self._codes[cluster])
        symbol, count, offset = self._tables[cluster][self._state % _TOTAL]
        self._state = count * (self._state >> _TOTAL_BITS) + offset
        if self._state < 1 << 16:
            self._state = self._state << 16 | self._bits.take(16)
        return symbol


def _clusters(bits: BitReader, contexts: int) -> list[int]:
    if contexts == 1:
        return [0]
    if bits.take():
        width = bits.take(2)
        return [bits.take(width) for _ in range(contexts)]
    is_by_recency, stream = bits.take(), Stream(bits, 1)
    clusters, recent = [stream.read(0) for _ in range(contexts)], list(range(256))
    stream.finish()
    for at, place in enumerate(clusters if is_by_recency else ()):
        recent.insert(0, recent.pop(place))
        clusters[at] = recent[0]
    if max(clusters) >= contexts:
        raise ValueError("its colour profile is damaged")
    return clusters


def _small_number(bits: BitReader, length_bits: int = 3) -> int:
    if not bits.take():
        return 0
    length = bits.take(length_bits)
    return (1 << length) + bits.take(length)


def _symbol(bits: BitReader, code: Code) -> int:
    ahead = bits.peek(15)
    for length in range(16):
        if (symbol := code.get((length, ahead & (1 << length) - 1))) is not None:
            bits.take(length)
            return symbol
    raise ValueError("its colour profile is damaged")


def _canonical(lengths: dict[int, int]) -> Code:
    used = sorted((length, symbol) for symbol, length in lengths.items() if length)
    if len(used) == 1:
        return {(0, 0): used[0][1]}
    code, word, last = {}, 0, 0
    for length, symbol in used:
        word <<= length - last
        code[length, int(f"{word:0{length}b}"[::-1], 2)] = symbol
        word, last = word + 1, length
    return code


def _prefix_code(bits: BitReader, size: int) -> Code:
    """As in Brotli (RFC 7932, sections 3.4 and 3.5)."""
    if size == 1:
        return {(0, 0): 0}
    if (skipped := bits.take(2)) == 1:
        symbols = [bits.take((size - 1).bit_length()) for _ in range(bits.take(2) + 1)]
        shape = len(symbols) - 1 + (len(symbols) == 4 and bits.take())
        return _canonical(dict(zip(symbols, ((1,), (1, 1), (1, 2, 2), (2, 2, 2, 2), (1, 2, 3, 3))[shape], strict=True)))
    first_lengths, room = {}, 32
    for symbol in LENGTH_ORDER[skipped:]:
        first_lengths[symbol] = length = _symbol(bits, _LENGTH_CODE)
        if (room := room - (32 >> length if length else 0)) <= 0:
            break
    code, lengths, room = _canonical(first_lengths), list[int](), 1 << 15
    last_used, last_symbol, run = 8, 0, 0
    while len(lengths) < size and room > 0:
        if (symbol := _symbol(bits, code)) < 16:
            added, last_used = [symbol], symbol or last_used
        else:  # a repeat straight after its like extends that one
            before = run if symbol == last_symbol else 0
            run = ((before - 2) << symbol - 14 if before else 0) + bits.take(symbol - 14) + 3
            added = [last_used if symbol == 16 else 0] * min(run - before, size)
        lengths, last_symbol = lengths + added, symbol
        room -= sum(1 << 15 >> length for length in added if length)
    return _canonical(dict(enumerate(lengths)))


def _counts(bits: BitReader) -> dict[int, int]:
    """Each symbol's share of `_TOTAL`."""
    if bits.take():
        symbols = [_small_number(bits) for _ in range(bits.take() + 1)]
        first = bits.take(_TOTAL_BITS) if len(symbols) == 2 else _TOTAL
        return dict(zip(symbols, (first, _TOTAL - first), strict=False))
    if bits.take():
        size = _small_number(bits) + 1
        return {symbol: _TOTAL // size + (symbol < _TOTAL % size) for symbol in range(size)}
    width = 0
    while width < 3 and bits.take():
        width += 1
    precision, size, lengths = bits.take(width) + (1 << width) - 1, _small_number(bits) + 3, list[int]()
    while len(lengths) < size:
        length = _symbol(bits, _COUNT_CODE)
        lengths += [-1] * (_small_number(bits) + 4) if length == _REPEAT else [length]
    counts, largest = collections.Counter[int](), lengths.index(max(lengths))
    for symbol, length in enumerate(lengths[:size]):
        if length < 0:
            counts[symbol] = counts[symbol - 1]
        elif length and symbol != largest:
            known = min(max(precision - (_TOTAL_BITS + 1 - length >> 1), 0), length - 1)
            counts[symbol] = (1 << length - 1) + (bits.take(known) << length - 1 - known)
    counts[largest] = _TOTAL - counts.total()
    return counts


def _alias_table(counts: dict[int, int], alphabet_bits: int) -> list[tuple[int, int, int]]:
    """For each of the state's lowest values: the symbol, its count, and the place among that symbol's values."""
    if _TOTAL in counts.values():
        only = max(counts, key=counts.__getitem__)
        return [(only, _TOTAL, place) for place in range(_TOTAL)]
    bucket, symbols = _TOTAL >> alphabet_bits, range(1 << alphabet_bits)
    own = [counts.get(symbol, 0) for symbol in symbols]
    over, under = [at for at in symbols if own[at] > bucket], [at for at in symbols if own[at] < bucket]
    guests = {}
    while over:
        guest, host = over.pop(), under.pop()
        own[guest] -= bucket - own[host]
        guests[host] = [(guest, counts[guest], own[guest] + place) for place in range(bucket - own[host])]
        if own[guest] != bucket:
            (over if own[guest] > bucket else under).append(guest)
    return [
        entry
        for host in symbols
        for entry in (*((host, counts[host], place) for place in range(own[host])), *guests.get(host, ()))
    ]
