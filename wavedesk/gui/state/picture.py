"""An opened picture, with where it came from and what belongs to it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wavedesk.exhibit.setup import Key, View
from wavedesk.exhibit.storage import Saved
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened
from wavedesk.model.image import Image, raw_size
from wavedesk.model.result import Result

Reader = Callable[[Preparation, Callable[[], bool]], Opened | Saved]
"""Gives one whole frame, unless its second argument says to stop."""


class Origin(NamedTuple):
    """How to read a picture again. `size` is that of the whole frame."""

    name: str
    path: Path | None
    read: Reader
    preparation: Preparation = Preparation()
    frames: int = 1
    bands: int = 1
    size: tuple[int, int] = (1, 1)


@dataclass(eq=False)
class Picture:
    """`file_size` is known only if the file held this picture and no more.

    Results in `kept` are never forgotten or computed again. `last_view` is how it was seen when another took its place.
    """

    name: str
    image: Image
    origin: Origin | None = None
    file_size: int | None = None
    kept: dict[Key, Result] = field(default_factory=dict)
    last_view: View | None = None
    serial: int = field(default_factory=itertools.count().__next__)

    @property
    def size_before(self) -> int:
        """What savings are measured against."""
        return self.file_size or raw_size(self.image)
