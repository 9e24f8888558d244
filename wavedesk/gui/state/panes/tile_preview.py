"""A quick first look at a slow pane: its solver's result on a few tiles, until the whole picture's is ready."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavedesk.exhibit.setup import Key
from wavedesk.host.workers import messages
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.search.tiles import Tiles

_SHARE = 1 / 72  # of the picture: three slow solvers then take about as long as one plain transform of it
_SMALL_TILE, _TILE, _ROOMY = 32, 64, 2_000_000  # a picture of so many pixels gets the larger tiles
_LEAST_PIXELS = 100_000  # a smaller picture is solved soon enough


class Attention(NamedTuple):
    """Where the user is looking. `panes` are the indices of those in view, and `area` is None when they are fitted."""

    panes: Sequence[int] = ()
    area: tuple[int, int, int, int] | None = None
    places: Sequence[tuple[int, int]] = ()


@dataclasses.dataclass(frozen=True, eq=False)
class TilePreview:
    """It has no figures, as the seams between tiles can double a solver's errors."""

    tiles: Tiles
    pixels: np.ndarray

    def over(self, image: Image) -> Image:
        pixels = self.tiles.pasted(self.pixels, image.pixels)
        return adopt(pixels, image.profile, missing=image.missing, tags=tags_of(image))


def request(image: Image, key: Key, attention: Attention) -> messages.Compress | None:
    """For the part in view if that is small, and else for the loupes and an even spread of other tiles."""
    shape, area = (image.height, image.width), image.height * image.width
    if key.budget is None or area < _LEAST_PIXELS:
        return None
    side = _TILE if area >= _ROOMY else _SMALL_TILE
    if attention.area and attention.area[2] * attention.area[3] < 2 * _SHARE * area:
        tiles = Tiles.covering(shape, side, attention.area)
    else:
        tiles = Tiles.spread(shape, side, round(_SHARE * area / side**2), attention.places)
    if tiles is None:
        return None
    try:
        return messages.Compress(tiles.of(image), key.source.name, tiles.budget(key.budget), True, key.weights, tiles)
    except UsageError:  # the tiles hold no data
        return None
