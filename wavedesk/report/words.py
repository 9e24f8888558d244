"""Figures put into plain words."""

import math
from collections.abc import Callable, Mapping, Sequence

from wavedesk.model.budget import Budget
from wavedesk.model.result import Certificate, Errors
from wavedesk.model.units import format_number, format_size, norm_symbol
from wavedesk.report.rows import Row

_NORM_NAMES = {1: "average error", 2: "RMS error", math.inf: "worst-pixel error"}
_NEGLIGIBLE = 1e-4


def certificate_claim(certificate: Certificate) -> str:
    """For instance "Within 6% of the best possible with 3,840 Haar terms". It never understates the gap."""
    achieved, bound = certificate.achieved, certificate.lower_bound
    if achieved <= bound * (1 + _NEGLIGIBLE) or (bound == 0 and achieved < _NEGLIGIBLE):
        return f"The best possible with {certificate.scope}"
    if bound <= 0:
        return f"No bound proved for {certificate.scope}"
    ratio = achieved / bound
    if ratio < 2:
        return f"Within {math.ceil(100 * (ratio - 1))}% of the best possible with {certificate.scope}"
    return f"Proved only within {math.ceil(10 * ratio) / 10:g}× of the best with {certificate.scope}"


def certificate_detail(certificate: Certificate) -> str:
    name = _NORM_NAMES.get(certificate.norm, f"{norm_symbol(certificate.norm)} error")
    return (
        f"Proved: no choice of {certificate.scope} has a lower {name} than {format_number(certificate.lower_bound)}. "
        f"This one has {format_number(certificate.achieved)}, before rounding and clipping. "
        "It says nothing of other codecs."
    )


def region_figures(regions: Mapping[str, Errors]) -> str:
    """For instance "Worst pixel 9 inside, 41 outside; average 3.10 inside, 8.52 outside"."""
    worst, average = (
        ", ".join(f"{format_number(getattr(errors, key))} {name}" for name, errors in regions.items())
        for key in ("max_abs", "mean_abs")
    )
    return f"Worst pixel {worst}; average {average}"


def verdict(budget: Budget, labelled: Sequence[tuple[str, Row]]) -> str:
    """What the comparison shows, such as "Same 24 kB: worst pixel off by 16 instead of 42 (A against B)".

    The winner is set against the runner-up, never against a weaker rival.
    """
    by_size = budget.kind == "max_error"
    # A file from elsewhere has a size of its own, and may not be within the budget.
    rows = [(label, row) for label, row in labelled if row.error is None and row.budget == budget]
    inside = all(row.regions for _, row in rows)
    worst = [row.regions["inside"].max_abs if inside and row.regions else row.max_abs for _, row in rows]
    figures = sorted(((row.bytes if by_size else worst[at]) or 0, at) for at, (_, row) in enumerate(rows))
    if not rows:
        return ""
    (best, first), (next_best, second) = figures[0], figures[min(1, len(rows) - 1)]
    say: Callable[[float], str]
    if by_size:
        premise, say, subject = f"No pixel off by more than {format_number(budget.value)}", format_size, ""
    else:
        size = max(row.bytes or 0 for _, row in rows)
        same = "Same " * (len(rows) > 1)
        premise, say, subject = (
            f"{same}{budget if budget.kind == 'terms' else format_size(size)}",
            format_number,
            "worst marked pixel off by " if inside else "worst pixel off by ",
        )
    if len(rows) == 1:
        return f"{premise}: {subject}{say(best)}"
    if say(best) == say(next_best):
        return f"{premise}: {subject}{say(best)} with both {rows[first][0]} and {rows[second][0]}"
    return f"{premise}: {subject}{say(best)} instead of {say(next_best)} ({rows[first][0]} against {rows[second][0]})"
