"""The colours that the window shares with every export, so that a slide looks as it did there."""

from typing import NamedTuple


class Palette(NamedTuple):
    """`panel` lies under a strip's words, `border` is a bar's track, and `raised` and `edge` make a button."""

    name: str
    window: str
    panel: str
    raised: str
    border: str
    edge: str
    text: str
    muted: str
    accent: str
    best: str
    warning: str

    @property
    def css(self) -> str:
        colours = (f"--{role}: {colour};" for role, colour in self._asdict().items() if role != "name")
        return " ".join((f"color-scheme: {self.name};", *colours))


LIGHT = Palette(
    name="light",
    window="#f3f3f4",
    panel="#ffffff",
    raised="#ffffff",
    border="#dadadd",
    edge="#8e9097",
    text="#1b1c1f",
    muted="#5c5f67",
    accent="#1664c9",
    best="#08713d",
    warning="#ad350a",
)
DARK = Palette(
    name="dark",
    window="#18181a",
    panel="#242427",
    raised="#333337",
    border="#3a3a3f",
    edge="#73757d",
    text="#ebebed",
    muted="#a6a8b0",
    accent="#5aa2f7",
    best="#5fdc98",
    warning="#ffa072",
)
