"""Reading pictures and comparisons. All of it runs off the window's thread."""

from collections.abc import Callable
from pathlib import Path

from wavedesk.exhibit import storage
from wavedesk.exhibit.setup import Source
from wavedesk.gui.state import assets
from wavedesk.gui.state.picture import Origin, Picture
from wavedesk.host import container, messages
from wavedesk.host.loading import load_apart
from wavedesk.host.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats import matches
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened, load_frame
from wavedesk.model.errors import FileError
from wavedesk.model.format import SIGNATURE_BYTES
from wavedesk.model.image import Image, with_notices
from wavedesk.model.units import format_size


def origin_of(pool: Pool, path: Path) -> Origin:
    return Origin(path.name, path, lambda how, stopped: _read_path(pool, path, how, stopped))


def read(origin: Origin, stopped: Callable[[], bool]) -> tuple[Picture, storage.Saved | None]:
    """The picture to show and, if the file was a comparison, the rest of it."""
    found = origin.read(origin.preparation, stopped)
    whole = found if isinstance(found, Opened) else Opened(found.original)
    known = origin._replace(frames=whole.frames, bands=whole.bands, size=(whole.image.width, whole.image.height))
    if isinstance(found, storage.Saved):
        known = known._replace(name=found.name, path=None, read=lambda *_: whole)
        return Picture(found.name, found.original, known, found.file_size, dict(found.results)), found
    image = origin.preparation.apply(found.image)
    is_whole_file = found.frames == 1 and found.bands <= image.planes and (image.width, image.height) == known.size
    file_size = origin.path.stat().st_size if is_whole_file and origin.path and origin.path.is_file() else None
    return Picture(origin.name, image, known, file_size), None


def as_source(pool: Pool, path: Path) -> Source:
    """A file as a pane. A saved comparison holds such a file whole."""
    data = read_file(path)
    if any(known.confidential and matches(known, data) for known in pool.catalogue.result().formats):
        raise FileError(
            f"{path.name} may hold personal details, which a saved comparison would keep. Use a TIFF of it."
        )
    return Source(name=path.name, file=data)


def _read_path(pool: Pool, path: Path, how: Preparation, stopped: Callable[[], bool]) -> Opened | storage.Saved:
    start = read_file(path, SIGNATURE_BYTES)
    if storage.is_comparison(start) or path.suffix == storage.SUFFIX:
        return storage.from_bytes(read_file(path), path.name)
    if path in assets.SAMPLES.values():  # our own, and on show before any worker has started
        return load_frame(path, how.frame, how.bands)
    if not start.startswith(container.MAGIC):
        return load_apart(pool, path, path.name, how, stopped)
    data = read_file(path)
    image: Image = pool.ask(messages.Decompress(data), stopped)
    maker = pool.catalogue.result().get(container.unwrap(data)[0].solver)
    source = f"Decoded from {format_size(len(data))}{f' made by {maker.title}' if maker else ''}."
    return Opened(with_notices(image, (f"{source} The panes compress this picture again.",)))
