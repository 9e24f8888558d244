"""Rows of a table that are no readings, such as totals and footers, told by their labels."""

import collections
import math
import re
from collections.abc import Callable, Sequence

_LABEL_COLUMNS = 4  # labels come first, and looking at every cell of a wide table would be slow
_MOST_TOLD = 5
_TOTAL = re.compile(
    r"\b((sub|grand|sous)?tota(ls?|le|al|ux)|(zwischen|gesamt)?summe|sum|somme|suma|gesamt(ergebnis)?|итого|всего"
    r"|average|avg|mean|mittelwert|durchschnitt|moyenne|promedio)(\b|_)|合計|合计|小計|小计|总计|平均",
    re.IGNORECASE,
)
# These are also names and everyday words, so they need a second sign.
_STATISTIC = re.compile(
    r"\W*(min(imum)?|max(imum)?|median|count|std?\.? ?dev\w*|std|sd|standard deviation|variance|overall|all)\W*",
    re.IGNORECASE,
)
_SKIPPED, _DOUBTED = "skipped as summaries", "read although their labels stand out"


class RowLabels:
    """Judges each row by the cells beside column `index`, against the table's `first_rows`. No doubt goes untold."""

    def __init__(self, first_rows: Sequence[list[str]], index: int, tell: Callable[[str], None]) -> None:
        self._index, self._tell = index, tell
        rows = [cells for cells in first_rows if any(cells)]
        columns = {at: [_cell(cells, at) for cells in rows] for at in range(_LABEL_COLUMNS) if at != index}
        # A column in which every label is such a word says what was measured.
        self._usual = {
            at: collections.Counter(_kind(label) for label in labels if not _is_summary(label)).most_common(1)[0][0]
            for at, labels in columns.items()
            if not all(map(_is_summary, labels))
        }
        self._main = next((at for at, kind in self._usual.items() if kind != "empty"), None)
        self._told: collections.Counter[str] = collections.Counter()
        self._follows_summary = False
        self._count, self._sum, self._last_line, self._last = 0, 0.0, 0, 0.0

    def skips(self, line: int, cells: list[str]) -> bool:
        """Whether the row is a summary of others."""
        doubted = None
        for at, usual in self._usual.items():
            label = _cell(cells, at)
            stands_out = _kind(label) != usual
            if _is_summary(label):
                if self._is_sure(cells, at, stands_out):
                    self._follows_summary = True
                    advice = "If it is a reading, change that label."
                    self._say(_SKIPPED, f"Line {line} is skipped, as {label[:40]!r} marks a summary. {advice}")
                    return True
                doubted = label
            elif stands_out and at == self._main:
                doubted = label
        self._follows_summary = False
        if doubted is not None and _cell(cells, self._index):
            why = f"its label {doubted[:40]!r} stands out" if doubted else "it has no label"
            self._say(_DOUBTED, f"Line {line} is read, although {why}. If it is no reading, remove it.")
        return False

    def add(self, line: int, value: float) -> None:
        self._count, self._sum, self._last_line, self._last = self._count + 1, self._sum + self._last, line, value

    def finish(self) -> None:
        for what, count in self._told.items():
            if count > _MOST_TOLD:
                self._tell(f"In all, {count:,} rows were {what}.")
        if self._count > 2 and self._last and math.isclose(self._last, self._sum, rel_tol=1e-6):
            self._tell(
                f"Line {self._last_line} is read, although it is the sum of the rest. If it is a total, remove it."
            )

    def _is_sure(self, cells: list[str], at: int, stands_out: bool) -> bool:
        """A word such as "average" may also be a remark on a reading, which then has a label before it."""
        if any(cells[: min(at, self._index)]):
            return stands_out and at < self._index and self._usual[at] != "empty"
        return stands_out or self._follows_summary or (at < self._index and bool(_TOTAL.search(cells[at])))

    def _say(self, what: str, notice: str) -> None:
        self._told[what] += 1
        if self._told[what] <= _MOST_TOLD:
            self._tell(notice)


def _cell(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _kind(label: str) -> str:
    if not label:
        return "empty"
    if label.lstrip("-+−.")[:1].isdigit():
        return "number or date"
    return "numbered name" if any(map(str.isdigit, label)) else "name"


def _is_summary(label: str) -> bool:
    return bool(label and (_TOTAL.search(label) or _STATISTIC.fullmatch(label)))
