"""Rows as CSV."""

import csv
import io
from collections.abc import Iterable

from wavedesk.model.budget import Budget
from wavedesk.report.losses import joined
from wavedesk.report.ranking import exclusion
from wavedesk.report.rows import Row

_FIGURES = ("bytes", "bpp", "terms", "mean_abs", "rms", "max_abs", "psnr", "ssim")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(rows: Iterable[Row], budget: Budget | None = None) -> bytes:
    """The note is of any weights or failed metrics or, given the comparison's `budget`, why a file is not ranked."""
    rows = list(rows)
    metrics = list(dict.fromkeys(name for row in rows for name in row.metrics))
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(
        [
            "picture",
            "solver",
            "budget_kind",
            "budget",
            *_FIGURES,
            "achieved",
            "lower_bound",
            "seconds",
            "error",
            "note",
            "losses",
            *metrics,
        ]
    )
    for row in rows:
        proof = (row.certificate.achieved, row.certificate.lower_bound) if row.certificate else (None, None)
        figures = (getattr(row, name) for name in _FIGURES)
        kind = " ".join(filter(None, [row.budget.kind, row.budget.metric]))
        cells = [row.picture, row.solver, kind, row.budget.value, *figures, *proof, row.seconds, row.error]
        note = exclusion(row, budget) if budget and row.error is None else ""
        if row.regions and not note:
            note = "Compared under weights; the errors are of the whole picture"
        note = " ".join(filter(None, [note, *row.metric_failures]))
        writer.writerow(map(_as_text, [*cells, note, joined(row.losses), *map(row.metrics.get, metrics)]))
    return stream.getvalue().encode(errors="replace")


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
