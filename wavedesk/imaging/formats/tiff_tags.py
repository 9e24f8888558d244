"""What a TIFF's tags say beside the layout of its samples. A tag that is not known here is a loss."""

import contextlib
import io
import json
import re
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import tifffile

from wavedesk.imaging import geo, icc
from wavedesk.imaging.formats import exif, leftovers, photoshop
from wavedesk.imaging.formats.stored import Stored, per_unit
from wavedesk.model.tags import METRES, GeoValue, PixelSize

_DESCRIPTION, _WHITE, _PRIMARIES, _PALETTE, _XMP, _IPTC, _PHOTOSHOP = 270, 318, 319, 320, 700, 33723, 34377
_OFFSETS, _TIME, _ACROSS, _DOWN, _UNIT = (286, 287), 306, 282, 283, 296
_EXIF_FOLDERS = (exif.FOLDER, exif.GPS_FOLDER)
_EXIF_TAGS = (271, 272, 315, 33432)  # make, model, artist and copyright
_LAYOUT = {254, 255, 256, 257, 258, 259, 262, 263, 266, 273, 277, 278, 279, 284, 292, 293, 317, 322, 323, 324, 325}
_LAYOUT |= {330, 332, 334, 338, 339, 347, *range(512, 522), 529, 530, 531, 532, 32995, 32996, 32997, 32998, 50674}
_CARRIED = {274, _ACROSS, _DOWN, _UNIT, _XMP, 34675, geo.NODATA}
# The file's own name, the program, time and computer of writing, a page's number, and counts of its samples.
_TRIFLES = {269, 305, _TIME, 316, 297, 280, 281, 340, 341, 326, 327, 328}
_NAMES = {285: "its page's name", _PALETTE: "its palette", 37724: "its layers", 34412: "its LSM description"}
_NAMES |= dict.fromkeys(_OFFSETS, leftovers.OFFSET) | dict.fromkeys(geo.TYPES, leftovers.POSITION)
_NAMES |= dict.fromkeys((_WHITE, _PRIMARIES, 301), leftovers.COLOUR_SPACE)
_NAMES |= dict.fromkeys((*_EXIF_FOLDERS, *_EXIF_TAGS), "its EXIF")
_NAMES |= dict.fromkeys((50838, 50839), "its ImageJ labels, overlays or colours")
_NAMES |= dict.fromkeys(range(33628, 33632), "its MetaMorph description")

_IMAGEJ_KEYS = {"ImageJ", "images", "channels", "slices", "frames", "hyperstack", "mode", "loop", "min", "max"}
_IMAGEJ_KEYS |= {"unit", "yunit", "order", "spacing", "zunit", "finterval", "tunit"}
_OME_PLAIN = {
    "OME": "schemaLocation UUID Creator",
    "Image": "ID",
    "Pixels": "ID DimensionOrder Type SizeX SizeY SizeC SizeZ SizeT BigEndian Interleaved SignificantBits "
    "PhysicalSizeX PhysicalSizeY PhysicalSizeXUnit PhysicalSizeYUnit "
    "PhysicalSizeZ PhysicalSizeZUnit TimeIncrement TimeIncrementUnit",
    "Channel": "ID SamplesPerPixel",
    "LightPath": "",
    "TiffData": "IFD PlaneCount FirstC FirstZ FirstT",
    "UUID": "FileName",
}
_UNITS = {unit: unit for unit in METRES} | {"in": "inch", "inches": "inch", "meter": "m", "pixel": "", "pixels": ""}
_UNITS |= dict.fromkeys(("um", "\N{GREEK SMALL LETTER MU}m", "micron", "microns", "\\u00b5m"), "µm")
_STEP_UNITS = {
    "Z": {name: METRES[unit] / METRES["µm"] for name, unit in _UNITS.items() if unit},
    "T": {"s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3, "µs": 1e-6, "min": 60, "h": 3600, "hr": 3600},
}
_OME_STEPS = {"Z": ("PhysicalSizeZ", "µm"), "T": ("TimeIncrement", "s")}


def position(page: tifffile.TiffPage) -> dict[int, GeoValue]:
    return geo.checked({code: page.tags.valueof(code) for code in geo.TYPES if code in page.tags})


def has_palette(page: tifffile.TiffPage) -> bool:
    """GDAL leaves a band marked as grey if it is given its palette after its samples."""
    is_grey = page.photometric == tifffile.PHOTOMETRIC.MINISBLACK and page.samplesperpixel == 1
    if is_grey and page.dtype in (np.uint8, np.uint16):
        return np.ndim(page.tags.valueof(_PALETTE)) == 2
    return bool(page.photometric == tifffile.PHOTOMETRIC.PALETTE)


def said_of_stack(data: bytes, first: tifffile.TiffPage) -> Stored:
    """The pixels' size, the steps and the losses that the first page's description gives for all the others."""
    said = Stored(np.empty(0))
    for tag in first.tags.getall(_DESCRIPTION, []):
        _note_description(
            data[tag.valueoffset : tag.valueoffset + tag.valuebytecount].rstrip(b"\0"), first, said, False
        )
    return said


def note_tags(data: bytes, page: tifffile.TiffPage, stored: Stored, of_stack: Stored | None) -> None:
    stored.pixel_size = _resolution(page, exif.RESOLUTION_UNITS.get(page.tags.valueof(_UNIT, 2), "unknown"))
    if len(xmp := page.tags.valueof(_XMP, b"")):
        stored.metadata["xmp"] = xmp.encode() if isinstance(xmp, str) else bytes(xmp)
    known = _LAYOUT | _CARRIED | _TRIFLES | set(stored.geo) | _plain_tags(page, stored)
    if block := _exif(data, page):
        stored.metadata["exif"] = block
        known |= {*_EXIF_FOLDERS, *_EXIF_TAGS}
    if of_stack:
        stored.pixel_size = of_stack.pixel_size or stored.pixel_size
        stored.losses |= of_stack.losses
        stored.steps |= of_stack.steps
    for tag in page.tags:
        if tag.code in known:
            continue
        body = data[tag.valueoffset : tag.valueoffset + tag.valuebytecount]
        if tag.code == _DESCRIPTION:
            _note_description(body.rstrip(b"\0"), page, stored, page.index == 0)
        elif tag.code == _PHOTOSHOP:
            photoshop.note_resources(body, stored)
        elif tag.code == _IPTC:
            photoshop.note_iptc(body, stored)
        elif body.strip(b"\0") or tag.dtype != tifffile.DATATYPE.ASCII:
            stored.lose(_NAMES.get(tag.code, f"its TIFF tag {tag.name}"), len(body))


def _plain_tags(page: tifffile.TiffPage, stored: Stored) -> set[int]:
    """Those that say no more than a reader would assume."""
    plain = {_PALETTE} if has_palette(page) else set()
    for code, usual in ((_WHITE, icc.D65), (_PRIMARIES, icc.PRIMARIES[1][2:]), *((code, (0,)) for code in _OFFSETS)):
        with contextlib.suppress(TypeError, ValueError):
            parts = np.array(page.tags.valueof(code, ()), float).reshape(len(usual), 2)
            if (stored.profile and any(usual)) or np.allclose(parts[:, 0] / parts[:, 1], usual, atol=1e-3):
                plain.add(code)
    return plain


def _resolution(page: tifffile.TiffPage, unit: str) -> PixelSize | None:
    with contextlib.suppress(TypeError, ValueError, ZeroDivisionError):
        across, down = (Fraction(*np.ravel(page.tags.valueof(code)).tolist()) for code in (_ACROSS, _DOWN))
        return per_unit(across, down, "" if across == down == 1 and _UNIT not in page.tags and unit == "inch" else unit)
    return None


def _exif(data: bytes, page: tifffile.TiffPage) -> bytes:
    if any(code in page.tags for code in (*_EXIF_FOLDERS, *_EXIF_TAGS)):
        with contextlib.suppress(Exception):  # broken EXIF is common, and no reason to refuse the picture
            tags, block = PIL.Image.Exif(), PIL.Image.Exif()
            tags.endian, tags.bigtiff = page.parent.byteorder, page.parent.is_bigtiff
            tags.load_from_fp(io.BytesIO(data), page.offset)
            block.update({code: tags[code] for code in (*_EXIF_TAGS, _TIME) if code in tags})
            block.update({code: tags.get_ifd(code) for code in _EXIF_FOLDERS if code in tags})
            return block.tobytes()
    return b""


def _note_description(text: bytes, page: tifffile.TiffPage, stored: Stored, is_first: bool) -> None:
    if text.startswith((b"ImageJ=", b"SCIFIO=")):
        _note_imagej(text, page, stored)
    elif text.rstrip().endswith(b"OME>"):
        if not _is_plain_ome(text, stored, is_first):
            stored.lose("its OME description", len(text))
    elif leftovers.says_something(text) and not _is_only_shape(text):
        stored.lose("its description", len(text))


def _is_only_shape(text: bytes) -> bool:
    """Whether it is what tifffile writes unasked."""
    with contextlib.suppress(ValueError, TypeError):
        return "shape" in (found := json.loads(text)) and set(found) <= {"shape", "axes", "truncated"}
    return re.fullmatch(rb"shape=\([\d, ]*\)", text) is not None


def _note_imagej(text: bytes, page: tifffile.TiffPage, stored: Stored) -> None:
    found = dict(re.findall(r"^(\w+)=(.*?)\s*$", tifffile.tifffile.bytes2str(text), re.MULTILINE))
    if "unit" in found:
        across, down = (_UNITS.get(found.get(key, found["unit"]).lower(), "unknown") for key in ("unit", "yunit"))
        if size := _resolution(page, "m"):
            stored.pixel_size = _in_one_unit(size[0], across, size[1], down)
    if "spacing" in found:
        stored.note_step("Z", _step("Z", found["spacing"], found.get("zunit", found.get("unit", "")).lower()))
    if "finterval" in found:
        stored.note_step("T", _step("T", found["finterval"], found.get("tunit", "sec").lower()))
    others = found.keys() - _IMAGEJ_KEYS
    if calibration := {key for key in others if re.fullmatch(r"c[f\d]|vunit|zeroclip", key)}:
        stored.lose("the ImageJ calibration of its values")
    if others - calibration:
        stored.lose("its ImageJ description", len(text))


def _step(axis: str, number: str, unit: str) -> float | None:
    with contextlib.suppress(ValueError, KeyError):
        return float(f"{float(number) * _STEP_UNITS[axis][unit]:.15g}")
    return None


def _note_ome_steps(images: list[ElementTree.Element], stored: Stored) -> None:
    """They are kept only if all of the file's pictures agree."""
    for axis, (name, unit) in _OME_STEPS.items():
        if any(name in pixels.attrib for pixels in images):
            steps = {_step(axis, pixels.get(name, ""), pixels.get(f"{name}Unit", unit)) for pixels in images}
            stored.note_step(axis, steps.pop() if len(steps) == 1 else None)


def _is_plain_ome(text: bytes, stored: Stored, is_first: bool) -> bool:
    """Take the pixels' size and the steps from it, and say whether that leaves nothing but the layout."""
    try:
        root = ElementTree.fromstring(text)
        sizes = [_ome_size(pixels) for pixels in root.iterfind(".//{*}Pixels")]
    except (ElementTree.ParseError, ValueError, LookupError):
        return False
    _note_ome_steps(root.findall(".//{*}Pixels"), stored)
    if len(set(sizes)) > 1:  # its pictures differ, and only the first page is surely of the first
        stored.pixel_size = sizes[0] if is_first else None
        return False
    stored.pixel_size = (sizes[0] if sizes else None) or stored.pixel_size
    for element in root.iter():
        said = {key for key, value in element.items() if not (key == "Name" and re.fullmatch(r"Image\W?\d*", value))}
        plain = _OME_PLAIN.get(element.tag.rpartition("}")[2])
        if plain is None or not {key.rpartition("}")[2] for key in said} <= set(plain.split()):
            return False
    return True


def _ome_size(pixels: ElementTree.Element) -> PixelSize | None:
    if (width := pixels.get("PhysicalSizeX", pixels.get("PhysicalSizeY"))) is None:
        return None
    across = pixels.get("PhysicalSizeXUnit", "µm")
    height, down = pixels.get("PhysicalSizeY", width), pixels.get("PhysicalSizeYUnit", "µm")
    down = down if "PhysicalSizeY" in pixels.attrib else across
    return _in_one_unit(float(width), _UNITS.get(across, "unknown"), float(height), _UNITS.get(down, "unknown"))


def _in_one_unit(width: float, across: str, height: float, down: str) -> PixelSize:
    if across == down:
        return width, height, across
    if across in METRES and down in METRES:
        return width, height * METRES[down] / METRES[across], across
    return width, height, "unknown"
