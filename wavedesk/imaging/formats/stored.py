"""What the built-in readers hand back, and the checks that they share."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from wavedesk.imaging import boxes
from wavedesk.imaging.formats import leftovers
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.format import Frame
from wavedesk.model.image import MOST_PIXELS
from wavedesk.model.tags import GeoValue, PixelSize

EXIF_ORIENTATION = 0x0112


@dataclass(kw_only=True)
class Stored(Frame):
    """`bits` is given where the numbers use only part of their type, or `top` if their largest is any other.

    Those are shades, which are stretched to the type's range, unless `keeps_numbers`. `are_bands` is as in `Tags`.

    `planes` is how many the picture had, where a file of ours says that its format changed that. `is_negative` is for
    numbers that are kept though their lowest is white. `band_axis` is as in `Tags`, and `axes` has a letter for each
    side of `frames_shape`. Where bands `may_be_frames`, they are taken so when the whole file is read. `steps` are as
    in a stack's `Description`, and are losses too unless a whole stack keeps them.
    """

    frame_word: str = "frame"
    bits: int | None = None
    top: int | None = None
    keeps_numbers: bool = False
    are_bands: bool = False
    cmyk: bool = False
    planes: int | None = None
    is_negative: bool = False
    band_axis: str = ""
    axes: str = ""
    steps: dict[str, float] = field(default_factory=dict)
    may_be_frames: bool = False
    nodata: str = ""
    geo: dict[int, GeoValue] = field(default_factory=dict)

    def lose(self, what: str, size: int | None = 0) -> None:
        """Name a loss, or add to one that has been named."""
        before = self.losses.get(what, 0)
        self.losses[what] = None if before is None or size is None else before + size

    def lose_other_frames(self) -> None:
        self.losses[f"{self.frames - 1:,} of its {self.frames:,} {self.frame_word}s"] = None

    def note_step(self, axis: str, step: float | None) -> None:
        """None is for one that cannot be kept, such as in an unknown unit."""
        self.lose(leftovers.STEPS[axis])
        if step and 0 < step < math.inf:
            self.steps[axis] = step

    def lose_comment(self, text: bytes) -> None:
        if leftovers.says_something(text):
            self.lose(leftovers.COMMENTS, len(text))

    def lose_tail(self, tail: bytes) -> None:
        """For what follows the end of a picture, unless that is padding."""
        if tail.strip(b"\0\xff\x1a \t\r\n") and tail[4:8] != b"free":
            self.lose(leftovers.TAIL, len(tail))

    def lose_boxes(self, data: bytes, found: Iterable[boxes.ContainerBox], known: Collection[bytes]) -> None:
        for box in found:
            if box.end > len(data):
                self.lose_tail(data[box.start :])
            elif box.kind not in (*known, b"free", b"skip") and any(box.kind):
                self.lose(f"its {leftovers.printable(box.kind)} box", box.end - box.start)


def per_unit(across: float | Fraction, down: float | Fraction, unit: str) -> PixelSize | None:
    """The size of a pixel, from how many there are to the unit."""
    if not (0 < across < math.inf and 0 < down < math.inf) or (not unit and across == down):
        return None
    return float(1 / across), float(1 / down), unit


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
