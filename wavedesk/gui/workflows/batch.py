"""Running the present panes over a folder of pictures, with workers of its own."""

import functools
from pathlib import Path

from wavedesk.gui.state.common.notices import Task
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Button, Dialogs, offers_to_open
from wavedesk.host.workers.batch import run_batch
from wavedesk.host.workers.pool import Pool
from wavedesk.model.budget import Budget
from wavedesk.model.errors import FileError
from wavedesk.model.machine import cores
from wavedesk.report.batch import Gathering
from wavedesk.report.command import compare_command
from wavedesk.report.folders import find_pictures
from wavedesk.report.losses import how_many_lost


class Batch:
    def __init__(self, workspace: Workspace, dialogs: Dialogs) -> None:
        self._workspace, self._dialogs = workspace, dialogs
        self.is_running = False

    def start(self) -> None:
        comparison, notices, dialogs = self._workspace.comparison, self._workspace.notices, self._dialogs
        solvers = list(dict.fromkeys(comparison.setup.solvers))
        if not (folder := dialogs.folder("Compare every picture in a folder")):
            return
        if not (
            report := dialogs.file_to_save("Save the report, and a CSV beside it", folder.name, {".html": "Web page"})
        ):
            return
        csv, budget, flags = report.with_suffix(".csv"), comparison.budget, self._workspace.scores.flags
        if csv.exists() and dialogs.choose(f"{csv.name} already exists.", {Button.Yes: "Replace it"}) != Button.Yes:
            return
        if comparison.weights:
            notices.notify("The weights belong to this picture, so the folder is compared without them.")
        self.is_running = True
        task = notices.begin(
            f"Comparing the pictures in {folder.name}. Cancelling keeps the finished rows.", report.name
        )

        def end() -> None:
            self.is_running = False
            notices.end(task)

        self._workspace.run(
            lambda: self._run(task, folder, solvers, budget, flags, csv, report),
            lambda text: notices.notify(text, *offers_to_open(report, csv)),
            end,
        )

    @property
    def can_start(self) -> bool:
        return bool(self._workspace.comparison.setup.solvers) and not self.is_running

    def _run(
        self, task: Task, folder: Path, solvers: list[str], budget: Budget, flags: list[str], csv: Path, report: Path
    ) -> str:
        with Pool(1, cores()) as pool:
            catalogue = pool.catalogue.result()
            found = find_pictures([folder], catalogue)
            pictures, skipped = found.files, found.note(csv, report)
            line, metrics = compare_command([str(folder)], solvers, [budget], flags), flags[1:]
            gathering = Gathering(solvers, catalogue, line, csv, report, metrics, caption=skipped)
            total = len(pictures) * len(solvers)
            for done, run in enumerate(
                run_batch(
                    pool,
                    pictures,
                    solvers,
                    [budget],
                    stopped=lambda: task.is_cancelled,
                    metrics=metrics,
                    with_maps=True,
                ),
                1,
            ):
                gathering.take(run)
                self._workspace.post(functools.partial(self._workspace.notices.advance, task, done / total))
        if failures := gathering.write():
            raise FileError(" ".join(failures))
        failed = sum(row.error is not None for row in gathering.rows)
        failures_note = f", of which {failed} failed" if failed else ""
        ran, wrote = f"Ran {len(gathering.rows)} of {total}{failures_note}.", f"Wrote {report} and {csv.name}."
        return " ".join(filter(None, (ran, how_many_lost(gathering.rows), skipped, wrote)))
