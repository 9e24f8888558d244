"""The cards of a FITS header that a picture has kept."""

import contextlib
import re
from collections.abc import Sequence

CARD = 80


def cards(header: bytes) -> list[bytes]:
    return [header[at : at + CARD] for at in range(0, len(header), CARD)]


def value(header: bytes, key: str) -> str:
    """Enough of a card's value to tell a number or a word."""
    card = next((card for card in cards(header) if card.startswith(f"{key:<8}=".encode())), b"")
    return card[9:].partition(b"/")[0].decode("ascii", "replace").strip("' ")


def at_frame(header: bytes, frames: Sequence[int], index: int) -> bytes:
    """The header of a cube of this shape, for one plane alone. The plane keeps its wavelength or its time."""
    for axis, side in enumerate(reversed(frames), 3):
        index, place = divmod(index, side)
        found = (re.match(rb"C(RPIX|RVAL|DELT)%d([A-Z]?) *=" % axis, card) for card in cards(header) if place)
        for key in sorted({f"CRPIX{axis}{each[2].decode()}" for each in found if each}):
            with contextlib.suppress(ValueError):  # it is no number
                header = _with_number(header, key, float(value(header, key).replace("D", "E") or 0) - place)
    return header


def _with_number(header: bytes, key: str, number: float) -> bytes:
    start, every = f"{key:<8}=".encode(), cards(header)
    at = next((at for at, card in enumerate(every) if card.startswith(start)), len(every))
    comment = b"".join(b"".join(every[at : at + 1]).partition(b"/")[1:])
    every[at : at + 1] = [(start + f" {repr(number).upper():>20} ".encode() + comment).ljust(CARD)[:CARD]]
    return b"".join(every)
