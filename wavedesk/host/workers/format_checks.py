"""What every reader of pictures must get right, as checks that run inside a worker. Each raises an `Error` if it fails.

WaveDesk cannot write another's format, so most of them need sample files.
"""

import contextlib
import functools
import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.imaging import formats, read
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats.stored import Stored
from wavedesk.model.errors import Error, SolverError
from wavedesk.model.format import SIGNATURE_BYTES, Format

BUILT_IN = (*formats.FORMATS, *formats.VAGUE)
_STRANGERS = {
    "plain text": b"Dear reader, this is no picture.\n" * 9,
    "a file of zeros": bytes(SIGNATURE_BYTES),
    "random bytes": bytes(at * at * 37 % 251 ^ 0xA5 for at in range(SIGNATURE_BYTES)),
}
_LONG_SIDE = 16


class Subject:
    """A format on trial, with files that it should read."""

    def __init__(self, registry: Registry, name: str, samples: Sequence[Path], tick: Callable[[], None]) -> None:
        self.format: Format = next(known for known in (*registry.formats(), *BUILT_IN) if known.name == name)
        self._samples, self._tick = samples, tick

    def files(self) -> Iterator[tuple[str, bytes]]:
        return ((path.name, read_file(path)) for path in self._samples)

    def stored(self, name: str, data: bytes, frame: int = 0, reader: read.Reader | None = None) -> Stored:
        self._tick()
        with read.explained(self.format, f"frame {frame + 1} of {name}" if frame else name):
            return read.as_stored(self.format, reader or functools.partial(self.format.read, data), frame, None)


def _agree(one: Stored, other: Stored) -> bool:
    return np.array_equal(one.pixels, other.pixels, equal_nan=one.pixels.dtype.kind == "f")


def signature(subject: Subject) -> None:
    """Its signature claims no files of other kinds."""
    for kind, data in _STRANGERS.items():
        if formats.matches(subject.format, data):
            raise SolverError(f"Its signature also matches {kind}. Match more of the format's first bytes.")


def imports(subject: Subject) -> None:
    """Its read can be called, and finds its libraries. Only a sample file can show that it reads."""
    known = subject.format
    try:
        inspect.signature(known.read).bind(b"", 0)
    except TypeError:
        raise SolverError("Its read has the wrong arguments. Define it as read(self, data, frame).") from None
    start = re.split(rb"[\\.\[(|*+?{]", known.signature)[0]
    try:
        with blamed_on(known, known.name, "reading"), warnings.catch_warnings(action="ignore"):
            known.read(start + bytes(SIGNATURE_BYTES), 0)
    except Error as error:  # that is no real file, so any other failure is in order
        if type(error.__cause__) in (NameError, ImportError, ModuleNotFoundError, NotImplementedError):
            raise


def reading(subject: Subject) -> None:
    """It recognises each sample file, and gives a picture of height × width × bands."""
    known = subject.format
    for name, data in subject.files():
        if not formats.matches(known, data):
            raise SolverError(
                f"Its signature does not match the start of {name}. It is a regular expression for the first "
                f"{SIGNATURE_BYTES} bytes, so put re.escape around plain ones."
            )
        shape = subject.stored(name, data).pixels.shape
        if len(shape) == 3 and shape[0] <= 4 and min(shape[1:]) >= _LONG_SIDE:
            raise SolverError(f"{name} has the shape {shape}, with its bands first. Use np.moveaxis(pixels, 0, -1).")
        read.read_as(known, data, name)


def frames(subject: Subject) -> None:
    """It reads the frames that it counts, in any order, and its reader gives the same as its read."""
    for name, data in subject.files():
        count = subject.stored(name, data).frames
        with read.explained(subject.format, name):
            reader = subject.format.reader(data)
        for frame in (count - 1, 0, count // 2, 0):
            alone = subject.stored(name, data, frame)
            if alone.frames != count:
                raise SolverError(f"It counts {count} frames in {name}, and then {alone.frames}. Set frames on each.")
            if not _agree(alone, subject.stored(name, data, frame, reader)):
                raise SolverError(
                    f"Frame {frame + 1} of {name} came out in two ways. Make reader agree with read, and keep no state."
                )


def cut_short(subject: Subject) -> None:
    """Half a file is refused, and never passed off as a picture."""
    for name, data in subject.files():
        whole, half = subject.stored(name, data), None
        with contextlib.suppress(Error):
            half = subject.stored(name, data[: len(data) // 2])
        if half and not _agree(half, whole) and set(half.notices) <= set(whole.notices):
            raise SolverError(f"Half of {name} gave another picture, with no notice. Raise EOFError for such a file.")


WITHOUT_SAMPLES = (signature.__name__, imports.__name__)
CHECKS: dict[str, Callable[[Subject], None]] = {
    check.__name__: check for check in (signature, imports, reading, frames, cut_short)
}
