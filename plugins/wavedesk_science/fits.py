"""FITS: every plane of every image in the file is a frame."""

import io
import math

import numpy as np
from astropy.io import fits

import wavedesk

_IMAGES = (fits.PrimaryHDU, fits.ImageHDU, fits.CompImageHDU)


def read(data: bytes, frame: int) -> wavedesk.Frame:
    with fits.open(io.BytesIO(data), do_not_scale_image_data=True, ignore_missing_end=True) as file:
        units = [unit for unit in file if isinstance(unit, _IMAGES) and not isinstance(unit, fits.GroupsHDU)]
        units = [unit for unit in units if unit.shape and math.prod(unit.shape)]
        if not units:
            raise wavedesk.FileError("this FITS file holds tables or headers, and no image. Choose another.")
        counts = [1 if _is_colour(unit) else math.prod(unit.shape[:-2]) for unit in units]
        unit, layer = [(unit, layer) for unit, count in zip(units, counts, strict=True) for layer in range(count)][
            frame
        ]
        planes = unit.data.reshape(-1, *(1, *unit.shape)[-2:])
        stored = np.moveaxis(planes, 0, 2) if _is_colour(unit) else planes[layer]
        header = unit.header
        is_upward = str(header.get("ROWORDER", "")).upper() != "TOP-DOWN" and len(stored) > 1
        stored = stored[::-1] if is_upward else stored
        blank = header.get("BLANK") if stored.dtype.kind != "f" else None
        values = _physical(stored, header.get("BSCALE", 1), header.get("BZERO", 0))
        return wavedesk.Frame(
            values,
            frames=sum(counts),
            missing=stored == blank if isinstance(blank, int) else None,
            unit=str(header.get("BUNIT") or "").strip(),
            metadata={"fits": header.tostring(endcard=False, padding=False).encode("ascii", "replace")},
            notices=["Its first row is at the bottom, as in other FITS viewers."] if is_upward else [],
        )


def _is_colour(unit: fits.ImageHDU) -> bool:
    """Three planes on an axis that claims no other meaning, as astrophotography programs write them."""
    return len(unit.shape) == 3 and unit.shape[0] == 3 and str(unit.header.get("CTYPE3", "")).strip() in ("", "RGB")


def _physical(stored: np.ndarray, scale: float, zero: float) -> np.ndarray:
    """Whole numbers stay whole, in the smallest type that holds the stored one's range."""
    if (scale, zero) == (1, 0):
        return stored.astype(stored.dtype.newbyteorder("="))
    if stored.dtype.kind != "f" and scale == 1 and zero % 1 == 0:
        limits = np.iinfo(stored.dtype)
        for kind in map(np.dtype, ("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64")):
            if np.iinfo(kind).min <= limits.min + int(zero) and limits.max + int(zero) <= np.iinfo(kind).max:
                return stored.astype(kind) + kind.type(int(zero))
    return stored * np.float64(scale) + zero
