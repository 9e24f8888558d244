"""Draws the two synthetic samples into assets/samples. Run it from the project's environment."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

SIDE = 256
SAMPLES = Path(__file__).resolve().parent.parent / "assets" / "samples"

# Words, size, top, and how much darker than the paper: the small print is faint, as small print is.
LINES = (
    ("Every pixel", 36, 26, 170),
    ("counts", 36, 66, 170),
    ("An average can hide", 14, 156, 80),
    ("the small print.", 14, 176, 80),
    ("Dose: 0.25 mg", 14, 210, 80),
)


def text_on_gradient() -> Image.Image:
    """The paper has a faint ripple. It is large, so the average norms spend terms on it that the text needs."""
    down, across = np.mgrid[:SIDE, :SIDE] / (SIDE - 1)
    paper = 240 - 50 * down - 40 * across + 9 * np.sin(150 * np.hypot(across - 1.1, down - 1.2))
    ink = Image.new("L", (SIDE, SIDE))
    for words, size, top, darkness in LINES:
        ImageDraw.Draw(ink).text((24, top), words, fill=darkness, font=ImageFont.load_default(size))
    return Image.fromarray(np.rint(paper - np.asarray(ink)).clip(0, 255).astype(np.uint8))


def emblem() -> Image.Image:
    """Three overlapping discs of glass under a soft shadow, crossed by an opaque wave."""
    down, across = np.mgrid[:SIDE, :SIDE] + 0.5

    def disc(x: float, y: float, radius: float, softness: float) -> np.ndarray:
        return np.clip(0.5 + (radius - np.hypot(across - x, down - y)) / softness, 0, 1)

    wave = 128 - 34 * np.sin((across - 128) / 15) * np.exp(-(((across - 128) / 55) ** 2))
    slope = np.hypot(1, np.gradient(wave, axis=1))
    layers = (
        ((20, 30, 60), 0.45 * disc(132, 138, 96, 48) ** 2),
        ((230, 70, 60), 0.8 * disc(128, 92, 60, 2)),
        ((30, 170, 120), 0.7 * disc(92, 156, 60, 14)),
        ((40, 110, 240), 0.7 * disc(164, 156, 56, 36)),
        ((255, 250, 235), np.clip(3.5 - np.abs(down - wave) / slope, 0, 1) * disc(128, 128, 92, 16)),
    )
    colour, alpha = np.zeros((SIDE, SIDE, 3)), np.zeros((SIDE, SIDE, 1))
    for paint, cover in layers:
        colour += (np.array(paint) - colour) * cover[..., None]
        alpha += (1 - alpha) * cover[..., None]
    straight = np.where(alpha > 0, colour / np.maximum(alpha, 1e-12), layers[0][0])
    return Image.fromarray(np.rint(np.dstack([straight, 255 * alpha])).astype(np.uint8))


if __name__ == "__main__":
    text_on_gradient().save(SAMPLES / "text.png", optimize=True)
    emblem().save(SAMPLES / "emblem.png", optimize=True)
