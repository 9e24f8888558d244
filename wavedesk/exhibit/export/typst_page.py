"""A page of pictures, bars and words. Typst sets the words, in any script that the computer has a font for."""

import io
import json
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import PIL.Image

Rectangle = tuple[float, float, float, float]
"""Left, top, width and height, in pixels of the page."""

_TEMPLATE = Path(__file__).with_suffix(".typ")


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
        side: Literal["left", "centre", "right"] = "left",
    ) -> None:
        """The text wraps, and then shrinks until it fits."""
        if text := text.encode(errors="replace").decode().strip():
            style = {"size": size, "colour": colour, "weight": "bold" if bold else "regular", "side": side}
            self.items.append({"kind": "text", "box": box, "text": text, **style})

    def png(self) -> bytes:
        """Pictures are pasted, so that each keeps its very pixels."""
        page = PIL.Image.new("RGB", (self.width, self.height), self.colour)
        for (left, top, width, height), picture in self.pictures:
            page.paste(
                picture.resize((round(width), round(height)), PIL.Image.Resampling.NEAREST), (round(left), round(top))
            )
        with tempfile.TemporaryDirectory(prefix="wavedesk-") as folder:
            described = {"width": self.width, "height": self.height, "colour": None, "items": self.items}
            words = PIL.Image.open(io.BytesIO(_typeset(Path(folder), [described], "png"))).convert("RGBA")
        page.paste(words, mask=words)
        page.save(stream := io.BytesIO(), "PNG", compress_level=3)
        return stream.getvalue()


def pdf(pages: Iterable[TypstPage]) -> bytes:
    """Words stay text, and pictures lose nothing."""
    with tempfile.TemporaryDirectory(prefix="wavedesk-") as folder:
        described = []
        for number, page in enumerate(pages):
            pictures = []
            for index, (box, picture) in enumerate(page.pictures):
                picture.save(Path(folder, name := f"{number}-{index}.png"), compress_level=1)
                pictures.append({"kind": "picture", "box": box, "file": name})
            items = [*pictures, *page.items]
            described.append({"width": page.width, "height": page.height, "colour": page.colour, "items": items})
        return _typeset(Path(folder), described, "pdf")


def _typeset(folder: Path, pages: Sequence[dict[str, Any]], kind: Literal["png", "pdf"]) -> bytes:
    import typst  # large, and needed only here

    (folder / "pages.json").write_text(json.dumps(pages))
    (main := folder / "main.typ").write_bytes(_TEMPLATE.read_bytes())
    made = typst.compile(str(main), format=kind, ppi=72)
    return made[0] if isinstance(made, list) else made
