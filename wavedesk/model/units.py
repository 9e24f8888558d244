"""Numbers as people type and read them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from wavedesk.model.errors import UsageError

_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,][\d.,_' ]*(?:e[-+]?\d{1,3})?)\s*([a-z]*)", re.ASCII)


def parse_quantity(text: str, units: dict[str, int], example: str) -> Decimal:
    """Read "20kB", "1 500" or "0,5". `units` maps each lower-case suffix to its factor."""
    match = _NUMBER_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", text).strip().lower().replace("’", "'"))
    number = _plain_number(match[1].strip(), text) if match else None
    if not match or number is None or match[2] not in units:
        raise UsageError(f"Cannot read {text!r} as a number. Write it like {example}.")
    return number * units[match[2]]


def _plain_number(digits: str, typed: str) -> Decimal | None:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise UsageError(
            f"{typed.strip()!r} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {Decimal(digits.replace(',', '.')).normalize():f}."
        )
    grouped = re.fullmatch(r"([-+]?\d{1,3}([,._' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    if grouped and not re.fullmatch(r"[-+]?\d+[.,]\d+", digits):
        return Decimal(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", digits):
        return Decimal(digits.replace(",", "."))
    return None


def format_size(size: float) -> str:
    """Bytes in decimal units, to three digits: "24.6 kB"."""
    if size < 1000:
        return f"{size:.0f} B"
    for unit, factor in (("kB", 1e3), ("MB", 1e6)):
        if size < 999.5 * factor:
            return f"{size / factor:.3g} {unit}"
    return f"{size / 1e9:.3g} GB"


def format_number(value: float) -> str:
    """An error or a ratio, to about three digits, with whole numbers left whole."""
    if math.isinf(value):
        return "∞"
    if abs(value) >= 1e7 or 0 < abs(value) < 1e-3:
        return f"{value:.2e}"
    if value == round(value) or abs(value) >= 1000:
        return f"{value:.0f}"
    return f"{value:.2f}" if abs(value) >= 1 else f"{value:#.3g}"


def format_at_most(value: float) -> str:
    """As `format_number`, but never below the value, so that a promise stays true."""
    return _directed(value, ROUND_CEILING)


def format_at_least(value: float) -> str:
    return _directed(value, ROUND_FLOOR)


def _directed(value: float, rounding: str) -> str:
    if not math.isfinite(value):
        return format_number(value)
    last_digit = Decimal(1).scaleb(int(Decimal(format_number(value)).as_tuple().exponent))
    return format_number(float(Decimal(repr(value)).quantize(last_digit, rounding)))


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def format_seconds(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def norm_symbol(norm: float) -> str:
    return "ℓ∞" if math.isinf(norm) else f"ℓ{norm:g}"
