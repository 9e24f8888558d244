"""Readers of DICOM, FITS and OpenEXR. Their libraries come with the extra `science`."""

import importlib
import sys
from importlib import util

import wavedesk


class _Scientific(wavedesk.Format):
    module: str
    library: str

    def read(self, data: bytes, frame: int) -> wavedesk.Frame:
        if util.find_spec(self.library) is None:
            if getattr(sys, "frozen", False):
                raise wavedesk.FileError(f"this copy of WaveDesk was built without {self.name}. Convert it to a TIFF.")
            line = f'"{sys.executable}" -m pip install {self.library}'
            raise wavedesk.FileError(
                f"{self.name} needs the extra wavedesk-app[science]. To add this part, run: {line}"
            )
        return importlib.import_module(f"{__name__}.{self.module}").read(data, frame)


class Dicom(_Scientific):
    name, module, library = "DICOM", "dicom", "pydicom"
    # Old files have no preamble, and start with their first element.
    signature = rb".{128}DICM|\0\x08\0[\0\x05\x08][A-Z]{2}|\x08\0[\0\x01\x05\x08\x12\x16]\0|\x02\0[\0\x01]\0(UL|OB)"
    suffixes = (".dcm", ".dicom", ".ima")
    confidential = True


class Fits(_Scientific):
    name, module, library = "FITS", "fits", "astropy"
    signature = rb"SIMPLE  ="
    suffixes = (".fits", ".fit", ".fts", ".fz")


class OpenExr(_Scientific):
    name, module, library = "OpenEXR", "exr", "OpenEXR"
    signature = rb"v/1\x01"
    suffixes = (".exr",)


@wavedesk.hookimpl
def wavedesk_formats() -> list[wavedesk.Format]:
    return [Dicom(), Fits(), OpenExr()]
