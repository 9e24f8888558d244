"""The built-in readers, one a file format, chosen by the file's first bytes."""

import functools
import importlib
import re
from collections.abc import Callable
from typing import Any, Protocol

from wavedesk.model.format import SIGNATURE_BYTES, Format, Frame

CAMERA_RAW = "it is camera raw, which holds no finished picture. Develop it to a 16-bit TIFF, as darktable can."


class _BuiltIn(Format):
    """`reader` names a module and its function for one frame. `opener` is its class for many, if it has one."""

    def __init__(self, name: str, signature: bytes, reader: str, suffixes: str, opener: str = "") -> None:
        # A DICOM file may start like any other.
        self.name, self.signature = name, rb"(?!.{128}DICM)(" + signature + b")"
        self._module, self._function = reader.split(".")
        self.suffixes, self._opener = suffixes.split(), opener

    def read(self, data: bytes, frame: int) -> Frame:
        return self._loaded(self._function)(data, frame)

    def reader(self, data: bytes) -> Callable[[int], Frame]:
        return self._loaded(self._opener)(data).frame if self._opener else functools.partial(self.read, data)

    def _loaded(self, name: str) -> Any:
        # Readers load on first use: their libraries would double the program's start-up time.
        return getattr(importlib.import_module(f"{__name__}.{self._module}"), name)


FORMATS: tuple[Format, ...] = (
    _BuiltIn("PNG", rb"\x89PNG\r\n\x1a\n", "png.read_png", ".png .apng"),
    _BuiltIn("JPEG-LS", rb"\xff\xd8\xff\xf7", "jpeg_family.read_jpeg_ls", ".jls"),
    _BuiltIn("JPEG", rb"\xff\xd8\xff", "jpeg_family.read_jpeg", ".jpg .jpeg .jfif .mpo"),
    _BuiltIn("TIFF", rb"II[*+]\0|MM\0[*+]", "tiff.read_tiff", ".tif .tiff", "Pages"),
    _BuiltIn("BMP", rb"BM.{12}[\x0c-\x7c]\0\0\0", "bmp.read_bmp", ".bmp"),
    _BuiltIn("GIF", rb"GIF8[79]a", "pillow.read_gif", ".gif"),
    _BuiltIn("WebP", rb"RIFF....WEBP", "pillow.read_webp", ".webp"),
    _BuiltIn("AVIF", rb"....ftyp(avi[fs]|m[is]f1....(....){0,6}avi[fs])", "heif.read_avif", ".avif"),
    _BuiltIn(
        "HEIC", rb"....ftyp(he[iv][cxms]|m[is]f1(?!....(....){0,6}avi[fs]))", "heif.read_heic", ".heic .heif .hif"
    ),
    _BuiltIn("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL ", "jpeg_xl.read_jpeg_xl", ".jxl"),
    _BuiltIn("JPEG 2000", rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  ", "jpeg_2000.read_jpeg_2000", ".jp2 .j2k .jpx .jpf .j2c"),
    _BuiltIn("PNM", rb"P[1-7fF][\s#]", "arrays.read_pnm", ".pnm .pbm .pgm .ppm .pam .pfm"),
    _BuiltIn("NumPy", rb"\x93NUMPY", "arrays.read_npy", ".npy", "Array"),
    _BuiltIn("PSD", rb"8BPS", "photoshop.read_psd", ".psd"),
    _BuiltIn("QOI", rb"qoif", "pillow.read_other", ".qoi"),
    _BuiltIn("DDS", rb"DDS \x7c\0", "pillow.read_other", ".dds"),
    _BuiltIn("ICNS", rb"icns\0", "pillow.read_other", ".icns"),
    _BuiltIn("Sun raster", rb"\x59\xa6\x6a\x95", "pillow.read_other", ".ras"),
    _BuiltIn("XPM", rb"/\* XPM \*/", "pillow.read_other", ".xpm"),
)
# Other files can start like these, so they come after every plugin's formats.
VAGUE: tuple[Format, ...] = (
    _BuiltIn("ICO", rb"\0\0[\x01\x02]\0[^\0]\0", "pillow.read_other", ".ico .cur"),
    _BuiltIn("TGA", rb".[\0\x01][\x01\x02\x03\x09\x0a\x0b].{13}[\x01\x08\x10\x18\x20]", "pillow.read_other", ".tga"),
    _BuiltIn("PCX", rb"\x0a[\0\x02\x03\x05][\0\x01][\x01\x02\x04\x08]", "pillow.read_other", ".pcx"),
    _BuiltIn("SGI", rb"\x01\xda[\0\x01][\x01\x02]", "pillow.read_other", ".sgi"),
    _BuiltIn("DIB", rb"[\x0c\x28\x34\x38\x6c\x7c]\0\0\0.{4,8}\x01\0", "pillow.read_other", ".dib"),
    _BuiltIn("XBM", rb"\s*#define \S*_width", "pillow.read_other", ".xbm"),
)
SUFFIXES = tuple(suffix for known in (*FORMATS, *VAGUE) for suffix in known.suffixes)

_NO_PICTURES = {
    rb"FUJIFILMCCD-RAW|II(RO|RS|U\0)|MMOR|....ftypcrx |FOVb|\0MRM|II.{4}HEAPCCDR": CAMERA_RAW,
    rb"%PDF|%!PS|\xc5\xd0\xd3\xc6": "it is a document. Export the page as a PNG or TIFF.",
    rb"[^<]{0,9}<(\?xml.*<)?(!DOCTYPE )?svg": "it is an SVG drawing, which has no pixels. Export it as a PNG.",
    rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....AVI ": "it is a video. Save one frame of it as a PNG.",
    rb"PK\x03\x04|\x1f\x8b|BZh|\xfd7zXZ|7z\xbc\xaf": "it is an archive. Unpack it first.",
    rb"\s*<(!DOCTYPE html|!doctype html|html)": "it is a web page. Download the picture itself.",
    rb"version https://git-lfs": "it only points to a file in Git LFS. Run git lfs pull.",
    rb"\x89HDF|CDF[\x01\x02\x05]": "it is HDF5 or netCDF. Save one of its arrays as .npy or .tif.",
}


class _Signed(Protocol):
    @property
    def signature(self) -> bytes: ...


def matches(known: _Signed, data: bytes) -> bool:
    return re.match(known.signature, data[:SIGNATURE_BYTES], re.DOTALL) is not None


def what_else(data: bytes) -> str | None:
    """Why a file of some well-known kind cannot be opened, and what to do."""
    return next((words for start, words in _NO_PICTURES.items() if re.match(start, data[:1024], re.DOTALL)), None)
