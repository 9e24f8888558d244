"""Sharing out a rectangle among the original and the panes, with no cell left empty."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wavedesk.report.loupes import Lens, Place, window

Box = tuple[float, float, float, float]  # left, top, width and height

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
    """The parts are placed within `whole`. It `shows` the original, as 0, or a pane, from 1."""

    whole: Rect
    picture: Rect
    loupes: Rect
    strip: Rect
    shows: int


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
    """The original's card, each pane's, and then any that repeat the original.

    All are alike, so that pictures and loupes are seen at one scale. Where the cards do not make a full grid, every row
    starts with the original.
    """
    return max(_arrangements(width, height, needs), key=lambda cards: _merit(cards, needs, width * height))


def place_loupes(room: Rect, places: Sequence[Place], lens: Lens, pixel_ratio: float = 1) -> list[Loupe]:
    """One pane's loupes, for the window and the exports. `pixel_ratio` is the device pixels in a unit of `room`."""
    if not places:
        return []
    on_device = _tiles(round(room.width * pixel_ratio), round(room.height * pixel_ratio), len(places))
    scale, loupes = _magnification(on_device, lens.side), []
    for tile, place in zip(_tiles(room.width, room.height, len(places)), places, strict=True):
        width, height = round(tile.width * pixel_ratio), round(tile.height * pixel_ratio)
        pixels = Rect(*window(place, (math.ceil(width / scale), math.ceil(height / scale)), lens.size))
        across, down = pixels.width * scale, pixels.height * scale
        drawn = Rect(max(width - across, 0) // 2, max(height - down, 0) // 2, across, down)  # a tiny picture is centred
        loupes.append(Loupe(tile, pixels, scale, drawn))
    return loupes


def place_tags(marks: Sequence[Box], side: float, room: Box) -> list[tuple[float, float]]:
    """The top left corner of each mark's square tag: above it if that is in the room and free, or else beside it."""
    placed: list[tuple[float, float]] = []
    for left, top, width, height in marks:
        across = (left, left - side, left + width, left - 2 * side, left + width + side)
        down = (top - side, top + height, top, top - 2 * side, top + height + side)
        corners = [*itertools.product(across[:3], down[:3]), *itertools.product(across, down)]
        inside = [
            (x, y)
            for x, y in corners
            if room[0] <= x <= room[0] + room[2] - side and room[1] <= y <= room[1] + room[3] - side
        ]
        free = (each for each in inside if all(max(abs(each[0] - x), abs(each[1] - y)) >= side for x, y in placed))
        placed.append(next(free, (inside or corners)[0]))
    return placed


@functools.lru_cache  # the window asks again whenever any pane changes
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


def _magnification(tiles: Sequence[Rect], side: int) -> int:
    """A whole factor, so that pixels stay square, at which each tile shows about `side` pixels across."""
    return max(_LEAST_FACTOR if side <= _USUAL_SIDE else 1, round(_shortest_side(tiles) / side))


def _arrangements(width: int, height: int, needs: Needs) -> Iterator[list[CardLayout]]:
    for rows, beside in itertools.product(range(1, needs.cards + 1), (True, False)):
        if needs.cards % rows == 0:
            yield _grid(width, height, _in_rows(range(needs.cards), rows), beside, needs)
        elif (needs.cards - 1) % rows == 0:
            yield _grid(width, height, [[0, *row] for row in _in_rows(range(1, needs.cards), rows)], beside, needs)


def _in_rows(cards: range, rows: int) -> list[Sequence[int]]:
    columns = len(cards) // rows
    return [cards[start : start + columns] for start in range(0, len(cards), columns)]


def _grid(width: int, height: int, rows: Sequence[Sequence[int]], beside: bool, needs: Needs) -> list[CardLayout]:
    """`rows` say what each card shows."""
    across, down = (width + needs.gap) // len(rows[0]), (height + needs.gap) // len(rows)
    width, height = across - needs.gap, down - needs.gap
    free = height - needs.strip_height(width)
    if not needs.loupes:
        picture, loupes = Rect(0, 0, width, free), Rect(0, 0, 0, 0)
    elif beside:
        split = _picture_share(free * needs.aspect, width)
        picture, loupes = Rect(0, 0, split, free), Rect(split + TILE_GAP, 0, width - split - TILE_GAP, free)
    else:
        split = _picture_share(width / needs.aspect, free)
        picture, loupes = Rect(0, 0, width, split), Rect(0, split + TILE_GAP, width, free - split - TILE_GAP)
    strip = Rect(0, free, width, height - free)
    cards = [
        CardLayout(Rect(column * across, row * down, width, height), picture, loupes, strip, shows)
        for row, in_row in enumerate(rows)
        for column, shows in enumerate(in_row)
    ]
    return [cards[0], *sorted(cards[1:], key=lambda card: card.shows == 0)]


def _picture_share(wanted: float, room: int) -> int:
    return round(min(max(wanted, (1 - _MOST_LOUPES) * room), (1 - _LEAST_LOUPES) * room))


def _merit(cards: list[CardLayout], needs: Needs, room: int) -> tuple[bool, float]:
    """Large pictures come first, then loupes that are large enough, and little that is blank or repeated."""
    card = cards[0]
    height = max(min(card.picture.width / needs.aspect, card.picture.height), 0)
    area = height * height * needs.aspect
    covered = needs.cards * (area + max(card.loupes.width, 0) * max(card.loupes.height, 0))
    merit = area**0.5 * (covered / max(room, 1)) ** 0.5
    if needs.loupes:
        tile = _shortest_side(_tiles(card.loupes.width, card.loupes.height, needs.loupes))
        merit *= max(min(tile, _AMPLE_TILE * area**0.5), 0) ** 0.35
    return card.whole.width >= needs.narrowest, merit


def _shares(length: int, count: int, gap: int) -> list[tuple[int, int]]:
    """The start and length of each."""
    edges = [(length + gap) * index // count for index in range(count + 1)]
    return [(start, end - start - gap) for start, end in itertools.pairwise(edges)]


def _shortest_side(boxes: Sequence[Rect]) -> int:
    return min(min(box.width, box.height) for box in boxes)
