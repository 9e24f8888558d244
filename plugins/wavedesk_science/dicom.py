"""DICOM. Only the samples and what they mean leave this module: nothing about the patient does, nor any free text."""

import contextlib
import io
import logging
import re
import zlib
from typing import Any

import numpy as np
import pydicom
from pydicom import pixels, uid

import wavedesk
from wavedesk_science import dicom_samples

logging.getLogger("pydicom").disabled = True  # its messages quote the file

_PIXEL_DATA = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_UNITS = {"HU": "HU", "OD": "OD", "BQML": "Bq/ml", "MGML": "mg/ml", "PCT": "%", "GY": "Gy"}
_OVERLAY_GROUPS, _OVERLAY_ROWS, _OVERLAY_DATA = range(0x6000, 0x6020, 2), 0x0010, 0x3000
# Where a pixel's size may stand, best first: its functional group, its keyword and its unit.
_SPACINGS = (
    ("PixelMeasuresSequence", "PixelSpacing", "mm"),
    ("FramePixelDataPropertiesSequence", "ImagerPixelSpacing", "mm"),
    ("", "ImagePlanePixelSpacing", "mm"),
    ("", "NominalScannedPixelSpacing", "mm"),
    ("", "PixelAspectRatio", ""),
)


class File:
    def __init__(self, data: bytes) -> None:
        preamble = bytes(128) if data.startswith(b"DICM") and data[128:132] != b"DICM" else b""
        with io.BytesIO(preamble + data) as stream:  # left open, it would hold the file beside its samples' copy
            self._file = file = pydicom.dcmread(stream, force=True)
        if not any(name in file for name in _PIXEL_DATA):
            if "Rows" in file:
                raise EOFError
            raise wavedesk.FileError(
                "this DICOM file holds a report, a plan or an index, and no picture. Choose another."
            )
        if "TransferSyntaxUID" not in file.file_meta:
            is_implicit, is_little = file.original_encoding
            explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
            file.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if is_implicit else explicit
        self.frames = max(int(file.get("NumberOfFrames") or 1), 1)
        self._losses = _beside_the_samples(file, len(data))

    def frame(self, index: int) -> wavedesk.Frame:
        file = self._file
        samples, kind = dicom_samples.decoded(file, index, self.frames)
        found = wavedesk.Frame(
            samples, frames=self.frames, pixel_size=_pixel_size(file, index), losses={**self._losses}
        )
        found.profile = _profile(file, index)
        if kind == "PALETTE COLOR":
            _set_palette(file, found)
        elif samples.ndim == 2:
            found.missing = _padding(file, samples)
            _set_scale(file, index, found)
            _set_window(file, index, found)
            if "RedPaletteColorLookupTableDescriptor" in file:
                found.losses["its supplemental palette"] = 0
        else:
            _set_colours(file, kind, found)
        if _group(file, index, "RealWorldValueMappingSequence") is not file or file.get(
            "RealWorldValueMappingSequence"
        ):
            found.notices.append(
                "Its real-world value mapping is not applied: bounds and errors count the values before it."
            )
            found.losses["its real-world value mapping"] = 0
        if file.get("BurnedInAnnotation") == "YES":
            found.notices.append("The file says that its pixels show text, which may name the patient.")
        return found


def _beside_the_samples(file: pydicom.Dataset, size: int) -> dict[str, int | None]:
    """The header's bytes are all that is neither samples nor an overlay."""

    def bytes_of(value: bytes | None) -> int:
        is_deflated = file.file_meta.TransferSyntaxUID == uid.DeflatedExplicitVRLittleEndian
        return len(zlib.compress(value) if is_deflated else value) if value else 0

    groups = [group for group in _OVERLAY_GROUPS if (group, _OVERLAY_ROWS) in file or (group, _OVERLAY_DATA) in file]
    overlays = sum(bytes_of(file[group, _OVERLAY_DATA].value) for group in groups if (group, _OVERLAY_DATA) in file)
    samples = sum(bytes_of(file.get(name)) for name in _PIXEL_DATA)
    losses: dict[str, int | None] = {"its DICOM header": max(size - samples - overlays, 0)}
    if groups:
        losses["its overlay" if len(groups) == 1 else f"its {len(groups)} overlays"] = overlays
    return losses


def _group(file: pydicom.Dataset, frame: int, name: str) -> pydicom.Dataset:
    """Where a frame's own values are: files of many frames keep them in groups."""
    each, shared = (file.get(f"{kind}FunctionalGroupsSequence") or [] for kind in ("PerFrame", "Shared"))
    return next((group[name][0] for group in (*each[frame : frame + 1], *shared) if group.get(name)), file)


def _pixel_size(file: pydicom.Dataset, frame: int) -> tuple[float, float, str] | None:
    for group, name, unit in _SPACINGS:
        for place in (_group(file, frame, group), file):
            with contextlib.suppress(TypeError, ValueError):  # absent, or no pair of numbers
                height, width = map(float, place.get(name))  # DICOM gives the step between rows first
                if height > 0 and width > 0:
                    return width, height, unit
    return None


def _profile(file: pydicom.Dataset, frame: int) -> bytes | None:
    """A microscope's file has one for each optical path."""
    wanted = _group(file, frame, "OpticalPathIdentificationSequence").get("OpticalPathIdentifier")
    paths = [
        path for path in file.get("OpticalPathSequence") or [] if wanted in (None, path.get("OpticalPathIdentifier"))
    ]
    return next((place.ICCProfile for place in (*paths, file) if place.get("ICCProfile")), None)


def _set_colours(file: pydicom.Dataset, kind: str, found: wavedesk.Frame) -> None:
    if kind.startswith("YBR_FULL"):
        found.pixels = dicom_samples.ybr_as_rgb(found.pixels, file.BitsStored)
    elif kind not in ("RGB", "YBR_RCT", "YBR_ICT"):  # JPEG 2000 undoes the last two itself
        found.notices.append("Its rare colour model is shown as if it were RGB.")
        found.losses["its colour model"] = 0
    if any(each.startswith("YBR_FULL") for each in (kind, file.PhotometricInterpretation)):
        found.losses["its YBR numbers (converted to RGB)"] = 0
    found.window = _window_for_few_levels(file, found)


def _set_palette(file: pydicom.Dataset, found: wavedesk.Frame) -> None:
    """A frame's palette has no alpha, no profile and no negative numbers. With those, the colours are taken instead."""
    numbers, (entries, first, bits) = found.pixels, file.RedPaletteColorLookupTableDescriptor
    lowest, highest = min(int(numbers.min()), 0), max(int(numbers.max()), first + (entries or 2**16) - 1)
    file.pop("PixelPresentation", None)  # pydicom takes "COLOR" there for a supplemental palette, and refuses
    colours = pixels.apply_color_lut(np.arange(lowest, highest + 1).clip(max=first + (entries or 2**16) - 1), file)
    if "RedPaletteColorLookupTableData" in file and not file.file_meta.TransferSyntaxUID.is_little_endian:
        colours = colours.byteswap()
    if bits == 8 and colours.max() < 256:  # some files pad each entry to 16 bits
        colours = colours.astype(np.uint8)
    if numbers.dtype.kind == "u" and colours.shape[1] == 3 and not found.profile:
        found.palette = colours
    else:
        found.pixels = colours[numbers.astype(np.int32) - lowest]
        found.losses["its palette's numbers (converted to colours)"] = 0


def _padding(file: pydicom.Dataset, samples: np.ndarray) -> np.ndarray | None:
    """What lies outside the scanner's view."""
    prefix = {"float32": "Float", "float64": "DoubleFloat"}.get(samples.dtype.name, "")
    ends = [file.get(f"{prefix}PixelPadding{name}") for name in ("Value", "RangeLimit")]
    if not isinstance(ends[0], int | float):
        return None
    is_signed = samples.dtype.kind == "i"
    values = [end - 65536 if is_signed and end > 32767 else end for end in ends if isinstance(end, int | float)]
    holes = (samples >= min(values)) & (samples <= max(values))
    return None if holes.all() else holes


def _set_scale(file: pydicom.Dataset, frame: int, found: wavedesk.Frame) -> None:
    group = _group(file, frame, "PixelValueTransformationSequence")
    scale = _first(group.get("RescaleSlope")) or 1.0, _first(group.get("RescaleIntercept")) or 0.0
    names = [group.get("RescaleType") or ("HU" if file.get("Modality") == "CT" else ""), file.get("Units")]
    if dose := _first(file.get("DoseGridScaling")):  # it applies to the stored numbers, whatever else the file says
        if scale not in ((1, 0), (dose, 0)):
            found.losses["the rescale that contradicts its dose scaling"] = 0
        scale, names = (dose, 0.0), []
    if tables := group.get("ModalityLUTSequence"):
        found.pixels = pixels.apply_modality_lut(found.pixels.astype(np.int32), _with_tables(file, tables))
        found.losses["its modality table, and the numbers before it"] = 0
        names = [tables[0].get("ModalityLUTType")]
    elif scale != (1, 0):
        _rescale(found, *scale)
    # Free text there could say anything.
    units = (_UNITS.get(re.sub(r"\W", "", str(name)).upper()) for name in (*names, file.get("DoseUnits")))
    found.unit = next(filter(None, units), "")


def _with_tables(file: pydicom.Dataset, tables: pydicom.Sequence) -> pydicom.Dataset:
    """pydicom looks for a table and for its byte order in the same place."""
    holder = pydicom.Dataset()
    holder.file_meta, holder.ModalityLUTSequence = file.file_meta, tables
    return holder


def _rescale(found: wavedesk.Frame, slope: float, intercept: float) -> None:
    """Whole values, such as Hounsfield units, need no scale."""
    if found.pixels.dtype.kind != "f" and slope % 1 == intercept % 1 == 0:
        values = found.pixels * slope + intercept
        if (largest := np.abs(values).max()) < 2**31:
            found.pixels = values.astype("int16" if largest < 2**15 else "int32")
            return
    found.scale = slope, intercept


def _set_window(file: pydicom.Dataset, frame: int, found: wavedesk.Frame) -> None:
    group = _group(file, frame, "FrameVOILUTSequence")
    centre, width = _first(group.get("WindowCenter")), _first(group.get("WindowWidth"))
    if centre is not None and width and width > 0:
        found.window = centre - width / 2, centre + width / 2
    else:
        found.window = _window_for_few_levels(file, found)
    if group.get("VOILUTSequence"):
        found.losses["its VOI table"] = 0
    if file.PhotometricInterpretation == "MONOCHROME1" or file.get("PresentationLUTShape") == "INVERSE":
        black, white = found.window or _range(found)
        found.window = white, black
        found.notices.append("Low values are shown as white, as the file asks. The samples themselves are unchanged.")


def _window_for_few_levels(file: pydicom.Dataset, found: wavedesk.Frame) -> tuple[float, float] | None:
    """With no window, 8-bit samples are shown from 0 to 255. The host finds one for any other type."""
    if found.pixels.dtype != np.uint8 or found.scale:
        return None
    largest = int(found.pixels.max())
    if file.get("Modality") == "SEG" or largest == 1:
        return 0, max(file.get("MaximumFractionalValue") or 1, largest)
    return (0, max(2**file.BitsStored - 1, largest)) if file.BitsStored < 8 else None


def _range(found: wavedesk.Frame) -> tuple[float, float]:
    """The lowest and the highest value, kept apart."""
    has_data = np.isfinite(found.pixels) & (True if found.missing is None else ~found.missing)
    numbers, (slope, intercept) = found.pixels[has_data], found.scale or (1, 0)
    low, high = sorted(float(end) * slope + intercept for end in (numbers.min(), numbers.max()))
    return low, high if high > low else low + max(abs(low), 1)


def _first(value: Any) -> float | None:
    value = next(iter(value), None) if isinstance(value, pydicom.multival.MultiValue) else value
    return None if value in (None, "") else float(value)
