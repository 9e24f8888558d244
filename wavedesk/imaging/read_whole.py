"""Reading every frame and band of a file."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavedesk.imaging import exact, read
from wavedesk.imaging.files import read_file
from wavedesk.imaging.formats import leftovers
from wavedesk.imaging.formats.stored import Stored
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.stack import Series, Stack
from wavedesk.imaging.standardise import all_bands
from wavedesk.model.errors import FileError
from wavedesk.model.format import SIGNATURE_BYTES, Format

_MOST_AHEAD = 1 << 32  # bytes to set aside for frames that may turn out to be of another kind


def read_whole(
    source: Path | bytes,
    name: str,
    how: Preparation,
    only_frame: bool = False,
    plugins: read.Plugins = tuple,
    on_progress: Callable[[float], object] = bool,
) -> Stack:
    """All the frames, or only that of `how`; with its bands, or all; and cropped as it says, but not scaled."""
    path, failures = source if isinstance(source, Path) else None, []

    def data(limit: int = -1) -> bytes:
        return source if isinstance(source, bytes) else read_file(source, limit)

    for known in read.formats_of(data(SIGNATURE_BYTES), name, plugins):
        try:
            with read.explained(known, name):
                reader = known.reader(data())  # it alone holds the file's bytes, and may let go of them
                return _stack(_frames(known, reader, path, how.frame if only_frame else None, on_progress), how)
        except FileError as failure:
            failures.append(failure)
    raise failures[0]


def _frames(
    known: Format, reader: read.Reader, path: Path | None, only: int | None, on_progress: Callable[[float], object]
) -> Iterator[Stored]:
    first = read.as_stored(known, reader, only or 0, path)
    if only is not None:
        if first.frames > 1:
            first.lose_other_frames()
        first.frames, first.frames_shape, first.axes = 1, (), ""
    count = first.frames
    yield first
    for frame in range(1, count):
        on_progress(frame / count)
        yield read.as_stored(known, reader, frame, path)


def _stack(frames: Iterator[Stored], how: Preparation) -> Stack:
    series, losses, notices = list[Series](), dict[str, int | None](), dict[str, None]()
    run: _Run | None = None
    for at, stored in enumerate(frames):
        one = all_bands(stored, how.keep_metadata)
        count = one.description.bands
        one = how.cropped(one.with_bands(how.bands) if how.bands else one)
        found = dict(one.description.tags.losses)
        if left_out := count - len(set(how.bands or range(count))):
            found[f"{left_out:,} of its {count:,} bands"] = None
        for what, size in found.items():
            before = losses.get(what, 0)
            losses[what] = None if size is None or before is None else max(size, before)
        notices |= dict.fromkeys(stored.notices)
        if not (run and run.took(one)):
            series += [run.series()] if run else []
            run = _Run(one, stored, stored.frames - at)
    assert run is not None
    series.append(run.series())
    for axis, words in leftovers.STEPS.items():
        if all(axis in each.description.steps for each in series):
            del losses[words]
    return Stack(tuple(series), losses, tuple(notices))


class _Run:
    """Frames that are alike, gathered into one array. Where the file gives their shape, no more than that join."""

    def __init__(self, first: Series, stored: Stored, frames_left: int) -> None:
        shape, self._axes, self._steps = stored.frames_shape, stored.axes, stored.steps
        self._description, self._shape, self._count = first.description, shape, 0
        most = frames_left if shape is None else min(max(math.prod(shape), 1), frames_left)
        most = most if shape is not None else min(most, max(_MOST_AHEAD // first.numbers.nbytes, 1))
        self._numbers = np.empty((most, *first.description.frame_shape), first.description.number_type)
        self._marks: np.ndarray | None = None
        self._add(first)

    def took(self, one: Series) -> bool:
        """A window often follows each frame's own values, and one array's header its place in that array."""
        own = self._description.tags
        tags = replace(one.description.tags, window=own.window)
        if self._shape is not None:  # what is said of an array often stands on its first page alone
            tags = replace(tags, metadata=own.metadata, geo=tags.geo or own.geo)
            tags = replace(tags, band_axis=tags.band_axis or own.band_axis)
        is_alike = replace(one.description, tags=replace(tags, nodata=own.nodata)) == self._description
        is_alike = is_alike and self._count < len(self._numbers) and self._shares_nodata(one)
        if is_alike:
            self._description = replace(self._description, tags=replace(own, nodata=own.nodata or tags.nodata))
            self._add(one)
        return is_alike

    def _shares_nodata(self, one: Series) -> bool:
        """Some readers learn the value from the holes, and so give none for a frame that has no holes."""
        own, its = self._description.tags.nodata, one.description.tags.nodata
        if own == its or (own and its):
            return own == its
        if self._shape is not None:
            return True
        number = exact.nodata_in(own or its, self._numbers.dtype)
        return not any((frame == number).any() for frame in (one.numbers if own else self._numbers[: self._count]))

    def series(self) -> Series:
        count, shape = self._count, self._shape
        is_whole = shape is not None and math.prod(shape) == count
        frames = tuple(map(int, shape or ())) if is_whole else (count,) if count > 1 else ()
        axes = self._axes if is_whole and len(self._axes) == len(frames) else ""
        description = replace(self._description, frames=frames, axes=axes, steps=self._steps if axes else {})
        numbers = self._numbers if count == len(self._numbers) else self._numbers[:count].copy()
        return Series(description, numbers, None if self._marks is None else self._marks[:count])

    def _add(self, one: Series) -> None:
        self._numbers[self._count] = one.numbers[0]
        if one.marks is not None:
            self._marks = np.zeros(self._numbers.shape, bool) if self._marks is None else self._marks
            self._marks[self._count] = one.marks[0]
        self._count += 1
