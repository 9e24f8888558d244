"""Writing files off the window's thread, each as a task that can be cancelled."""

import threading
from collections.abc import Callable, Collection
from pathlib import Path

from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.common.background_cache import RunInBackground
from wavedesk.gui.state.common.notices import Notices, Task
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.fetch import Fetch, Wanted
from wavedesk.imaging.files import write_file


class BackgroundWriter:
    """A newer request for a path cancels an older one that is not yet written."""

    def __init__(self, comparison: Comparison, notices: Notices, run: RunInBackground) -> None:
        self._comparison, self._notices, self._run = comparison, notices, run
        self._latest: dict[Path, Task] = {}
        self._writing = threading.Lock()

    def write(
        self,
        path: Path,
        make: Callable[[], bytes],
        then: Callable[[], object] | None = None,
        wanted: Collection[Wanted] = (),
        take: Callable[[Wanted, Outcome], object] = lambda *_: None,
    ) -> None:
        """First `take` hears the outcome of each `wanted` run. Then `make` is called, on another thread.

        Once the file is written `then` follows, or else a remark says so.
        """
        notices = self._notices
        if earlier := self._latest.get(path):
            notices.cancel(earlier)
        self._latest[path] = task = notices.begin(f"{'Solving for' if wanted else 'Saving'} {path.name}…", path.name)

        def hear(each: Wanted, outcome: Outcome) -> None:
            take(each, outcome)
            notices.advance(task, 1 - len(fetch.waiting) / len(wanted))

        def save() -> None:
            data = make()
            with self._writing:
                if not task.is_cancelled:
                    write_file(path, data)

        def saved(_: None) -> None:
            notices.end(task)
            if then and not task.is_cancelled:
                then()
            elif not task.is_cancelled:
                notices.say(f"Saved {path}")

        def end() -> None:
            if self._latest.get(path) is task:
                del self._latest[path]
            notices.end(task)

        def start_saving() -> None:
            task.text = f"Saving {path.name}…"
            notices.advance(task, None)
            self._run(save, saved, end)

        fetch = Fetch(self._comparison, wanted, hear, start_saving)
        task.on_cancel = fetch.cancel
        fetch.start()
