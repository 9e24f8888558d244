"""TIFF and GeoTIFF, for numbers of any type."""

import io
import zlib
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from wavedesk.imaging import geo, profiles, resolution, traits
from wavedesk.imaging.writers import samples
from wavedesk.model.image import Image, tags_of
from wavedesk.model.tags import GeoValue, Tags

_COLOUR_MAP, _XMP = 320, 700
_MASK = 4
_STRIP_BYTES = 1 << 18
_MOST_CLASSIC_BYTES = 2**32 - 2**25
_OME_TYPES = {name: name for name in ("int8", "int16", "int32", "uint8", "uint16", "uint32")}
_OME_TYPES |= {"float32": "float", "float64": "double"}
_OME_UNITS = {"µm": "&#181;m", "nm": "nm"}


def encode(image: Image) -> bytes:
    import tifffile

    bits, stream = samples.packed_bits(image), io.BytesIO()
    numbers = samples.packed(image) if bits else samples.exported(image)
    assert numbers is not None
    options = _options(image, numbers.dtype, bits)
    with tifffile.TiffWriter(stream, bigtiff=numbers.nbytes > _MOST_CLASSIC_BYTES) as file:
        file.write(**_array(numbers, bits), **options, compression="zlib", metadata=None)
        if image.missing is not None and not samples.holes_show(image, _nodata(image)):
            valid = ~image.missing.any(axis=2)
            file.write(valid, photometric="mask", subfiletype=_MASK, compression="zlib", metadata=None)
    _overwrite(stream, _late_tags(image, bits))
    return stream.getvalue()


def losses(image: Image) -> list[str]:
    return traits.losses(image, traits.Holder.TIFF, unfit(image))


def unfit(image: Image) -> list[traits.Trait]:
    found = [] if samples.packed_bits(image) else [traits.STRETCH, traits.DEPTH]
    found += [] if _is_white_at_zero(image) else [traits.REVERSAL]
    return found + ([] if resolution.tiff_options(tags_of(image).pixel_size) else [traits.PIXEL_SIZE])


def _array(numbers: np.ndarray, bits: int) -> dict[str, Any]:
    """tifffile does not compress packed numbers, so it is handed their finished strips."""
    numbers = numbers[..., 0] if numbers.shape[2] == 1 else numbers
    if not bits:
        return {"data": numbers}
    rows = samples.packed_rows(numbers, bits)
    count = max(1, _STRIP_BYTES // rows.shape[1])
    strips = (zlib.compress(rows[top : top + count].tobytes()) for top in range(0, len(rows), count))
    return {"data": strips, "shape": numbers.shape, "dtype": numbers.dtype, "rowsperstrip": count}


def _options(image: Image, number_type: np.dtype, bits: int) -> dict[str, Any]:
    """What a page says of its numbers, as tifffile takes it."""
    tags = tags_of(image)
    colours = 3 if image.planes > 2 and not tags.are_bands else 1
    extra = "unspecified" if tags.are_bands else "assocalpha" if tags.is_premultiplied else "unassalpha"
    grey = "miniswhite" if _is_white_at_zero(image) else "minisblack"
    return {
        "photometric": "rgb" if colours == 3 else grey,
        "planarconfig": "contig" if image.planes > 1 else None,
        "extrasamples": [extra] * (image.planes - colours) or None,
        "iccprofile": profiles.fitted(image.profile, 3 if tags.palette else image.planes),
        "description": None if bits else _ome_xml(image, number_type),
        "extratags": _extra_tags(image, bits or 8 * number_type.itemsize),
        **resolution.tiff_options(tags.pixel_size),
    }


def _extra_tags(image: Image, bits: int) -> list[tuple[int, str, int, object, bool]]:
    tags = tags_of(image)
    values = _with_unit(tags, image.planes) | ({geo.NODATA: nodata} if (nodata := _nodata(image)) else {})
    extra: list[tuple[int, str, int, object, bool]] = [
        (code, "s", 0, value.encode(), True)
        if isinstance(value, str)
        else (code, geo.TYPES[code], len(value), value, True)
        for code, value in values.items()
    ]
    if tags.palette:
        colours = samples.palette(image)[: 1 << bits]
        table = np.pad(colours, ((0, (1 << bits) - len(colours)), (0, 0))).T.ravel()
        extra.append((_COLOUR_MAP, "H", table.size, table, True))
    return extra + ([(_XMP, "B", len(xmp), xmp, True)] if (xmp := tags.metadata.get("xmp")) else [])


def _late_tags(image: Image, bits: int) -> dict[str, object]:
    """What tifffile would refuse: a packed depth with compression, and a palette with as few colours as that allows."""
    late: dict[str, object] = {"BitsPerSample": (bits,) * image.planes} if bits else {}
    return late | ({"PhotometricInterpretation": 3} if tags_of(image).palette else {})


def _overwrite(stream: io.BytesIO, values: dict[str, object]) -> None:
    import tifffile

    if values:
        stream.seek(0)
        with tifffile.TiffFile(stream) as file:
            for name, value in values.items():
                file.pages.first.tags[name].overwrite(value)


def _is_white_at_zero(image: Image) -> bool:
    """Programs agree on what that means only for unsigned grey."""
    tags = tags_of(image)
    is_grey = image.planes < 3 and image.pixels.dtype.kind == "u" and not tags.palette
    return bool(is_grey and traits.REVERSAL.is_in(image, tags))


def _nodata(image: Image) -> str:
    """A scaled picture's own nodata value is a stored number, which could be one of its physical values."""
    tags = tags_of(image)
    return tags.nodata if not tags.scale else "" if image.missing is None else "nan"


def _with_unit(tags: Tags, planes: int) -> dict[int, GeoValue]:
    if not tags.unit or geo.band_notes(tags.geo, "unittype"):
        return dict(tags.geo)
    unit = escape(escape("".join(filter(str.isprintable, tags.unit))))  # GDAL escapes twice
    items = "".join(f'<Item name="UNITTYPE" sample="{band}" role="unittype">{unit}</Item>' for band in range(planes))
    start, end, _ = str(tags.geo.get(geo.DESCRIPTION, "")).rpartition("</GDALMetadata>")
    return {**tags.geo, geo.DESCRIPTION: f"{start if end else '<GDALMetadata>'}{items}</GDALMetadata>"}


def _ome_xml(image: Image, number_type: np.dtype) -> str | None:
    """Where programs for microscopy look for a pixel's size. tifffile's own would name the computer in a UUID."""
    width, height, unit = tags_of(image).pixel_size or (1, 1, "")
    if unit not in _OME_UNITS or number_type.name not in _OME_TYPES:
        return None
    return (
        '<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">'
        f'<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="{_OME_TYPES[number_type.name]}" '
        f'SizeX="{image.width}" SizeY="{image.height}" SizeC="{image.planes}" SizeZ="1" SizeT="1" '
        f'Interleaved="{str(image.planes > 1).lower()}" '
        f'PhysicalSizeX="{width}" PhysicalSizeXUnit="{_OME_UNITS[unit]}" '
        f'PhysicalSizeY="{height}" PhysicalSizeYUnit="{_OME_UNITS[unit]}">'
        f'<Channel ID="Channel:0:0" SamplesPerPixel="{image.planes}"/><TiffData IFD="0" PlaneCount="1"/>'
        "</Pixels></Image></OME>"
    )
