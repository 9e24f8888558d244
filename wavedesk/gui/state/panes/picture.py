"""An opened picture, with where it came from and what belongs to it."""

import itertools
from collections.abc import Callable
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

_serials = itertools.count()


class Origin(NamedTuple):
    """How to read a picture again. `size` is that of the whole frame."""

    name: str
    path: Path | None
    read: Reader
    preparation: Preparation = Preparation()
    frames: int = 1
    bands: int = 1
    size: tuple[int, int] = (1, 1)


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
