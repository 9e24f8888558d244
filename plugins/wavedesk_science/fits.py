"""FITS: every plane of every image in the file is a frame."""

import functools
import gzip
import io
import itertools
import math
import re
import zlib
from typing import Any

import numpy as np
from astropy.io import fits

import wavedesk

_IMAGES = (fits.PrimaryHDU, fits.ImageHDU, fits.CompImageHDU)
_MOST_INFLATED = 2**31
_MOST_NAMED = 12
# The offsets by which FITS stores the whole numbers that it has no type for.
_OFFSET_TYPES = {("uint8", -128): "i1", ("int16", 2**15): "u2", ("int32", 2**31): "u4", ("int64", 2**63): "u8"}
# Cards that a frame carries in other ways, that describe the file's layout, or that say what wrote it and when.
_PLAIN_CARD = re.compile(
    r"(SIMPLE|XTENSION|BITPIX|NAXIS\d*|N?EXTEND|[PG]COUNT|BZERO|BSCALE|BLANK|BUNIT|CHECKSUM|DATASUM|DATE|CREATOR) *="
    r"|ROWORDER= *'BOTTOM-UP|COMMENT +(FITS \(Flexible Image|and Astrophysics', volume)| *$"
)


class File:
    def __init__(self, data: bytes) -> None:
        self._is_gzip = not data.startswith(b"SIMPLE")
        data = _inflated(data) if self._is_gzip else data
        self._units = list(fits.open(io.BytesIO(data), do_not_scale_image_data=True, ignore_missing_end=True))
        self._counts = [_frames_in(unit) for unit in self._units]
        self.frames = sum(self._counts)
        if not self.frames:
            raise wavedesk.FileError("this FITS file holds tables or headers, and no image. Choose another.")
        places = [unit.fileinfo() for unit in self._units]
        edges = [0, *(place["datLoc"] + place["datSpan"] for place in places), len(data)]
        self._parts = [memoryview(data)[start:end] for start, end in itertools.pairwise(edges)]
        self._names = [_name(unit, at) for at, unit in enumerate(self._units)]
        if bytes(self._parts[-1]).strip(b"\0 \r\n"):
            self._names.append("what follows its last readable extension")

    def frame(self, index: int) -> wavedesk.Frame:
        at = int(np.searchsorted(np.cumsum(self._counts), index, side="right"))
        unit, layer = self._units[at], index - sum(self._counts[:at])
        header = unit.header.copy()
        frames_shape = () if _is_colour(unit) else unit.shape[:-2]
        if frames_shape:  # a section spares a copy of the whole cube
            stored = unit.section[tuple(map(int, np.unravel_index(layer, frames_shape)))]
        else:
            stored = np.moveaxis(unit.data, 0, 2) if _is_colour(unit) else np.atleast_2d(unit.data)
        is_upward = str(header.get("ROWORDER", "")).strip().upper() != "TOP-DOWN" and len(stored) > 1
        stored = stored[::-1] if is_upward else stored
        blank = header.get("BLANK") if stored.dtype.kind != "f" else None
        numbers, scale = _numbers(stored, header.get("BSCALE", 1), header.get("BZERO", 0))
        _move_to_layer(header, unit.shape, layer)
        headers = {"fits": header, "fits-primary": self._units[0].header} if at else {"fits": header}
        return wavedesk.Frame(
            numbers,
            frames=self.frames,
            missing=stored == blank if isinstance(blank, int) else None,
            scale=scale,
            unit=str(header.get("BUNIT") or "").strip(),
            metadata={key: _cards(each) for key, each in headers.items() if _has_meaning(each)},
            notices=["Its first row is at the bottom, as in other FITS viewers."] if is_upward else [],
            losses={**self._losses},
            frames_shape=frames_shape,
        )

    @functools.cached_property
    def _losses(self) -> dict[str, int | None]:
        others = [at for at, name in enumerate(self._names) if name]
        sizes: dict[str, int] = {}
        for count, at in enumerate(others):
            is_named = count < _MOST_NAMED - 1 or len(others) == _MOST_NAMED
            name = self._names[at] if is_named else f"{len(others) - _MOST_NAMED + 1:,} more extensions"
            size = len(zlib.compress(self._parts[at]) if self._is_gzip else self._parts[at])
            sizes[name] = sizes.get(name, 0) + size
        return {**sizes}


def _inflated(data: bytes) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    with gzip.open(io.BytesIO(data)) as stream:
        if stream.seek(_MOST_INFLATED + 1) > _MOST_INFLATED:
            raise wavedesk.FileError("it unpacks to more than 2 GB. Unpack it first.")
        stream.seek(0)
        return stream.read()


def _frames_in(unit: Any) -> int:
    if not isinstance(unit, _IMAGES) or isinstance(unit, fits.GroupsHDU) or not (unit.shape and all(unit.shape)):
        return 0
    return 1 if _is_colour(unit) else math.prod(unit.shape[:-2])


def _is_colour(unit: fits.ImageHDU) -> bool:
    """Three planes on an axis that claims no other meaning, as astrophotography programs write them."""
    return len(unit.shape) == 3 and unit.shape[0] == 3 and str(unit.header.get("CTYPE3", "")).strip() in ("", "RGB")


def _name(unit: Any, at: int) -> str:
    """Words for the loss of an HDU. The host counts an image's frames, and the primary header goes with each."""
    if isinstance(unit, fits.GroupsHDU):
        return "its random groups"
    if at == 0 or _frames_in(unit):
        return ""
    if isinstance(unit, _IMAGES):
        kind = "header"
    else:
        kind = "table" if isinstance(unit, fits.BinTableHDU | fits.TableHDU) else "data"
    if not unit.name:
        return f"the {kind} in extension {at}"
    return f"the {kind} {unit.name}" + (f" {unit.ver}" if unit.ver != 1 else "")


def _numbers(stored: np.ndarray, slope: float, zero: float) -> tuple[np.ndarray, tuple[float, float] | None]:
    if slope == 1 and (kind := _OFFSET_TYPES.get((stored.dtype.name, zero))):  # type: ignore[arg-type]
        return stored.astype(kind) + np.dtype(kind).type(int(zero)), None
    return stored.astype(stored.dtype.newbyteorder("=")), (slope, zero)


def _move_to_layer(header: fits.Header, shape: tuple[int, ...], layer: int) -> None:
    """Make this plane of a cube the first on each further axis, so that it keeps its wavelength or its time."""
    for axis, side in enumerate(shape[-3::-1], 3):
        layer, place = divmod(layer, side)
        systems = {found[2] for key in header if (found := re.fullmatch(rf"C(RPIX|RVAL|DELT){axis}([A-Z]?)", key))}
        for key in (f"CRPIX{axis}{system}" for system in sorted(systems) if place):
            if isinstance(reference := header.get(key, 0.0), int | float):
                header[key] = reference - place


def _cards(header: fits.Header) -> bytes:
    return header.tostring(endcard=False, padding=False).encode("ascii", "replace")


def _has_meaning(header: fits.Header) -> bool:
    """Whether it says anything that a picture's own export would not."""
    has_odd_axes = header.get("NAXIS") == 1 or header.get("NAXIS3") == 1
    return has_odd_axes or not all(_PLAIN_CARD.match(card.image) for card in header.cards)
