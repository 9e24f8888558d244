"""The array that an export holds."""

import numpy as np

from wavedesk.imaging import depth, exact
from wavedesk.model.image import Image, tags_of


def exported(image: Image) -> np.ndarray:
    """Height × width × planes numbers in their own type, or physical values as doubles if they have a scale."""
    if not tags_of(image).scale:
        return exact.numbers_of(image)
    values = exact.values_of(image)
    return values if image.missing is None else np.where(image.missing, np.nan, values)


def packed(image: Image) -> np.ndarray | None:
    """The numbers from 0 to the picture's `top`, if it has one and every sample still is such a number."""
    tags = tags_of(image)
    if not tags.top or image.pixels.dtype.kind != "u":
        return None
    if tags.is_widened:
        return depth.unstretched(image.pixels, tags.top)
    return image.pixels if image.pixels.max() <= tags.top else None


def packed_bits(image: Image) -> int:
    """The bits that `packed` numbers fill, or 0 if there are none or they fill no whole number of bits."""
    top = tags_of(image).top
    return top.bit_length() if not top & (top + 1) and packed(image) is not None else 0


def packed_rows(numbers: np.ndarray, bits: int) -> np.ndarray:
    """The bytes of each row, with the highest bits first, as both PNG and TIFF have them."""
    import imagecodecs

    rows = np.ascontiguousarray(numbers, np.uint8 if bits <= 8 else np.uint16).reshape(len(numbers), -1)
    return np.frombuffer(imagecodecs.packints_encode(rows, bits, runlen=rows.shape[1]), np.uint8).reshape(len(rows), -1)


def palette(image: Image) -> np.ndarray:
    """A row of 16-bit red, green and blue for each number, if there is a palette."""
    return np.frombuffer(tags_of(image).palette, "<u2").reshape(-1, 3)


def holes_show(image: Image, nodata: str = "") -> bool:
    """Whether every hole can be told from the `exported` value in it."""
    if image.missing is None:
        return True
    values = exported(image)[image.missing]
    marker = exact.nodata_in(nodata, values.dtype)
    return bool((~np.isfinite(values) | (marker is not None and values == marker)).all())
