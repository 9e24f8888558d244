"""Many pictures' rows as one line for each solver, on the pictures that all of them finished."""

import math
import statistics
from dataclasses import dataclass

from wavedesk.model.budget import Budget
from wavedesk.model.result import Errors
from wavedesk.report.losses import how_many_lost
from wavedesk.report.rows import NORMS, Row
from wavedesk.report.words import UNDER_WEIGHTS, listed

_PLAIN_FIGURES = ("bytes", "bpp", "ssim", "seconds")

Groups = dict[tuple[str, Budget], dict[str, Row]]


@dataclass(frozen=True)
class Summary:
    """Arithmetic `means` for each solver under one budget, with errors in percent of each picture's range.

    `note` says what they cover and what was left out.
    """

    budget: Budget
    means: list[Row]
    note: str


def summarise(rows: list[Row]) -> list[Summary]:
    budgets = dict.fromkeys(row.budget for row in rows)
    return [_summary(budget, [row for row in rows if row.budget == budget]) for budget in budgets]


def curve_points(rows: list[Row]) -> list[Row]:
    """Means that can be joined across budgets, as all are of the same pictures."""
    groups, common = _finished(rows)
    return _means(groups, common)


def _finished(rows: list[Row]) -> tuple[Groups, list[str]]:
    """The rows of each solver that finished any picture, and the pictures that all those solvers finished."""
    groups: Groups = {}
    for row in rows:
        if row.error is None:
            groups.setdefault((row.solver, row.budget), {})[row.picture] = row
    pictures = dict.fromkeys(row.picture for row in rows)
    return groups, [picture for picture in pictures if groups and all(picture in group for group in groups.values())]


def _summary(budget: Budget, rows: list[Row]) -> Summary:
    groups, common = _finished(rows)
    pictures = list(dict.fromkeys(row.picture for row in rows))
    if not common:
        return Summary(budget, [], "No picture was finished by every solver, so there is nothing to compare.")
    count = f"{len(common)} {'pictures' if len(common) > 1 else 'picture'}"
    sentences = [f"Means over the {count} that all these solvers finished. Errors are in % of each picture's range."]
    if any(row.metrics for row in rows):
        sentences.append("Further metrics keep their own units, and have a mean only where none is missing.")
    if any(row.regions for row in rows):
        sentences.append(UNDER_WEIGHTS)
    if lost := how_many_lost(rows):
        sentences.append(f"{lost} The figures cover only what was kept.")
    done = {row.picture for row in rows if row.error is None}
    if failed := [picture for picture in pictures if picture not in done]:
        sentences.append(f"Left out, with no result at all: {listed(failed)}.")
    if left_out := [picture for picture in pictures if picture in done and picture not in common]:
        sentences.append(f"Left out, as some solver failed there: {listed(left_out)}.")
    if idle := [solver for solver in dict.fromkeys(row.solver for row in rows) if (solver, budget) not in groups]:
        sentences.append(f"Left out, having finished no picture: {listed(idle)}.")
    if _any_exact(groups, common):
        sentences.append("Some results are exact, so PSNR is that of the mean squared error.")
    return Summary(budget, _means(groups, common), " ".join(sentences))


def _means(groups: Groups, pictures: list[str]) -> list[Row]:
    means, pooled = [], _any_exact(groups, pictures)
    for (solver, budget), group in groups.items() if pictures else ():
        rows = [group[picture] for picture in pictures]
        figures = {key: statistics.fmean(getattr(row, key) for row in rows) for key in (*_PLAIN_FIGURES, "psnr")}
        figures |= _mean_errors(rows)
        if pooled:
            squares = statistics.fmean(_share(row, "rms") ** 2 for row in rows)
            figures["psnr"] = -10 * math.log10(squares) if squares else math.inf
        scores = {name: [row.metrics.get(name) for row in rows] for name in rows[0].metrics}
        metrics = {name: None if None in each else statistics.fmean(each) for name, each in scores.items()}  # type: ignore[arg-type]
        means.append(Row("Mean", solver, budget, regions=_mean_regions(rows), metrics=metrics, **figures))  # type: ignore[arg-type]
    return means


def _mean_regions(rows: list[Row]) -> dict[str, Errors] | None:
    """The errors inside and outside the marked pixels, if every picture had some."""
    if not all(row.regions for row in rows):
        return None

    def mean(name: str) -> Errors:
        parts = [row.with_errors(row.regions[name]) for row in rows if row.regions]
        return Errors(**_mean_errors(parts), psnr=statistics.fmean(part.figure("psnr") for part in parts))

    return {name: mean(name) for name in rows[0].regions or ()}


def _mean_errors(rows: list[Row]) -> dict[str, float]:
    return {key: statistics.fmean(100 * _share(row, key) for row in rows) for key, _, _ in NORMS}


def _any_exact(groups: Groups, pictures: list[str]) -> bool:
    return any(group[picture].rms == 0 for group in groups.values() for picture in pictures)


def _share(row: Row, key: str) -> float:
    return getattr(row, key) / (row.peak or 1)
