"""Making a talk from the user's pictures, with workers of its own."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from wavedesk.exhibit import storage
from wavedesk.exhibit.demo import sources, talk
from wavedesk.exhibit.demo.running import Runner, StoppedError
from wavedesk.gui.state.common.notices import Offer, Task
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Button, Dialogs, offer_to_show
from wavedesk.gui.workflows.opening import Opening
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import same_file, write_file
from wavedesk.model.machine import cores
from wavedesk.report.folders import picture_suffixes

_MOST_REMARKS = 3


class Demo:
    """The talk goes to a file, and opens only when asked, so the work on show is never disturbed."""

    def __init__(self, workspace: Workspace, dialogs: Dialogs, opening: Opening) -> None:
        self._workspace, self._dialogs, self._opening = workspace, dialogs, opening
        self.is_running = False

    def start(self) -> None:
        notices = self._workspace.notices
        pictures, paths = self._chosen()
        if not pictures or not (
            output := self._dialogs.file_to_save("Save the demo", "demo", {storage.SUFFIX: "Talk"})
        ):
            return
        if any(same_file(output, path) for path in paths):
            notices.complain(f"{output.name} is one of the pictures, and would be overwritten. Choose another name.")
            return
        task = notices.begin("Making the demo…", output.name)

        def offer(remarks: list[str] | None) -> None:
            if remarks is not None:
                more = [f"There are {len(remarks) - _MOST_REMARKS} more remarks."] if remarks[_MOST_REMARKS:] else []
                notices.notify(
                    " ".join([f"The demo is ready in {output.name}.", *remarks[:_MOST_REMARKS], *more]),
                    Offer("Open the demo", lambda: self._opening.open(output)),
                    offer_to_show(output.parent),
                )

        def end() -> None:
            self.is_running = False
            notices.end(task)

        self.is_running = True
        self._workspace.run(lambda: self._make(task, pictures, output), offer, end)

    def _chosen(self) -> tuple[list[sources.Source], list[Path]]:
        """With the files that they come from. The picture on show leads."""
        comparison, answer = self._workspace.comparison, Button.Open
        if opened := sorted(self._workspace.document.pictures, key=lambda each: each is not comparison.picture):
            which = "this picture" if len(opened) == 1 else f"the {len(opened)} open pictures"
            answers = {Button.Yes: f"Use {which}", Button.Open: "Choose files…"}
            answer = self._dialogs.choose("Which pictures should the demo be made from?", answers)
        if answer == Button.Yes:
            paths = [each.origin.path for each in opened if each.origin and each.origin.path]
            return [_source_of(each.copy()) for each in opened], paths
        if answer != Button.Open:
            return [], []
        paths = self._dialogs.files_to_open("Pictures for the demo", "Pictures", picture_suffixes(comparison.catalogue))
        return list(map(sources.from_file, paths)), paths

    def _make(self, task: Task, pictures: Sequence[sources.Source], output: Path) -> list[str] | None:
        """What the user should know, or None if it was cancelled."""
        remarks: list[str] = []

        def show(step: str, share: float) -> None:
            task.text = f"Making the demo: {step}…"
            self._workspace.notices.advance(task, share)

        def on_progress(step: str, share: float) -> None:
            self._workspace.post(functools.partial(show, step, share))

        try:
            with Pool(1, cores()) as pool:
                runner = Runner(pool, lambda: task.is_cancelled, on_progress, remarks.append)
                data = storage.to_bytes(talk.build(pictures, runner)[0])
            runner.check()
        except StoppedError:
            return None
        write_file(output, data)
        return remarks


def _source_of(picture: Picture) -> sources.Source:
    """As the window has it, with its frame and any crop or scale."""

    def read(_: Pool, stopped: Callable[[], bool]) -> sources.Subject:
        loaded = picture if picture.is_loaded else reading.read_again(picture, stopped)
        origin, image, parts = loaded.origin, loaded.image, list[str]()
        if origin:
            parts.append(sources.part_of(origin.preparation.frame, origin.frames, image.planes, origin.bands))
            if (image.width, image.height) != origin.size:
                parts.append(f"reduced to {image.width}×{image.height}")
        return sources.Subject(loaded.name, image, loaded.file_size, ", ".join(filter(None, parts)), picture.credit)

    return sources.Source(picture.name, read)
