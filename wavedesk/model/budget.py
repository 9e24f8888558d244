"""What a solver may spend."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from wavedesk.model.errors import UsageError, suggestion
from wavedesk.model.units import format_size, parse_quantity

KIND_NAMES = {
    "terms": "terms",
    "size": "size",
    "bpp": "bits per pixel",
    "max_error": "largest error",
    "target": "quality",
}
FIGURES = {"l1": "mean_abs", "l2": "rms", "linf": "max_abs", "psnr": "psnr", "ssim": "ssim"}
"""The targets that need no further metric, and their fields in `Errors`."""
EYE = "ssimulacra2"
LOOKS = {"looks the same": 90, "very high": 80, "high": 70, "medium": 50, "low": 30}
"""Values of that metric in plain words, after its author's own scale."""
_WHOLE_KINDS = ("terms", "size")
_LARGEST = 1e15

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_BYTES = {"byte": 1, "bytes": 1, "kib": 2**10, "mib": 2**20, "gib": 2**30}
_UNITS = {
    "terms": {"": 1, "k": 10**3, "m": 10**6, "term": 1, "terms": 1},
    "size": _PREFIXES | {f"{prefix}b": factor for prefix, factor in _PREFIXES.items()} | _BYTES,
    "bpp": {"": 1, "bpp": 1},
    "max_error": {"": 1},
}
_EXAMPLES = {
    "terms": "3840",
    "size": "20kB, 20KiB or 1.5MB",
    "bpp": "0.5",
    "max_error": "4",
    "target": "ssimulacra2=80",
}
_FIGURE_TITLES = {"psnr": "PSNR", "ssim": "SSIM", "ssimulacra2": "SSIMULACRA2", "flip": "FLIP", "l1": "ℓ1", "l2": "ℓ2"}


@dataclass(frozen=True)
class Budget:
    """One limit: `kind` is "terms", "size" (bytes), "bpp", "max_error" (sample units) or "target".

    A target is the `value` of a `metric` that the smallest file must reach.
    """

    kind: str
    value: float
    metric: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KIND_NAMES:
            raise UsageError(f"{self.kind!r} is no kind of budget. {suggestion(self.kind, KIND_NAMES)}")
        subject = f"The {KIND_NAMES[self.kind]} budget"
        remedy = f"Write it like {_EXAMPLES[self.kind]}."
        if isinstance(self.value, bool) or not isinstance(self.value, Real):
            raise UsageError(f"{subject} must be a number, not {self.value!r}. {remedy}")
        if not isinstance(self.metric, str) or bool(self.metric) != (self.kind == "target"):
            raise UsageError(f"A quality budget names a metric, and no other budget does. {remedy}")
        if self.kind == "target":
            if not abs(self.value) < 1e39:
                raise UsageError(f"{subject} must be finite, not {self.value}. {remedy}")
        elif self.kind == "max_error":
            if not 0 <= self.value < 1e39:
                raise UsageError(f"{subject} must be finite and 0 or more, not {self.value}. {remedy}")
        elif not 0 < self.value <= _LARGEST:
            raise UsageError(f"{subject} must be above 0 and at most {_LARGEST:g}, not {self.value}. {remedy}")
        if self.kind in _WHOLE_KINDS and self.value != int(self.value):
            raise UsageError(f"{subject} must be a whole number, not {self.value}. {remedy}")
        object.__setattr__(self, "value", (int if self.kind in _WHOLE_KINDS else float)(self.value))

    def __repr__(self) -> str:
        return f"Budget(kind={self.kind!r}, value={self.value!r}{f', metric={self.metric!r}' if self.metric else ''})"

    def __str__(self) -> str:
        if self.kind == "target":
            return (
                f"{_FIGURE_TITLES.get(self.metric, self.metric)} {self.value:g}{' dB' if self.metric == 'psnr' else ''}"
            )
        if self.kind == "size":
            return format_size(self.value)
        if self.kind == "terms":
            return f"{self.value:,} {'term' if self.value == 1 else 'terms'}"
        return f"{self.value:g} bpp" if self.kind == "bpp" else f"largest error {self.value:g}"


def seeks_size(budget: Budget) -> bool:
    """Whether it fixes a quality, so that the smallest file wins."""
    return budget.kind in ("max_error", "target")


def further_metric(budget: Budget) -> str:
    """A target's metric, unless every result has that figure."""
    return "" if budget.metric in FIGURES else budget.metric


def parse_budget(kind: str, text: str) -> Budget:
    """A budget from typed text."""
    if kind == "target":
        return _parse_target(text)
    amount = parse_quantity(text, _UNITS[kind], _EXAMPLES[kind])
    if kind == "size" and amount > 1 and text.strip()[-1].isalpha():
        amount = Decimal(math.floor(amount))  # 1.3 KiB is not a whole number of bytes
    return Budget(kind, float(amount))


def _parse_target(text: str) -> Budget:
    """As NAME=VALUE, or one of the `LOOKS`."""
    if (words := " ".join(re.split(r"[\s_-]+", text.strip().lower()))) in LOOKS:
        return Budget("target", LOOKS[words], EYE)
    if not (found := re.fullmatch(r"\s*([\w.-]+)\s*=\s*([-−]?)(.+)", text, re.DOTALL)):
        raise UsageError(
            f"Cannot read the quality {text!r}. Write a metric and its value, as in {_EXAMPLES['target']} or psnr=40, "
            f"or one of: {', '.join(name.replace(' ', '-') for name in LOOKS)}."
        )
    amount = float(parse_quantity(found[3], {"": 1, "db": 1}, _EXAMPLES["target"]))
    return Budget("target", -amount if found[2] else amount, found[1].lower().replace("ℓ", "l"))


def budget_text(budget: Budget) -> str:
    """Text that `parse_budget` reads back to the same budget."""
    if budget.kind == "size" and budget.value >= 1000:
        exponent, unit = (6, "MB") if budget.value >= 10**6 else (3, "kB")
        return f"{Decimal(budget.value).scaleb(-exponent).normalize():f}{unit}"
    return f"{budget.metric}{'=' if budget.metric else ''}{repr(budget.value).removesuffix('.0')}"


def byte_limit(budget: Budget, pixel_count: int) -> int | None:
    """The largest file that the budget allows, or None where it does not limit the size."""
    if budget.kind == "bpp":
        return int(Decimal(repr(budget.value)) * pixel_count / 8)
    return int(budget.value) if budget.kind == "size" else None
