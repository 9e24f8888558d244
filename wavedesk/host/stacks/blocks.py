"""A block of alike slices, coded as a few tall pictures, the *pieces*. `docs/file-format.md` gives the layout."""

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from wavedesk.host.stacks import prediction
from wavedesk.host.wdz.extras import Extras
from wavedesk.host.wdz.packing import fitting
from wavedesk.host.wdz.packing.rules import Centre
from wavedesk.imaging import exact, holes, metrics
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import SAMPLE_TYPES
from wavedesk.model.tags import Tags

Shape = tuple[int, int, int, int]
Decode = Callable[[bytes, tuple[int, int, int]], np.ndarray]
"""From a piece and its height, width and planes to its samples, which are only read."""
Each = Callable[[Callable[[Any], np.ndarray], Sequence[Any]], Iterable[np.ndarray]]
"""As `map`, perhaps on several cores."""

_PIECE_SAMPLES, _PIECE_SLICES, _SMALL_PIECE = 1 << 21, 8, 1 << 19
_WIDEST_WHOLE = 1 << 22  # sums of a few such numbers are exact in single floats
_LARGEST_FLOAT = 1e30
_LARGEST_OFFSET = 1 << 40


class Coder(Protocol):
    """A solver, as a block needs it."""

    @property
    def demands(self) -> fitting.Demands: ...

    @property
    def most_samples(self) -> int | None: ...

    def encode(self, samples: np.ndarray, bound: float) -> bytes: ...

    def decode(self, piece: bytes, shape: tuple[int, int, int]) -> np.ndarray: ...


@dataclass
class _Level:
    """A slice is its prediction by the `weights`, + its offset in the block's `unit`, + its part of a piece."""

    weights: list[int]
    offsets: list[int] = field(default_factory=list)
    pieces: list[bytes] = field(default_factory=list)


@dataclass
class _Block:
    """Whole samples have a `unit` of 0, and their predictions are rounded."""

    shape: Shape
    extras: Extras
    sample_type: np.dtype
    unit: float
    per_piece: int
    mean: bytes = b""
    levels: list[_Level] = field(default_factory=list)

    def packed(self) -> bytes:
        extras, sample_type = replace(self.extras, tags=Tags()).packed(), SAMPLE_TYPES.index(self.sample_type.name)
        unit = struct.pack("<f", self.unit) if self.unit else b""
        fields = [extras, sample_type, unit, self.per_piece, len(self.levels) - 1, self.mean]
        for level in self.levels:
            fields += [*level.weights, *np.diff(level.offsets, prepend=0).tolist(), *level.pieces]
        return pack(*fields)  # type: ignore[arg-type]

    @classmethod
    def read(cls, stored: bytes, shape: Shape, tags: Tags) -> "_Block":
        reader, count = Reader(stored), shape[0]
        extras = replace(Extras.unpacked(reader.block()), tags=tags)
        sample_type, unit = np.dtype(SAMPLE_TYPES[reader.number(0, len(SAMPLE_TYPES) - 1)]), reader.block()
        reader.check(len(unit) in (0, 4))
        block = cls(shape, extras, sample_type, struct.unpack("<f", unit)[0] if unit else 0, reader.number(1, count))
        depth, block.mean = reader.number(0, (count - 1).bit_length()), reader.block()
        for at, slices in enumerate(prediction.levels(count, depth)):
            limit = prediction.LARGEST_WEIGHT
            weights = [reader.number(-limit, limit) for _ in range(prediction.FEATURES if at else 0)]
            offsets = np.cumsum([reader.number(-_LARGEST_OFFSET, _LARGEST_OFFSET) for _ in slices]).tolist()
            block.levels.append(_Level(weights, offsets, [reader.block() for _ in slices[:: block.per_piece]]))
        reader.check(reader.is_at_end)
        return block

    def base(self, guess: np.ndarray | None, mean: np.ndarray | None) -> np.ndarray | np.float32:
        """All that is known of some slices before their offsets and their pieces."""
        parts = [part for part in (guess, mean) if part is not None]
        base = parts[0] + parts[1] if len(parts) == 2 else parts[0] if parts else np.float32(0)
        return base if self.unit else np.rint(base).clip(-_WIDEST_WHOLE, _WIDEST_WHOLE)

    def shifts(self, offsets: Sequence[int] | np.ndarray) -> np.ndarray:
        return (np.array(offsets, np.float32) * np.float32(self.unit or 1)).reshape(-1, 1, 1, 1)

    def slices_of(self, decode: Decode, piece: bytes, count: int) -> np.ndarray:
        samples = decode(piece, shape := (count * self.shape[1], self.shape[2], self.shape[3]))
        Reader.check(samples.shape == shape)
        slices = _mirrored(samples.astype(np.float32).reshape(count, *self.shape[1:]))
        return slices if self.unit else np.rint(slices, out=slices)


class _TooWide(Exception):
    """The differences from a prediction do not fit any type that the solver takes."""


def encode(numbers: np.ndarray, missing: np.ndarray | None, tags: Tags, bound: float, coder: Coder) -> bytes:
    """Slices × height × width × planes numbers, within a bound in physical units."""
    tall = numbers.reshape(-1, *numbers.shape[2:])
    marks = missing.reshape(tall.shape) if missing is not None and missing.any() else None
    stored_holes = b"" if marks is None else holes.packed(tall, marks)
    if marks is not None and marks.all():
        tall, marks = np.zeros_like(tall), None
    fitted = fitting.within(exact.narrowest(tall, marks, tags), marks, tags, bound, coder.demands)
    samples = fitted.samples.reshape(numbers.shape)
    extras = Extras(stored_holes, tags, fitted.packing, fitted.outliers)
    try:
        try:
            return _Encoder(samples, fitted.bound, extras, coder, may_predict=True).block().packed()
        except (_TooWide, BudgetTooSmall):
            return _Encoder(samples, fitted.bound, extras, coder, may_predict=False).block().packed()
    except BudgetTooSmall as small:
        raise BudgetTooSmall(bound + (small.smallest - fitted.bound) * fitted.step) from None


def decode(
    stored: bytes,
    shape: Shape,
    number_type: np.dtype,
    tags: Tags,
    piece: Decode,
    wanted: np.ndarray | None = None,
    each: Each = map,
) -> tuple[np.ndarray, np.ndarray | None]:
    """The numbers and holes of all the slices, or of those `wanted`. Only the pieces that they need are decoded."""
    block = _Block.read(stored, shape, tags)
    with np.errstate(all="ignore"):
        known = _decoded_slices(block, piece, wanted, each)
    Reader.check(np.isfinite(known.min()) and np.isfinite(known.max()))
    samples = known.reshape(-1, *shape[2:])
    samples = samples if block.sample_type.kind == "f" else metrics.to_samples(samples, block.sample_type)
    numbers = block.extras.settled(block.extras.numbers(samples))
    Reader.check(np.can_cast(numbers.dtype, number_type))
    numbers = numbers.astype(number_type, copy=False)
    missing = holes.restore(block.extras.holes, numbers).reshape(shape) if block.extras.holes else None
    chosen = slice(None) if wanted is None else wanted
    return numbers.reshape(shape)[chosen], None if missing is None else missing[chosen]


def _decoded_slices(block: _Block, piece: Decode, wanted: np.ndarray | None, each: Each) -> np.ndarray:
    count = block.shape[0]
    levels, is_needed = prediction.levels(count, len(block.levels) - 1), np.zeros(count, bool)
    is_needed[... if wanted is None else wanted] = True
    for slices in reversed(levels[1:]):
        is_needed[prediction.neighbours(slices, count)[:, is_needed[slices]]] = True
    tasks = [
        (stored, slices[start : start + block.per_piece], level.weights, level.offsets[start : start + block.per_piece])
        for level, slices in zip(block.levels, levels, strict=True)
        for start, stored in zip(range(0, len(slices), block.per_piece), level.pieces, strict=True)
        if is_needed[slices[start : start + block.per_piece]].any()
    ]
    decoded = each(lambda task: block.slices_of(piece, task[0], len(task[1])), tasks)
    known = np.zeros(block.shape, np.float32)
    mean = block.slices_of(piece, block.mean, 1) if block.mean else None
    for (_, part, weights, offsets), slices in zip(tasks, decoded, strict=True):
        found = prediction.features(known, prediction.neighbours(part, count), mean) if weights else None
        guess = None if found is None else prediction.predicted(found, weights)
        slices += block.base(guess, mean) + block.shifts(offsets)
        known[part] = slices
    return known


class _Encoder:
    """It predicts from the slices as they will be decoded, so that errors never add up."""

    def __init__(self, samples: np.ndarray, bound: float, extras: Extras, coder: Coder, may_predict: bool) -> None:
        self._samples, self._bound, self._coder = samples, bound, coder
        largest = max(float(samples.max()), -float(samples.min())) + bound
        # Where the solver's floats will be rounded to whole numbers anyway, that may as well be done at once.
        is_rounded = extras.packing is not None and not isinstance(extras.packing.rule, Centre)
        is_rounded = is_rounded or (bound < 1 and fitting.are_whole(samples.ravel()))
        self._is_whole = samples.dtype.kind == "u" or (is_rounded and largest < _WIDEST_WHOLE)
        if self._is_whole and samples.dtype.kind == "f":
            self._bound = math.floor(bound) + fitting.ROUNDS_BACK
        # A difference and the decoder's sum are each rounded to a single float.
        self._slack = 0.0 if self._is_whole else largest * 2.0**-22
        is_safe = self._is_whole or (
            4 * self._slack < bound and largest < _LARGEST_FLOAT and bound > 1 / _LARGEST_FLOAT
        )
        self._predicts = may_predict and is_safe and len(samples) > 1
        unit = 0 if self._is_whole else float(np.float32(bound)) if self._predicts else 1
        self._block = _Block(samples.shape, extras, samples.dtype, unit, self._per_piece())

    def _per_piece(self) -> int:
        size = self._samples[0].size
        most = min(_PIECE_SAMPLES, self._coder.most_samples or _PIECE_SAMPLES) // size
        return max(1, min(most, max(_PIECE_SLICES, _SMALL_PIECE // size), len(self._samples)))

    def block(self) -> _Block:
        block, samples, count = self._block, self._samples, len(self._samples)
        if not self._predicts:
            parts = (samples[start : start + block.per_piece] for start in range(0, count, block.per_piece))
            pieces = [self._coder.encode(_tall(part.copy()), self._bound) for part in parts]
            block.levels = [_Level([], [0] * count, pieces)]
            return block
        depth = prediction.depth_for(count)
        mean = self._mean() if prediction.mean_pays(samples, depth, self._bound + self._is_whole / 2) else None
        known = np.zeros(block.shape, np.float32)
        for at, slices in enumerate(prediction.levels(count, depth)):
            guess, level = None, _Level([])
            truth = samples[slices].astype(np.float32, copy=False)
            if at:
                found = prediction.features(known, prediction.neighbours(slices, count), mean)
                level.weights = prediction.fitted_weights(found, truth, mean)
                guess = prediction.predicted(found, level.weights)
            bases = np.broadcast_to(block.base(guess, mean), truth.shape)
            for start in range(0, len(slices), block.per_piece):
                part = slice(start, start + block.per_piece)
                base = self._add_piece(level, truth[part], bases[part])
                if at < depth:
                    known[slices[part]] = base + block.slices_of(self._coder.decode, level.pieces[-1], len(base))
            block.levels.append(level)
        return block

    def _mean(self) -> np.ndarray:
        mean = self._samples.mean(axis=0, dtype=np.float64)
        mean = (np.rint(mean) if self._is_whole else mean).astype(self._samples.dtype)
        self._block.mean = self._coder.encode(mean, self._bound * prediction.mean_share(len(self._samples)))
        return self._block.slices_of(self._coder.decode, self._block.mean, 1)

    def _add_piece(self, level: _Level, truth: np.ndarray, base: np.ndarray) -> np.ndarray:
        """Each slice's offset centres what is left of it, so that no seam shows. Returns the base with the offsets."""
        block, left = self._block, truth - base
        offsets = np.rint(left.mean(axis=(1, 2, 3), dtype=np.float64) / (block.unit or 1)).astype(np.int64)
        if self._is_whole:
            offsets += int((left.min(axis=(1, 2, 3)) - offsets).min())
        base = base + block.shifts(offsets)
        left, bound = truth - base, self._bound - self._slack
        if self._is_whole:
            left, bound = self._narrowed(left)
        elif float(np.abs(left).max()) * 2.0**-23 > self._slack:
            raise _TooWide
        level.offsets += offsets.tolist()
        level.pieces.append(self._coder.encode(_tall(left), bound))
        return base

    def _narrowed(self, left: np.ndarray) -> tuple[np.ndarray, float]:
        """Whole numbers from 0 up, in the narrowest type that the solver takes."""
        top, types, bound = float(left.max()), self._coder.demands.types, math.floor(self._bound)
        for name in ("uint8", "uint16")[self._samples.dtype != np.uint8 :]:
            if name in types and top <= np.iinfo(name).max:
                return left.astype(name), bound
        if "float32" not in types or top + bound >= _WIDEST_WHOLE:
            raise _TooWide
        return left, bound + fitting.ROUNDS_BACK


def _tall(slices: np.ndarray) -> np.ndarray:
    return _mirrored(slices).reshape(-1, *slices.shape[2:])


def _mirrored(slices: np.ndarray) -> np.ndarray:
    """The same array with every second slice upside down, so that like edges meet."""
    slices[1::2] = slices[1::2, ::-1]
    return slices
