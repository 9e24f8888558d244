"""Keeping a file of many frames open in a worker, for as long as its frames are being asked for."""

import functools
import threading
from pathlib import Path

import numpy as np

from wavedesk.imaging import read
from wavedesk.imaging.files import read_file
from wavedesk.imaging.prepare import Preparation
from wavedesk.model.errors import FileError
from wavedesk.model.format import SIGNATURE_BYTES, Format, Frame

_MOST_BYTES = 300_000_000  # any worker may come to hold the file
_SECONDS_KEPT = 20


class _OpenFile(Format):
    """A format that opens one file once, and then reads any of its frames."""

    def __init__(self, known: Format, path: Path, stamp: object) -> None:
        self.name, self.confidential, self.stamp = known.name, known.confidential, stamp
        self.data, self._known = read_file(path), known
        self._reader: read.Reader | None = None

    def read(self, data: bytes, frame: int) -> Frame | np.ndarray:
        self._reader = self._reader or self._known.reader(data)
        return self._reader(frame)


class LastStack:
    def __init__(self) -> None:
        self._open: _OpenFile | None = None
        self._closing: threading.Timer | None = None

    def frame(self, path: Path, name: str, how: Preparation, plugins: read.Plugins) -> read.Opened:
        """As `load_frame`, but bands that may be frames are taken so, unless some are chosen."""
        last, stamp = self._open, _stamp(path)
        self._close()
        if not (last and last.stamp == stamp):
            last = None
        if not how.frame and (how.bands or last is None):
            found = read.load_frame(path, 0, how.bands, how.keep_metadata, plugins, name)
            if how.bands or not found.may_be_frames:
                return found
        known = read.formats_of(read_file(path, SIGNATURE_BYTES), name, plugins)
        failures = []
        for file in [last] if last else map(functools.partial(_OpenFile, path=path, stamp=stamp), known):
            try:
                found = read.read_as(file, file.data, name, how.frame, how.bands, how.keep_metadata, path)
            except FileError as failure:
                failures.append(failure)
            else:
                self._keep(file)
                return found
        raise failures[0]

    def _keep(self, file: _OpenFile) -> None:
        if len(file.data) <= _MOST_BYTES:
            self._open, self._closing = file, threading.Timer(_SECONDS_KEPT, self._close)
            self._closing.daemon = True
            self._closing.start()

    def _close(self) -> None:
        if self._closing:
            self._closing.cancel()
        self._open = None


def _stamp(path: Path) -> object:
    """It changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return object()
    return path, status.st_ino, status.st_size, status.st_mtime_ns
