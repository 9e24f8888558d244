"""FITS: a picture's stored numbers, under the headers that it came with."""

import re

import numpy as np

from wavedesk.imaging import depth, exact, traits
from wavedesk.imaging.writers import samples
from wavedesk.model.image import Image, tags_of

_BLOCK, _CARD = 2880, 80
# Cards that describe the bytes of the file that a header came from.
_LAYOUT = re.compile(
    rb"(SIMPLE|XTENSION|BITPIX|NAXIS\d*|N?EXTEND|[PG]COUNT|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM) *=|END *$"
)
# The whole numbers that FITS lacks are stored less this offset, in the other type of their width.
_OFFSETS = {"int8": -128, "uint16": 2**15, "uint32": 2**31, "uint64": 2**63}
_TEXTS = ("XTENSION", "BUNIT")
_SPELLINGS = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "²": "2", "³": "3", "Å": "Angstrom", "'": "''"})

Layout = dict[str, str | float]


def encode(image: Image) -> bytes:
    """Rows run upward, unless the picture's own header says otherwise."""
    metadata = tags_of(image).metadata
    kept, primary = metadata.get("fits", b""), metadata.get("fits-primary", b"")
    stored, meaning = _stored(image)
    if _value(kept, "ROWORDER").upper() != "TOP-DOWN":
        stored = stored[::-1]
    if (unit := _unit(image)) and not _value(kept, "BUNIT"):
        meaning["BUNIT"] = f"'{unit:<8}'"
    sides = _sides(image, kept)
    array: Layout = {"BITPIX": (-8 if stored.dtype.kind == "f" else 8) * stored.itemsize, "NAXIS": len(sides)}
    array |= {f"NAXIS{axis}": side for axis, side in enumerate(sides, 1)}
    if primary or kept.startswith(b"XTENSION"):
        headers = _header({"SIMPLE": "T", "BITPIX": 8, "NAXIS": 0, "EXTEND": "T"}, primary)
        headers += _header({"XTENSION": "'IMAGE   '", **array, "PCOUNT": 0, "GCOUNT": 1, **meaning}, kept)
    else:
        extend: Layout = {"EXTEND": "T"} if _value(kept, "EXTEND") == "T" else {}
        headers = _header({"SIMPLE": "T", **array, **extend, **meaning}, kept)
    body = np.moveaxis(stored, 2, 0).astype(stored.dtype.newbyteorder(">")).tobytes()
    return headers + body + bytes(-len(body) % _BLOCK)


def losses(image: Image) -> list[str]:
    """What a picture has and a FITS file cannot hold."""
    lost = traits.losses(image, traits.Holder.FITS, [traits.STRETCH] if samples.packed(image) is None else [])
    has_alpha = image.planes in (2, 4) and not tags_of(image).are_bands
    return lost + (["its mark for alpha, so the last plane passes for a band"] if has_alpha else [])


def _stored(image: Image) -> tuple[np.ndarray, Layout]:
    """The numbers in a type that FITS has, and the cards that say what they mean."""
    tags, holes = tags_of(image), image.missing
    numbers = exact.numbers_of(image)
    if tags.is_widened and (narrow := depth.unstretched(numbers, tags.top)) is not None:
        numbers = narrow
    if tags.scale and numbers.dtype.name in _OFFSETS:  # folding the offset into the scale would round the values
        numbers = numbers.astype(_plain_type(numbers))
    cards: Layout = {"BSCALE": tags.scale[0], "BZERO": tags.scale[1]} if tags.scale else {}
    if numbers.dtype.kind == "f":
        numbers = numbers.astype(np.promote_types(numbers.dtype, np.float32))
        if holes is not None:
            numbers[holes & np.isfinite(numbers)] = np.nan
        return numbers, cards
    if holes is not None:
        blank = _blank(numbers[~holes], tags.nodata)
        numbers = np.where(holes, blank, numbers)
        cards["BLANK"] = int(blank) - _OFFSETS.get(numbers.dtype.name, 0)
    if offset := _OFFSETS.get(numbers.dtype.name):
        bits = np.dtype(f"u{numbers.itemsize}")
        numbers = numbers.view(bits) ^ bits.type(abs(offset))
        cards = {"BSCALE": 1, "BZERO": offset, **cards}
    return numbers, cards


def _plain_type(numbers: np.ndarray) -> str:
    """The narrowest type of FITS's own, and none narrower than theirs, that holds these numbers."""
    signed = (f"i{size}" for size in (2, 4, 8) if size >= numbers.itemsize)
    return next((kind for kind in signed if int(numbers.max()) <= np.iinfo(kind).max), "f8")


def _blank(valid: np.ndarray, nodata: str) -> np.integer:
    """A number that no valid sample has. It is of a wider type if they use up their own."""
    limits, kind = np.iinfo(valid.dtype), valid.dtype.type
    usual = limits.max if valid.dtype.kind == "u" else limits.min
    for number in (exact.nodata_in(nodata, valid.dtype), kind(usual)):
        if isinstance(number, np.integer) and not (valid == number).any():
            return number
    used = np.unique(valid)
    free = np.setdiff1d(np.concatenate([used[used > limits.min] - 1, used[used < limits.max] + 1]), used)
    wider = np.dtype(f"i{min(2 * valid.itemsize, 8)}")
    return free[-1] if len(free) else wider.type(np.iinfo(wider).min)


def _sides(image: Image, kept: bytes) -> list[int]:
    """A spectrum, and an image with further axes of length 1, keep the axes that their header describes."""
    sides = [image.width, image.height] + [image.planes] * (image.planes > 1)
    axes = _value(kept, "NAXIS")
    count = int(axes) if re.fullmatch(r"\d{1,2}", axes) else len(sides)
    if count == 1 and sides[1:] == [1]:
        return sides[:1]
    further = [_value(kept, f"NAXIS{axis}") for axis in range(len(sides) + 1, count + 1)]
    return sides + [1] * len(further) if set(further) == {"1"} else sides


def _unit(image: Image) -> str:
    """As a card spells it, or nothing if none can."""
    unit = tags_of(image).unit.translate(_SPELLINGS)
    return unit if re.fullmatch(r"[ -~]{1,68}", unit) else ""


def _cards(header: bytes) -> list[bytes]:
    return [header[at : at + _CARD] for at in range(0, len(header), _CARD)]


def _value(header: bytes, key: str) -> str:
    """Enough of a card's value to tell a number or a word."""
    card = next((card for card in _cards(header) if card.startswith(f"{key:<8}=".encode())), b"")
    return card[9:].partition(b"/")[0].decode("ascii", "replace").strip("' ")


def _header(layout: Layout, kept: bytes) -> bytes:
    spelled = {key: value if isinstance(value, str) else repr(value).upper() for key, value in layout.items()}
    cards = [f"{key:<8}= {text if key in _TEXTS else text.rjust(20)}".encode() for key, text in spelled.items()]
    cards += [
        card for card in _cards(kept) if not _LAYOUT.match(card) and card[:8].decode("latin-1").strip() not in layout
    ]
    header = b"".join(card.ljust(_CARD) for card in [*cards, b"END"])
    return header + b" " * (-len(header) % _BLOCK)
