"""One reader a file format, chosen by the file's first bytes."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass

from wavedesk.imaging.formats.stored import Stored


@dataclass(frozen=True)
class Format:
    name: str
    signature: bytes
    reader: str
    suffixes: tuple[str, ...]

    def read(self, data: bytes, frame: int) -> Stored:
        # Readers load on first use: their libraries would double the program's start-up time.
        module, function = self.reader.split(".")
        reader: Callable[[bytes, int], Stored] = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        return reader(data, frame)


FORMATS = (
    Format("PNG", rb"\x89PNG\r\n\x1a\n", "common.read_png", (".png", ".apng")),
    Format("JPEG-LS", rb"\xff\xd8\xff\xf7", "jpeg_family.read_jpeg_ls", (".jls",)),
    Format("JPEG", rb"\xff\xd8\xff", "jpeg_family.read_jpeg", (".jpg", ".jpeg", ".jfif", ".mpo")),
    Format("TIFF", rb"II[*+]\0|MM\0[*+]", "tiff.read_tiff", (".tif", ".tiff")),
    Format("BMP", rb"BM", "common.read_bmp", (".bmp",)),
    Format("GIF", rb"GIF8[79]a", "common.read_gif", (".gif",)),
    Format("WebP", rb"RIFF....WEBP", "common.read_webp", (".webp",)),
    Format("AVIF", rb"....ftyp(avi[fs]|m[is]f1....(....){0,6}avi[fs])", "heif.read_avif", (".avif",)),
    Format("HEIC", rb"....ftyp(he[iv][cxms]|m[is]f1)", "heif.read_heic", (".heic", ".heif", ".hif")),
    Format("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL ", "jpeg_xl.read_jpeg_xl", (".jxl",)),
    Format(
        "JPEG 2000",
        rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  ",
        "jpeg_family.read_jpeg_2000",
        (".jp2", ".j2k", ".jpx", ".jpf", ".j2c"),
    ),
    Format("PNM", rb"P[1-7fF][\s#]", "arrays.read_pnm", (".pnm", ".pbm", ".pgm", ".ppm", ".pam", ".pfm")),
    Format("NumPy", rb"\x93NUMPY", "arrays.read_npy", (".npy",)),
)
SUFFIXES = tuple(suffix for known in FORMATS for suffix in known.suffixes)
SIGNATURE_BYTES = 64


def identify(data: bytes) -> Format | None:
    return next((known for known in FORMATS if re.match(known.signature, data, re.DOTALL)), None)
