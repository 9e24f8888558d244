"""What a comparison shows, in a sentence or two."""

import math
from collections.abc import Callable, Sequence

from wavedesk.host import defaults
from wavedesk.model.budget import Budget
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_at_most, format_number, format_size
from wavedesk.report.ranking import allowed_bytes
from wavedesk.report.rows import Row

Labelled = Sequence[tuple[str, Row]]
Stress = Callable[[str], str]

_AVERAGES = {"mean_abs": "average", "rms": "RMS"}
_WHOLE_PEAKS = (255, 65535)
_NO = ("false", "f", "no", "n", "off", "0")


def verdict(budget: Budget, ranked: Labelled, selection: tuple[int, int] | None = None, stress: Stress = str) -> str:
    """Who wins, on what scale, against the runner-up, and what the winner loses.

    `ranked` are the rows that are within the budget. Their errors cover a `selection` of this width and height, if
    one is given. `stress` marks the figures that are compared.
    """
    return "".join(_clauses(budget, ranked, selection, stress))


def in_one_sentence(
    budget: Budget, ranked: Labelled, selection: tuple[int, int] | None = None, stress: Stress = str
) -> str:
    """The verdict, for a slide."""
    claim, concession = _clauses(budget, ranked, selection, stress)
    return f"{claim.removesuffix('.')};{concession}" if concession else claim


def _clauses(budget: Budget, ranked: Labelled, selection: tuple[int, int] | None, stress: Stress) -> tuple[str, str]:
    if not ranked:
        return "", ""
    is_marked = not selection and all(row.regions for _, row in ranked)
    if is_marked and budget.kind != "max_error":
        ranked = [(label, row.with_errors(row.regions["inside"]) if row.regions else row) for label, row in ranked]
    part = f" in the {selection[0]}×{selection[1]} selection" if selection else ""
    if budget.kind == "max_error":
        ranked = sorted(ranked, key=lambda each: each[1].bytes or 0)
        return _smallest(budget, ranked, stress), _concession(ranked, part)
    ranked = sorted(ranked, key=lambda each: each[1].max_abs or 0)
    pixel = "marked pixel" if is_marked else f"pixel{part}"
    return _truest(budget, ranked, pixel, stress), _concession(ranked, " there" if is_marked or selection else "")


def _smallest(budget: Budget, ranked: Labelled, stress: Stress) -> str:
    (label, row), *others = ranked
    opening = f"With no pixel off by more than {_on_scale(budget.value, row)}, {label} takes"
    if not others:
        return f"{opening} {stress(format_size(row.bytes or 0))}."
    rival, sizes = others[0][0], [row.bytes or 0, others[0][1].bytes or 0]
    if sizes[0] == sizes[1]:
        return f"{opening} {stress(format_size(sizes[0]))}, and so does {rival}."
    ours, theirs = map(format_size, sizes)
    if ours == theirs:
        ours, theirs = (f"{size:,} bytes" for size in sizes)
    return f"{opening} {stress(ours)}, against {stress(theirs)} for {rival}."


def _truest(budget: Budget, ranked: Labelled, pixel: str, stress: Stress) -> str:
    (label, row), *others = ranked
    limit, worst = allowed_bytes(row, budget), row.max_abs or 0
    promise = f"no {pixel} is off by more than {stress(_on_scale(worst, row))}" if worst else f"every {pixel} is exact"
    opening = f"Within {budget if limit is None else format_size(limit)}, {promise} with {label}"
    if not others:
        return f"{opening}."
    rival, theirs = others[0][0], format_at_most(others[0][1].max_abs or 0)
    if theirs == format_at_most(worst):
        return f"{opening} {'or' if worst else 'and'} with {rival}."
    return (
        f"{opening}, against {'' if worst else 'an error of '}{stress(theirs)} with {rival}{_outsider(ranked, stress)}."
    )


def _outsider(ranked: Labelled, stress: Stress) -> str:
    """The best of the other solvers, where the runner-up is only the winner under other options."""
    names = [Spec.name_in(row.solver) for _, row in ranked]
    at = next((at for at, name in enumerate(names) if name != names[0]), 0)
    return f" and {stress(format_at_most(ranked[at][1].max_abs or 0))} with {ranked[at][0]}" if at > 1 else ""


def _on_scale(error: float, row: Row) -> str:
    if row.peak is None:
        return format_at_most(error)
    return f"{format_at_most(error)} {'of' if row.peak in _WHOLE_PEAKS else 'in a range of'} {format_number(row.peak)}"


def _concession(ranked: Labelled, where: str) -> str:
    """The averages in which another row beats the first."""
    won: dict[str, list[str]] = {}
    for key, name in _AVERAGES.items():
        if all(getattr(row, key) is not None for _, row in ranked):
            best = min(range(len(ranked)), key=lambda at: getattr(ranked[at][1], key))
            if best:
                won.setdefault(ranked[best][0], []).append(name)
    degree = "lower" if len(ranked) == 2 else "lowest"
    clauses = [
        f"{label} has the {degree} {' and '.join(names)} {'errors' if len(names) > 1 else 'error'}"
        for label, names in won.items()
    ]
    return f" {', and '.join(clauses)}{where}." if clauses else ""


def rule_remark(ranked: Labelled, remedy: str = defaults.BEYOND_THE_RULE_BY_TITLE) -> str:
    """Why the paper's ℓ∞ rule loses at ℓ∞ and what to use instead, if it does lose here."""
    rules = [row.max_abs or 0 for _, row in ranked if _is_worst_pixel_rule(row)]
    others = [row.max_abs or 0 for _, row in ranked if not _is_worst_pixel_rule(row)]
    if not rules or not others or min(rules) <= min(others):
        return ""
    return (
        "The paper's ℓ∞ rule loses at ℓ∞ here because it weighs each term alone, and the small terms that it drops add "
        f"up in single pixels. For a low worst pixel use {remedy}."
    )


def _is_worst_pixel_rule(row: Row) -> bool:
    if Spec.name_in(row.solver) not in defaults.FOLLOWERS_OF_THE_RULE:
        return False
    options = dict(Spec.parse(row.solver).options)
    return (
        math.isinf(float(options.get("norm", "2").replace("∞", "inf"))) and options.get("refine", "no").lower() in _NO
    )
