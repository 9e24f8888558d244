"""What a payload's samples stand for. `docs/file-format.md` gives the layout."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from wavedesk.host.wdz.packing import ordinals
from wavedesk.imaging import depth, exact
from wavedesk.model.fields import Reader, pack
from wavedesk.model.tags import SOURCE_TYPES

WHOLE_BITS = 24  # of the whole numbers that a single float holds
MOST_LEVELS = 1 << 20
_LARGEST = 2**64 - 1


@dataclass(frozen=True)
class Steps:
    """Code n stands for the number whose ordinal is `low` + n × `step`, but at most `low` + `span`."""

    low: int
    span: int
    step: int = 1

    def codes(self, numbers: np.ndarray) -> np.ndarray:
        above = ordinals.of(numbers)
        above = above - above.dtype.type(self.low)
        if self.step == 1:
            return above
        whole, rest = np.divmod(above.astype(np.uint64), np.uint64(self.step))
        return whole + (rest >= (self.step + 1) // 2)

    def numbers(self, codes: np.ndarray, number_type: np.dtype) -> np.ndarray:
        Reader.check(self.low + self.span < 1 << 8 * number_type.itemsize)
        codes = codes.astype(np.promote_types(codes.dtype, f"u{number_type.itemsize}" if self.step == 1 else "u8"))
        above = np.where(codes > self.span // self.step, codes.dtype.type(self.span), codes * self.step)
        return ordinals.numbers(above + self.low, number_type)

    def packed(self) -> bytes:
        return pack(self.low, self.span, self.step)

    @classmethod
    def read(cls, reader: Reader, number_type: np.dtype) -> "Steps":
        return cls(reader.number(0, _LARGEST), reader.number(0, _LARGEST), reader.number(1, _LARGEST))


@dataclass(frozen=True)
class Grid:
    """Code n stands for the number nearest to `low` + n × `step`, but at most `high`."""

    low: float
    high: float
    step: float

    def codes(self, numbers: np.ndarray) -> np.ndarray:
        return np.rint((numbers.astype(np.float64) - self.low) / self.step).astype(np.uint64)

    def numbers(self, codes: np.ndarray, number_type: np.dtype) -> np.ndarray:
        with np.errstate(over="ignore"):
            return exact.rounded_to(np.minimum(codes * self.step + self.low, self.high), number_type)

    def packed(self) -> bytes:
        return struct.pack("<3d", self.low, self.high, self.step)

    @classmethod
    def read(cls, reader: Reader, number_type: np.dtype) -> "Grid":
        low, high, step = struct.unpack("<3d", reader.take(24))
        reader.check(math.isfinite(low) and math.isfinite(high) and 0 < step < math.inf)
        return cls(low, high, step)


@dataclass(frozen=True)
class Shades:
    """Code n stands for n of `top`, stretched to the type's whole range."""

    top: int

    def codes(self, numbers: np.ndarray) -> np.ndarray:
        full = np.iinfo(numbers.dtype).max
        return np.rint(np.arange(full + 1) * (self.top / full)).astype(numbers.dtype)[numbers]

    def numbers(self, codes: np.ndarray, number_type: np.dtype) -> np.ndarray:
        Reader.check(number_type.name in ("uint8", "uint16") and self.top <= np.iinfo(number_type).max)
        return depth.stretched(np.minimum(codes, np.uint16(self.top)).astype(number_type), self.top)

    def packed(self) -> bytes:
        return pack(self.top)

    @classmethod
    def read(cls, reader: Reader, number_type: np.dtype) -> "Shades":
        return cls(reader.number(1, 65535))


@dataclass(frozen=True, eq=False)
class Levels:
    """Code n stands for entry n of a rising table. To the encoder, each also stands for numbers up to its `reach`."""

    table: np.ndarray
    reach: np.ndarray

    def codes(self, numbers: np.ndarray) -> np.ndarray:
        ends, keys = ordinals.of(self.reach), ordinals.of(numbers)
        if keys.itemsize > 2:
            return np.searchsorted(ends, keys).astype(np.uint32)
        return np.searchsorted(ends, np.arange(1 << 8 * keys.itemsize)).clip(0, len(ends) - 1).astype(keys.dtype)[keys]

    def numbers(self, codes: np.ndarray, number_type: np.dtype) -> np.ndarray:
        return self.table.take(codes.astype(np.int64) if codes.itemsize == 8 else codes, mode="clip")

    def packed(self) -> bytes:
        keys = ordinals.of(self.table)
        return pack(len(keys)) + ordinals.deflated(np.diff(keys, prepend=keys.dtype.type(0)))

    @classmethod
    def read(cls, reader: Reader, number_type: np.dtype) -> "Levels":
        count = reader.number(1, MOST_LEVELS)
        gaps = ordinals.inflated(reader.rest(), count, number_type.itemsize)
        table = ordinals.numbers(np.cumsum(gaps, dtype=gaps.dtype), number_type)
        return cls(table, table)


@dataclass(frozen=True)
class Centre:
    """A float sample stands for the number nearest to itself + `value`."""

    value: float

    def codes(self, numbers: np.ndarray) -> np.ndarray:
        return (numbers.astype(np.float64) - self.value).astype(np.float32)

    def numbers(self, codes: np.ndarray, number_type: np.dtype) -> np.ndarray:
        return exact.rounded_to(codes.astype(np.float64) + self.value, number_type)

    def packed(self) -> bytes:
        return struct.pack("<d", self.value)

    @classmethod
    def read(cls, reader: Reader, number_type: np.dtype) -> "Centre":
        (value,) = struct.unpack("<d", reader.take(8))
        reader.check(math.isfinite(value))
        return cls(value)


Rule = Steps | Grid | Shades | Levels | Centre
_RULES: tuple[type[Rule], ...] = (Steps, Grid, Shades, Levels, Centre)


@dataclass(frozen=True)
class Packing:
    """Codes too wide for a solver leave their lowest `shift` bits here, in `low_bits`."""

    rule: Rule
    number_type: np.dtype
    shift: int = 0
    low_bits: bytes = b""

    def numbers(self, samples: np.ndarray) -> np.ndarray:
        codes = samples
        if samples.dtype.kind == "f" and not isinstance(self.rule, Centre):
            codes = np.rint(samples).clip(0, (1 << WHOLE_BITS) - 1).astype(np.uint32)
        if self.shift:
            Reader.check(codes.dtype.kind == "u")
            codes = codes.astype(np.uint64) << np.uint64(self.shift) | _low_bits(self.low_bits, self.shift, codes.shape)
        numbers = self.rule.numbers(codes, self.number_type)
        Reader.check(numbers.dtype.kind != "f" or np.isfinite(numbers).all())
        return numbers

    def packed(self) -> bytes:
        kinds = SOURCE_TYPES.index(self.number_type.name), _RULES.index(type(self.rule))
        return pack(*kinds, self.shift, *([self.low_bits] if self.shift else [])) + self.rule.packed()

    @classmethod
    def read(cls, stored: bytes) -> "Packing":
        reader = Reader(stored)
        number_type = np.dtype(SOURCE_TYPES[reader.number(1, len(SOURCE_TYPES) - 1)])
        kind, shift = _RULES[reader.number(0, len(_RULES) - 1)], reader.number(0, 64 - WHOLE_BITS)
        low_bits = reader.block() if shift else b""
        return cls(kind.read(reader, number_type), number_type, shift, low_bits)


def packed_low_bits(codes: np.ndarray, shift: int) -> bytes:
    """As they are, or less their neighbours to the left and above, which suits a smooth picture."""
    mask, zero = np.uint64((1 << shift) - 1), np.uint64(0)

    def stored(part: np.ndarray, is_predicted: bool) -> bytes:
        if is_predicted:
            misses = np.diff(np.diff(part, axis=0, prepend=zero), axis=1, prepend=zero) & mask
            part = np.where(misses > mask >> np.uint64(1), 2 * (mask - misses) + 1, 2 * misses)
        return pack(is_predicted) + ordinals.deflated(part.ravel() & mask, -(-shift // 8))

    return stored(codes, min((False, True), key=lambda way: len(stored(codes[:64, :512], way))))


def _low_bits(stored: bytes, shift: int, shape: tuple[int, ...]) -> np.ndarray:
    reader, mask = Reader(stored), np.uint64((1 << shift) - 1)
    is_predicted = reader.number(0, 1)
    bits = ordinals.inflated(reader.rest(), math.prod(shape), 8, -(-shift // 8)).reshape(shape)
    if is_predicted:
        bits = np.where(bits & 1, ~(bits >> 1), bits >> 1).cumsum(axis=0).cumsum(axis=1)
    return bits & mask
