"""What the built-in readers hand back, and the checks that they share."""

from dataclasses import dataclass, field

from wavedesk.imaging import boxes
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.format import Frame
from wavedesk.model.image import MOST_PIXELS
from wavedesk.model.tags import GeoValue

EXIF_ORIENTATION = 0x0112
GAIN_MAP = "Its HDR gain map is not used: this is the picture for ordinary screens."


@dataclass(kw_only=True)
class Stored(Frame):
    """`bits` is given where the numbers use only part of their type, or `top` if their largest is any other.

    Those are shades, which are stretched to the type's range, unless `keeps_numbers`. `are_bands` is as in `Tags`.

    `planes` is how many the picture had, where a file of ours says that its format changed that. `has_comments` is for
    hidden data that `metadata` cannot hold.
    """

    frame_word: str = "frame"
    bits: int | None = None
    top: int | None = None
    keeps_numbers: bool = False
    are_bands: bool = False
    cmyk: bool = False
    planes: int | None = None
    has_comments: bool = False
    nodata: str = ""
    geo: dict[int, GeoValue] = field(default_factory=dict)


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


def check_boxes(data: bytes) -> None:
    """Whatever follows the picture's own boxes may be anything."""
    needed = (b"meta", b"moov", b"mdat", b"jp2h", b"jp2c", b"jxlc", b"jxlp")
    if any(box.end > len(data) and box.kind in needed for box in boxes.boxes(data)):
        raise EOFError
