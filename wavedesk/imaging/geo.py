"""A GeoTIFF's position on the ground."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavedesk.model.tags import GeoValue

PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, KEYS, DESCRIPTION, POLYNOMIALS = 33550, 33922, 34264, 34735, 42112, 50844
NODATA = 42113
TYPES = {PIXEL_SCALE: "d", TIE_POINTS: "d", TRANSFORMATION: "d", KEYS: "H", 34736: "d", 34737: "s"}
TYPES |= {DESCRIPTION: "s", POLYNOMIALS: "d"}
_RASTER_TYPE, _PIXEL_IS_POINT = 1025, 2
_BAND_NOTE = re.compile(r'(<Item [^<>]*?sample=")(\d{1,6})("[^<>]*>[^<>]*</Item>)')


def checked(found: Mapping[int, Any]) -> dict[int, GeoValue]:
    """Those of a file's tags whose values can be written again."""
    tags: dict[int, GeoValue] = {}
    for code, value in found.items():
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            if TYPES[code] == "s":
                tags[code] = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            else:
                tags[code] = tuple(np.array(value, TYPES[code]).ravel().tolist())
    return tags


def for_bands(geo: Mapping[int, GeoValue], bands: Sequence[int]) -> dict[int, GeoValue]:
    """The tags with GDAL's notes on these bands alone, which count from 1, under their new numbers."""

    def renumbered(item: re.Match[str]) -> str:
        return "".join(f"{item[1]}{new}{item[3]}" for new, band in enumerate(bands) if band == int(item[2]) + 1)

    notes = geo.get(DESCRIPTION)
    return {**geo, DESCRIPTION: _BAND_NOTE.sub(renumbered, notes)} if isinstance(notes, str) else dict(geo)


def band_notes(geo: Mapping[int, GeoValue], role: str) -> set[str]:
    """What GDAL gives as the bands' "scale" or "unittype"."""
    items = _BAND_NOTE.finditer(str(geo.get(DESCRIPTION, "")))
    return {re.sub("<.*?>", "", item[0]).strip() for item in items if f'role="{role}"' in item[0].lower()}


def grid(geo: Mapping[int, GeoValue]) -> np.ndarray | None:
    """The two rows that take (column, row, 1) to the place of that pixel's centre, if the tags give such."""
    points, scale, matrix = (np.array(geo.get(code, ()), float) for code in (TIE_POINTS, PIXEL_SCALE, TRANSFORMATION))
    if len(matrix) == 16:
        rows = matrix.reshape(4, 4)[:2, [0, 1, 3]]
    elif len(points) == 6 and len(scale) > 1:
        steps = scale[:2] * (1, -1)
        rows = np.column_stack([np.diag(steps), points[3:5] - points[:2] * steps])
    else:
        return None
    rows[:, 2] += 0 if _is_point(geo) else rows[:, :2].sum(axis=1) / 2
    return rows


def on_grid(geo: Mapping[int, GeoValue], rows: np.ndarray) -> dict[int, GeoValue]:
    """Tags that had no position, with this `grid`."""
    (across, shear), (tilt, down) = rows[:, :2].tolist()
    east, north = (rows[:, 2] - (0 if _is_point(geo) else rows[:, :2].sum(axis=1) / 2)).tolist()
    if shear == tilt == 0 and across > 0 > down:
        return {**geo, PIXEL_SCALE: (across, -down, 0.0), TIE_POINTS: (0.0, 0.0, 0.0, east, north, 0.0)}
    return {**geo, TRANSFORMATION: (across, shear, 0.0, east, tilt, down, 0.0, north, *[0.0] * 7, 1.0)}


def _is_point(geo: Mapping[int, GeoValue]) -> bool:
    """Whether positions are those of the pixels' centres, and not of their corners."""
    keys = np.array(geo.get(KEYS, ()), int)
    keys = keys[: len(keys) // 4 * 4].reshape(-1, 4)[1:]
    return bool(((keys[:, 0] == _RASTER_TYPE) & (keys[:, 3] == _PIXEL_IS_POINT)).any())


def moved(geo: Mapping[int, GeoValue], corner: tuple[int, int], sizes: tuple[float, float]) -> dict[int, GeoValue]:
    """The tags for the part from this (x, y) on, each of whose pixels is so many of the old ones wide and high."""
    tags, stretch = dict(geo), np.array(sizes)
    origin = np.array(corner) + (stretch - 1) / 2 * _is_point(geo)  # the old raster's coordinates of the new (0, 0)
    if len(points := np.array(geo.get(TIE_POINTS, ()), float)) and len(points) % 6 == 0:
        points = points.reshape(-1, 6)
        points[:, :2] = (points[:, :2] - origin) / stretch
        if len(points) == 1 and len(scale := np.array(geo.get(PIXEL_SCALE, ()), float)) == 3:
            scale[:2] *= stretch
            points[0, 3:5] -= points[0, :2] * scale[:2] * (1, -1)
            points[0, :2] = 0
            tags[PIXEL_SCALE] = tuple(scale.tolist())
        tags[TIE_POINTS] = tuple(points.ravel().tolist())
    if len(matrix := np.array(geo.get(TRANSFORMATION, ()), float)) == 16:
        change = np.diag([*stretch, 1, 1])
        change[:2, 3] = origin
        tags[TRANSFORMATION] = tuple((matrix.reshape(4, 4) @ change).ravel().tolist())
    if len(model := np.array(geo.get(POLYNOMIALS, ()), float)) == 92:  # line, then sample, counted at pixels' centres
        model[2:4] = (model[2:4] - (np.array(corner) + (stretch - 1) / 2)[::-1]) / stretch[::-1]
        model[7:9] /= stretch[::-1]
        tags[POLYNOMIALS] = tuple(model.tolist())
    return tags
