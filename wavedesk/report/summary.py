"""Many pictures' rows as one line for each solver and budget."""

import math
import statistics
from dataclasses import dataclass

from wavedesk.model.budget import Budget
from wavedesk.report.rows import Row

_FIGURES = ("bytes", "bpp", "mean_abs", "rms", "max_abs", "psnr", "ssim", "seconds")


@dataclass(frozen=True)
class Summary:
    """`means` holds arithmetic means over the `done` pictures. An infinite PSNR is left out of its mean."""

    means: Row
    done: int
    failed: int


def summarise(rows: list[Row]) -> list[Summary]:
    groups: dict[tuple[Budget, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.budget, row.solver), []).append(row)
    summaries = []
    for (budget, solver), group in groups.items():
        done = [row for row in group if row.error is None]
        means = {name: _mean([getattr(row, name) for row in done]) for name in _FIGURES} if done else {}
        error = None if done else group[0].error
        summaries.append(Summary(Row("Mean", solver, budget, error=error, **means), len(done), len(group) - len(done)))  # type: ignore[arg-type]
    return summaries


def _mean(values: list[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return statistics.fmean(finite) if finite else values[0]
