"""The samples of one DICOM frame, whatever their compression."""

import imagecodecs
import numpy as np
import pydicom
from pydicom import encaps, pixels, uid

import wavedesk

_YBR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.114 * 1.772 / 0.587, -0.299 * 1.402 / 0.587], [1, 1.772, 0]])


def decoded(file: pydicom.Dataset, frame: int, frames: int) -> tuple[np.ndarray, str]:
    """The stored numbers, and their photometric interpretation, which a JPEG stream may correct."""
    syntax = file.file_meta.TransferSyntaxUID
    try:
        samples, facts = pixels.get_decoder(syntax).as_array(file, index=frame, raw=True)
        return samples.astype(samples.dtype.newbyteorder("="), copy=False), str(facts["photometric_interpretation"])
    except (RuntimeError, NotImplementedError):  # pydicom's own decoders for these are further packages
        if syntax not in (*uid.JPEGTransferSyntaxes, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes):
            raise wavedesk.FileError(f"its compression, {syntax.name}, is not read. Export it uncompressed.") from None
    except ValueError as error:
        if "less than expected" in str(error):
            raise EOFError from None
        raise
    samples = _by_imagecodecs(file, encaps.get_frame(file.PixelData, frame, number_of_frames=frames))
    if samples.shape[:2] != (file.Rows, file.Columns) and samples.shape[1:] == (file.Rows, file.Columns):
        samples = np.moveaxis(samples, 0, 2)
    if file.PixelRepresentation == 1:  # these codecs hold the bits of a signed number as an unsigned one
        spare = 8 * samples.itemsize - min(file.BitsStored, 8 * samples.itemsize)
        samples = (samples << spare).view(f"i{samples.itemsize}") >> spare
    return samples, file.PhotometricInterpretation


def _by_imagecodecs(file: pydicom.Dataset, stream: bytes) -> np.ndarray:
    syntax = file.file_meta.TransferSyntaxUID
    if syntax in uid.JPEGLSTransferSyntaxes:
        return imagecodecs.jpegls_decode(stream)
    if syntax in uid.JPEG2000TransferSyntaxes:
        return imagecodecs.jpeg2k_decode(stream)
    space = "RGB" if file.SamplesPerPixel == 3 else None  # the same space on both sides stops libjpeg from converting
    return imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space)


def ybr_as_rgb(samples: np.ndarray, bits: int) -> np.ndarray:
    if bits == 8 and samples.dtype == np.uint8:  # pydicom converts no other depth
        return pixels.convert_color_space(samples, "YBR_FULL", "RGB")
    middle = 2.0 ** (bits - 1)
    return np.rint((samples - [0, middle, middle]) @ _YBR_TO_RGB.T).clip(0, 2**bits - 1).astype(samples.dtype)
