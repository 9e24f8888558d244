"""What tells other programs how a TIFF's pages make up arrays."""

import itertools
import json
from collections.abc import Sequence

from wavedesk.imaging import exported
from wavedesk.imaging.stack import Description
from wavedesk.model.tags import METRES

_OME_TYPES = {name: name for name in ("int8", "int16", "int32", "uint8", "uint16", "uint32")}
_OME_TYPES |= {"float32": "float", "float64": "double"}
_MICROSCOPIC = {"µm": "&#181;m", "nm": "nm"}
_OME_UNITS = _MICROSCOPIC | {"mm": "mm", "cm": "cm", "m": "m", "inch": "in"}
_OME_AXES = "CZT"


def texts(every: Sequence[Description], any_is_packed: bool) -> list[str | None]:
    """For the first page of each series."""
    if is_ome(every, any_is_packed):
        return [_ome_xml(every), *[None] * (len(every) - 1)]
    is_plain = len(every) == 1 and not every[0].frames and every[0].tags.band_axis != "last"
    return [None] if is_plain else [_shape(each) for each in every]


def is_ome(every: Sequence[Description], any_is_packed: bool) -> bool:
    """Programs for microscopy look in OME-XML for axes, for their steps and for a pixel's size."""
    is_wanted = any(each.axes or (each.tags.pixel_size or (1, 1, ""))[2] in _MICROSCOPIC for each in every)
    return is_wanted and not any_is_packed and all(map(_fits_ome, every))


def _shape(it: Description) -> str:
    """As tifffile writes it."""
    frame = exported.shape(it)
    axes = it.axes + ("SYX" if exported.has_bands_first(it) else "YXS"[: len(frame)])
    return json.dumps({"shape": (*it.frames, *frame), **({"axes": axes} if it.axes else {})})


def _fits_ome(it: Description) -> bool:
    """OME has three further axes, and does not tell one of length 1 from none."""
    are_named = len(set(it.axes) & set(_OME_AXES)) == len(it.frames) and 1 not in it.frames
    return are_named and it.tags.band_axis != "last" and exported.number_type(it).name in _OME_TYPES


def _ome_xml(every: Sequence[Description]) -> str:
    """tifffile's own would name the computer in a UUID."""
    pages = itertools.accumulate((each.count for each in every), initial=0)
    images = "".join(map(_ome_image, every, itertools.count(), pages))
    schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    return f'<?xml version="1.0" encoding="UTF-8"?><OME xmlns="{schema}">{images}</OME>'


def _ome_image(it: Description, number: int, first_page: int) -> str:
    sides = dict.fromkeys(_OME_AXES, 1) | dict(zip(it.axes, it.frames, strict=True))
    pixels = {
        "ID": f"Pixels:{number}",
        "DimensionOrder": "XY" + "".join(dict.fromkeys(it.axes[::-1] + _OME_AXES)),
        "Type": _OME_TYPES[exported.number_type(it).name],
        "SizeX": it.frame_shape[1],
        "SizeY": it.frame_shape[0],
        "SizeC": sides["C"] * it.bands,
        "SizeZ": sides["Z"],
        "SizeT": sides["T"],
        "Interleaved": str(it.bands > 1 and not exported.has_bands_first(it)).lower(),
    }
    width, height, unit = it.tags.pixel_size or (1, 1, "")
    for axis, size in (("X", width), ("Y", height)) if unit else ():
        pixels |= {f"PhysicalSize{axis}": size, f"PhysicalSize{axis}Unit": _OME_UNITS[unit]}
    if "Z" in it.steps:
        depth = f"{it.steps['Z'] * METRES['µm'] / METRES[unit or 'µm']:.15g}"
        pixels |= {"PhysicalSizeZ": depth, "PhysicalSizeZUnit": _OME_UNITS[unit or "µm"]}
    if "T" in it.steps:
        pixels |= {"TimeIncrement": it.steps["T"], "TimeIncrementUnit": "s"}
    attributes = " ".join(f'{name}="{value}"' for name, value in pixels.items())
    names = (f"Channel:{number}:{at}" for at in range(sides["C"]))
    channels = "".join(f'<Channel ID="{name}" SamplesPerPixel="{it.bands}"/>' for name in names)
    return (
        f'<Image ID="Image:{number}"><Pixels {attributes}>{channels}'
        f'<TiffData IFD="{first_page}" PlaneCount="{it.count}"/></Pixels></Image>'
    )
