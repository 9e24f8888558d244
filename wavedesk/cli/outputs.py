"""Where each of a command's files goes."""

import collections
from collections.abc import Sequence
from pathlib import Path

from wavedesk.cli import common
from wavedesk.imaging.files import same_file
from wavedesk.model.errors import FileError, UsageError


class Outputs:
    """One file may be `named` outright. Otherwise each is named after its source, beside it or in the `named` folder.

    `given` are the files and folders on the command line, and `sources` the files that they stand for.
    """

    def __init__(self, given: Sequence[Path], sources: Sequence[Path], named: Path | None, force: bool) -> None:
        self.is_many = len(given) > 1 or given[0].is_dir()
        self.file = named if named and not self.is_many and not named.is_dir() else None
        self._force, self._sources, self._written = force, {source.resolve() for source in sources}, set[Path]()
        if self.file:
            common.check_output(self.file, *sources)
        elif named and (named.is_file() or (named.suffix and not named.is_dir())):
            raise UsageError(f"With several files, -o names a folder, and {named} is none. Leave it out, or name one.")
        places = {source: named / _inside(source, given) if named else source for source in sources}
        stems = collections.Counter(str(place.with_name(place.stem)).lower() for place in places.values())
        # Two pictures that differ only in their suffixes keep them.
        self._stems = {
            source: place if stems[str(place.with_name(place.stem)).lower()] > 1 else place.with_name(place.stem)
            for source, place in places.items()
        }

    def free(self, source: Path, suffix: str) -> Path:
        """The file to write, or an error if something would be lost."""
        if self.file:
            return self.file
        stem = self._stems[source]
        path = stem.with_name(stem.name + suffix)
        if same_file(path, source):
            path = stem.with_name(f"{stem.name}-small{suffix}")
        if path.resolve() in self._sources | self._written:
            raise FileError(f"{path} is another of this command's files. Run {source} alone, and name a file with -o.")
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


def _inside(source: Path, given: Sequence[Path]) -> Path:
    """Its path within the folder that it came from."""
    folder = next((each for each in given if each != source and source.is_relative_to(each)), source.parent)
    return source.relative_to(folder)
