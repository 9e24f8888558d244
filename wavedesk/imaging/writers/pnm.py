"""Binary PGM and PPM."""

import numpy as np

from wavedesk.imaging import exported, traits
from wavedesk.imaging.stack import Series
from wavedesk.model.errors import UsageError


def takes(picture: Series) -> bool:
    it = picture.description
    return it.bands in (1, 3) and it.number_type.kind == "u" and not it.tags.source_type


def encode(picture: Series) -> bytes:
    if not takes(picture):
        raise UsageError("PNM holds neither alpha nor float samples. Save as .tif or .npy.")
    tags, (height, width, planes) = picture.description.tags, picture.description.frame_shape
    # Programs stretch what lies under a lower maxval, so only shades get one.
    are_shades = tags.is_widened and exported.is_packed(picture)
    maxval = tags.top if are_shades else np.iinfo(picture.numbers.dtype).max
    header = f"P{5 if planes == 1 else 6}\n{width} {height}\n{maxval}\n"
    return header.encode() + exported.stored(picture, 0, are_shades).astype("u1" if maxval < 256 else ">u2").tobytes()


def losses(picture: Series) -> list[str]:
    return traits.losses(picture, traits.Holder.PNM, [] if exported.is_packed(picture) else [traits.STRETCH])
