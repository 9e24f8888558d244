"""Exports of the comparison as it stood when they were asked for, whatever is done to it meanwhile."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from wavedesk.exhibit.export import formats
from wavedesk.exhibit.export.slides import slides_of
from wavedesk.exhibit.setup import Key, PaneSource
from wavedesk.exhibit.snapshot import Outcome, Snapshot
from wavedesk.gui.state.panes.fetch import Wanted
from wavedesk.gui.state.panes.pane import Status
from wavedesk.gui.state.saving.draft import ComparisonDraft
from wavedesk.gui.state.workspace import Workspace
from wavedesk.model.result import Result
from wavedesk.report import command
from wavedesk.report.command import UNSAVED_WEIGHTS
from wavedesk.report.folders import picture_suffixes, stem_of
from wavedesk.report.palette import Palette
from wavedesk.report.rows import Row


class Exporting:
    """`on_written` hears of each export that another program can show, and of anything amiss in it."""

    def __init__(self, workspace: Workspace, on_written: Callable[[Path, Sequence[str]], object]) -> None:
        self._workspace, self._comparison, self._on_written = workspace, workspace.comparison, on_written
        self._weights_file: tuple[bytes, Path] | None = None

    @property
    def stem(self) -> str:
        return stem_of(self._comparison.name, picture_suffixes(self._comparison.catalogue))

    @property
    def pane_stem(self) -> str:
        """For the selected pane's files."""
        source = "small" if self._comparison.is_shrinking else self._comparison.selected.source.name
        return self.stem + "-" + re.sub(r"\W", "-", source)

    def png(self, path: Path, palette: Palette) -> None:
        warnings: list[str] = []
        self._export(path, lambda snapshot, _: formats.png(snapshot, palette, warnings.append), warnings=warnings)

    def csv(self, path: Path) -> None:
        self._export(path, lambda snapshot, _: formats.csv(snapshot))

    def report(self, path: Path, palette: Palette | None = None) -> None:
        comparison, curves = self._comparison, self._workspace.curves
        solvers = comparison.setup.solvers
        flags = [*self._flags(), *self._workspace.scores.flags, "--report", "report.html"]
        line = command.compare_command([self._picture_path()], solvers, [comparison.budget], flags)
        missing = curves.missing()
        known = [
            row for each in dict.fromkeys(solvers) for row in curves.rows(each) if (each, row.budget) not in missing
        ]
        points = [Key(PaneSource(name=solver), budget, comparison.weights) for solver, budget in missing]
        self._export(path, lambda snapshot, rows: formats.report(snapshot, line, known + rows, palette), points)

    def deck(self, path: Path, suffix: str, palette: Palette) -> None:
        """All the scenes, or with none the present view, in the kind of file that `suffix` names."""
        workspace, catalogue = self._workspace, self._comparison.catalogue
        draft = ComparisonDraft(workspace, for_slides=True)
        warnings: list[str] = []

        def make() -> bytes:
            slides = slides_of(draft.saved(), catalogue, workspace.comparison.pool)
            return formats.deck(slides, suffix, palette, warnings.append)

        workspace.writer.write(path, make, lambda: self._on_written(path, warnings), draft.lacking, draft.take)

    def weights(self, path: Path) -> None:
        """As the mask that `--weights` takes."""
        if mask := self._comparison.weights:
            self._weights_file = (mask, path)
            self._workspace.writer.write(path, lambda: mask)

    def pane_command(self) -> str:
        """The command line that gives the selected pane."""
        pane = self._comparison.selected
        if UNSAVED_WEIGHTS in self._flags():
            self._workspace.notices.notify(f"The command needs {UNSAVED_WEIGHTS}. Edit > Save the Weights writes it.")
        output = self.pane_stem + (pane.result.suffix if pane.result else ".wdz")
        return command.compress_command(
            self._picture_path(), output, pane.solver, self._comparison.budget, self._flags()
        )

    def _export(
        self,
        path: Path,
        make: Callable[[Snapshot, list[Row]], bytes],
        points: Sequence[Key] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        """`points` are further runs, of which only the rows are kept, unless a metric is still to be measured.

        `warnings` is read once the file is made.
        """
        comparison = self._comparison
        if (picture := comparison.picture) is None:
            return
        outcomes: dict[Key, Outcome] = {
            comparison.key(pane): pane.current or pane.message
            for pane in comparison.panes
            if pane.status is not Status.RUNNING and not pane.ticket
        }
        snapshot, further = self._workspace.snapshot(), list[Row | Result]()
        unfinished = [key for key in Key.all_of(snapshot.setup) if key not in outcomes]

        def take(wanted: Wanted, outcome: Outcome) -> None:
            if wanted.key in unfinished:
                outcomes[wanted.key] = outcome
            elif not isinstance(outcome, str):
                further.append(outcome if snapshot.metric else Row.of("", outcome))

        def row(point: Row | Result) -> Row:
            if isinstance(point, Row):
                return point
            assert snapshot.metric is not None
            return Row.of("", point).with_scores({snapshot.metric.name: snapshot.score_of(point) or ""})

        self._workspace.writer.write(
            path,
            lambda: make(
                dataclasses.replace(snapshot, outcomes={**snapshot.outcomes, **outcomes}), list(map(row, further))
            ),
            lambda: self._on_written(path, warnings),
            [Wanted(picture, key) for key in dict.fromkeys((*unfinished, *points))],
            take,
        )

    def _picture_path(self) -> str:
        origin = self._comparison.origin
        return str(origin.path if origin and origin.path else self._comparison.name)

    def _flags(self) -> list[str]:
        origin = self._comparison.origin
        flags = origin.preparation.flags() if origin else []
        if origin and origin.frames > 1 and not origin.preparation.frame:  # or `compress` might take them all
            flags = ["--frame", "1", *flags]
        if not (mask := self._comparison.weights):
            return flags
        if self._weights_file and self._weights_file[0] == mask:
            return [*flags, "--weights", str(self._weights_file[1])]
        return [*flags, "--weights", UNSAVED_WEIGHTS]
