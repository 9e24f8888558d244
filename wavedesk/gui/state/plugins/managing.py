"""Installing, removing and checking plugins in the background, one at a time."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from wavedesk.gui.state.common.background_cache import RunInBackground
from wavedesk.gui.state.common.notices import Notices, Task
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.host.discovery.catalogue import PluginInfo
from wavedesk.host.workers import checks, messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import Error
from wavedesk.report.command import quoted


class PluginManager:
    """`outcome` says how the last task ended. `checked` holds the lines of each plugin's checks, until it changes.

    `host.installing` is imported on first use, so that the window's start does not wait for it.
    """

    def __init__(
        self,
        comparison: Comparison,
        notices: Notices,
        post: Callable[[Callable[[], object]], object],
        run: RunInBackground,
    ) -> None:
        self.comparison, self._notices, self._post, self._run = comparison, notices, post, run
        self.task: Task | None = None
        self.outcome = ""
        self.checked: list[tuple[PluginInfo, list[str]]] = []
        self.changed: Signal[[]] = Signal()

    def install(self, sources: Sequence[Path | str]) -> None:
        """Only once the user has agreed. One that fails spares the rest."""

        def work(task: Task) -> str:
            from wavedesk.host.installing.install import install

            done, failed = [], []
            for source in sources:
                try:
                    done.append(install(source, lambda: task.is_cancelled, functools.partial(self._tell, task)))
                except Error as error:
                    failed.append(str(error))
            if failed:
                raise Error("\n".join(failed + done))
            return "\n".join(done)

        self._start("Installing", work, reloads=True)

    def remove(self, plugin: PluginInfo) -> None:
        from wavedesk.host.installing.managing import remove

        self._start(f"Removing {plugin.installation}", lambda _: remove(plugin), reloads=True)

    def set_enabled(self, plugin: PluginInfo, enabled: bool) -> None:
        from wavedesk.host.installing.managing import set_enabled

        try:
            set_enabled(plugin, enabled)
        except Error as error:
            self.report(str(error), is_error=True)
        self.comparison.reload_plugins(only_changed=True)

    def check(self, plugin: PluginInfo) -> None:
        """With a worker of its own, so that no pane waits for it."""
        lines, catalogue = list[str](), self.comparison.catalogue
        self.checked = [*(each for each in self.checked if each[0].key != plugin.key), (plugin, lines)]

        def work(task: Task) -> str:
            requests, failures = checks.requests_for(catalogue, plugin.key), 0
            with Pool(1, 1) as pool:
                for done, (label, request) in enumerate(requests):
                    self._tell(task, f"Checking {plugin.name}: {label}", done / len(requests))
                    event = pool.wait_for(request, lambda: task.is_cancelled)
                    if task.is_cancelled:
                        raise Error("The checks were cancelled.")
                    if isinstance(event, messages.Failed):
                        lines.insert(failures, f"FAILED {label}: {event.message}")
                        failures += 1
                    else:
                        lines.append(f"Passed {label}: {event.outcome}")
            if failures:
                raise Error(f"{plugin.name} failed {failures} of its {len(requests)} checks.")
            passed = f"{plugin.name} passed {'its check' if len(requests) == 1 else f'all {len(requests)} checks'}."
            if unread := checks.unread(requests):
                return f"{passed} {unread} To try some, run: wavedesk plugin check {quoted(plugin.name)} FILE"
            return passed

        self._start(f"Checking {plugin.name}", work, reloads=False)

    def checks_of(self, plugin: PluginInfo) -> list[str]:
        return next((list(lines) for checked, lines in self.checked if checked == plugin), [])

    def cancel(self) -> None:
        if self.task:
            self._notices.cancel(self.task)

    def report(self, outcome: str, is_error: bool = False) -> None:
        self.outcome = outcome
        self._notices.notify(outcome, is_error=is_error)
        self.changed.emit()

    def _start(self, doing: str, work: Callable[[Task], str], reloads: bool) -> None:
        if self.task:
            self.report("WaveDesk is still busy with a plugin. Try again when that has ended.", is_error=True)
            return
        self.task = task = self._notices.begin(f"{doing}…")
        self.outcome = ""

        def attempt() -> tuple[str, bool]:
            try:
                return work(task), False
            except Error as error:
                return str(error), not task.is_cancelled

        def end() -> None:
            self.task = None
            if reloads:
                self.comparison.reload_plugins(only_changed=True)
            self._notices.end(task)
            self.changed.emit()

        self._run(attempt, lambda ending: self.report(*ending), end)
        self.changed.emit()

    def _tell(self, task: Task, doing: str, fraction: float | None = None) -> None:
        """From any thread."""

        def show() -> None:
            task.text = f"{doing}…"
            self._notices.advance(task, fraction)
            self.changed.emit()

        self._post(show)
