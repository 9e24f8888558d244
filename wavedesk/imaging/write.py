"""Pictures out, without loss."""

import io
import math
import re
from collections.abc import Callable

import numpy as np

from wavedesk.imaging import exact, geo, profiles, tagging
from wavedesk.imaging.files import PathLike, as_path, write_file
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, tags_of
from wavedesk.model.tags import METADATA_NAMES

_XMP_TAG = 700
_FITS_BLOCK, _FITS_CARD = 2880, 80
_FITS_LAYOUT = re.compile(
    rb"(SIMPLE|XTENSION|BITPIX|NAXIS\d*|[PG]COUNT|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM|ROWORDER) *=|END *$"
)


def save_picture(image: Image, path: PathLike) -> list[str]:
    """Write in the format that the suffix names. Returns notices of anything the format cannot hold."""
    encode, tags = writer_for(path), tags_of(image)
    write_file(path, encode(image))
    holds_holes = encode in (tiff, _fits) or (encode is _npy and _holes_show(image, math.nan))
    losses = [
        (image.profile and encode not in (png, tiff), "colour profile", ".png or .tif"),
        (image.missing is not None and not holds_holes, "mark for missing samples", ".tif"),
        (tags.geo and encode is not tiff, "position on the ground", ".tif"),
        ("exif" in tags.metadata and encode is not png, METADATA_NAMES["exif"], ".png"),
        ("xmp" in tags.metadata and encode not in (png, tiff), METADATA_NAMES["xmp"], ".png or .tif"),
        ("fits" in tags.metadata and encode is not _fits, METADATA_NAMES["fits"], ".fits"),
    ]
    return [f"This file holds no {what}. Save as {where} to keep it." for is_lost, what, where in losses if is_lost]


def writer_for(path: PathLike) -> Callable[[Image], bytes]:
    suffix = as_path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise UsageError(
            f"Cannot save a picture as {suffix or 'a file with no suffix'}: only formats that keep every "
            f"sample are offered. End the name with one of {', '.join(_WRITERS)}."
        )
    return _WRITERS[suffix]


def lossless_suffix(image: Image) -> str:
    is_plain = image.pixels.dtype.kind == "u" and image.missing is None and not tags_of(image).geo
    return ".png" if is_plain else ".tif"


def png(image: Image) -> bytes:
    import imagecodecs

    if image.pixels.dtype.kind == "f":
        raise UsageError("PNG cannot hold float samples. Save as .tif or .npy.")
    data = bytes(imagecodecs.png_encode(_samples(image)))
    return tagging.png_with(data, profiles.fitted(image.profile, image.planes), tags_of(image).metadata)


def tiff(image: Image) -> bytes:
    import tifffile

    tags, stream = tags_of(image), io.BytesIO()
    extra: list[tuple[int, str, int, object, bool]] = [
        (code, "s", 0, value.encode(), True)
        if isinstance(value, str)
        else (code, geo.TYPES[code], len(value), value, True)
        for code, value in tags.geo.items()
    ]
    extra += [(geo.NODATA, "s", 0, tags.nodata, True)] if tags.nodata else []
    extra += [(_XMP_TAG, "B", len(xmp), xmp, True)] if (xmp := tags.metadata.get("xmp")) else []
    with tifffile.TiffWriter(stream) as file:
        file.write(
            _samples(image),
            photometric="rgb" if image.planes >= 3 else "minisblack",
            planarconfig="contig" if image.planes > 1 else None,
            extrasamples=["unassalpha"] if image.planes in (2, 4) else None,
            iccprofile=profiles.fitted(image.profile, image.planes),
            compression="zlib",
            metadata=None,
            extratags=extra,
        )
        if image.missing is not None and not _holes_show(image, float(tags.nodata or math.nan)):
            file.write(~image.missing.any(axis=2), photometric="mask", subfiletype=4, compression="zlib", metadata=None)
    return stream.getvalue()


def _holes_show(image: Image, nodata: float) -> bool:
    """Whether every hole can be told from the value in it."""
    values = np.atleast_3d(_samples(image))[image.missing]
    with np.errstate(over="ignore"):
        marker = values.dtype.type(nodata) if values.dtype.kind == "f" else nodata
    return bool((~np.isfinite(values) | (values == marker)).all())


def _npy(image: Image) -> bytes:
    stream = io.BytesIO()
    np.save(stream, _samples(image), allow_pickle=False)
    return stream.getvalue()


def _fits(image: Image) -> bytes:
    """Rows run upward, as FITS has them. Holes in whole numbers become NaN."""
    samples = np.moveaxis(np.atleast_3d(_samples(image)), 2, 0)[:, ::-1]
    if image.missing is not None:
        holes = np.moveaxis(image.missing, 2, 0)[:, ::-1] & np.isfinite(samples)
        samples = np.where(holes, np.nan, samples).astype(np.promote_types(samples.dtype, np.float32))
    samples = samples[0] if image.planes == 1 else samples
    zero = {"uint16": 2**15, "uint32": 2**31, "uint64": 2**63, "int8": -128}.get(samples.dtype.name, 0)
    layout = {
        "SIMPLE": "T",
        "BITPIX": (-8 if samples.dtype.kind == "f" else 8) * samples.itemsize,
        "NAXIS": samples.ndim,
    }
    layout |= {f"NAXIS{axis}": side for axis, side in enumerate(samples.shape[::-1], 1)} | (
        {"BZERO": zero} if zero else {}
    )
    kept = tags_of(image).metadata.get("fits", b"")
    cards = [f"{key:<8}= {value:>20}".encode() for key, value in layout.items()]
    cards += [
        card for at in range(0, len(kept), _FITS_CARD) if not _FITS_LAYOUT.match(card := kept[at : at + _FITS_CARD])
    ]
    header = b"".join(card.ljust(_FITS_CARD) for card in [*cards, b"END"])
    if zero:
        samples = samples.view(f"u{samples.itemsize}") ^ np.array(abs(zero), f"u{samples.itemsize}")
    body = samples.astype(samples.dtype.newbyteorder(">")).tobytes()
    return header + b" " * (-len(header) % _FITS_BLOCK) + body + bytes(-len(body) % _FITS_BLOCK)


def _pnm(image: Image) -> bytes:
    if image.planes in (2, 4) or image.pixels.dtype.kind == "f":
        raise UsageError("PNM holds neither alpha nor float samples. Save as .tif or .npy.")
    peak = np.iinfo(image.pixels.dtype).max
    header = f"P{5 if image.planes == 1 else 6}\n{image.width} {image.height}\n{peak}\n"
    return header.encode() + image.pixels.astype(image.pixels.dtype.newbyteorder(">")).tobytes()


def _samples(image: Image) -> np.ndarray:
    """In the type that the picture's file had, or as doubles if it had a scale, and with no third axis for grey."""
    samples = exact.numbers_of(image)
    if tags_of(image).scale:
        samples = np.where(np.isnan(image.pixels), np.nan, exact.values_of(image))
    return samples[..., 0] if image.planes == 1 else samples


_WRITERS = {".png": png, ".tif": tiff, ".tiff": tiff, ".npy": _npy, ".pnm": _pnm, ".pgm": _pnm, ".ppm": _pnm}
_WRITERS |= {".fits": _fits}
