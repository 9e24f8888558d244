"""A batch's runs gathered into rows, a CSV and a report. The command line and the window share it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers.batch import Run
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import Error
from wavedesk.model.image import Image
from wavedesk.report.losses import refusal
from wavedesk.report.rows import Row
from wavedesk.report.spreadsheet import to_csv


def row_of(run: Run) -> Row:
    if run.result:
        return Row.of(str(run.picture), run.result).with_scores(run.scores)
    error = refusal(run.refused, run.original) if run.refused else run.error
    return Row(str(run.picture), run.solver, run.budget, error=error, losses=run.refused)


class Gathering:
    """Takes runs in any order. Pixels are let go as soon as a picture's section of the report is made."""

    def __init__(
        self,
        solvers: Sequence[str],
        catalogue: Catalogue,
        command: str,
        csv: Path | None,
        report: Path | None,
        metrics: Sequence[str] = (),
        weights: Image | None = None,
        caption: str = "",
    ) -> None:
        self._group_size, self._csv, self._report = len(solvers), csv, report
        self._rows: dict[int, Row] = {}
        self._groups: dict[int, list[Run]] = {}
        self._next_group, self._catalogue, self._weights = 0, catalogue, weights
        self._page = None
        if report:
            from wavedesk.report.page import Page

            labels = {each: defaults.label(each, (), catalogue) for each in solvers}
            self._page = Page("WaveDesk comparison", command, "", labels, list(map(catalogue.metric, metrics)), caption)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[order] for order in sorted(self._rows)]

    def take(self, run: Run) -> None:
        self._rows[run.order] = row_of(run)
        if self._page:
            self._groups.setdefault(run.order // self._group_size, []).append(run)
            self._add_groups(only_whole=True)

    def write(self) -> list[str]:
        """Write whatever was asked for, and return the messages of what could not be."""
        self._add_groups(only_whole=False)
        failures = []
        for path, make in ((self._csv, lambda: to_csv(self.rows)), (self._report, self._page and self._page.html)):
            try:
                if path and make:
                    write_file(path, make())
            except Error as error:
                failures.append(str(error))
        return failures

    def _add_groups(self, only_whole: bool) -> None:
        for number in sorted(self._groups):
            # Sections keep their order, unless one slow run would hold many pictures in memory.
            in_turn = number == min(self._groups) and number <= self._next_group
            ready = len(self._groups[number]) == self._group_size and (in_turn or len(self._groups) > 8)
            if self._page and (ready or not only_whole):
                runs = sorted(self._groups.pop(number), key=lambda run: run.order)
                self._next_group = max(self._next_group, number + 1)
                results = [run.result for run in runs if run.result]
                rows = [self._in_plain_words(self._rows[run.order]) for run in runs]
                scores = {run.solver: run.scores for run in runs}
                self._page.add(runs[0].budget, rows, runs[0].original, results, scores=scores, weights=self._weights)

    def _in_plain_words(self, row: Row) -> Row:
        return replace(row, error=self._catalogue.reworded(row.solver, row.error)) if row.error else row
