"""The files that the paths of a command stand for, and those that it passes over."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.wdz import container
from wavedesk.imaging import formats
from wavedesk.imaging.sidecars import is_sidecar, sidecars_of
from wavedesk.model.errors import FileError
from wavedesk.model.format import SIGNATURE_BYTES
from wavedesk.report.words import listed

_OUR_OWN = (container.SUFFIX, ".wavedesk")
_GZIP = b"\x1f\x8b"


class Found(NamedTuple):
    """`skipped` are the other files in the folders, which are no `kind`, such as "picture"."""

    files: list[Path]
    skipped: list[Path]
    kind: str

    def note(self, *outputs: Path | None) -> str:
        """Names what was skipped, but for the command's own `outputs`."""
        ours = {output.resolve() for output in outputs if output}
        if not (names := [str(path) for path in self.skipped if not ours or path.resolve() not in ours]):
            return ""
        what = (
            f"1 file that is not a {self.kind}"
            if len(names) == 1
            else f"{len(names):,} files that are not {self.kind}s"
        )
        return f"Skipped {what}: {listed(names)}."


def find_pictures(paths: Iterable[Path], catalogue: Catalogue) -> Found:
    """Those that are pictures by name or by content."""
    return find_files(paths, lambda path: _is_picture(path, catalogue), "picture")


def find_files(paths: Iterable[Path], is_wanted: Callable[[Path], bool], kind: str) -> Found:
    """Files as given, and the wanted ones from each folder and those below it.

    A sidecar goes with its picture, whether it lies in a folder or a shell's wildcard has named both.
    """
    paths = list(paths)
    with_a_picture = {sidecar for path in paths if path.is_file() for sidecar in sidecars_of(path)}
    wanted: dict[Path, bool] = {}
    for path in paths:
        if path.is_dir():
            inside = {each: is_wanted(each) for each in sorted(_visible_files(path)) if not is_sidecar(each)}
            if not any(inside.values()):
                raise FileError(f"The folder {path} holds no {kind}s. Choose another.")
            wanted |= {each: is_so or wanted.get(each, False) for each, is_so in inside.items()}
        elif path not in with_a_picture:
            wanted[path] = True
    skipped = [path for path, is_so in wanted.items() if not is_so and path.suffix.lower() not in _OUR_OWN]
    return Found([path for path, is_so in wanted.items() if is_so], skipped, kind)


def picture_suffixes(catalogue: Catalogue) -> tuple[str, ...]:
    return (*formats.SUFFIXES, *(suffix for known in catalogue.formats for suffix in known.suffixes))


def stem_of(name: str, suffixes: Iterable[str]) -> str:
    """A file's name less its suffix, which may be one of these that has two parts, such as ".fits.gz"."""
    stems = [name[: -len(suffix)] for suffix in suffixes if name.lower().endswith(suffix)]
    return min(filter(None, [Path(name).stem, *stems]), key=len, default=name)


def _visible_files(folder: Path) -> Iterable[Path]:
    below = folder.rglob("*")
    return (
        path for path in below if path.is_file() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    )


def _is_picture(path: Path, catalogue: Catalogue) -> bool:
    if path.name.lower().endswith(picture_suffixes(catalogue)):
        return True
    try:
        with path.open("rb") as file:
            start = file.read(SIGNATURE_BYTES)
    except OSError:
        return False
    if start.startswith(_GZIP):  # it wraps far more than pictures, so only its name can tell
        return False
    return any(formats.matches(known, start) for group in (formats.FORMATS, catalogue.formats) for known in group)
