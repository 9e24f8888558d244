"""Sensible budgets for a picture: the slider's range, and what to start from."""

import math

from wavedesk.imaging.metrics import peak_of
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, tags_of
from wavedesk.model.result import Result

_SMALLEST_FILE = 64


class Scale:
    """A logarithmic scale of one kind of budget, from position 0 to 1."""

    def __init__(self, kind: str, image: Image, peak: float) -> None:
        self.kind = kind
        is_whole = image.pixels.dtype.kind == "u" or tags_of(image).is_whole
        self._whole = kind in ("terms", "size") or (kind == "max_error" and is_whole)
        pixels, raw = image.height * image.width, image.pixels.nbytes
        sizes = (max(_SMALLEST_FILE, raw / 2000), max(4 * _SMALLEST_FILE, raw))
        self.low, self.high = {
            "terms": (max(1, image.pixels.size / 10_000), max(2, image.pixels.size)),
            "size": sizes,
            "bpp": (8 * sizes[0] / pixels, 8 * sizes[1] / pixels),
            "max_error": (0.4 if self._whole else peak / 10_000, peak / 2),  # 0.4 rounds to lossless
        }[kind]

    def budget(self, position: float) -> Budget:
        return self.near(self.low * (self.high / self.low) ** position)

    def near(self, value: float) -> Budget:
        """A budget of three significant digits."""
        value = float(f"{value:.3g}") if value < self.high or self.kind != "terms" else self.high
        return Budget(self.kind, max(round(value), self.kind != "max_error") if self._whole else value)

    def position(self, budget: Budget) -> float:
        return min(math.log(max(budget.value, self.low) / self.low) / math.log(self.high / self.low), 1)


def usual_terms(image: Image) -> Budget:
    return Budget("terms", max(1, image.pixels.size // 16))


def converted(kind: str, image: Image, result: Result | None) -> Budget:
    """A budget of another kind that would give about the same result."""
    peak = peak_of(image)
    pixels = image.height * image.width
    size = len(result.data) if result else max(4 * _SMALLEST_FILE, pixels / 16)
    value = {
        "terms": (result.terms if result else None) or usual_terms(image).value,
        "size": size,
        "bpp": 8 * size / pixels,
        "max_error": result.errors.max_abs if result else peak / 16,
    }[kind]
    return Scale(kind, image, peak).near(value)
