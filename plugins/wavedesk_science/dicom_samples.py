"""The samples of one DICOM frame, whatever their compression."""

import re

import imagecodecs
import numpy as np
import pydicom
from pydicom import encaps, pixels, uid

import wavedesk

# How a stream says, near its start, that its components are YCbCr.
_HEAD, _ADOBE_YCC, _JP2_YCC = 4096, re.compile(rb"\xff\xee\0\x0eAdobe.{6}\x01", re.DOTALL), b"colr\1\0\0\0\0\0\x12"
_YBR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.114 * 1.772 / 0.587, -0.299 * 1.402 / 0.587], [1, 1.772, 0]])


def decoded(file: pydicom.Dataset, frame: int, frames: int) -> tuple[np.ndarray, str]:
    """The numbers, and their photometric interpretation, which a JPEG stream may correct."""
    syntax = file.file_meta.TransferSyntaxUID
    is_jpeg = syntax in (*uid.JPEGTransferSyntaxes, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes)
    stream = encaps.get_frame(file.PixelData, frame, number_of_frames=frames) if is_jpeg else b""
    if _ADOBE_YCC.search(stream[:_HEAD]) or _JP2_YCC in stream[:_HEAD]:
        # Pillow converts such a stream to RGB unasked, and pydicom would still call the result YBR.
        return _by_imagecodecs(file, stream), "RGB" if _JP2_YCC in stream[:_HEAD] else "YBR_FULL"
    try:
        samples, facts = pixels.get_decoder(syntax).as_array(file, index=frame, raw=True)
    except (RuntimeError, NotImplementedError):  # pydicom's own decoders for these are further packages
        if not is_jpeg:
            raise wavedesk.FileError(f"its compression, {syntax.name}, is not read. Export it uncompressed.") from None
        return _by_imagecodecs(file, stream), file.PhotometricInterpretation
    except ValueError as error:
        if "less than expected" in str(error):
            raise EOFError from None
        raise
    return samples.astype(samples.dtype.newbyteorder("="), copy=False), str(facts["photometric_interpretation"])


def _by_imagecodecs(file: pydicom.Dataset, stream: bytes) -> np.ndarray:
    syntax = file.file_meta.TransferSyntaxUID
    if syntax in uid.JPEGLSTransferSyntaxes:
        samples = imagecodecs.jpegls_decode(stream)
    elif syntax in uid.JPEG2000TransferSyntaxes:
        samples = imagecodecs.jpeg2k_decode(stream)
    else:
        space = "RGB" if file.SamplesPerPixel == 3 else None  # one space on both sides stops libjpeg from converting
        samples = imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space)
    if samples.shape[:2] != (file.Rows, file.Columns) and samples.shape[1:] == (file.Rows, file.Columns):
        samples = np.moveaxis(samples, 0, 2)
    if file.PixelRepresentation == 1:  # these codecs hold the bits of a signed number as an unsigned one
        spare = 8 * samples.itemsize - min(file.BitsStored, 8 * samples.itemsize)
        samples = (samples << spare).view(f"i{samples.itemsize}") >> spare
    return samples


def ybr_as_rgb(samples: np.ndarray, bits: int) -> np.ndarray:
    if bits == 8 and samples.dtype == np.uint8:  # pydicom converts no other depth
        return pixels.convert_color_space(samples, "YBR_FULL", "RGB")
    middle = 2.0 ** (bits - 1)
    return np.rint((samples - [0, middle, middle]) @ _YBR_TO_RGB.T).clip(0, 2**bits - 1).astype(samples.dtype)
