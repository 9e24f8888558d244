"""The one loader behind the window, the command line and the API."""

import contextlib
import functools
import logging
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavedesk.imaging import formats, sidecars, trailer
from wavedesk.imaging.files import PathLike, as_path, read_file
from wavedesk.imaging.formats.stored import Stored, check_frame, check_size
from wavedesk.imaging.standardise import standardised
from wavedesk.model.errors import Error, FileError, UsageError
from wavedesk.model.format import SIGNATURE_BYTES, Format, Frame
from wavedesk.model.image import Image

# These libraries log about damage that we report ourselves, and about trifles.
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

_CUT_SHORT = re.compile(
    r"truncat|buffer is smaller|buffer size|requires a buffer|offset must be|not enough|need_?more|end of file|"
    r"failed to read|too small",
    re.IGNORECASE,
)

Reader = Callable[[int], Frame | np.ndarray]
Plugins = Callable[[], Iterable[Format]]
"""Gives the plugins' formats. It is called only for a file that no built-in reader opens."""


class Opened(NamedTuple):
    """A picture, and how many frames and bands its file has.

    Where bands `may_be_frames`, a whole reading takes them so. That also holds for a stack of one frame.
    """

    image: Image
    frames: int = 1
    bands: int = 1
    may_be_frames: bool = False


def load_frame(
    path: PathLike,
    frame: int = 0,
    bands: Sequence[int] | None = None,
    keep_metadata: bool = False,
    plugins: Plugins = tuple,
    name: str = "",
) -> Opened:
    path = as_path(path)
    name = name or path.name
    if path.is_file():
        next(formats_of(read_file(path, SIGNATURE_BYTES), name, plugins))  # spares reading a large non-picture
    return read_frame(read_file(path), name, frame, bands, keep_metadata, plugins, path)


def read_frame(
    data: bytes,
    name: str,
    frame: int = 0,
    bands: Sequence[int] | None = None,
    keep_metadata: bool = False,
    plugins: Plugins = tuple,
    path: Path | None = None,
) -> Opened:
    """As `load_frame`, for a file in memory. What one reader refuses, another for such files may open.

    With the `path` that it came from, its sidecars count too.
    """
    failures = []
    for known in formats_of(data, name, plugins):
        try:
            return read_as(known, data, name, frame, bands, keep_metadata, path)
        except FileError as failure:
            failures.append(failure)
    raise failures[0]


def read_as(
    known: Format,
    data: bytes,
    name: str,
    frame: int = 0,
    bands: Sequence[int] | None = None,
    keep_metadata: bool = False,
    path: Path | None = None,
) -> Opened:
    with explained(known, name):
        if not isinstance(frame, int) or frame < 0:
            raise UsageError("it has no such page or frame. Count them from 0.")
        data, scale = trailer.without_scale(data)
        stored = as_stored(known, functools.partial(known.read, data), frame, path)
        count = stored.pixels.shape[2] if stored.pixels.ndim == 3 else 1
        image = standardised(stored, frame, bands, keep_metadata)
        may_be_frames = stored.may_be_frames or (stored.frames == 1 and bool(stored.frames_shape))
        return Opened(scale.picture(image) if scale else image, stored.frames, count, may_be_frames)


@contextlib.contextmanager
def explained(known: Format, name: str) -> Iterator[None]:
    """Whatever a reader raises becomes a plain message."""
    try:
        yield
    except Error as error:
        reason = str(error)
        reason = reason[0].lower() + reason[1:] if reason[1:2].islower() else reason
        raise (UsageError if isinstance(error, UsageError) else FileError)(f"Cannot open {name}: {reason}") from None
    except MemoryError:
        raise FileError(f"Cannot open {name}: there is not enough memory. Close other programs.") from None
    except (Exception, SystemExit) as error:  # every library has errors of its own for a bad file
        if isinstance(error, EOFError) or _CUT_SHORT.search(str(error)):
            raise FileError(
                f"Cannot open {name}: this {known.name} file is cut short. Copy or export it again."
            ) from None
        # What a library says of a confidential file may quote it.
        said = "" if known.confidential else re.sub(r"<.*>", "", str(error).partition("\n")[0])[:120].strip(" .")
        raise FileError(
            f"Cannot open {name}: the {known.name} reader failed ({said or type(error).__name__}). "
            "If another program opens it, export it from there as a PNG or TIFF."
        ) from (None if known.confidential else error)


def formats_of(data: bytes, name: str, plugins: Plugins) -> Iterator[Format]:
    """The formats that a file may be in, of which there is at least one."""
    if not data:
        raise FileError(f"Cannot open {name}: the file is empty. Copy or export it again.")
    if data.startswith(b"\x89WDZ"):
        raise FileError(f"{name} is a compressed WaveDesk file. Decompress it first.")
    is_known = False
    for group in (lambda: formats.FORMATS, plugins):
        for known in group():
            if formats.matches(known, data):
                is_known = True
                yield known
    if vague := [known for known in formats.VAGUE if not is_known and formats.matches(known, data)]:
        yield vague[0]
    elif not is_known:
        other = "it is not a picture in a known format. Convert it to a PNG or TIFF, or install a plugin that reads it."
        raise FileError(f"Cannot open {name}: {formats.what_else(data) or other}")


def as_stored(known: Format, reader: Reader, frame: int, path: Path | None) -> Stored:
    """A frame with its sidecars, checked so far that the host can rely on it."""
    with warnings.catch_warnings(action="ignore"):
        stored = _checked(known, reader, frame)
        if path:
            sidecars.attach(path, stored, frame)
    return stored


def _checked(known: Format, reader: Reader, frame: int) -> Stored:
    try:
        found = reader(frame)
    except IndexError:
        if frame:  # the first frame says how many there are
            check_frame(frame, _checked(known, reader, 0).frames)
        raise
    if isinstance(found, Stored):
        return found
    stored = Stored(**vars(found)) if isinstance(found, Frame) else Stored(found)
    if not isinstance(stored.pixels, np.ndarray) or stored.pixels.ndim not in (1, 2, 3):
        raise TypeError("it returned no array of height × width × bands")
    if np.ma.isMaskedArray(stored.pixels):
        stored.missing, stored.pixels = np.ma.getmaskarray(stored.pixels), np.ma.getdata(stored.pixels)
    check_size(*(1, *stored.pixels.shape[:2])[:-3:-1])
    check_frame(frame, stored.frames)
    if (
        stored.missing is not None
        and stored.pixels.dtype.kind in "iu"
        and np.shape(stored.missing) == stored.pixels.shape
    ):
        marks = np.unique(stored.pixels[stored.missing])  # one value that marks every hole is a nodata value
        is_nodata = len(marks) == 1 and np.array_equal(stored.pixels == marks[0], stored.missing)
        stored.nodata = str(marks[0]) if is_nodata else ""
    stored.notices, stored.unit = list(map(str, stored.notices)), str(stored.unit)
    stored.losses = {str(what): None if size is None else int(size) for what, size in stored.losses.items()}
    stored.metadata = {} if known.confidential else stored.metadata
    return stored
