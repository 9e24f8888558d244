"""What every reader hands back, and the checks that they share."""

from dataclasses import dataclass, field

import numpy as np

from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.image import MOST_PIXELS

EXIF_ORIENTATION = 0x0112


@dataclass
class Stored:
    """A frame as the file holds it.

    `bits` is given where the samples use only part of their type. `colour_codes` are the ITU-T H.273
    numbers of the primaries and the transfer curve, in a file that names its colours and has no profile.
    `planes` is how many the picture had, where a file of ours says that its format changed that.
    """

    pixels: np.ndarray
    profile: bytes | None = None
    colour_codes: tuple[int, int] | None = None
    orientation: int = 1
    frames: int = 1
    frame_word: str = "frame"
    bits: int | None = None
    cmyk: bool = False
    planes: int | None = None
    premultiplied: bool = False
    has_metadata: bool = False
    notices: list[str] = field(default_factory=list)


def check_size(width: int, height: int) -> None:
    """Call it with the header's figures, before any memory is spent."""
    if width * height > MOST_PIXELS:
        raise FileError(
            f"it is {width}×{height}, or {width * height / 1e6:,.0f} megapixels, and the limit is "
            f"{MOST_PIXELS // 10**6}. Crop it or scale it down in another program first."
        )


def check_frame(frame: int, frames: int) -> None:
    if not isinstance(frame, int) or not 0 <= frame < frames:
        raise UsageError(f"it has no such page or frame: there {'is only 1' if frames == 1 else f'are {frames}'}.")


def planes_in_box(data: bytes) -> int | None:
    """`Stored.planes`, from the box that ends an AVIF or JPEG XL file of ours."""
    return data[-1] if data[-9:-1] == b"freewdpl" else None
