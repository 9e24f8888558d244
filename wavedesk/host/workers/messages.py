"""What the pool and its workers say to each other, and how it crosses the pipe.

These pickles pass only between this program's own processes. No file is ever unpickled.
"""

import io
import pickle
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.discovery.installed import Installation
from wavedesk.imaging.files import Draft, read_file
from wavedesk.imaging.prepare import Preparation
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image
from wavedesk.model.metric import Score
from wavedesk.model.result import Result
from wavedesk.search.tiles import Tiles

_LARGE_FILE = 1 << 20


@dataclass(frozen=True)
class Start:
    """The first message to a worker. `skip` maps the plugins not to load to the reason.

    A worker that decodes for the process which started it is given that one's `import_path`. One that is to try a
    plugin before it is installed is given that as `on_trial`.
    """

    skip: dict[str, str]
    import_path: list[str] | None = None
    on_trial: Installation | None = None


@dataclass(frozen=True)
class Compress:
    """On the pipe, `image` is None where the worker still holds it from its last request.

    `weights` is the file of a picture. With `tiles`, `image` is those of a larger one, which the weights are for.
    `start` is the same solver's file for this picture, budget and weights under a neighbouring norm.
    """

    image: Image | None
    solver: str
    budget: Budget
    previews: bool = False
    weights: bytes | None = None
    tiles: Tiles | None = None
    start: bytes | None = None


@dataclass(frozen=True)
class CompressWhole:
    """Every frame and band of a file, but for those that `preparation` leaves out. Its frame counts if `only_frame`.

    The outcome is the losses on reading, and a `Result` unless those are refused as `strict`.
    """

    source: Path | bytes
    name: str
    preparation: Preparation
    only_frame: bool
    solver: str
    budget: Budget
    strict: bool = False


@dataclass(frozen=True)
class Judge:
    """Measure an existing file against `image`, as if a solver had made it."""

    image: Image | None
    name: str
    data: bytes
    weights: bytes | None = None


@dataclass(frozen=True)
class Measure:
    """The outcome is a `Measurement`."""

    image: Image | None
    decoded: Image
    metric: str
    with_map: bool = False


@dataclass(frozen=True)
class Locate:
    """Where the coefficients in a file lie."""

    data: bytes


@dataclass(frozen=True)
class Decompress:
    """The outcome is one picture: of a stack, that of this frame and these bands."""

    data: bytes
    frame: int = 0
    bands: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Export:
    """Decode a stack, or one frame or some bands of it, into a draft. The outcome is the notices of its losses."""

    source: Path | bytes
    draft: Draft
    frame: int | None
    bands: tuple[int, ...] | None
    strict: bool

    def arguments(self) -> tuple[bytes, Draft, int | None, tuple[int, ...] | None, bool]:
        data = self.source if isinstance(self.source, bytes) else read_file(self.source)
        return data, self.draft, self.frame, self.bands, self.strict


@dataclass(frozen=True)
class Decode:
    """Read a file that `solver` has just written in another process. The outcome is a `Decoded`."""

    solver: str
    data: bytes


@dataclass(frozen=True)
class Load:
    """Read a picture from a file or from its bytes. The outcome is an `Opened`, before any crop.

    `in_series` says that other frames may be asked for next. Bands that may be frames are then taken so.
    """

    source: Path | bytes
    name: str
    preparation: Preparation
    in_series: bool = False


@dataclass(frozen=True)
class Check:
    """Fails if any of these solver strings or names of metrics is wrong."""

    solvers: tuple[str, ...]
    metrics: tuple[str, ...] = ()


@dataclass(frozen=True)
class Examine:
    """Run one of the `checks`. The outcome is a sentence on what holds.

    If `kind` is "metric", "format" or "plugin", then `solver` names one of those. `samples` are files for a format.
    """

    solver: str
    check: str
    kind: str = "solver"
    samples: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Precompile:
    """Have these solvers' kernels compiled for a type of sample. With none, those that only large pictures need."""

    solvers: tuple[str, ...]
    sample_type: str


@dataclass(frozen=True)
class Rehearse:
    """Compile the last steps of this file's decoder."""

    data: bytes


@dataclass(frozen=True)
class Cancel:
    pass


@dataclass(frozen=True)
class Loading:
    """Sent before each plugin is imported, so that the pool knows which one killed a worker."""

    plugin: str


@dataclass(frozen=True)
class Ready:
    catalogue: Catalogue


@dataclass(frozen=True)
class Compiling:
    """`is_kept` says that the code will be on disk the next time."""

    active: bool
    is_kept: bool = True


@dataclass(frozen=True)
class Begun:
    """The worker has loaded its libraries, and the request's own time starts."""


@dataclass(frozen=True)
class Progress:
    fraction: float
    note: str


@dataclass(frozen=True)
class Preview:
    image: Image


@dataclass(frozen=True)
class Measured:
    """The result, ahead of its SSIM."""

    result: Result


@dataclass(frozen=True)
class Scored:
    """Ends a `Compress` on the pipe. The pool folds it into the result and reports `Finished`."""

    ssim: float


@dataclass(frozen=True)
class Finished:
    """Ends a request with its outcome: for `Compress` and `Judge`, a `Result`."""

    outcome: Any


@dataclass(frozen=True)
class Failed:
    """Ends a request. `wrong_call` marks a solver string that can never work.

    A `refusal` would be the same at a second try. `nearest` is the value of the budget that the solver could meet.
    """

    message: str
    traceback: str = ""
    wrong_call: bool = False
    refusal: bool = False
    nearest: float | None = None
    out_of_memory: bool = False


@dataclass(frozen=True)
class Stopped:
    """Ends a cancelled request."""


Request = (
    Compress
    | CompressWhole
    | Judge
    | Measure
    | Locate
    | Decompress
    | Export
    | Decode
    | Load
    | Check
    | Examine
    | Precompile
    | Rehearse
)
Event = Compiling | Progress | Preview | Measured | Finished | Failed


def is_held(image: Image) -> bool:
    """Whether a worker keeps it for the next request. Sending a larger one again costs little beside solving it."""
    return image.pixels.nbytes < 50_000_000


def score_in(event: Event) -> Score | None:
    """What a `Measure` came to, if this event ends it."""
    return event.message if isinstance(event, Failed) else event.outcome if isinstance(event, Finished) else None


class _Pickler(pickle.Pickler):
    """It leaves large files out of the pickle, which would hold a copy of each."""

    files: list[bytes]

    def persistent_id(self, value: object) -> int | None:
        if type(value) is not bytes or len(value) < _LARGE_FILE:
            return None
        self.files.append(value)
        return len(self.files)


class _Unpickler(pickle.Unpickler):
    parts: list[bytes]

    def persistent_load(self, number: int) -> bytes:
        return self.parts[-number]


def send(pipe: BinaryIO, message: object) -> None:
    """Arrays and large files travel beside the pickle, so they are never copied while the GIL is held."""
    buffers: list[pickle.PickleBuffer] = []
    pickler = _Pickler(body := io.BytesIO(), protocol=5, buffer_callback=buffers.append)
    pickler.files = []
    pickler.dump(message)
    parts = [
        body.getbuffer(),
        *(buffer.raw() for buffer in buffers),
        *(memoryview(each) for each in pickler.files[::-1]),
    ]
    pipe.write(struct.pack(f"<{2 + len(parts)}Q", len(buffers), len(pickler.files), *map(len, parts)))
    for part in parts:
        pipe.write(part)
    pipe.flush()


def receive(pipe: BinaryIO) -> Any:
    """The next message. Raises `EOFError` once the other side has gone."""
    arrays, files = struct.unpack("<2Q", _read(pipe, 16))
    first, *sizes = struct.unpack(f"<{1 + arrays + files}Q", _read(pipe, 8 * (1 + arrays + files)))
    body = io.BytesIO(_read(pipe, first))
    unpickler = _Unpickler(body, buffers=[_read_array(pipe, size) for size in sizes[:arrays]])
    unpickler.parts = [_read(pipe, size) for size in sizes[arrays:]]
    return unpickler.load()


def _read_array(pipe: BinaryIO, size: int) -> memoryview:
    """NumPy asks for huge pages. Those of `bytes` are slow to fill, and slow to free, which holds the GIL."""
    room = np.empty(size, np.uint8).data
    if pipe.readinto(room) < size:  # type: ignore[attr-defined]
        raise EOFError
    return room.toreadonly()


def _read(pipe: BinaryIO, size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data
