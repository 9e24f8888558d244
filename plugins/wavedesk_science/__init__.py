"""Readers of DICOM, FITS and OpenEXR. Their libraries come with the extra `science`."""

import contextlib
import functools
import importlib
import sys
import zlib
from collections.abc import Callable
from importlib import util
from typing import Protocol

import wavedesk

_FITS_START = b"SIMPLE  ="
_GZIP = 16 + zlib.MAX_WBITS


class _File(Protocol):
    """What each reader's module makes of a file's bytes."""

    frames: int

    def frame(self, index: int) -> wavedesk.Frame: ...


def _frame(file: _File, index: int) -> wavedesk.Frame:
    if index >= file.frames:
        raise IndexError
    return file.frame(index)


class _Scientific(wavedesk.Format):
    module: str
    library: str

    def read(self, data: bytes, frame: int) -> wavedesk.Frame:
        return self.reader(data)(frame)

    def reader(self, data: bytes) -> Callable[[int], wavedesk.Frame]:
        return functools.partial(_frame, self._open(data))

    def _open(self, data: bytes) -> _File:
        if util.find_spec(self.library) is None:
            if getattr(sys, "frozen", False):
                raise wavedesk.FileError(f"this copy of WaveDesk was built without {self.name}. Convert it to a TIFF.")
            line = f'"{sys.executable}" -m pip install {self.library}'
            raise wavedesk.FileError(
                f"{self.name} needs the extra wavedesk-app[science]. To add this part, run: {line}"
            )
        return importlib.import_module(f"{__name__}.{self.module}").File(data)


class Dicom(_Scientific):
    name, module, library = "DICOM", "dicom", "pydicom"
    # Old files have no preamble. They start with an element's group and number, and then its type or its length.
    signature = (
        rb"(.{128})?DICM"
        rb"|([\x02\x08\x10\x18\x20\x28]\0|\0[\x08\x10\x18\x20\x28])..(AE|CS|D[AST]|IS|LO|OB|PN|S[HQ]|TM|U[ILS])"
        rb"|[\x02\x08\x10\x18\x20\x28]\0[^\0]\0[^\0]\0\0\0|[\x02\x08]\0\0\0\x04\0\0\0|\x08\0[\x05\x08\x12-\x50]\0\0{4}"
    )
    suffixes = (".dcm", ".dicom", ".ima")
    confidential = True


class Fits(_Scientific):
    name, module, library = "FITS", "fits", "astropy"
    signature = rb"SIMPLE  =|\x1f\x8b\x08"
    suffixes = (".fits", ".fit", ".fts", ".fz", ".fits.gz", ".fit.gz", ".fts.gz")

    def _open(self, data: bytes) -> _File:
        start = data
        with contextlib.suppress(zlib.error):
            start = zlib.decompressobj(_GZIP).decompress(data, len(_FITS_START))
        if not start.startswith(_FITS_START):
            raise wavedesk.FileError("it is an archive. Unpack it first.")
        return super()._open(data)


class OpenExr(_Scientific):
    name, module, library = "OpenEXR", "exr", "OpenEXR"
    signature = rb"v/1\x01"
    suffixes = (".exr",)


@wavedesk.hookimpl
def wavedesk_formats() -> list[wavedesk.Format]:
    return [Dicom(), Fits(), OpenExr()]
