"""DICOM. Only the samples, their unit and their window leave this module: nothing about the patient does."""

import io
import logging
import re
from typing import Any

import imagecodecs
import numpy as np
import pydicom
from pydicom import encaps, pixels, uid

import wavedesk

logging.getLogger("pydicom").disabled = True  # its messages quote the file

_PIXEL_DATA = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_UNITS = {"HU": "HU", "OD": "OD", "BQML": "Bq/ml", "MGML": "mg/ml", "PCT": "%", "GY": "Gy"}


def read(data: bytes, frame: int) -> wavedesk.Frame:
    file = pydicom.dcmread(io.BytesIO(data), force=True)
    if not any(name in file for name in _PIXEL_DATA):
        if "Rows" in file:
            raise EOFError
        raise wavedesk.FileError("this DICOM file holds a report, a plan or an index, and no picture. Choose another.")
    if "TransferSyntaxUID" not in file.file_meta:
        is_implicit, is_little = file.original_encoding
        explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
        file.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if is_implicit else explicit
    frames = max(int(file.get("NumberOfFrames") or 1), 1)
    if frame >= frames:
        raise IndexError
    samples, kind = _samples(file, frame, frames), file.get("PhotometricInterpretation")
    found = wavedesk.Frame(samples, frames=frames)
    if kind == "PALETTE COLOR":
        found.pixels = pixels.apply_color_lut(samples, file)
    elif samples.ndim == 2:
        found.missing = _padding(file, samples)
        _to_physical_units(file, frame, found)
        _set_window(file, frame, found, is_inverted=kind == "MONOCHROME1")
    if _group(file, frame, "RealWorldValueMappingSequence") is not file or "RealWorldValueMappingSequence" in file:
        found.notices.append(
            "Its real-world value mapping is not applied: bounds and errors count the values before it."
        )
    if file.get("BurnedInAnnotation") == "YES":
        found.notices.append("The file says that its pixels show text, which may name the patient.")
    return found


def _samples(file: pydicom.Dataset, frame: int, frames: int) -> np.ndarray:
    syntax = file.file_meta.TransferSyntaxUID
    try:
        return pixels.pixel_array(file, index=frame)
    except (RuntimeError, NotImplementedError):  # pydicom's own decoders for these are further packages
        decoders = dict.fromkeys(uid.JPEGLSTransferSyntaxes, imagecodecs.jpegls_decode)
        decoders |= dict.fromkeys(uid.JPEGTransferSyntaxes, imagecodecs.jpeg8_decode)
        decoders |= dict.fromkeys(uid.JPEG2000TransferSyntaxes, imagecodecs.jpeg2k_decode)
        if syntax not in decoders:
            raise wavedesk.FileError(f"its compression, {syntax.name}, is not read. Export it uncompressed.") from None
    except ValueError as error:
        if "less than expected" in str(error):
            raise EOFError from None
        raise
    samples = decoders[syntax](encaps.get_frame(file.PixelData, frame, number_of_frames=frames))
    if samples.shape[:2] != (file.Rows, file.Columns) and samples.shape[1:] == (file.Rows, file.Columns):
        samples = np.moveaxis(samples, 0, 2)
    if file.PixelRepresentation == 1:  # these codecs hold the bits of a signed number as an unsigned one
        spare = 8 * samples.itemsize - min(file.BitsStored, 8 * samples.itemsize)
        samples = (samples << spare).view(f"i{samples.itemsize}") >> spare
    if file.PhotometricInterpretation.startswith("YBR_FULL") and syntax in uid.JPEGLSTransferSyntaxes:
        samples = pixels.convert_color_space(samples, "YBR_FULL", "RGB")
    return samples


def _padding(file: pydicom.Dataset, samples: np.ndarray) -> np.ndarray | None:
    """What lies outside the scanner's view."""
    ends = [file.get(name) for name in ("PixelPaddingValue", "PixelPaddingRangeLimit")]
    if not isinstance(ends[0], int):
        return None
    is_signed = samples.dtype.kind == "i"
    values = [end - 65536 if is_signed and end > 32767 else end for end in ends if isinstance(end, int)]
    holes = (samples >= min(values)) & (samples <= max(values))
    return None if holes.all() else holes


def _group(file: pydicom.Dataset, frame: int, name: str) -> pydicom.Dataset:
    """Where a frame's own values are: files of many frames keep them in groups."""
    each, shared = (file.get(f"{kind}FunctionalGroupsSequence") or [] for kind in ("PerFrame", "Shared"))
    return next((group[name][0] for group in (*each[frame : frame + 1], *shared) if group.get(name)), file)


def _to_physical_units(file: pydicom.Dataset, frame: int, found: wavedesk.Frame) -> None:
    scale = _group(file, frame, "PixelValueTransformationSequence")
    slope = _first(scale.get("RescaleSlope")) or _first(file.get("DoseGridScaling")) or 1
    intercept = _first(scale.get("RescaleIntercept")) or 0
    if scale.get("ModalityLUTSequence"):
        found.pixels = pixels.apply_modality_lut(found.pixels, scale)
    elif (slope, intercept) != (1, 0):
        values = found.pixels * float(slope) + intercept
        is_whole = found.pixels.dtype.kind != "f" and slope % 1 == intercept % 1 == 0 and np.abs(values).max() < 2**31
        found.pixels = values.astype("int16" if np.abs(values).max() < 2**15 else "int32") if is_whole else values
    usual = "HU" if file.get("Modality") == "CT" else ""
    named = scale.get("RescaleType") or file.get("Units") or file.get("DoseUnits") or usual
    found.unit = _UNITS.get(re.sub(r"\W", "", str(named)).upper(), "")  # free text there could say anything


def _set_window(file: pydicom.Dataset, frame: int, found: wavedesk.Frame, is_inverted: bool) -> None:
    group = _group(file, frame, "FrameVOILUTSequence")
    centre, width = _first(group.get("WindowCenter")), _first(group.get("WindowWidth"))
    if centre is not None and width and width > 0:
        found.window = centre - width / 2, centre + width / 2
    if is_inverted:
        values = found.pixels if found.missing is None else found.pixels[~found.missing]
        black, white = found.window or (float(values.min()), float(values.max()))
        found.window = white, black
        found.notices.append("Low values are shown as white, as the file asks. The samples themselves are unchanged.")


def _first(value: Any) -> float | None:
    value = next(iter(value), None) if isinstance(value, pydicom.multival.MultiValue) else value
    return None if value in (None, "") else float(value)
