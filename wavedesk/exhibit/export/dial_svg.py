"""The dial on a slide of the PDF or of the web deck."""

import html

from wavedesk.exhibit import dial_face
from wavedesk.exhibit.dial_face import Dot, Face, Line, Shape
from wavedesk.exhibit.layout import Rect
from wavedesk.report.palette import Palette

_FONTS = "Inter, 'Segoe UI', 'Helvetica Neue', 'DejaVu Sans', 'Noto Sans', 'Liberation Sans', Arial, sans-serif"
_EM = 0.8  # of a line


def parts(face: Face, width: int, line: int, palette: Palette) -> list[tuple[Rect, str]]:
    """A picture of each part, with its place in a dial of this width. Every text in it is escaped."""
    drawn = []
    for box, part in zip(dial_face.parts(width, line), dial_face.PARTS, strict=True):
        shapes = "".join(_element(shape, line, palette) for shape in part(face, box.width / line))
        frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {box.width} {box.height}" font-family="{_FONTS}"'
        drawn.append((box, f'<svg {frame} stroke-linecap="round" stroke-linejoin="round">{shapes}</svg>'))
    return drawn


def _element(shape: Shape, line: int, palette: Palette) -> str:
    ink = palette.edge if shape.ink == "border" else getattr(palette, shape.ink)
    if isinstance(shape, Line):
        points = " ".join(f"{x * line:.1f},{y * line:.1f}" for x, y in shape.points)
        paint = f'fill="{ink}" fill-opacity="{shape.fill}" stroke="{ink}" stroke-width="{shape.width * line:.1f}"'
        return f'<polyline points="{points}" {paint}/>'
    if isinstance(shape, Dot):
        x, y = shape.centre
        return f'<circle cx="{x * line:.1f}" cy="{y * line:.1f}" r="{shape.radius * line:.1f}" fill="{ink}"/>'
    x, y = shape.at
    font = f'font-size="{_EM * shape.size * line:.1f}" font-weight="{"bold" if shape.bold else "normal"}"'
    place = f'x="{x * line:.1f}" y="{y * line:.1f}" text-anchor="{shape.anchor}"'
    return f'<text {place} {font} fill="{ink}">{html.escape(shape.text)}</text>'
