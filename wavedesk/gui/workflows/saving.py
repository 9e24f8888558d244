"""The ways out of the window: it asks where to put a pane's file or picture, the comparison, or an export."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from wavedesk.exhibit import storage
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.common.notices import Task
from wavedesk.gui.state.common.panels import Panels
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.documents.frames import not_kept_of
from wavedesk.gui.state.panes.fetch import Fetch, Wanted
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.saving.draft import ComparisonDraft
from wavedesk.gui.state.saving.exporting import Exporting
from wavedesk.gui.state.saving.save_all import SaveAll
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs, offer_to_show, offers_to_open
from wavedesk.host.wdz import container
from wavedesk.imaging.write import lossless_suffix, save_picture
from wavedesk.model.errors import Error
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec
from wavedesk.report.folders import picture_suffixes
from wavedesk.report.palette import DARK, LIGHT, Palette

_PICTURE_KINDS = {".png": "PNG", ".tif": "TIFF", ".npy": "NumPy array", ".fits": "FITS"}


def _palette() -> Palette:
    """That of the theme on show, which may be the desktop's."""
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


class Saving:
    def __init__(self, workspace: Workspace, dialogs: Dialogs, settings: Settings, panels: Panels) -> None:
        self._workspace, self._comparison = workspace, workspace.comparison
        self._dialogs, self._settings, self._panels = dialogs, settings, panels
        self._awaited: Task | None = None
        self._exporting = Exporting(workspace, self._tell_exported)

    def pane_file(self) -> None:
        """A pane that is still being solved is saved when it is done, or named then, if its format is not yet known."""
        comparison, pane, picture = self._comparison, self._comparison.selected, self._comparison.picture
        info = comparison.catalogue.get(Spec.name_in(pane.solver))
        if picture is None:
            return
        wanted, stem = Wanted(picture, comparison.key(pane)), self._exporting.pane_stem
        if pane.current:
            self._save_file(wanted, stem, pane.current.suffix, pane.current)
        elif info and not info.other_suffixes:
            self._save_file(wanted, stem, info.native_suffix or container.SUFFIX)
        else:
            self._save_when_solved(wanted, stem)

    def all_files(self) -> None:
        """Of the strip's pictures, as "Make it small" is set."""
        if folder := self._dialogs.folder("Save every picture in a folder"):

            def tell(summary: str, is_error: bool) -> None:
                self._workspace.notices.notify(summary, offer_to_show(folder), is_error=is_error)

            SaveAll(self._workspace, folder).start(tell)

    def _save_when_solved(self, wanted: Wanted, stem: str) -> None:
        notices = self._workspace.notices
        if self._awaited:
            notices.cancel(self._awaited)
        self._awaited = task = notices.begin("Finding the format to save…")

        def take(_: Wanted, outcome: Outcome) -> None:
            def go_on() -> None:
                notices.end(task)
                if isinstance(outcome, str):
                    notices.complain(f"Nothing was saved. {outcome}")
                elif not task.is_cancelled:
                    self._save_file(wanted, stem, outcome.suffix, outcome)

            self._workspace.post(go_on)  # a dialog must not open while the pane is still taking its result

        fetch = Fetch(self._comparison, [wanted], take, lambda: None)
        task.on_cancel = fetch.cancel
        fetch.start()

    def _save_file(self, wanted: Wanted, stem: str, suffix: str, result: Result | None = None) -> None:
        others = picture_suffixes(self._comparison.catalogue)
        if not (path := self._dialogs.file_in_format("Save compressed file", stem, suffix, others)):
            return
        outcomes: list[Outcome] = [result] if result else []

        def data() -> bytes:
            if isinstance(outcomes[0], str):
                raise Error(f"{path.name} was not written. {outcomes[0]}")
            return outcomes[0].data

        def saved() -> None:
            if isinstance(outcomes[0], Result):
                self._tell_saved(path, wanted.picture, outcomes[0])

        self._workspace.writer.write(
            path, data, saved, [] if result else [wanted], lambda _, outcome: outcomes.append(outcome)
        )

    def pane_picture(self) -> None:
        if (result := self._comparison.selected.current) is None or (picture := self._comparison.picture) is None:
            return
        first, notices = lossless_suffix(result.image), self._workspace.notices
        kinds, others = {first: _PICTURE_KINDS[first]} | _PICTURE_KINDS, picture_suffixes(self._comparison.catalogue)
        if path := self._dialogs.file_to_save("Save as picture", self._exporting.pane_stem, kinds, others):
            task = notices.begin(f"Saving {path.name}…", path.name, can_cancel=False)

            saved = functools.partial(self._tell_saved, path, picture, result)
            self._workspace.run(lambda: save_picture(result.image, path), saved, lambda: notices.end(task))

    def weights(self) -> None:
        if path := self._ask("Save the weights", {".png": "PNG"}, f"{self._exporting.stem}-weights"):
            self._exporting.weights(path)

    def copy_command(self) -> None:
        QGuiApplication.clipboard().setText(self._exporting.pane_command())
        self._workspace.notices.say("Copied the command.")

    def png(self) -> None:
        if not self._dialogs.accepts_figures(self._workspace.document, "Export", only_selected=True):
            return
        if path := self._ask("Export as a labelled picture", {".png": "PNG"}, f"{self._exporting.stem}-comparison"):
            self._exporting.png(path, _palette())

    def csv(self) -> None:
        if path := self._ask("Export as CSV", {".csv": "CSV"}):
            self._exporting.csv(path)

    def report(self) -> None:
        if not self._dialogs.accepts_figures(self._workspace.document, "Export", only_selected=True):
            return
        if path := self._ask("Export as a report", {".html": "Web page"}):
            self._exporting.report(path, _palette())

    def deck(self, suffix: str) -> None:
        if not self._dialogs.accepts_figures(self._workspace.document, "Export"):
            return
        if path := self._ask(
            "Export the scenes", {suffix: "PDF" if suffix == ".pdf" else "Web page"}, f"{self._exporting.stem}-slides"
        ):
            self._exporting.deck(path, suffix, _palette())

    def comparison(self, ask: bool = False, then: Callable[[], object] = lambda: None) -> None:
        """Save at once, and again when the results still to come have come."""
        document, writer = self._workspace.document, self._workspace.writer
        path = (None if ask else document.file.path) or self._ask(
            "Save comparison", {storage.SUFFIX: "WaveDesk comparison"}
        )
        if path is None:
            return
        file, draft = document.file, ComparisonDraft(self._workspace)

        def make() -> bytes:
            return storage.to_bytes(draft.saved())

        def done() -> None:
            document.mark_saved(file, draft.scenes, draft.weights, path)
            self._settings.note_recent(path)
            self._workspace.notices.say(f"Saved {path}")
            if count := len(draft.left_out):
                self._workspace.notices.notify(
                    f"{path.name} lacks {count} of the pictures, from {draft.left_out[0]} on, as they are unreadable "
                    "or would make it too large. A picture with a scene is always saved."
                )
            if draft.lacking:
                writer.write(path, make, wanted=draft.lacking, take=draft.take)
            then()

        writer.write(path, make, done)

    def _tell_exported(self, path: Path, warnings: Sequence[str]) -> None:
        self._workspace.notices.notify(". ".join((f"Wrote {path}", *warnings)), *offers_to_open(path))

    def _tell_saved(self, path: Path, picture: Picture, result: Result, changes: Sequence[str] = ()) -> None:
        """Its losses stay on show, unless a panel already names them beside its Save button."""
        has_panel = self._comparison.is_shrinking or self._panels.has_inspector
        are_shown = has_panel and self._comparison.selected.result is result
        self._workspace.notices.say(f"Saved {path}")
        lost = "" if are_shown else not_kept_of(picture, result, f"Not kept in {path.name}")
        if text := " ".join([lost, *changes]).strip():
            self._workspace.notices.notify(text)

    def _ask(self, title: str, kinds: dict[str, str], stem: str = "") -> Path | None:
        return (
            self._dialogs.file_to_save(title, stem or self._exporting.stem, kinds)
            if self._comparison.original
            else None
        )
