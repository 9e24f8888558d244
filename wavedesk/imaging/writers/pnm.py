"""Binary PGM and PPM."""

import numpy as np

from wavedesk.imaging import traits
from wavedesk.imaging.writers import samples
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, tags_of


def takes(image: Image) -> bool:
    return image.planes in (1, 3) and image.pixels.dtype.kind == "u"


def encode(image: Image) -> bytes:
    if not takes(image):
        raise UsageError("PNM holds neither alpha nor float samples. Save as .tif or .npy.")
    tags = tags_of(image)
    # Programs stretch what lies under a lower maxval, so only shades get one.
    shades = samples.packed(image) if tags.is_widened else None
    numbers, maxval = (image.pixels, np.iinfo(image.pixels.dtype).max) if shades is None else (shades, tags.top)
    header = f"P{5 if image.planes == 1 else 6}\n{image.width} {image.height}\n{maxval}\n"
    return header.encode() + numbers.astype("u1" if maxval < 256 else ">u2").tobytes()


def losses(image: Image) -> list[str]:
    return traits.losses(image, traits.Holder.PNM, [traits.STRETCH] if samples.packed(image) is None else [])
