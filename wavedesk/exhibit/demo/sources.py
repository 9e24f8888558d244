"""The pictures of a demo: reading them, and cutting the large ones down."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from wavedesk.host.workers.loading import load_apart
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.prepare import Preparation
from wavedesk.model.image import Image
from wavedesk.report.savings import kept_size

MOST_PIXELS = 600_000  # a pane of a slide shows no more, and the rivals' searches are slow


class Subject(NamedTuple):
    """`part` says how much of its file the image is, unless it is all. `credit` stands under its slides."""

    name: str
    image: Image
    file_size: int | None = None
    part: str = ""
    credit: str = ""


class Source(NamedTuple):
    """`read` is given the pool, and a function that says when to stop."""

    name: str
    read: Callable[[Pool, Callable[[], bool]], Subject]


def from_file(path: Path) -> Source:
    def read(pool: Pool, stopped: Callable[[], bool]) -> Subject:
        opened = load_apart(pool, path, path.name, Preparation(), stopped, in_series=True)
        part = part_of(0, opened.frames, opened.image.planes, opened.bands)
        return Subject(path.name, opened.image, kept_size(path, opened.image), part)

    return Source(path.name, read)


def part_of(frame: int, frames: int, planes: int, bands: int) -> str:
    """In words. `frame` counts from 0."""
    parts = [f"frame {frame + 1:,} of {frames:,}"] if frames > 1 else []
    if bands > planes:
        parts.append(f"{planes} of {bands:,} bands")
    return ", ".join(parts)


def cut_down(subject: Subject) -> Subject:
    """To its middle, which favours nobody. Scaling would change the very detail that is being measured."""
    whole = subject.image
    if whole.width * whole.height <= MOST_PIXELS:
        return subject
    scale = math.sqrt(MOST_PIXELS / (whole.width * whole.height))
    height = min(max(int(whole.height * scale), 1), MOST_PIXELS)
    width = min(whole.width, MOST_PIXELS // height)
    image = Preparation(crop=((whole.width - width) // 2, (whole.height - height) // 2, width, height)).apply(whole)
    part = f"the middle {width}×{height} of {whole.width}×{whole.height} pixels"
    return subject._replace(image=image, file_size=None, part=", ".join(filter(None, (subject.part, part))))
