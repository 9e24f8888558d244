"""Sharing out a rectangle among the original and the panes, with no cell left empty."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wavedesk.report.loupes import Lens, Place, window

_LEAST_LOUPES, _MOST_LOUPES = 0.2, 0.62  # shares of a card
_AMPLE_TILE = 0.42  # of the picture's shorter side; a larger loupe is no better
_LEAST_FACTOR, _USUAL_SIDE = 3, 32  # a small loupe shows fewer pixels, unless the user asked for more
TILE_GAP = 2


class Rect(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    def moved(self, across: int, down: int) -> "Rect":
        return self._replace(left=self.left + across, top=self.top + down)


class CardLayout(NamedTuple):
    """The parts are placed within `whole`."""

    whole: Rect
    picture: Rect
    loupes: Rect
    strip: Rect


class Loupe(NamedTuple):
    """`tile` is its place in the room. It shows `pixels` of the picture, each `scale` device pixels wide.

    They cover `drawn`, in device pixels from the tile's corner. The tile clips their last row and column.
    """

    tile: Rect
    pixels: Rect
    scale: int
    drawn: Rect


class Needs(NamedTuple):
    """`aspect` is the picture's width over its height. `strip_height` is asked with a card's width."""

    cards: int
    aspect: float
    loupes: int
    strip_height: Callable[[int], int]
    narrowest: int
    gap: int


def arrange(width: int, height: int, needs: Needs) -> list[CardLayout]:
    """The first card is the original's. Where the cards do not make a full grid, it takes a whole column.

    With loupes, all the pictures have one size, so that they are seen at one scale.
    """
    return max(_arrangements(width, height, needs), key=lambda cards: _merit(cards, needs, width * height))


def place_loupes(
    room: Rect, places: Sequence[Place], lens: Lens, like: Rect | None = None, pixel_ratio: float = 1
) -> list[Loupe]:
    """One pane's loupes, for the window and the exports alike. `pixel_ratio` is the device pixels in a unit of `room`.

    In a larger room they show about as much as in the one that it is `like`.
    """
    if not places:
        return []
    own, alike = (
        _tiles(round(each.width * pixel_ratio), round(each.height * pixel_ratio), len(places))
        for each in (room, like or room)
    )
    scale, loupes = _magnification(own, alike, lens.side), []
    for tile, place in zip(_tiles(room.width, room.height, len(places)), places, strict=True):
        width, height = round(tile.width * pixel_ratio), round(tile.height * pixel_ratio)
        pixels = Rect(*window(place, (math.ceil(width / scale), math.ceil(height / scale)), lens.size))
        across, down = pixels.width * scale, pixels.height * scale
        drawn = Rect(max(width - across, 0) // 2, max(height - down, 0) // 2, across, down)  # a tiny picture is centred
        loupes.append(Loupe(tile, pixels, scale, drawn))
    return loupes


def _tiles(width: int, height: int, count: int) -> list[Rect]:
    """Fill a rectangle with tiles that are as near to square as they can be."""

    def in_rows(rows: int) -> list[Rect]:
        counts = [count // rows + (row < count % rows) for row in range(rows)]
        return [
            Rect(left, top, across, down)
            for (top, down), in_row in zip(_shares(height, rows, TILE_GAP), counts, strict=True)
            for left, across in _shares(width, in_row, TILE_GAP)
        ]

    return max(map(in_rows, range(1, count + 1)), key=_shortest_side, default=[])


def _magnification(tiles: Sequence[Rect], like: Sequence[Rect], side: int) -> int:
    """A whole factor, so that pixels stay square, at which each tile shows about `side` pixels across."""
    shortest = max(_shortest_side(like), 1)
    factor = max(_LEAST_FACTOR if side <= _USUAL_SIDE else 1, round(shortest / side))
    return max(round(factor * _shortest_side(tiles) / shortest), factor)


def _arrangements(width: int, height: int, needs: Needs) -> Iterator[list[CardLayout]]:
    for rows, beside in itertools.product(range(1, needs.cards + 1), (True, False)):
        if needs.cards % rows == 0:
            yield _grid(Rect(0, 0, width, height), rows, needs.cards // rows, beside, needs)
        elif (needs.cards - 1) % rows == 0:
            yield _with_tall_original(width, height, rows, beside, needs)


def _grid(room: Rect, rows: int, columns: int, beside: bool, needs: Needs, picture_width: int = 0) -> list[CardLayout]:
    across, down = (room.width + needs.gap) // columns, (room.height + needs.gap) // rows
    width, height = across - needs.gap, down - needs.gap
    free = height - needs.strip_height(width)
    if not needs.loupes:
        picture, loupes = Rect(0, 0, width, free), Rect(0, 0, 0, 0)
    elif beside:
        split = picture_width or _picture_share(free * needs.aspect, width)
        picture, loupes = Rect(0, 0, split, free), Rect(split + TILE_GAP, 0, width - split - TILE_GAP, free)
    else:
        split = _picture_share(width / needs.aspect, free)
        picture, loupes = Rect(0, 0, width, split), Rect(0, split + TILE_GAP, width, free - split - TILE_GAP)
    strip = Rect(0, free, width, height - free)
    return [
        CardLayout(Rect(room.left + column * across, room.top + row * down, width, height), picture, loupes, strip)
        for row, column in itertools.product(range(rows), range(columns))
    ]


def _with_tall_original(width: int, height: int, rows: int, beside: bool, needs: Needs) -> list[CardLayout]:
    columns = (needs.cards - 1) // rows
    room = width - columns * needs.gap
    first = room // (columns + 1)
    if not beside:
        width = first + columns * (first + needs.gap)  # so that all the columns are equal
    if beside and needs.loupes:
        free = (height + needs.gap) // rows - needs.gap - needs.strip_height(first)
        least, most = (room / (1 + columns / (1 - share)) for share in (_MOST_LOUPES, _LEAST_LOUPES))
        first = round(min(max(free * needs.aspect, least), most))
    start = first + needs.gap
    others = _grid(Rect(start, 0, width - start, height), rows, columns, beside, needs, first)
    tall = others[-1].whole.top + others[-1].whole.height
    free = tall - others[0].strip.height
    split = others[0].picture.height if needs.loupes else free
    loupes = Rect(0, split + TILE_GAP, first, max(free - split - TILE_GAP, 0))
    return [
        CardLayout(Rect(0, 0, first, tall), Rect(0, 0, first, split), loupes, Rect(0, free, first, tall - free)),
        *others,
    ]


def _picture_share(wanted: float, room: int) -> int:
    return round(min(max(wanted, (1 - _MOST_LOUPES) * room), (1 - _LEAST_LOUPES) * room))


def _merit(cards: list[CardLayout], needs: Needs, room: int) -> tuple[bool, float]:
    """Large pictures come first, then loupes that are large enough, and little that is blank."""
    last = cards[-1]
    height = max(min(last.picture.width / needs.aspect, last.picture.height), 0)
    area = height * height * needs.aspect
    covered = sum(area + max(card.loupes.width, 0) * max(card.loupes.height, 0) for card in cards)
    merit = area**0.5 * (covered / max(room, 1)) ** 0.5
    if needs.loupes:
        tile = _shortest_side(_tiles(last.loupes.width, last.loupes.height, needs.loupes))
        merit *= max(min(tile, _AMPLE_TILE * area**0.5), 0) ** 0.35
    return min(last.whole.width, 2 * cards[0].whole.width) >= needs.narrowest, merit


def _shares(length: int, count: int, gap: int) -> list[tuple[int, int]]:
    """The start and length of each."""
    edges = [(length + gap) * index // count for index in range(count + 1)]
    return [(start, end - start - gap) for start, end in itertools.pairwise(edges)]


def _shortest_side(boxes: Sequence[Rect]) -> int:
    return min(min(box.width, box.height) for box in boxes)
