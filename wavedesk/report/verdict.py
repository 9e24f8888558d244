"""What a comparison shows, in a sentence or two."""

import math
from collections.abc import Callable, Mapping, Sequence

from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.host.solving.weights import IGNORES_WEIGHTS
from wavedesk.model.budget import FIGURES, Budget, seeks_size
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_at_most, format_number, format_size, in_words
from wavedesk.report.ranking import allowed_bytes
from wavedesk.report.rows import Row

Labelled = Sequence[tuple[str, Row]]
Stress = Callable[[str], str]

_AVERAGES = {"mean_abs": "average", "rms": "RMS"}
_WHOLE_PEAKS = (255, 65535)
_MUCH_WORSE = 1.25  # times the RMS error, which is 2 dB
_NO = ("false", "f", "no", "n", "off", "0")


def verdict(
    budget: Budget,
    ranked: Labelled,
    selection: tuple[int, int] | None = None,
    stress: Stress = str,
    metrics: Sequence[MetricInfo] = (),
) -> str:
    """Who wins, on what scale, against the runner-up, and what the winner loses.

    `ranked` are the rows that are within the budget. Their errors cover a `selection` of this width and height, if
    one is given, and their scores in the `metrics` cover the whole. `stress` marks the figures that are compared.
    """
    return "".join(_clauses(budget, ranked, selection, stress, metrics))


def in_one_sentence(
    budget: Budget,
    ranked: Labelled,
    selection: tuple[int, int] | None = None,
    stress: Stress = str,
    metrics: Sequence[MetricInfo] = (),
) -> str:
    """The verdict, for a slide."""
    claim, concession = _clauses(budget, ranked, selection, stress, metrics)
    return f"{claim.removesuffix('.')};{concession}" if concession else claim


def _clauses(
    budget: Budget, ranked: Labelled, selection: tuple[int, int] | None, stress: Stress, metrics: Sequence[MetricInfo]
) -> tuple[str, str]:
    if not ranked:
        return "", ""
    part = f" in the {selection[0]}×{selection[1]} selection" if selection else ""
    if seeks_size(budget):
        ranked = sorted(ranked, key=lambda each: each[1].bytes or 0)
        others = [metric for metric in metrics if metric.name != budget.metric]
        errors = _AVERAGES | ({"max_abs": "worst-pixel"} if budget.metric else {})
        errors.pop("rms" if budget.metric == "psnr" else FIGURES.get(budget.metric, ""), None)  # the target itself
        return _smallest(budget, ranked, stress), _concession(ranked, part, others, errors=errors)
    if selection or not all(row.regions for _, row in ranked):
        ranked = sorted(ranked, key=lambda each: each[1].max_abs or 0)
        return _truest(budget, ranked, f"pixel{part}", stress), _concession(ranked, part and " there", metrics)
    ranked = sorted(ranked, key=lambda each: _region(each[1], "inside").max_abs or 0)
    inside, outside = ([(label, _region(row, name)) for label, row in ranked] for name in ("inside", "outside"))
    return _truest(budget, inside, "marked pixel", stress), _concession(inside, " there", metrics, _price(outside))


def _region(row: Row, name: str) -> Row:
    return row.with_errors(row.regions[name]) if row.regions and name in row.regions else row


def _smallest(budget: Budget, ranked: Labelled, stress: Stress) -> str:
    (label, row), *others = ranked
    bound = f"no pixel off by more than {_on_scale(budget.value, row)}" if budget.value else "every pixel exact"
    goal = f"To reach {budget}" if budget.metric else f"With {bound}"
    opening = f"{goal}, {label} takes"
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
    if not (is_tie := theirs == format_at_most(worst)):
        opening += f", against {'' if worst else 'an error of '}{stress(theirs)} with {rival}"
    else:
        opening += f" {'or' if worst else 'and'} with {rival}"
    at = _outsider(ranked)
    if at > 1:
        figure = format_at_most(ranked[at][1].max_abs or 0)
        if figure == format_at_most(worst):
            return f"{opening} {'or' if worst else 'and'} with {ranked[at][0]}."
        opening += f"{', against' if is_tie else ' and'} {stress(figure)} with {ranked[at][0]}"
    return f"{opening}." if is_tie and at == 1 else f"{opening}{_handicap(ranked[at][1], row)}."


def _outsider(ranked: Labelled) -> int:
    """The place of the best of the other solvers, as the runner-up may be only the winner under other options."""
    names = [Spec.name_in(row.solver) for _, row in ranked]
    return next((at for at, name in enumerate(names) if name != names[0]), 1)


def _handicap(rival: Row, winner: Row) -> str:
    """Where a rival lost a contest that only the winner had entered."""
    if IGNORES_WEIGHTS in rival.notices and IGNORES_WEIGHTS not in winner.notices:
        return ", which ignores the weights"
    return ", which does not aim at that" if _aims_elsewhere(rival) and not _aims_elsewhere(winner) else ""


def _aims_elsewhere(row: Row) -> bool:
    return Spec.name_in(row.solver) in defaults.AIMING_ELSEWHERE and _norm_of(row) <= 2


def _norm_of(row: Row) -> float:
    return float(dict(Spec.parse(row.solver).options).get("norm", "2").replace("∞", "inf"))


def _price(outside: Labelled) -> str:
    """What the first gives up outside the marks, if that is much."""
    (label, row), (rival, best) = outside[0], min(outside, key=lambda each: each[1].figure("rms"))
    if not row.figure("rms") > _MUCH_WORSE * best.figure("rms"):
        return ""
    ours, theirs = (format_number(each.figure("rms")) for each in (row, best))
    return f"{label} has an RMS error of {ours} outside the marks, against {theirs} with {rival}"


def _on_scale(error: float, row: Row) -> str:
    if row.peak is None:
        return format_at_most(error)
    return f"{format_at_most(error)} {'of' if row.peak in _WHOLE_PEAKS else 'in a range of'} {format_number(row.peak)}"


def _concession(
    ranked: Labelled, where: str, metrics: Sequence[MetricInfo], *others: str, errors: Mapping[str, str] = _AVERAGES
) -> str:
    """The `errors` and further metrics in which another row beats the first, and any other clauses."""
    averages: dict[int, list[str]] = {}
    for key, name in errors.items():
        if at := _lowest([row.figure(key) for _, row in ranked]):
            averages.setdefault(at, []).append(name)
    low, good = ("lower", "better") if len(ranked) == 2 else ("lowest", "best")
    won = {
        at: [f"the {low} {in_words(names)} {'errors' if len(names) > 1 else 'error'}{where}"]
        for at, names in averages.items()
    }
    for metric in metrics:
        sign = -1 if metric.higher_is_better else 1
        if at := _lowest([sign * row.figure(metric.name) for _, row in ranked]):
            won.setdefault(at, []).append(f"the {good} {metric.title}{' overall' if where else ''}")
    clauses = [*(f"{ranked[at][0]} has {' and '.join(wins)}" for at, wins in won.items()), *filter(None, others)]
    return f" {', and '.join(clauses)}." if clauses else ""


def _lowest(figures: list[float]) -> int:
    """The place of the lowest, or 0 if any is missing."""
    return 0 if any(map(math.isnan, figures)) else figures.index(min(figures))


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
    return math.isinf(_norm_of(row)) and options.get("refine", "no").lower() in _NO
