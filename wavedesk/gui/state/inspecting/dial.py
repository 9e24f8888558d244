"""The dial: it turns one pane's norm, and has every stop solved before it gets there."""

from collections.abc import Callable, Sequence

from wavedesk.exhibit import dial_face, dial_stops
from wavedesk.exhibit.setup import Key
from wavedesk.exhibit.snapshot import Outcome
from wavedesk.gui.state.common.background_cache import BackgroundCache, RunInBackground
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.audience import Audience
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.fetch import Fetch, Wanted
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.model.result import Result
from wavedesk.report import maps

_LARGE = 2_000_000  # pixels, above which the stops would keep every core busy for too long to be solved unasked


class Dial:
    """It follows the selected pane, except before an audience or while it `is_in_a_scene`.

    `on_hold` hears when a drag starts and ends. `keys` are those of its stops. `changed` follows any news of them.
    """

    def __init__(
        self,
        comparison: Comparison,
        inspection: Inspection,
        audience: Audience,
        run: RunInBackground,
        on_hold: Callable[[bool], object],
    ) -> None:
        self._comparison, self._inspection, self._audience, self._on_hold = comparison, inspection, audience, on_hold
        self.keys: list[Key] = []
        self.is_held = self._was_touched = False
        self.is_in_a_scene: Callable[[], bool] = bool
        self._refusals: dict[Key, str] = {}
        self._fetch: Fetch | None = None
        self._histograms: BackgroundCache[maps.Histogram] = BackgroundCache(maps.histogram, run)
        self.changed: Signal[[]] = Signal()
        self._histograms.changed.connect(self.changed.emit)
        comparison.picture_changed.connect(self._start_over)
        comparison.reloaded.connect(lambda plugins: self._forget() if plugins else None)
        comparison.setup_changed.connect(self._advance)
        comparison.solving_changed.connect(self._advance)
        comparison.pane_changed.connect(lambda _: self._advance())
        comparison.selection_changed.connect(self._follow_selection)

    @property
    def pane(self) -> Pane | None:
        """The one that it drives, or None while there is no dial."""
        dial = self._comparison.dial
        return self._comparison.panes[dial.pane] if dial else None

    @property
    def can_open(self) -> bool:
        comparison = self._comparison
        has_norm = any(dial_stops.has_norm(pane.source, comparison.catalogue) for pane in comparison.panes)
        return has_norm and not comparison.is_shrinking

    @property
    def is_settled(self) -> bool:
        return self._fetch is None

    @property
    def awaits_touch(self) -> bool:
        """Whether it leaves its stops unsolved, as it does on a large picture until it is first used."""
        original = self._comparison.original
        return original is not None and original.height * original.width > _LARGE and not self._was_touched

    @property
    def lacks_stops(self) -> bool:
        """Whether any are still to come. While it `awaits_touch`, only those that the panes show will."""
        setup = self._comparison.setup
        coming = Key.all_of(setup) if self.awaits_touch else Key.of_stops(setup)
        return any(self._lacks(key) for key in Key.of_stops(setup) if key in coming)

    @property
    def results(self) -> dict[Key, Result]:
        """Of the stops that are ready."""
        return self._comparison.held

    def face(self) -> dial_face.Face | None:
        """Asking is what starts on the histograms."""
        comparison, original = self._comparison, self._comparison.original
        if original is None or comparison.dial is None:
            return None
        reach = dial_face.reach(self.results.values())

        def histogram(key: Key, result: Result) -> maps.Histogram | None:
            return self._histograms.ahead(key, original, result.image, reach)

        face = dial_face.Face.of(comparison.setup, comparison.catalogue, self._refusals | self.results, histogram)
        return face._replace(awaits_touch=self.awaits_touch)

    def toggle(self) -> None:
        comparison = self._comparison
        if comparison.dial:
            comparison.apply(comparison.setup.without_dial)
        else:
            self._put_on(comparison.selected)
            self._touch()

    def turn(self, position: float) -> None:
        """To the nearest stop that the solver has not refused. Stops count from 0."""
        here = self._comparison.setup.stop
        if usable := [stop for stop, key in enumerate(self.keys) if key not in self._refusals or stop == here]:
            self._turn_to(min(usable, key=lambda stop: abs(stop - position)))

    def step(self, way: int) -> None:
        """To the next such stop: down with −1, and up with 1."""
        start = self._comparison.setup.stop
        ahead = range(start + way, len(self.keys) if way > 0 else -1, way)
        self._turn_to(next((stop for stop in ahead if self.keys[stop] not in self._refusals), start))

    def hold(self, held: bool) -> None:
        self.is_held = held
        self._on_hold(held)
        self._touch()
        self.changed.emit()

    def _turn_to(self, stop: int) -> None:
        setup = self._comparison.setup
        if self.pane and stop != setup.stop:
            self._inspection.bring_into_view(self.pane)
            self._comparison.apply(setup.turned(stop))
        self._touch()

    def _touch(self) -> None:
        if self.awaits_touch:
            self._was_touched = True
            self._advance()
            self.changed.emit()

    def _put_on(self, pane: Pane) -> None:
        comparison = self._comparison
        index = comparison.panes.index(pane)
        comparison.apply(dial_stops.with_dial(comparison.setup, index, comparison.catalogue, comparison.original))

    def _follow_selection(self) -> None:
        pane, may_move = (
            self._comparison.selected,
            self.pane and not (self._audience.is_present or self.is_in_a_scene()),
        )
        if may_move and pane is not self.pane and dial_stops.has_norm(pane.source, self._comparison.catalogue):
            self._put_on(pane)

    def _start_over(self) -> None:
        self._was_touched = False
        self._forget()

    def _forget(self) -> None:
        self._stop()
        self._refusals = {}
        self._histograms.keep_only()

    def _advance(self) -> None:
        """It works only while the panes do not, and gives up its run as soon as they do."""
        comparison, picture, pane = self._comparison, self._comparison.picture, self.pane
        setup, before = comparison.setup, (self.keys, list(self.results), self._refusals)
        keys = Key.of_stops(setup) if picture else []
        if keys != self.keys or not comparison.is_settled:
            self._stop()
        self.keys = keys
        comparison.held = {key: result for key in keys if picture and (result := comparison.known(picture, key))}
        self._refusals = {key: why for key, why in self._refusals.items() if key in keys and key not in self.results}
        self._histograms.keep_only(*keys)
        may_start = pane and pane.status is not Status.CANCELLED and comparison.is_settled and not self._fetch
        if picture and may_start and not self.awaits_touch and self.lacks_stops:
            runs = dial_stops.runs(setup).items()
            self._start([Wanted(picture, key, near) for key, near in runs if key in keys and self._lacks(key)])
        if before != (self.keys, list(self.results), self._refusals):
            self.changed.emit()

    def _lacks(self, key: Key) -> bool:
        return key not in self.results and key not in self._refusals

    def _start(self, wanted: Sequence[Wanted]) -> None:
        # In the background it would wait for whatever is being compiled ahead, which can take a minute.
        self._fetch = Fetch(self._comparison, wanted, self._take, self._stop, background=False)
        self._fetch.start()

    def _take(self, wanted: Wanted, outcome: Outcome) -> None:
        if isinstance(outcome, str):
            self._refusals[wanted.key] = outcome
        else:
            self.results[wanted.key] = outcome
        self.changed.emit()

    def _stop(self) -> None:
        if self._fetch:
            self._fetch.cancel()
        self._fetch = None
