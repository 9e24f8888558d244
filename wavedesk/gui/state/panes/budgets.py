"""Sensible budgets for a picture: the slider's range, what to start from, and what typed text means."""

import math

from wavedesk.gui.state.panes import qualities
from wavedesk.imaging.metrics import peak_of
from wavedesk.model.budget import Budget, budget_text, parse_budget
from wavedesk.model.image import Image, raw_size, tags_of
from wavedesk.model.result import Result
from wavedesk.model.units import parse_quantity
from wavedesk.report.ranking import FIGURE_METRICS

_SMALLEST_FILE = 64
_UNITS = ("MB", "kB", "B")
_FAR_TOO_LARGE = 4  # times the uncompressed picture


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
    """A budget of another kind that would give about the same result. For the eye it is the usual quality."""
    peak = peak_of(image)
    if kind == "target":
        psnr = qualities.without_measuring(FIGURE_METRICS["psnr"], image, peak, result)
        return qualities.USUAL_LOOK if qualities.suits_the_eye(image) else psnr
    pixels = image.height * image.width
    size = len(result.data) if result else max(4 * _SMALLEST_FILE, pixels / 16)
    value = {
        "terms": (result.terms if result else None) or usual_terms(image).value,
        "size": size,
        "bpp": 8 * size / pixels,
        "max_error": result.errors.max_abs if result else peak / 16,
    }[kind]
    return Scale(kind, image, peak).near(value)


def field_text(budget: Budget) -> str:
    """Its value, and the unit of a size."""
    return budget_text(budget).rpartition("=")[2] + ("B" if budget.kind == "size" and budget.value < 1000 else "")


def typed_over(shown: Budget, text: str, image: Image) -> Budget:
    """A bare number keeps the metric or the unit on show. Where a size would then be absurd, the unit is smaller.

    So 10 over 18kB is 10 kB, but 500 over 1.2MB is 500 kB.
    """
    if shown.kind == "target":
        is_number = "=" not in text and any(map(str.isdigit, text))
        return parse_budget("target", f"{shown.metric}={text}" if is_number else text)
    if shown.kind != "size" or text.strip()[-1:].isalpha():
        return parse_budget(shown.kind, text)
    parse_quantity(text, {"": 1}, "20kB")  # so that a complaint quotes what was typed
    unit = next(at for at, name in enumerate(_UNITS) if field_text(shown).endswith(name))
    sizes = [parse_budget("size", text + name) for name in _UNITS[unit:-1]]
    most = _FAR_TOO_LARGE * max(raw_size(image), shown.value)
    return next((size for size in sizes if size.value <= most), None) or parse_budget("size", text)
