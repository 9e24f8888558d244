"""Putting a pane's drawing, its loupes and a map's legend on a page."""

import numpy as np
import PIL.Image

from wavedesk.exhibit import layers, layout
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.layout import Rect
from wavedesk.exhibit.snapshot import Snapshot
from wavedesk.report import maps


def cut_out(drawing: layers.Drawing, area: Rect, scale: float) -> PIL.Image.Image:
    """Part of a drawing, over a checkerboard if it has alpha. A `scale` under 1 reduces it; none enlarges it."""
    depth = layers.depth_for(drawing.levels, scale)
    left, top = area.left >> depth, area.top >> depth
    pixels = drawing.levels[depth][top : top + max(area.height >> depth, 1), left : left + max(area.width >> depth, 1)]
    picture = _picture(pixels)
    if scale < 1:
        size = max(round(area.width * scale), 1), max(round(area.height * scale), 1)
        picture = picture.resize(size, PIL.Image.Resampling.BILINEAR)
    return _opaque(picture, scale)


def close_up(snapshot: Snapshot, drawing: layers.Drawing, loupe: layout.Loupe) -> tuple[PIL.Image.Image, str]:
    """A loupe's very pixels, and the words to show on it."""
    pixels, label = snapshot.close_up(drawing, loupe.pixels)
    return _opaque(_picture(pixels), loupe.scale), label


def _picture(pixels: np.ndarray) -> PIL.Image.Image:
    return PIL.Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)


def _opaque(picture: PIL.Image.Image, scale: float) -> PIL.Image.Image:
    if picture.mode != "RGBA":
        return picture.convert("RGB")
    rows, columns = np.indices((picture.height, picture.width)) // max(1, round(layers.CHECK / max(scale, 1)))
    board = PIL.Image.fromarray(np.array(layers.CHECK_SHADES, np.uint8)[(rows + columns) % 2]).convert("RGB")
    board.paste(picture, mask=picture)
    return board


def draw_loupes(page: TypstPage, room: Rect, drawing: layers.Drawing, snapshot: Snapshot, line: float) -> None:
    for number, loupe in enumerate(layout.place_loupes(room, snapshot.loupes, snapshot.lens), 1):
        tile, drawn = loupe.tile.moved(room.left, room.top), loupe.drawn
        part, label = close_up(snapshot, drawing, loupe)
        part = part.resize((drawn.width, drawn.height), PIL.Image.Resampling.NEAREST)
        part = part.crop((0, 0, min(tile.width, drawn.width), min(tile.height, drawn.height)))
        page.picture((tile.left + drawn.left, tile.top + drawn.top, *part.size), part)
        _tag(page, tile.left, tile.top, number, line)
        if label:
            box = (tile.left + 0.9 * line, tile.top, min(0.36 * line * len(label), tile.width - 0.9 * line), line)
            page.fill(box, "#101012d0")
            page.write(box, label.replace(" ", "\N{NO-BREAK SPACE}"), 0.6 * line, "#ffffff", side="centre")


def mark_loupes(page: TypstPage, box: Rect, area: Rect, snapshot: Snapshot, line: float) -> None:
    """`box` shows `area` of the picture."""
    scale, marks = box.width / area.width, {}
    for number, (left, top, width, height) in enumerate(map(snapshot.lens.square, snapshot.loupes), 1):
        x, y = box.left + (left + width / 2 - area.left) * scale, box.top + (top + height / 2 - area.top) * scale
        half = max(width * scale, line) / 2
        if box.left <= x <= box.left + box.width and box.top <= y <= box.top + box.height:
            marks[number] = (x - half, y - half, 2 * half, 2 * half)
            page.frame(marks[number], layers.LOUPE_COLOUR, line / 14)
    for number, corner in zip(marks, layout.place_tags(list(marks.values()), line, box), strict=True):
        _tag(page, *corner, number, line)


def draw_legend(page: TypstPage, box: Rect, legend: maps.Legend, ink: str) -> None:
    size = 0.65 * box.height
    before, after = (0.62 * size * len(label) + 6 for label in (legend.left, legend.right))
    left, width = box.left + before, max(box.width - before - after, 3 * box.height)
    colours = maps.coloured(np.arange(256)[None], colours=legend.colours)
    page.picture((left, box.top, width, box.height), PIL.Image.fromarray(colours))
    page.write((box.left, box.top, before - 6, box.height), legend.left, size, ink, side="right")
    for share, text, colour in legend.marks:
        page.write((left + (share - 1 / 8) * width, box.top, width / 4, box.height), text, size, colour, side="centre")
    page.write((left + width + 6, box.top, after - 6, box.height), legend.right, size, ink)


def _tag(page: TypstPage, left: float, top: float, number: int, line: float) -> None:
    box = (left, top, 0.9 * line, line)
    page.fill(box, layers.LOUPE_COLOUR)
    page.write(box, str(number), 0.7 * line, "#000000", bold=True, side="centre")
