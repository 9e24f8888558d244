"""Keeping the results of every scene at hand, so that presenting never waits for a solver."""

from collections.abc import Sequence

from wavedesk.exhibit.setup import Key
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.fetch import Fetch, Wanted
from wavedesk.gui.state.panes.picture import Picture


class SceneResults:
    """It lets go of what it fetched once no scene wants it, or a drag of the budget would keep every result.

    Results that came from a file stay, as their solver may be missing.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._fetch: Fetch | None = None
        self._fetched: set[tuple[Picture, Key]] = set()

    def want(self, runs: Sequence[Wanted]) -> None:
        wanted = {(run.picture, run.key) for run in runs}
        for picture, key in self._fetched - wanted:
            picture.kept.pop(key, None)
        self._fetched &= wanted
        for run in runs:
            run.picture.is_pinned = True
        missing = [run for run in runs if run.key not in run.picture.kept]
        if self._fetch is None or set(missing) != set(self._fetch.waiting):
            if self._fetch:
                self._fetch.cancel()
            self._fetch = Fetch(self._comparison, missing, self._keep, lambda: None)
            self._fetch.start()

    def _keep(self, wanted: Wanted, outcome: Outcome) -> None:
        if not isinstance(outcome, str):
            wanted.picture.kept[wanted.key] = outcome
            self._fetched.add((wanted.picture, wanted.key))
