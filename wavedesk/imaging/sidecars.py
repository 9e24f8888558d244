"""The files beside a picture that belong to it: a world file, a mask, GDAL's notes and the like."""

import contextlib
import glob
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from wavedesk.imaging import geo
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats import SUFFIXES, leftovers
from wavedesk.imaging.formats.stored import Stored
from wavedesk.model.errors import FileError

_WORLD = ".wld"
# These follow a picture's whole name, or its name with no suffix.
_AFTER_NAME = (".msk", ".aux.xml", ".aux", ".xml", ".xmp", ".ovr", ".msk.ovr", ".vat.dbf", ".vat.cpg")
_AFTER_STEM = (_WORLD, ".prj", ".tab", ".aux", ".xmp", ".rpb", ".rpc", "_rpc.txt", ".imd", ".rrd")
_OVERVIEWS = (".ovr", ".msk.ovr", ".rrd", ".vat.cpg")
_NAMES = {_WORLD: leftovers.POSITION, ".tab": leftovers.POSITION, ".prj": "its coordinate system", ".msk": "its mask"}
_NAMES |= dict.fromkeys((".rpb", ".rpc", "_rpc.txt"), "its sensor model")
_NAMES |= {".xmp": "its XMP", ".vat.dbf": "its table of classes"}
_NOTE_NAMES = {"SRS": _NAMES[".prj"], "GeoTransform": leftovers.POSITION, "GCPList": leftovers.POSITION}
_NOTE_NAMES |= {"NoDataValue": "its nodata value", "Scale": "its scale", "Offset": "its scale"}
_LONGEST_TEXT = 1 << 24


def sidecars_of(path: Path) -> list[Path]:
    return [sidecar for sidecar, _ in _sidecars(path)]


def is_sidecar(path: Path) -> bool:
    """Whether the file belongs to a picture that lies beside it."""
    return any(_is_file(owner) and _is_among(path, sidecars_of(owner)) for owner in _possible_owners(path))


def attach(path: Path, stored: Stored, frame: int) -> None:
    """Carry what a picture's sidecars say where that fits, and name the rest as lost.

    Such a loss takes none of the bytes of the picture's own file.
    """
    for sidecar, kind in _sidecars(path):
        lost = [] if kind in _OVERVIEWS else [_NAMES.get(kind, "its notes")]
        with contextlib.suppress(FileError, ValueError, LookupError, ElementTree.ParseError):
            if kind == ".aux.xml":
                lost = _gdal_notes(ElementTree.fromstring(read_file(sidecar, _LONGEST_TEXT)))
            elif (kind == _WORLD and _took_position(read_file(sidecar, _LONGEST_TEXT), stored)) or (
                kind == ".msk" and frame == 0 and _took_mask(sidecar, stored)
            ):
                lost = []
        for what in lost:
            stored.lose(f"{what} {_place(sidecar, kind)}")


def carried(path: Path, losses: Collection[str]) -> list[Path]:
    """The sidecars that `attach` took into a picture which has these losses."""
    taken = ((sidecar, _place(sidecar, kind)) for sidecar, kind in _sidecars(path) if kind in (_WORLD, ".msk"))
    return [sidecar for sidecar, place in taken if not any(loss.endswith(place) for loss in losses)]


def _place(sidecar: Path, kind: str) -> str:
    return f"in the {sidecar.suffix.lower() if kind == _WORLD else kind} file"


def _took_position(text: bytes, stored: Stored) -> bool:
    """A position inside the picture's file comes first, as in GDAL."""
    rows = np.array([float(word) for word in text.replace(b",", b".").split()]).reshape(3, 2).T
    if not np.isfinite(rows).all() or not np.linalg.det(rows[:, :2]) or 2 <= stored.orientation <= 8:
        return False
    if stored.geo.keys() & {geo.TIE_POINTS, geo.TRANSFORMATION}:
        own, far = geo.grid(stored.geo), max(stored.pixels.shape[:2])
        hundredth = np.abs(rows[:, :2]).max() / 100  # of a pixel
        return own is not None and bool((np.abs(own - rows) * (far, far, 1)).max() <= hundredth)
    stored.geo = geo.on_grid(stored.geo, rows)
    stored.keeps_numbers |= (stored.top or stored.bits or 1) > 1
    return True


def _took_mask(path: Path, stored: Stored) -> bool:
    """It is a TIFF with 0 in the holes, of one band or of one for each of the picture's."""
    import tifffile

    shape = np.atleast_3d(stored.pixels).shape
    with contextlib.suppress(Exception), tifffile.TiffFile(path) as file:  # a damaged one is named as lost
        page = file.pages.first
        if (page.imagelength, page.imagewidth) != shape[:2] or page.samplesperpixel not in (1, shape[2]):
            return False
        marks = np.moveaxis(page.asarray().reshape(page.shaped)[:, 0], 0, 2).reshape(*shape[:2], -1)
        holes = marks == 0
        if stored.missing is not None:
            holes = holes | np.asarray(stored.missing, bool).reshape(*shape[:2], -1)
        if not holes.all():
            stored.missing = holes
            return len(np.unique(marks[marks != 0])) == 1  # any others are shades of alpha
    return False


def _gdal_notes(parent: ElementTree.Element) -> list[str]:
    """Words for all but the statistics, which any viewer leaves behind."""
    lost = []
    for note in parent:
        if note.tag == "PAMRasterBand" or (note.tag == "Metadata" and note.get("domain") != "IMAGE_STRUCTURE"):
            lost += _gdal_notes(note)
        elif note.tag not in ("Histograms", "Metadata") and not note.get("key", "").startswith("STATISTICS_"):
            lost.append(_NOTE_NAMES.get(note.tag, "its notes"))
    return lost


def _sidecars(path: Path) -> Iterator[tuple[Path, str]]:
    """Each, with the ending that tells its kind."""
    suffix = path.suffix.lower()
    worlds = (f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w") if len(suffix) > 2 else ()
    names = [(path.stem, ending, _WORLD) for ending in worlds]
    names += [(path.stem, ending, ending) for ending in _AFTER_STEM]
    names += [(path.name, ending, ending) for ending in _AFTER_NAME]
    seen = [path]
    for start, ending, kind in names:
        for sidecar in (path.parent / (start + spelling) for spelling in (ending, ending.upper())):
            if _is_file(sidecar) and not _is_among(sidecar, seen):
                seen.append(sidecar)
                yield sidecar, kind


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  # `Path.is_file` raises for a name that an ending has made too long


def _is_among(path: Path, others: list[Path]) -> bool:
    """Some file systems know one file by names in either case."""
    return any(path.name.lower() == other.name.lower() for other in others)


def _possible_owners(path: Path) -> Iterator[Path]:
    name = path.name.lower()
    yield from (path.parent / path.name[: -len(ending)] for ending in _AFTER_NAME if name.endswith(ending))
    endings = (*_AFTER_STEM, path.suffix.lower()) if path.suffix.lower().endswith("w") else _AFTER_STEM
    for stem in {path.name[: -len(ending)] for ending in endings if name.endswith(ending)}:
        yield from (path.parent / (stem + suffix) for suffix in SUFFIXES)  # spares listing a large folder
        others = path.parent.glob(f"{glob.escape(stem)}.*")
        yield from (other for other in others if not other.name.lower().endswith((*endings, *_AFTER_NAME, ".wdz")))
