"""A page of pictures, bars and words. Typst sets the words, in any script that the computer has a font for."""

import io
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import PIL.Image

from wavedesk.imaging.temporary import temporary_folder
from wavedesk.report import direction

Rectangle = tuple[float, float, float, float]
"""Left, top, width and height, in pixels of the page."""

Side = Literal["start", "left", "centre", "right"]
"""The start is the right for Arabic and Hebrew."""

_TEMPLATE = Path(__file__).with_suffix(".typ")
# Where a line may break: at a space, and within Thai, Lao, Tibetan, Burmese, Khmer, Chinese, Japanese and Korean.
_BREAKS = re.compile(
    "[ \t\n\u200b\u0e00-\u109f\u1780-\u17ff\u2e80-\ua4cf\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]"
)
_BEFORE_UNIT = re.compile(r"(?<=[0-9]) (?=[kMG]?B\b)")
_IN_NO_FONT = "\U000dfff0"  # unassigned
_UNSEEN = ("Z", "Cf", "Cc")  # Unicode's categories of spaces and controls
_CELL, _CELLS_ACROSS = 40, 50


class TypstPage:
    """Pictures lie under everything else."""

    def __init__(self, width: int, height: int, colour: str) -> None:
        self.width, self.height, self.colour = width, height, colour
        self.pictures: list[tuple[Rectangle, PIL.Image.Image]] = []
        self.items: list[dict[str, Any]] = []

    def picture(self, box: Rectangle, picture: PIL.Image.Image) -> None:
        self.pictures.append((box, picture))

    def svg(self, box: Rectangle, markup: str) -> None:
        self.items.append({"kind": "svg", "box": box, "markup": markup.encode(errors="replace").decode()})

    def fill(self, box: Rectangle, colour: str) -> None:
        self.items.append({"kind": "fill", "box": box, "colour": colour})

    def frame(self, box: Rectangle, colour: str, thickness: float) -> None:
        self.items.append({"kind": "frame", "box": box, "colour": colour, "size": thickness})

    def write(
        self,
        box: Rectangle,
        text: str,
        size: float,
        colour: str,
        bold: bool = False,
        side: Side = "left",
        level: Literal["top", "middle", "bottom"] = "middle",
    ) -> None:
        """The text wraps, and then shrinks until it fits."""
        lines = [(line, None) for line in text.splitlines()]
        self._add_text(box, lines, size=size, colour=colour, bold=bold, side=side, level=level, spacing=0.35)

    def write_paragraphs(
        self, box: Rectangle, paragraphs: Iterable[tuple[str, bool]], size: float, colour: str, bullet: str, side: Side
    ) -> None:
        """From the top, and all at one size. Each comes with whether it has a bullet, whose colour is `bullet`."""
        lines = [(line, bullet if is_point else None) for line, is_point in paragraphs]
        self._add_text(box, lines, size=size, colour=colour, bold=False, side=side, level="top", spacing=0.85)

    def _add_text(self, box: Rectangle, lines: Iterable[tuple[str, str | None]], bold: bool, **style: object) -> None:
        kept = [(line.encode(errors="replace").decode().strip(), bullet) for line, bullet in lines if line.strip()]
        if not kept:
            return
        text = "\n".join(line for line, _ in kept)
        paragraphs = [
            {
                "text": _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", direction.ordered(line)),
                "is_right_to_left": direction.is_right_to_left(line),
                "bullet": bullet,
            }
            for line, bullet in kept
        ]
        style |= {"weight": "bold" if bold else "regular", "unbroken": sorted(_BREAKS.split(text), key=len)[-2:]}
        self.items.append({"kind": "text", "box": box, "text": text, "paragraphs": paragraphs, **style})

    @property
    def characters(self) -> str:
        return "".join(item.get("text") or item.get("markup", "") for item in self.items)

    def png(self) -> bytes:
        """Pictures are pasted, so that each keeps its very pixels."""
        page = PIL.Image.new("RGB", (self.width, self.height), self.colour)
        for (left, top, width, height), picture in self.pictures:
            page.paste(
                picture.resize((round(width), round(height)), PIL.Image.Resampling.NEAREST), (round(left), round(top))
            )
        words = _rendered(self.width, self.height, self.items)
        page.paste(words, mask=words)
        page.save(stream := io.BytesIO(), "PNG", compress_level=3)
        return stream.getvalue()


def pdf(pages: Iterable[TypstPage]) -> bytes:
    """Words stay text, and pictures lose nothing."""
    with temporary_folder() as folder:
        described = []
        for number, page in enumerate(pages):
            pictures = []
            for index, (box, picture) in enumerate(page.pictures):
                picture.save(Path(folder, name := f"{number}-{index}.png"), compress_level=1)
                pictures.append({"kind": "picture", "box": box, "file": name})
            items = [*pictures, *page.items]
            described.append({"width": page.width, "height": page.height, "colour": page.colour, "items": items})
        return _typeset(folder, described, "pdf")


def without_font(text: str) -> list[str]:
    """Its characters that would print as boxes. Typst gives no warning, so each is compared with one that does."""
    suspects = [
        each
        for each in dict.fromkeys(text)
        if not each.isascii() and not unicodedata.category(each).startswith(_UNSEEN)
    ]
    if not suspects:
        return []
    letters = [_IN_NO_FONT, *suspects]
    corners = [(at % _CELLS_ACROSS * _CELL, at // _CELLS_ACROSS * _CELL) for at in range(len(letters))]
    items = [
        {"kind": "letter", "box": (*corner, _CELL, _CELL), "text": letter}
        for corner, letter in zip(corners, letters, strict=True)
    ]
    sheet = _rendered(_CELLS_ACROSS * _CELL, corners[-1][1] + _CELL, items)
    box, *drawn = (sheet.crop((x, y, x + _CELL, y + _CELL)).tobytes() for x, y in corners)
    return [letter for letter, pixels in zip(suspects, drawn, strict=True) if pixels == box]


def _rendered(width: int, height: int, items: Sequence[dict[str, Any]]) -> PIL.Image.Image:
    """On a clear ground."""
    with temporary_folder() as folder:
        described = {"width": width, "height": height, "colour": None, "items": items}
        return PIL.Image.open(io.BytesIO(_typeset(folder, [described], "png"))).convert("RGBA")


def _typeset(folder: Path, pages: Sequence[dict[str, Any]], kind: Literal["png", "pdf"]) -> bytes:
    import typst  # large, and needed only here

    (folder / "pages.json").write_text(json.dumps(pages), encoding="utf-8")
    (main := folder / "main.typ").write_bytes(_TEMPLATE.read_bytes())
    made = typst.compile(str(main), format=kind, ppi=72)
    return made[0] if isinstance(made, list) else made
