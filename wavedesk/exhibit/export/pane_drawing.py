"""Putting a pane's drawing, its loupes and a map's legend on paper."""

import math
from collections.abc import Sequence

import numpy as np
import PIL.Image

from wavedesk.exhibit import layers, layout
from wavedesk.exhibit.export.paper import Paper
from wavedesk.exhibit.layout import Box
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report import loupes, maps


def cut_out(drawing: layers.Drawing, area: Box, scale: float) -> PIL.Image.Image:
    """Part of a drawing, over a checkerboard if it has alpha. A `scale` under 1 reduces it; none enlarges it."""
    depth = layers.depth_for(drawing.levels, scale)
    left, top = area.left >> depth, area.top >> depth
    pixels = drawing.levels[depth][top : top + max(area.height >> depth, 1), left : left + max(area.width >> depth, 1)]
    picture = PIL.Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    if scale < 1:
        size = max(round(area.width * scale), 1), max(round(area.height * scale), 1)
        picture = picture.resize(size, PIL.Image.Resampling.BILINEAR)
    if picture.mode != "RGBA":
        return picture.convert("RGB")
    rows, columns = np.indices((picture.height, picture.width)) // max(1, round(layers.CHECK / max(scale, 1)))
    board = PIL.Image.fromarray(np.array(layers.CHECK_SHADES, np.uint8)[(rows + columns) % 2]).convert("RGB")
    board.paste(picture, mask=picture)
    return board


def draw_loupes(
    paper: Paper, room: Box, drawing: layers.Drawing, snapshot: Snapshot, line: float, like: Sequence[Box] = ()
) -> None:
    """They show about as much as the tiles that they are `like`, if any are given."""
    tiles = layout.tiles(room.width, room.height, len(snapshot.loupes))
    for number, (tile, place) in enumerate(zip(tiles, snapshot.loupes, strict=True), 1):
        scale = layout.magnification(tiles, snapshot.lens.side, like)
        area = Box(
            *loupes.window(place, (math.ceil(tile.width / scale), math.ceil(tile.height / scale)), snapshot.size)
        )
        part = cut_out(drawing.for_loupes, area, scale).resize(
            (area.width * scale, area.height * scale), PIL.Image.Resampling.NEAREST
        )
        part = part.crop((0, 0, min(tile.width, part.width), min(tile.height, part.height)))
        paper.picture((room.left + tile.left, room.top + tile.top, *part.size), part)
        _tag(paper, room.left + tile.left, room.top + tile.top, number, line)


def mark_loupes(paper: Paper, box: Box, area: Box, snapshot: Snapshot, line: float) -> None:
    """`box` shows `area` of the picture."""
    scale = box.width / area.width
    for number, (left, top, width, height) in enumerate(map(snapshot.lens.square, snapshot.loupes), 1):
        x, y = box.left + (left + width / 2 - area.left) * scale, box.top + (top + height / 2 - area.top) * scale
        half = max(width * scale, line) / 2
        if box.left <= x <= box.left + box.width and box.top <= y <= box.top + box.height:
            paper.frame((x - half, y - half, 2 * half, 2 * half), layers.LOUPE_COLOUR, line / 14)
            _tag(paper, x - half, y - half - line if y - half - line > box.top else y - half, number, line)


def draw_legend(paper: Paper, box: Box, legend: maps.Legend, ink: str) -> None:
    size = 0.65 * box.height
    before, after = (0.62 * size * len(label) + 6 for label in (legend.left, legend.right))
    left, width = box.left + before, max(box.width - before - after, 3 * box.height)
    colours = maps.coloured(np.arange(256)[None], colours=legend.colours)
    paper.picture((left, box.top, width, box.height), PIL.Image.fromarray(colours))
    paper.write((box.left, box.top, before - 6, box.height), legend.left, size, ink, side="right")
    for share, text, colour in legend.marks:
        paper.write((left + (share - 1 / 8) * width, box.top, width / 4, box.height), text, size, colour, side="centre")
    paper.write((left + width + 6, box.top, after - 6, box.height), legend.right, size, ink)


def _tag(paper: Paper, left: float, top: float, number: int, line: float) -> None:
    box = (left, top, 0.9 * line, line)
    paper.fill(box, layers.LOUPE_COLOUR)
    paper.write(box, str(number), 0.7 * line, "#000000", bold=True, side="centre")
