"""How a series is cut into blocks, each of which decodes by itself."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np

from wavedesk.imaging.stack import Description, Series
from wavedesk.model.fields import Reader, pack

_BLOCK_SAMPLES = 1 << 21
_FEWEST_SLICES, _MOST_SLICES, _FEWEST_ROWS = 17, 257, 64
_SHORT_RUN, _SMALL_RUN = 4, 1 << 16  # slices, and samples
_TRIAL_SIDE, _TRIAL_SLICES = 32, 5


class Tile(NamedTuple):
    """Some rows of some slices. Slice n is of `frames[n]`, and of `bands[n]` or else of all the bands."""

    frames: np.ndarray
    bands: np.ndarray | None
    rows: slice
    shape: tuple[int, int, int, int]

    @property
    def index(self) -> Any:
        """Into a series' numbers. Where the bands are apart, it gives no axis for the one plane."""
        return (self.frames, self.rows) if self.bands is None else (self.frames, self.rows, slice(None), self.bands)


@dataclass(frozen=True)
class Tiling:
    """A *slice* is one band of a frame, or the whole frame if the bands stay `together` as colours.

    The slices have the frames' shape, and then an axis for bands that are apart. They are taken along `axis`, in
    runs of `run`. A block has up to `slices` of one run, and up to `rows` of each.
    """

    together: bool
    axis: int
    run: int
    slices: int
    rows: int

    @classmethod
    def of(cls, series: Series, planes: Collection[int], most_samples: int | None) -> "Tiling":
        description = series.description
        height, width, bands = description.frame_shape
        together = bands in planes and (bands == 1 or not description.tags.are_bands)
        sides = _sides(description, together)
        long = [axis for axis, side in enumerate(sides) if side >= _SHORT_RUN] or [int(np.argmax(sides))]
        axis = long[0] if len(long) == 1 else min(long, key=lambda each: _change(series, together, each))
        row = width * (bands if together else 1)
        is_worth_a_block = sides[axis] >= _SHORT_RUN and sides[axis] * height * row >= _SMALL_RUN
        run = sides[axis] if is_worth_a_block else math.prod(sides)
        slices = _evenly(run, min(max(_BLOCK_SAMPLES // (height * row), _FEWEST_SLICES), _MOST_SLICES))
        rows = min(max(_BLOCK_SAMPLES // (slices * row), _FEWEST_ROWS), max((most_samples or 2**62) // row, 1))
        return cls(together, axis, run, slices, _evenly(height, rows))

    def packed(self) -> bytes:
        return pack(*astuple(self))

    @classmethod
    def read(cls, reader: Reader, description: Description) -> "Tiling":
        together = bool(reader.number(0, description.bands <= 4))
        sides = _sides(description, together)
        axis, run = reader.number(0, len(sides) - 1), reader.number(1, math.prod(sides))
        reader.check(math.prod(sides) % run == 0)
        return cls(together, axis, run, reader.number(1, _MOST_SLICES), reader.number(1, description.frame_shape[0]))

    def count(self, description: Description) -> int:
        runs = math.prod(_sides(description, self.together)) // self.run
        return runs * -(-self.run // self.slices) * -(-description.frame_shape[0] // self.rows)

    def tiles(self, description: Description) -> Iterator[Tile]:
        sides, (height, width, bands) = _sides(description, self.together), description.frame_shape
        runs = np.moveaxis(np.arange(math.prod(sides)).reshape(sides), self.axis, -1).reshape(-1, self.run)
        for run, start in itertools.product(runs, range(0, self.run, self.slices)):
            slices = run[start : start + self.slices]
            for top in range(0, height, self.rows):
                rows = slice(top, min(top + self.rows, height))
                shape = len(slices), rows.stop - top, width, bands if self.together else 1
                yield Tile(slices, None, rows, shape) if self.together else Tile(*np.divmod(slices, bands), rows, shape)


def _sides(description: Description, together: bool) -> tuple[int, ...]:
    return (*description.frames, *(() if together else (description.bands,))) or (1,)


def _evenly(total: int, most: int) -> int:
    """The length of the fewest equal parts."""
    return -(-total // -(-total // most))


def _change(series: Series, together: bool, axis: int) -> float:
    """How much of the picture's detail changes from one slice to the next along this axis."""
    sides, (height, width, bands) = _sides(series.description, together), series.description.frame_shape
    runs = np.moveaxis(np.arange(math.prod(sides)).reshape(sides), axis, -1).reshape(-1, sides[axis])
    slices = runs[:: max(1, len(runs) // _TRIAL_SLICES), max(sides[axis] - _TRIAL_SLICES, 0) // 2 :][:, :_TRIAL_SLICES]
    rows, columns = (slice(max(side - _TRIAL_SIDE, 0) // 2, (side + _TRIAL_SIDE) // 2) for side in (height, width))
    frames, band = (slices, 0) if together else np.divmod(slices, bands)
    with np.errstate(all="ignore"):
        middle = series.numbers[frames, rows, columns, band].astype(np.float64).reshape(*slices.shape, -1)
        changes = np.abs(np.diff(np.diff(middle, axis=1), axis=2))
        if not (changes := changes[np.isfinite(changes)]).size:
            return 0
        return float(np.log1p(changes / (middle[np.isfinite(middle)].std() * 1e-3 or 1)).mean())
