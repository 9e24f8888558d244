"""Pictures out, without loss."""

import io
import zlib
from collections.abc import Callable

import numpy as np

from wavedesk.imaging.files import PathLike, as_path, write_file
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image

_PNG_HEADER_END = 33


def save_picture(image: Image, path: PathLike) -> list[str]:
    """Write in the format that the suffix names. Returns notices of anything the format cannot hold."""
    encode = writer_for(path)
    write_file(path, encode(image))
    if image.profile and encode in (_npy, _pnm):
        return ["This format holds no colour profile. Save as .png or .tif to keep it."]
    return []


def writer_for(path: PathLike) -> Callable[[Image], bytes]:
    suffix = as_path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise UsageError(
            f"Cannot save a picture as {suffix or 'a file with no suffix'}: only formats that keep every "
            f"sample are offered. End the name with one of {', '.join(_WRITERS)}."
        )
    return _WRITERS[suffix]


def lossless_suffix(image: Image) -> str:
    return ".tif" if image.pixels.dtype.kind == "f" else ".png"


def png(image: Image) -> bytes:
    import imagecodecs

    if image.pixels.dtype.kind == "f":
        raise UsageError("PNG cannot hold float samples. Save as .tif or .npy.")
    data = bytes(imagecodecs.png_encode(_squeezed(image)))
    if not image.profile:
        return data
    chunk = b"iCCP" + b"ICC profile\0\0" + zlib.compress(image.profile)
    framed = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return data[:_PNG_HEADER_END] + framed + data[_PNG_HEADER_END:]


def tiff(image: Image) -> bytes:
    import tifffile

    stream = io.BytesIO()
    tifffile.imwrite(
        stream,
        _squeezed(image),
        photometric="rgb" if image.planes >= 3 else "minisblack",
        planarconfig="contig" if image.planes > 1 else None,
        extrasamples=["unassalpha"] if image.planes in (2, 4) else None,
        iccprofile=image.profile,
        compression="zlib",
        metadata=None,
    )
    return stream.getvalue()


def _npy(image: Image) -> bytes:
    stream = io.BytesIO()
    np.save(stream, _squeezed(image), allow_pickle=False)
    return stream.getvalue()


def _pnm(image: Image) -> bytes:
    if image.planes in (2, 4) or image.pixels.dtype.kind == "f":
        raise UsageError("PNM holds neither alpha nor float samples. Save as .tif or .npy.")
    peak = np.iinfo(image.pixels.dtype).max
    header = f"P{5 if image.planes == 1 else 6}\n{image.width} {image.height}\n{peak}\n"
    return header.encode() + image.pixels.astype(image.pixels.dtype.newbyteorder(">")).tobytes()


def _squeezed(image: Image) -> np.ndarray:
    return image.pixels[..., 0] if image.planes == 1 else image.pixels


_WRITERS = {".png": png, ".tif": tiff, ".tiff": tiff, ".npy": _npy, ".pnm": _pnm, ".pgm": _pnm, ".ppm": _pnm}
