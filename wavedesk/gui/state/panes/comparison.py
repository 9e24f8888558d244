"""One picture, one budget and some panes. It keeps every pane's result in step with the settings."""

import functools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future

from wavedesk.exhibit import dial_stops
from wavedesk.exhibit.setup import MOST_PANES, DialSetup, Key, PaneSource, Setup
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.panes import budgets, tile_preview
from wavedesk.gui.state.panes.pacing import Paced, Post
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.panes.picture import Origin, Picture
from wavedesk.host.defaults import NORM_PANES
from wavedesk.host.discovery.catalogue import Catalogue, PluginInfo, SolverInfo
from wavedesk.host.discovery.sources import DISTRIBUTION
from wavedesk.host.solving.cache import ResultCache
from wavedesk.host.solving.run import unsupported_budget
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.host.workers.ticket import Ticket
from wavedesk.model.budget import Budget, further_metric
from wavedesk.model.image import Image
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec
from wavedesk.search.tiles import Tiles

_CACHE_BYTES = 256_000_000


class Comparison:
    """Use it from one thread. `post` must run a function on that thread, soon, when called from any other.

    `lent_weights` are those that a preset marked, and the user did not. Results of the picture on show that
    are `held` stay at hand, however large they are.
    """

    def __init__(self, pool: Pool, post: Post) -> None:
        self.picture: Picture | None = None
        self.budget, self.has_budget = Budget("terms", 1), False
        self.panes = [Pane(PaneSource(name=solver)) for solver in NORM_PANES]
        self.weights: bytes | None = None
        self.lent_weights: set[bytes] = set()
        self.is_shrinking = False
        self.names: tuple[tuple[str, str], ...] = ()
        self.dial: DialSetup | None = None
        self.held: dict[Key, Result] = {}
        self._is_paused = False
        self.selected = self.panes[0]
        self.catalogue = Catalogue()
        self.last_failures: dict[str, str] = {}
        self.attention: Callable[[], tile_preview.Attention] = tile_preview.Attention

        self.picture_changed: Signal[[]] = Signal()
        self.setup_changed: Signal[[]] = Signal()
        self.budget_changed: Signal[[]] = Signal()
        self.panes_changed: Signal[[]] = Signal()
        self.pane_changed: Signal[[Pane]] = Signal()
        self.pane_progressed: Signal[[]] = Signal()  # and nothing else about it has changed
        self.solving_changed: Signal[[]] = Signal()  # it has paused, or goes on
        self.solved: Signal[[]] = Signal()  # another result is known
        self.selection_changed: Signal[[]] = Signal()
        self.catalogue_changed: Signal[[]] = Signal()
        self.reloaded: Signal[[Sequence[PluginInfo]]] = Signal()  # those that changed, as they were and as they are

        self.pool, self._post = pool, Paced(post)
        self._cache = ResultCache(_CACHE_BYTES)
        pool.catalogue.add_done_callback(lambda found: self._post(lambda: self._take_catalogue(found)))

    @property
    def original(self) -> Image | None:
        return self.picture.image if self.picture else None

    @property
    def name(self) -> str:
        return self.picture.name if self.picture else ""

    @property
    def origin(self) -> Origin | None:
        return self.picture.origin if self.picture else None

    @property
    def own_weights(self) -> bytes | None:
        return None if self.weights in self.lent_weights else self.weights

    @property
    def setup(self) -> Setup:
        return Setup.model_construct(  # all of it is checked already, and this is asked for many times a frame
            panes=tuple(pane.source for pane in self.panes),
            budget=self.budget,
            weights=self.weights,
            is_shrinking=self.is_shrinking,
            names=self.names,
            dial=self.dial,
        )

    @property
    def is_settled(self) -> bool:
        """Whether there is a picture, and nothing is being computed for it."""
        return self.original is not None and not self._is_paused and not any(pane.ticket for pane in self.panes)

    @property
    def target_problem(self) -> str:
        """Why the target's metric can be of no use here, or "". It is about no one pane, so it is said once."""
        return next((pane.message for pane in self.panes if self.blames_metric(pane)), "")

    def blames_metric(self, pane: Pane) -> bool:
        """Whether it has no result because the target's metric is missing, or cannot judge the picture."""
        name = further_metric(self.budget)
        if not name or pane.status is not Status.FAILED or pane.failure is None:
            return False
        message = pane.failure.message
        return message.lower().startswith(f"{name} ") or f"no metric called {name!r}" in message

    def label(self, pane: Pane | None) -> str:
        """None stands for the original."""
        return "Original" if pane is None else self.setup.label(pane.source, self.catalogue)

    def key(self, pane: Pane) -> Key:
        return Key.of(pane.source, self.budget, self.weights)

    def known(self, picture: Picture, key: Key) -> Result | None:
        """A finished result, if it is at hand."""
        shown = (pane for pane in self.panes if picture is self.picture and not pane.ticket and pane.key == key)
        return self._stored(picture, key) or next((pane.current for pane in shown), None)

    def first_known(self, picture: Picture, keys: Iterable[Key]) -> Result | None:
        return next(filter(None, (self.known(picture, key) for key in keys)), None)

    def remember(self, picture: Picture, key: Key, result: Result) -> None:
        self._cache.put((picture.serial, key), result)
        self.solved.emit()

    def show(self, picture: Picture, setup: Setup) -> None:
        for pane in self.panes:
            pane.stop()
            pane.result = pane.key = None
        self.picture, self.held = None, {}  # nothing is solved until all is in place
        self.apply(setup)
        self.picture = picture
        self._leave_weights()
        self.picture_changed.emit()
        self.budget_changed.emit()
        self._solve(*self.panes)

    def apply(self, setup: Setup) -> None:
        """Take on these panes and this budget, and solve only what they change."""
        if setup.dial and not setup.dial.suits(setup.panes):
            setup = dial_stops.with_dial(setup, setup.dial.pane, self.catalogue, self.original)
        panes = self._panes_for(setup.panes)
        moved, rebudgeted = panes != self.panes, setup.budget != self.budget
        selected = (
            self.selected if self.selected in panes else panes[min(self.panes.index(self.selected), len(panes) - 1)]
        )
        if setup.dial and (setup.dial != self.dial or moved):
            selected = panes[setup.dial.pane]
        self.panes, self.budget, self.has_budget = panes, setup.budget, True
        self.weights, self.is_shrinking = setup.weights, setup.is_shrinking and len(setup.solvers) == len(panes) == 1
        self.names, self.dial = setup.names, setup.dial
        self._leave_weights()
        reselected, self.selected = selected is not self.selected, selected
        if moved:
            self.panes_changed.emit()
        if reselected:
            self.selection_changed.emit()
        self._solve(*(pane for pane in panes if pane.key != self.key(pane)))
        if rebudgeted:
            self.budget_changed.emit()
        self.setup_changed.emit()

    def set_budget(self, budget: Budget) -> None:
        self.apply(self.setup.model_copy(update={"budget": budget}))

    def set_budget_kind(self, kind: str, like: Result | None = None) -> None:
        """A budget of that kind which gives about the same as `like`, or as the selected pane."""
        if self.original and kind != self.budget.kind:
            self.set_budget(budgets.converted(kind, self.original, like or self.selected.current))

    def set_weights(self, weights: bytes | None) -> None:
        self.apply(self.setup.model_copy(update={"weights": weights}))

    def match_size(self) -> None:
        """Give every pane as many bytes as the selected one used."""
        if result := self.selected.current:
            self.set_budget(Budget("size", len(result.data)))

    def set_solver(self, pane: Pane, solver: str) -> None:
        if solver != pane.solver:
            panes = tuple(PaneSource(name=solver) if other is pane else other.source for other in self.panes)
            self.apply(self.setup.model_copy(update={"panes": panes}))

    def switch_solver(self, pane: Pane, name: str) -> None:
        """Change to another solver, keeping the options that it shares with the present one.

        A standard format is wanted as everyone knows it, so the norm of one of our solvers does not go over to it.
        """
        spec = Spec.parse(pane.solver or name)
        old, new = self.catalogue.get(spec.name), self.catalogue.get(name)
        shared = set()
        if old and new:
            keeps_norm = old.native_suffix or not new.native_suffix
            shared = {each.name for each in new.options if each in old.options and (keeps_norm or each.kind != "norm")}
        self.set_solver(pane, str(Spec(name, tuple(item for item in spec.options if item[0] in shared))))

    def add_another(self) -> None:
        """Add a solver that takes the budget and is not yet shown, or else a copy of the selected pane."""
        shown = {Spec.name_in(pane.solver) for pane in self.panes}
        unseen = (
            info.name for info in self.offered_solvers() if info.name not in shown and self.budget.kind in info.budgets
        )
        self.add_pane(next((PaneSource(name=name) for name in unseen), self.selected.source))

    def toggle_pane(self, solver: str) -> None:
        """Add a pane with this solver, or remove the one that there is."""
        if shown := [pane for pane in self.panes if pane.solver == solver]:
            self.remove_pane(shown[0])
        else:
            self.add_pane(PaneSource(name=solver))

    def add_pane(self, source: PaneSource) -> None:
        if len(self.panes) < MOST_PANES:
            self.apply(self.setup.model_copy(update={"panes": (*self.setup.panes, source)}))
            self.select(self.panes[-1])

    def remove_pane(self, pane: Pane) -> None:
        if others := tuple(other.source for other in self.panes if other is not pane):
            self.apply(self.setup.model_copy(update={"panes": others}))

    def select(self, pane: Pane) -> None:
        if pane is not self.selected:
            self.selected = pane
            self.selection_changed.emit()

    def select_next(self, step: int) -> None:
        self.select(self.panes[(self.panes.index(self.selected) + step) % len(self.panes)])

    def cancel(self, *panes: Pane) -> None:
        for pane in panes:
            if pane.status is Status.RUNNING:
                pane.stop()
                pane.status, pane.message = Status.CANCELLED, "Cancelled."
                self.pane_changed.emit(pane)

    def pause(self, paused: bool) -> None:
        """While the picture is about to be replaced, nothing is solved for it, which leaves the workers free."""
        if paused == self._is_paused:
            return
        self._is_paused, unsolved = paused, [pane for pane in self.panes if pane.status is Status.RUNNING]
        if paused:
            for pane in unsolved:
                pane.stop()
        else:
            self._solve(*unsolved)
        self.solving_changed.emit()

    def retry(self, pane: Pane) -> None:
        self._solve(pane)

    def submit(
        self,
        request: messages.Request,
        hear: Callable[[messages.Event], None],
        background: bool = False,
        quick: bool = False,
    ) -> Ticket:
        """As `Pool.submit`, but `hear` is called on this thread, and never once the ticket is cancelled."""

        def deliver(event: messages.Event) -> None:
            if not ticket.cancelled:
                hear(event)

        ticket = self.pool.submit(request, lambda event: self._post(lambda: deliver(event)), background, quick)
        return ticket

    def reload_plugins(self, only_changed: bool = False) -> None:
        """Load every plugin afresh, and solve again with those that are not built in, or whose files have changed."""
        self.pool.restart().add_done_callback(
            lambda found: self._post(lambda: self._take_catalogue(found, only_changed))
        )

    def offered_solvers(self) -> list[SolverInfo]:
        """Those that take a picture of this size."""
        samples = self.original.pixels.size if self.original else 0
        return [info for info in self.catalogue.solvers if samples <= (info.most_samples or samples)]

    def _panes_for(self, sources: Sequence[PaneSource]) -> list[Pane]:
        """A pane keeps its card if its source stays, best in its own place, or else if its place does."""
        kept = {at: pane for at, pane in enumerate(self.panes[: len(sources)]) if pane.source == sources[at]}
        unused = [pane for pane in self.panes if pane not in kept.values()]
        for at, source in enumerate(sources):
            if at not in kept and (pane := next((pane for pane in unused if pane.source == source), None)):
                kept[at] = pane
                unused.remove(pane)
        panes = [kept.get(at) or (unused.pop(0) if unused else Pane(source)) for at, source in enumerate(sources)]
        for pane, source in zip(panes, sources, strict=True):
            pane.source = source
        for pane in unused:
            pane.stop()
        return panes

    def _stored(self, picture: Picture, key: Key) -> Result | None:
        held = self.held.get(key) if picture is self.picture else None
        return picture.kept.get(key) or held or self._cache.get((picture.serial, key))

    def _leave_weights(self) -> None:
        """The picture keeps the user's, for when it is shown again."""
        if self.picture:
            self.picture.weights = self.own_weights
            self.picture.is_pinned |= self.own_weights is not None

    def _take_catalogue(self, found: Future[Catalogue], only_changed: bool = False) -> None:
        if found.exception() is not None:
            return
        before, self.catalogue = self.catalogue.plugins, found.result()
        now = self.catalogue.plugins
        changed = [
            plugin
            for plugin in (*before, *now)
            if before
            and (plugin not in before or plugin not in now or not (only_changed or plugin.origin == DISTRIBUTION))
        ]
        stale = {name for plugin in changed for name in plugin.solvers}
        has_metrics = any(plugin.metrics for plugin in changed)

        def is_stale(solver: str, budget: Budget) -> bool:
            return Spec.name_in(solver) in stale or (has_metrics and bool(further_metric(budget)))

        self._cache.forget(lambda result: is_stale(result.solver, result.budget))
        self.held = {key: result for key, result in self.held.items() if not is_stale(result.solver, result.budget)}
        self.last_failures = {name: text for name, text in self.last_failures.items() if name not in stale}
        # Kept results stay only where nothing could make them again.
        kept = self.picture.kept if self.picture else {}
        for key in [
            key for key in kept if (name := Spec.name_in(key.source.name)) in stale and self.catalogue.get(name)
        ]:
            del kept[key]
        self.catalogue_changed.emit()
        self.reloaded.emit(changed)
        self._solve(
            *(
                pane
                for pane in self.panes
                if is_stale(pane.solver, self.budget) or pane.status is Status.FAILED or self._objection(pane)
            )
        )

    def _objection(self, pane: Pane) -> str:
        info = self.catalogue.get(Spec.name_in(pane.solver))
        if info is None or self.budget.kind in info.budgets:
            return ""
        return unsupported_budget(info.title, self.budget.kind, info.budgets)

    def _solve(self, *panes: Pane) -> None:
        if (picture := self.picture) is None:
            return
        attention = self.attention()

        def urgency(pane: Pane) -> tuple[bool, ...]:
            return pane.was_quick, self.panes.index(pane) in attention.panes, pane is self.selected

        for pane in sorted(panes, key=urgency, reverse=True):
            last, key = pane.key, self.key(pane)
            pane.key = key
            pane.stop()
            if pane.result and Spec.name_in(pane.result.solver) != Spec.name_in(key.source.name):
                pane.result = None  # one solver's picture must never stand under another's name
            pane.message, pane.progress = self._objection(pane), 0
            if known := self._stored(picture, key):
                pane.status, pane.result, pane.message = Status.DONE, known, ""
            elif pane.message:
                pane.status, pane.result = Status.UNSUPPORTED, None
            elif self._is_paused:
                pane.status = Status.RUNNING
            elif start := self._start_after_turn(picture, pane, last):
                pane.status = Status.RUNNING
                self._solve_whole(picture, pane, start)
            else:
                pane.status = Status.RUNNING
                if (
                    not pane.was_quick
                    and (first := tile_preview.request(picture.image, key, attention))
                    and first.tiles
                ):
                    hear = functools.partial(self._hear_tile_preview, picture, pane, first.tiles)
                    pane.ticket = self.submit(first, hear, quick=not any(each.was_quick for each in panes))
                else:
                    self._solve_whole(picture, pane)
        for pane in panes:
            self.pane_changed.emit(pane)

    def _start_after_turn(self, picture: Picture, pane: Pane, last: Key | None) -> Result | None:
        """The nearest stop that is solved, if the dial has just turned this pane from another."""
        setup = self.setup
        if setup.dial and pane is self.panes[setup.dial.pane] and last != pane.key and last in Key.of_stops(setup):
            return self.first_known(picture, dial_stops.neighbours(setup, setup.stop))
        return None

    def _solve_whole(self, picture: Picture, pane: Pane, start: Result | None = None) -> None:
        """With a `start` the pane already shows a neighbour, which is nearer to the result than any preview."""
        request = self.key(pane).request(picture.image, previews=start is None, start=start)
        pane.ticket = self.submit(request, functools.partial(self._hear, picture, pane), quick=pane.was_quick)

    def _hear_tile_preview(self, picture: Picture, pane: Pane, tiles: Tiles, event: messages.Event) -> None:
        """Whatever comes of it, the whole picture follows."""
        if isinstance(event, messages.Progress):
            return
        if isinstance(event, messages.Compiling):
            pane.take(event)
        elif isinstance(event, messages.Preview):
            pane.tile_preview = tile_preview.TilePreview(tiles, event.image.pixels)
        else:
            pane.stop()
            if isinstance(event, messages.Finished):
                pane.tile_preview = tile_preview.TilePreview(tiles, event.outcome.image.pixels)
            self._solve_whole(picture, pane)
        self.pane_changed.emit(pane)

    def _hear(self, picture: Picture, pane: Pane, event: messages.Event) -> None:
        is_same_step = isinstance(event, messages.Progress) and event.note == pane.message
        pane.take(event)
        if is_same_step:
            self.pane_progressed.emit()
            return
        if isinstance(event, messages.Failed):
            pane.message = self.catalogue.reworded(pane.solver, event.message)
            if not event.wrong_call:
                self.last_failures[Spec.name_in(pane.solver)] = f"{event.message}\n{event.traceback}"
        if isinstance(event, messages.Finished):
            self.remember(picture, self.key(pane), event.outcome)
        self.pane_changed.emit(pane)
