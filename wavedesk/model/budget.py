"""What a solver may spend."""

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from wavedesk.model.errors import UsageError, suggestion
from wavedesk.model.units import format_size, parse_quantity

KIND_NAMES = {"terms": "terms", "size": "size", "bpp": "bits per pixel", "max_error": "largest error"}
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
_EXAMPLES = {"terms": "3840", "size": "20kB, 20KiB or 1.5MB", "bpp": "0.5", "max_error": "4"}


@dataclass(frozen=True)
class Budget:
    """One limit: `kind` is "terms", "size" (bytes), "bpp" or "max_error" (sample units)."""

    kind: str
    value: float

    def __post_init__(self) -> None:
        if self.kind not in KIND_NAMES:
            raise UsageError(f"{self.kind!r} is no kind of budget. {suggestion(self.kind, KIND_NAMES)}")
        subject = f"The {KIND_NAMES[self.kind]} budget"
        remedy = f"Write it like {_EXAMPLES[self.kind]}."
        if isinstance(self.value, bool) or not isinstance(self.value, Real):
            raise UsageError(f"{subject} must be a number, not {self.value!r}. {remedy}")
        if self.kind == "max_error":
            if not 0 <= self.value < 1e39:
                raise UsageError(f"{subject} must be finite and 0 or more, not {self.value}. {remedy}")
        elif not 0 < self.value <= _LARGEST:
            raise UsageError(f"{subject} must be above 0 and at most {_LARGEST:g}, not {self.value}. {remedy}")
        if self.kind in _WHOLE_KINDS and self.value != int(self.value):
            raise UsageError(f"{subject} must be a whole number, not {self.value}. {remedy}")
        object.__setattr__(self, "value", (int if self.kind in _WHOLE_KINDS else float)(self.value))

    def __str__(self) -> str:
        if self.kind == "size":
            return format_size(self.value)
        if self.kind == "terms":
            return f"{self.value:,} {'term' if self.value == 1 else 'terms'}"
        return f"{self.value:g} bpp" if self.kind == "bpp" else f"largest error {self.value:g}"


def parse_budget(kind: str, text: str) -> Budget:
    """A budget from typed text."""
    amount = parse_quantity(text, _UNITS[kind], _EXAMPLES[kind])
    if kind == "size" and amount > 1 and text.strip()[-1].isalpha():
        amount = Decimal(math.floor(amount))  # 1.3 KiB is not a whole number of bytes
    return Budget(kind, float(amount))


def budget_text(budget: Budget) -> str:
    """Text that `parse_budget` reads back to the same budget."""
    if budget.kind == "size" and budget.value >= 1000:
        exponent, unit = (6, "MB") if budget.value >= 10**6 else (3, "kB")
        return f"{Decimal(budget.value).scaleb(-exponent).normalize():f}{unit}"
    return repr(budget.value).removesuffix(".0")


def byte_limit(budget: Budget, pixel_count: int) -> int | None:
    """The largest file that the budget allows, or None where it does not limit the size."""
    if budget.kind == "bpp":
        return int(Decimal(repr(budget.value)) * pixel_count / 8)
    return int(budget.value) if budget.kind == "size" else None
