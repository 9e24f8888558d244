"""Keeping a copy of unsaved work, and offering back what a crash left behind."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from wavedesk.exhibit import storage
from wavedesk.gui.state.common.notices import Notices, Offer
from wavedesk.gui.state.documents import reading
from wavedesk.gui.state.saving import recovery
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.leaving import Leaving
from wavedesk.model.errors import Error


class Recovering:
    """The offer has `notices` of its own, so that no other message takes its place."""

    def __init__(self, workspace: Workspace, leaving: Leaving, parent: QObject) -> None:
        self._workspace, self._leaving = workspace, leaving
        self.notices = Notices()
        self._recovery = recovery.Recovery(workspace, _try_lock)
        self._soon = QTimer(parent, singleShot=True, interval=recovery.DELAY)
        self._soon.timeout.connect(self._recovery.write)
        workspace.document.changed.connect(self._on_change)
        workspace.comparison.solved.connect(self._on_change)

    def offer(self) -> None:
        if not (found := self._recovery.abandoned()):
            self.notices.notify("")
            return
        work = found[0]
        subject = f"changes to {work.path}" if work.path else f"work on {work.name}"
        more = f" There {'is' if len(found) == 2 else 'are'} {len(found) - 1} more." if found[1:] else ""
        self.notices.notify(
            f"WaveDesk stopped with unsaved {subject}, from {work.time:%Y-%m-%d %H:%M}.{more}",
            Offer("Recover", lambda: self._recover(work)),
            Offer("Delete it", lambda: self._settle(lambda: self._recovery.discard(work))),
        )

    def close(self, keeps: bool) -> None:
        self._workspace.document.changed.disconnect(self._on_change)
        self._workspace.comparison.solved.disconnect(self._on_change)
        self._soon.stop()
        self._recovery.close(keeps)

    def _on_change(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _recover(self, work: recovery.Abandoned) -> None:
        def restore(saved: storage.Saved) -> None:
            pictures = tuple(map(reading.from_saved, saved.pictures))
            self._workspace.document.restore(pictures, saved, work.path, is_saved=False)
            self._workspace.notices.notify("This is the recovered work. It is not saved yet.")

        def adopt(saved: storage.Saved) -> None:
            self._settle(lambda: self._recovery.adopt(work, lambda: restore(saved)))

        self._workspace.browsing.wait_for(
            "the unsaved work",
            lambda _: work.read(),
            lambda saved: self._leaving.before_discarding(lambda: adopt(saved)),
        )

    def _settle(self, act: Callable[[], object]) -> None:
        try:
            act()
        except Error as error:
            self._workspace.notices.report(error)
        self.offer()


def _try_lock(path: Path) -> recovery.Unlock | None:
    lock = QLockFile(str(path))
    lock.setStaleLockTime(0)  # it is stale when its process is gone, and never by age
    return lock.unlock if lock.tryLock(0) else None
