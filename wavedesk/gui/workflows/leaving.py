"""The questions that come before work would be lost."""

from collections.abc import Callable

from wavedesk.gui.state.common.notices import Notices
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.workflows.dialogs import Button, Dialogs
from wavedesk.gui.workflows.saving import Saving


class Leaving:
    def __init__(self, document: Document, notices: Notices, dialogs: Dialogs, saving: Saving) -> None:
        self._document, self._notices, self._dialogs, self._saving = document, notices, dialogs, saving

    @property
    def would_lose_work(self) -> bool:
        return self._document.has_unsaved_work or bool(self._unwritten())

    def before_discarding(self, discard: Callable[[], object]) -> None:
        """Go on once the user has had the chance to save, and any save has succeeded."""
        document, answer = self._document, Button.Discard
        if document.has_unsaved_work:
            what = "scenes" if document.has_unsaved_scenes else "painted weights"
            answer = self._dialogs.choose(
                f"This comparison has {what} that are not saved.", {Button.Save: "Save", Button.Discard: "Discard"}
            )
        if answer == Button.Save:
            self._saving.comparison(then=discard)
        elif answer == Button.Discard:
            discard()

    def before_quitting(self, leave: Callable[[], object]) -> None:
        """All the questions come at once, so that nobody returns to find one waiting."""
        self.before_discarding(lambda: self._after_writing(leave))

    def _after_writing(self, leave: Callable[[], object]) -> None:
        notices, answer = self._notices, Button.Discard
        if files := self._unwritten():
            question = f"{' and '.join(files)} {'is' if len(files) == 1 else 'are'} not written yet."
            answer = self._dialogs.choose(question, {Button.Yes: "Finish, then quit", Button.Discard: "Quit now"})
        tasks, work = list(notices.tasks), self._work()

        def when_written() -> None:
            if not self._unwritten():
                notices.tasks_changed.disconnect(when_written)
                if notices.is_error or any(task.is_cancelled for task in tasks):
                    return
                if self._work() == work:
                    leave()
                else:
                    self.before_quitting(leave)

        if answer == Button.Discard:
            leave()
        elif answer == Button.Yes:
            for task in tasks:
                task.text += " WaveDesk will then quit."
            notices.complain("")  # so that any error from here on is a failure to write
            notices.tasks_changed.connect(when_written)
            notices.tasks_changed.emit()

    def _work(self) -> object:
        return self._document.scenes, [picture.weights for picture in self._document.pictures]

    def _unwritten(self) -> list[str]:
        return [task.file for task in self._notices.tasks if task.file]
