"""Where each of a command's files goes."""

import collections
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from wavedesk.cli import common
from wavedesk.imaging.files import same_file
from wavedesk.model.errors import FileError, UsageError
from wavedesk.report.folders import stem_of

_SMALL = "-small"


class Outputs:
    """`output` may name one file outright. Otherwise each is named after its source, beside it or in that folder.

    `given` are the files and folders on the command line, and `sources` the files that they stand for.
    `suffixes` are those of the known formats.
    """

    def __init__(
        self,
        given: Sequence[Path],
        sources: Sequence[Path],
        output: str | None,
        force: bool,
        suffixes: Sequence[str] = (),
    ) -> None:
        named, is_folder = Path(output) if output else None, bool(output and output.endswith(("/", os.sep)))
        self.is_many = len(given) > 1 or given[0].is_dir()
        self.file = named if named and not self.is_many and not (is_folder or named.is_dir()) else None
        self._force, self._sources, self._written = force, {source.resolve() for source in sources}, set[Path]()
        if self.file:
            common.check_output(self.file, *sources)
        elif named and (named.is_file() or (named.suffix and not (is_folder or named.is_dir()))):
            raise UsageError(f"With several files, -o names a folder, and {named} is none. Leave it out, or name one.")
        places = {source: named / _inside(source, given) if named else source for source in sources}
        self._stems = _distinct_stems(places, suffixes)

    def free(self, source: Path, suffix: str) -> Path:
        """The file to write, or an error if something would be lost."""
        if self.file:
            return self.file
        stem = self._stems[source]
        path = stem.with_name(stem.name + suffix)
        if same_file(path, source):
            path = stem.with_name(f"{stem.name}{_SMALL}{suffix}")
        if path.resolve() in self._sources | self._written:
            raise FileError(
                f"{source} would become {path}, which this command also reads or writes. Run it alone, with -o."
            )
        if path.exists() and not self._force:
            raise FileError(f"{path} already exists. Add --force to replace it, or choose another place with -o.")
        return path

    def claim(self, source: Path, suffix: str) -> Path:
        """As `free`, for a file that is now to be written."""
        path = self.free(source, suffix)
        self._written.add(path.resolve())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                f"Cannot create {path.parent}: {str(error.strerror).lower()}. Choose another place."
            ) from None
        return path


def earlier_outputs(
    found: Sequence[Path], given: Sequence[Path], written: Sequence[str], suffixes: Sequence[str]
) -> set[Path]:
    """Those from a folder that have the name which another's output would. A second run must not take them in.

    Of two that could each be the other's output, it is the one whose suffix comes first in `written`.
    """
    outputs = set[Path]()
    for each in found:
        stem = stem_of(each.name, suffixes)
        names = [stem + suffix for suffix in itertools.takewhile(each.suffix.__ne__, written)]
        names += [each.name + suffix for suffix in written] + [stem + _SMALL + each.suffix] * (each.suffix in written)
        outputs.update(map(each.with_name, names))
    return outputs.intersection(found).difference(given)


def _distinct_stems(places: dict[Path, Path], suffixes: Sequence[str]) -> dict[Path, Path]:
    """Sources that would share an output keep their suffixes, which may in turn give one the stem of a third."""
    stems = {source: place.with_name(stem_of(place.name, suffixes)) for source, place in places.items()}
    while True:
        counts = collections.Counter(str(stem).lower() for stem in stems.values())
        longer = {source: places[source] for source, stem in stems.items() if counts[str(stem).lower()] > 1}
        if longer.items() <= stems.items():
            return stems
        stems |= longer


def _inside(source: Path, given: Sequence[Path]) -> Path:
    """Its path within the folder that it came from."""
    folder = next((each for each in given if each != source and source.is_relative_to(each)), source.parent)
    return source.relative_to(folder)
