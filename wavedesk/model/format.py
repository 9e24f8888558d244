"""The contract between the host and a reader of pictures."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

SIGNATURE_BYTES = 256


@dataclass
class Frame:
    """One page or frame as its file holds it. The host does the rest, and tells the user of every change.

    `pixels` are height × width, or height × width × any number of bands, of any real type and in the file's physical
    `unit`. `usual_bands`, counted from 1, become the planes unless the user chooses others: by default all of up to
    four, with the last of two or four as alpha, and else the first three. `frames` is how many the file has.

    `missing` marks samples with no data, as NaN and infinities do by themselves. `window` is the values to show as
    black and as white. `colour_codes` are the ITU-T H.273 numbers of the primaries and the transfer curve, for a file
    with no `profile`. `orientation` is as in EXIF. `metadata` may have the keys "exif", "xmp", "fits" and
    "fits-primary". The host divides `premultiplied` colours by their alpha, but not those that `stay_premultiplied`.

    With a `scale` of (slope, intercept), `pixels` are the stored numbers, and a sample is slope × number + intercept.
    `pixel_size` is a pixel's width, height and unit: "m", "inch", "cm", "mm", "µm", "nm", or "" for a mere ratio.
    A `palette` has a row of 8-bit or 16-bit red, green and blue for each number in a single unsigned band.

    `losses` names whatever the file holds and this frame does not, such as "a table", with the bytes that it takes in
    the file, or None if that is unknown and may be large. The host adds the other frames, bands and metadata itself.

    `frames_shape` is that of the array which this frame is one of, such as (times, depths), or () if it stands alone.
    """

    pixels: np.ndarray
    frames: int = field(default=1, kw_only=True)
    usual_bands: Sequence[int] | None = field(default=None, kw_only=True)
    missing: np.ndarray | None = field(default=None, kw_only=True)
    unit: str = field(default="", kw_only=True)
    window: tuple[float, float] | None = field(default=None, kw_only=True)
    profile: bytes | None = field(default=None, kw_only=True)
    colour_codes: tuple[int, int] | None = field(default=None, kw_only=True)
    orientation: int = field(default=1, kw_only=True)
    premultiplied: bool = field(default=False, kw_only=True)
    metadata: dict[str, bytes] = field(default_factory=dict, kw_only=True)
    notices: list[str] = field(default_factory=list, kw_only=True)
    stay_premultiplied: bool = field(default=False, kw_only=True)
    scale: tuple[float, float] | None = field(default=None, kw_only=True)
    pixel_size: tuple[float, float, str] | None = field(default=None, kw_only=True)
    palette: np.ndarray | None = field(default=None, kw_only=True)
    losses: dict[str, int | None] = field(default_factory=dict, kw_only=True)
    frames_shape: Sequence[int] | None = field(default=None, kw_only=True)


class Format(ABC):
    """A kind of picture file. Subclass it and hand an instance over from `wavedesk_formats`."""

    name: str
    signature: bytes
    """A regular expression that the first 256 bytes of such a file match, with "." for any byte."""
    suffixes: Sequence[str] = ()
    """Such as ".dcm", for file dialogs and folders."""
    confidential: bool = False
    """Whether such a file may hold personal details, so that no copy of it may go into anything that is saved."""

    @abstractmethod
    def read(self, data: bytes, frame: int) -> Frame | np.ndarray:
        """Read a page or frame, counted from 0. Import any library here, so that listing plugins stays quick.

        Raise `wavedesk.FileError` with words that follow "Cannot open NAME:", `EOFError` for a file that is cut short,
        or `IndexError` for a frame that it lacks.
        """

    def reader(self, data: bytes) -> Callable[[int], Frame | np.ndarray]:
        """A function that reads any frame, for a whole stack. Override it to open the file only once."""
        return functools.partial(self.read, data)
