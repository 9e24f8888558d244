"""Reading pictures and comparisons. All of it runs off the window's thread."""

import bisect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wavedesk.exhibit import storage
from wavedesk.exhibit.setup import PaneSource
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.panes.picture import Origin, Picture
from wavedesk.gui.state.panes.qualities import holds_quantities
from wavedesk.host.stacks import file as stack_file
from wavedesk.host.wdz import container
from wavedesk.host.workers import messages
from wavedesk.host.workers.loading import load_apart
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats import matches
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened, load_frame
from wavedesk.model.errors import Error, FileError
from wavedesk.model.format import SIGNATURE_BYTES
from wavedesk.model.image import Image, is_about_no_data, tags_of, with_notices, with_tags
from wavedesk.model.units import format_size
from wavedesk.report.folders import find_pictures
from wavedesk.report.savings import kept_size, size_on_disk


def origin_of(pool: Pool, path: Path) -> Origin:
    return Origin(path.name, path, lambda how, stopped: _read_path(pool, path, how, stopped))


def read(origin: Origin, stopped: Callable[[], bool] = bool) -> Picture | storage.Saved:
    origin, found = _first_with_data(origin, stopped)
    if isinstance(found, storage.Saved):
        return found
    known = origin._replace(frames=found.frames, bands=found.bands, size=(found.image.width, found.image.height))
    if origin.longest_side and not holds_quantities(found.image):
        scale = float(f"{min(origin.longest_side / max(known.full_size), 1):g}")  # as a copied command will have it
        known = known._replace(preparation=replace(known.preparation, scale=scale))
    image = known.preparation.apply(found.image)
    if (path := origin.path) is None:
        return Picture(origin.name, image, known, known.kept_size if image is found.image else None)
    known = known._replace(size_on_disk=size_on_disk(path, found.image), kept_size=kept_size(path, found.image))
    return Picture(origin.name, image, known, kept_size(path, image))


def _first_with_data(origin: Origin, stopped: Callable[[], bool]) -> tuple[Origin, Opened | storage.Saved]:
    """A stack that is being opened may start with blank frames."""
    blank: Error | None = None
    while True:
        try:
            return origin, origin.read(origin.preparation, stopped)
        except Error as error:
            if origin.frames > 1 or not is_about_no_data(error) or stopped():
                raise blank or error from None
            blank = blank or error
        origin = origin._replace(preparation=replace(origin.preparation, frame=origin.preparation.frame + 1))


def read_again(picture: Picture, stopped: Callable[[], bool] = bool) -> Picture:
    """A loaded copy."""
    assert picture.origin is not None
    if isinstance(found := read(picture.origin, stopped), Picture):
        return found
    raise FileError(f"{picture.name} is a saved comparison. Open it by itself.")


def read_first(
    pool: Pool, paths: Sequence[Path], stopped: Callable[[], bool], longest_side: int | None = None
) -> list[Picture]:
    """The pictures in these files and folders, of which the first that can be read is loaded."""

    def unread(path: Path) -> Picture:
        top = next((each for each in paths if each in path.parents), path.parent)
        origin = origin_of(pool, path)._replace(subfolder=path.parent.relative_to(top))
        return Picture(path.name, None, origin.within(longest_side))

    pictures = list(map(unread, find_pictures(paths, pool.catalogue.result()).files))
    for picture in itertools.takewhile(lambda _: not stopped(), pictures):
        try:
            picture.load(read_again(picture, stopped))
        except Error as error:
            picture.problem = str(error)
        else:
            return pictures
    raise FileError(pictures[0].problem)


def from_saved(saved: storage.SavedPicture) -> Picture:
    image = saved.original
    origin = Origin(
        saved.name, None, lambda *_: Opened(image), size=(image.width, image.height), kept_size=saved.file_size
    )
    picture = Picture(saved.name, image, origin, saved.file_size)
    picture.kept, picture.weights, picture.credit = dict(saved.results), saved.weights, saved.credit
    return picture


def as_source(pool: Pool, path: Path) -> PaneSource:
    """A file as a pane. A saved comparison holds such a file whole."""
    data = read_file(path)
    if any(known.confidential and matches(known, data) for known in pool.catalogue.result().formats):
        raise FileError(
            f"{path.name} may hold personal details, which a saved comparison would keep. Use a TIFF of it."
        )
    return PaneSource(name=path.name, file=data)


def _read_path(pool: Pool, path: Path, how: Preparation, stopped: Callable[[], bool]) -> Opened | storage.Saved:
    start = read_file(path, SIGNATURE_BYTES)
    if storage.is_comparison(start) or path.suffix == storage.SUFFIX:
        return storage.from_bytes(read_file(path), path.name)
    if path in assets.SAMPLES.values():  # our own, and on show before any worker has started
        return load_frame(path, how.frame, how.bands)
    if not start.startswith(container.MAGIC):
        return load_apart(pool, path, path.name, how, stopped, in_series=True)
    return _decompressed(pool, read_file(path), how, stopped)


def _decompressed(pool: Pool, data: bytes, how: Preparation, stopped: Callable[[], bool]) -> Opened:
    image: Image = pool.ask(messages.Decompress(data, how.frame, how.bands), stopped)
    front, payload = container.unwrap(data)
    every = [coded.description for coded in stack_file.read(payload)] if front.extras.is_stack else []
    ends = list(itertools.accumulate(each.count for each in every))
    frames, bands = (ends[-1], every[bisect.bisect(ends, how.frame)].bands) if every else (1, 1)
    counts = ((frames, 1, "frames"), (bands, len(set(how.bands or range(image.planes))), "bands"))
    left_out = {f"{count - kept:,} of its {count:,} {name}": None for count, kept, name in counts if count > kept}
    image = with_tags(image, losses={**tags_of(image).losses, **left_out})
    maker = pool.catalogue.result().get(front.solver)
    source = f"Decoded from {format_size(len(data))}{f' made by {maker.title}' if maker else ''}."
    return Opened(with_notices(image, (f"{source} The panes compress this picture again.",)), frames, bands)
