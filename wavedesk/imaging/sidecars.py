"""The files beside a picture that belong to it: a world file, a mask, GDAL's notes and the like."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from wavedesk.imaging.formats import SUFFIXES

_WORLD = ".wld"
# These follow a picture's whole name, or its name with no suffix.
_AFTER_NAME = (".msk", ".aux.xml", ".aux", ".xml", ".xmp", ".ovr", ".msk.ovr", ".vat.dbf", ".vat.cpg")
_AFTER_STEM = (_WORLD, ".prj", ".tab", ".aux", ".xmp", ".rpb", ".rpc", "_rpc.txt", ".imd", ".rrd")


def sidecars_of(path: Path) -> list[Path]:
    return [sidecar for sidecar, _ in _sidecars(path)]


def is_sidecar(path: Path) -> bool:
    """Whether the file belongs to a picture that lies beside it."""
    return any(os.path.isfile(owner) and _is_among(path, sidecars_of(owner)) for owner in _possible_owners(path))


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
            if os.path.isfile(sidecar) and not _is_among(sidecar, seen):
                seen.append(sidecar)
                yield sidecar, kind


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
