"""An opened picture, with where it came from and what belongs to it."""

import copy
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavedesk.exhibit.setup import Key, View
from wavedesk.exhibit.storage import Saved
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened
from wavedesk.model.image import Image, raw_size
from wavedesk.model.result import Result
from wavedesk.report import savings

Reader = Callable[[Preparation, Callable[[], bool]], Opened | Saved]
"""Gives one whole frame, unless its second argument says to stop."""

_FULL_SIZE = "its full size"
_serials = itertools.count()


class Origin(NamedTuple):
    """How to read a picture again. `size` is that of the whole frame.

    A `longest_side` sets the scale, once the size is known, unless it is measured data. `subfolder` is its place in
    the folder that was opened. `kept_size` is the share of the file that stands for the whole frame, if that is known.
    """

    name: str
    path: Path | None
    read: Reader
    preparation: Preparation = Preparation()
    frames: int = 1
    bands: int = 1
    size: tuple[int, int] = (1, 1)
    longest_side: int | None = None
    subfolder: Path = Path()
    size_on_disk: int | None = None
    kept_size: int | None = None

    @property
    def full_size(self) -> tuple[int, int]:
        """After any crop, and before any scale."""
        return self.preparation.crop[2:] if self.preparation.crop else self.size

    def within(self, longest_side: int | None) -> "Origin":
        return self._replace(longest_side=longest_side, preparation=replace(self.preparation, scale=1.0))


class Picture:
    """One of a comparison's pictures. Made with no `image`, it waits to be read from its `origin`.

    `file_size` leaves out what the file held beside this picture, and is None if that share is unknown. Results in
    `kept` are never forgotten or computed again. `last_view` and `weights` are as it was left. One that `is_pinned`
    holds work, and stays in memory.
    """

    def __init__(
        self, name: str, image: Image | None, origin: Origin | None = None, file_size: int | None = None
    ) -> None:
        self.name, self._image, self.origin, self.file_size = name, image, origin, file_size
        self.serial = next(_serials)
        self.kept: dict[Key, Result] = {}
        self.last_view: View | None = None
        self.weights: bytes | None = None
        self.is_pinned = False
        self.credit = self.problem = ""
        self.thumbnail: np.ndarray | None = None

    @property
    def is_loaded(self) -> bool:
        return self._image is not None

    @property
    def image(self) -> Image:
        assert self._image is not None
        return self._image

    @property
    def size_before(self) -> int:
        """What savings are measured against."""
        return self.file_size or raw_size(self.image)

    @property
    def is_part_of_file(self) -> bool:
        """Whether `file_size` is less than the whole file's."""
        return bool(self.file_size) and savings.is_part_of_file(self.image)

    @property
    def size_of_source(self) -> int | None:
        """As `file_size`, but where the user has asked for fewer pixels, resizing counts as saving."""
        origin = self.origin
        is_only_resized = origin and origin.longest_side and not origin.preparation.crop
        return self.file_size or (origin.kept_size if origin and is_only_resized else None)

    @property
    def size_to_beat(self) -> int:
        """What "Make it small" measures against. It is never more than the whole file."""
        size = self.size_of_source or raw_size(self.image)
        return min(size, (self.origin and self.origin.size_on_disk) or size)

    def is_no_larger_than(self, size: int) -> bool:
        """Whether its own file, with all that it holds, is no larger."""
        whole = (self.origin and self.origin.size_on_disk) or self.size_of_source
        return bool(whole and whole <= size)

    def unasked(self, losses: Sequence[str]) -> tuple[str, ...]:
        """Less the one that resizing is for."""
        return tuple(loss for loss in losses if loss != _FULL_SIZE or not (self.origin and self.origin.longest_side))

    def copy(self) -> "Picture":
        """For another thread, which may load it, while this one may be unloaded."""
        return copy.copy(self)

    def is_other_frame_of(self, other: "Picture") -> bool:
        """Whether the two were read from one file, and differ in nothing but their frame."""
        ours, theirs = self.origin, other.origin
        if ours is None or theirs is None or ours.read is not theirs.read or ours.preparation == theirs.preparation:
            return False
        return replace(ours.preparation, frame=theirs.preparation.frame) == theirs.preparation

    def load(self, read: "Picture") -> None:
        """The file may have changed since it was last read, so it takes the new serial number too."""
        self._image, self.origin, self.file_size, self.serial = read.image, read.origin, read.file_size, read.serial
        self.problem = ""

    def unload(self) -> None:
        """Free its pixels, if they can be read again."""
        if not self.is_pinned and self.origin and self.origin.path:
            self._image = None
