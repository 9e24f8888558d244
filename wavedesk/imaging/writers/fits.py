"""FITS: the stored numbers of each series, under the headers that it came with."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from wavedesk.imaging import exact, exported, fits_header, traits
from wavedesk.imaging.stack import Description, Series

_BLOCK = 2880
# Cards that describe the bytes of the file that a header came from.
_LAYOUT = re.compile(
    rb"(SIMPLE|XTENSION|BITPIX|NAXIS\d*|N?EXTEND|[PG]COUNT|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM) *=|END *$"
)
# The whole numbers that FITS lacks are stored less this offset, in the other type of their width.
_OFFSETS = {"int8": -128, "uint16": 2**15, "uint32": 2**31, "uint64": 2**63}
_TEXTS = ("XTENSION", "BUNIT")
_SPELLINGS = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "²": "2", "³": "3", "Å": "Angstrom", "'": "''"})

Layout = dict[str, str | float]


def write(every: Sequence[Series], file: BinaryIO, advance: exported.Advance) -> None:
    """The first series is the primary array, unless it came from an extension. Each other is an extension."""
    metadata = every[0].description.tags.metadata
    primary = metadata.get("fits-primary", b"")
    if is_extension := bool(primary or metadata.get("fits", b"").startswith(b"XTENSION")):
        file.write(_header({"SIMPLE": "T", "BITPIX": 8, "NAXIS": 0, "EXTEND": "T"}, primary))
    for at, series in enumerate(every):
        kept, storage = series.description.tags.metadata.get("fits", b""), _Storage(series)
        array, meaning = storage.array(kept), storage.meaning(kept)
        if at or is_extension:
            file.write(_header({"XTENSION": "'IMAGE   '", **array, "PCOUNT": 0, "GCOUNT": 1, **meaning}, kept))
        else:
            extend: Layout = {"EXTEND": "T"} if len(every) > 1 or fits_header.value(kept, "EXTEND") == "T" else {}
            file.write(_header({"SIMPLE": "T", **array, **extend, **meaning}, kept))
        for plane in storage.planes(is_upward=fits_header.value(kept, "ROWORDER").upper() != "TOP-DOWN"):
            file.write(plane.astype(plane.dtype.newbyteorder(">")).tobytes())
            advance(plane.size)
        file.write(bytes(-file.tell() % _BLOCK))


def losses(series: Series) -> list[str]:
    lost = traits.losses(series, traits.Holder.FITS, [] if exported.is_packed(series) else [traits.STRETCH])
    has_alpha = exported.alpha_band(series.description)
    return lost + (["its mark for alpha, so the last plane passes for a band"] if has_alpha else [])


class _Storage:
    """A series' numbers in a type that FITS has, and the cards that say what they mean."""

    def __init__(self, series: Series) -> None:
        self._series, self._is_packed = series, exported.is_packed(series)
        self._type, self._blank = series.description.number_type, None
        if series.description.tags.scale and self._type.name in _OFFSETS:
            self._type = _plain_type(series.numbers)  # folding the offset into the scale would round the values
        if self._type.kind == "f":
            self._type = np.promote_types(self._type, np.float32)
        elif exported.has_holes(series):
            self._blank = self._unused_number()
            self._type = self._blank.dtype
        self._offset = _OFFSETS.get(self._type.name, 0)

    def array(self, kept: bytes) -> Layout:
        sides, bits = (
            _sides(self._series.description, kept),
            (-8 if self._type.kind == "f" else 8) * self._type.itemsize,
        )
        return {"BITPIX": bits, "NAXIS": len(sides), **{f"NAXIS{axis}": side for axis, side in enumerate(sides, 1)}}

    def meaning(self, kept: bytes) -> Layout:
        tags = self._series.description.tags
        scale = tags.scale or ((1, self._offset) if self._offset else None)
        cards: Layout = {"BSCALE": scale[0], "BZERO": scale[1]} if scale else {}
        if self._blank is not None:
            cards["BLANK"] = int(self._blank) - self._offset
        unit = tags.unit.translate(_SPELLINGS)
        if re.fullmatch(r"[ -~]{1,68}", unit) and not fits_header.value(kept, "BUNIT"):
            cards["BUNIT"] = f"'{unit:<8}'"
        return cards

    def planes(self, is_upward: bool) -> Iterator[np.ndarray]:
        for part in exported.parts(self._series, bands_apart=True, rows=self._series.description.frame_shape[0]):
            numbers = exported.stored(self._series, part, self._is_packed).astype(self._type)
            if (holes := self._series.missing(part)) is not None:
                numbers[holes & np.isfinite(numbers)] = np.nan if self._blank is None else self._blank
            if self._offset:
                bits = np.dtype(f"u{numbers.itemsize}")
                numbers = numbers.view(bits) ^ bits.type(abs(self._offset))
            yield numbers[::-1] if is_upward else numbers

    def _valid(self) -> Iterator[np.ndarray]:
        for part in exported.parts(self._series):
            numbers, holes = exported.stored(self._series, part, self._is_packed), self._series.missing(part)
            yield (numbers if holes is None else numbers[~holes]).astype(self._type, copy=False)

    def _unused_number(self) -> np.integer:
        """One that no valid sample has. It is of a wider type if they use up their own."""
        limits = np.iinfo(self._type)
        usual = self._type.type(limits.max if self._type.kind == "u" else limits.min)
        for number in (exact.nodata_in(self._series.description.tags.nodata, self._type), usual):
            if isinstance(number, np.integer) and not any((valid == number).any() for valid in self._valid()):
                return number
        used = functools.reduce(np.union1d, map(np.unique, self._valid()))
        free = np.setdiff1d(np.concatenate([used[used > limits.min] - 1, used[used < limits.max] + 1]), used)
        wider = np.dtype(f"i{min(2 * self._type.itemsize, 8)}")
        return free[-1] if len(free) else wider.type(np.iinfo(wider).min)


def _plain_type(numbers: np.ndarray) -> np.dtype:
    """The narrowest type of FITS's own, and none narrower than theirs, that holds these numbers."""
    signed = (f"i{size}" for size in (2, 4, 8) if size >= numbers.itemsize)
    return np.dtype(next((kind for kind in signed if int(numbers.max()) <= np.iinfo(kind).max), "f8"))


def _sides(it: Description, kept: bytes) -> list[int]:
    """A spectrum, and an image with further axes of length 1, keep the axes that their header describes."""
    sides = [it.frame_shape[1], it.frame_shape[0], *[it.bands] * (it.bands > 1), *reversed(it.frames)]
    axes = fits_header.value(kept, "NAXIS")
    count = int(axes) if re.fullmatch(r"\d{1,2}", axes) else len(sides)
    if count == 1 and sides[1:] == [1]:
        return sides[:1]
    further = [fits_header.value(kept, f"NAXIS{axis}") for axis in range(len(sides) + 1, count + 1)]
    return sides + [1] * len(further) if set(further) == {"1"} else sides


def _header(layout: Layout, kept: bytes) -> bytes:
    spelled = {key: value if isinstance(value, str) else repr(value).upper() for key, value in layout.items()}
    cards = [f"{key:<8}= {text if key in _TEXTS else text.rjust(20)}".encode() for key, text in spelled.items()]
    cards += [
        card
        for card in fits_header.cards(kept)
        if not _LAYOUT.match(card) and card[:8].decode("latin-1").strip() not in layout
    ]
    header = b"".join(card.ljust(fits_header.CARD) for card in [*cards, b"END"])
    return header + b" " * (-len(header) % _BLOCK)
