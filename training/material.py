"""Seeded crops of the training photographs, varied so that the models meet more than those hold."""

import functools
import io
from pathlib import Path

import numpy as np
import PIL.Image

import wavedesk
from wavedesk_codec.base import Analysis, Layer
from wavedesk_codec.learned import trellis
from wavedesk_codec.learned.parts import unwatched


class Material:
    def __init__(self, folder: Path, seed: int) -> None:
        files = sorted(path for path in folder.iterdir() if path.suffix != ".md")
        self._photos = [wavedesk.load(path).pixels[..., :3] for path in files]
        self.chance = np.random.default_rng(seed)

    def crop(self, side: int) -> np.ndarray:
        """Turned, mirrored or negated at random. Some are enlarged, as most pictures are softer than these."""
        chance = self.chance
        photo = self._photos[chance.integers(len(self._photos))]
        taken = min(side if chance.random() < 0.75 else round(side / chance.uniform(1.1, 1.8)), *photo.shape[:2])
        top, left = (chance.integers(length - taken + 1) for length in photo.shape[:2])
        pixels = photo[top : top + taken, left : left + taken]
        if taken != side:
            pixels = np.asarray(PIL.Image.fromarray(pixels).resize((side, side), PIL.Image.Resampling.LANCZOS))
        pixels = np.rot90(pixels[:: chance.choice((1, -1))], int(chance.integers(4)))
        return np.ascontiguousarray(255 - pixels if chance.random() < 0.2 else pixels)

    def layer(self, pixels: np.ndarray, finest: float, coarsest: float) -> Layer:
        step = finest * (coarsest / finest) ** self.chance.random()
        return Analysis(pixels, 255).chosen(step, functools.partial(trellis.quantise, tick=unwatched))

    def retouched(self, pixels: np.ndarray) -> np.ndarray:
        """Some have their contrast raised, which leaves values unused, and some are deeper or went through JPEG."""
        chance, kind = self.chance, self.chance.random()
        if kind < 0.15:
            return np.rint((pixels - 128.0) * chance.uniform(1.02, 1.6) + 128).clip(0, 255).astype(np.uint8)
        if kind < 0.3:
            PIL.Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=int(chance.integers(88, 101)))
            return np.asarray(PIL.Image.open(file))
        if kind < 0.35:
            return ((pixels + chance.random(pixels.shape)) * 2 ** chance.uniform(2, 8)).astype(np.uint16)
        return pixels
