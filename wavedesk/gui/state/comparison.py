"""One picture, one budget and some panes. It keeps every pane's result in step with the settings."""

import functools
from collections.abc import Callable, Sequence

from wavedesk.gui.state.budgets import usual_terms
from wavedesk.gui.state.pane import Pane, Status
from wavedesk.gui.state.signal import Signal
from wavedesk.host import messages
from wavedesk.host.cache import ResultCache
from wavedesk.host.catalogue import Catalogue
from wavedesk.host.pool import Pool
from wavedesk.host.run import unsupported_budget
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image
from wavedesk.model.spec import Spec
from wavedesk.report.rows import best_errors

MOST_PANES = 8
OPENING_SOLVERS = ("greedy:norm=1,refine=true", "greedy:norm=2", "haar-fptas")
PAPERS_RULE = "greedy:norm=inf"
_CACHE_BYTES = 256_000_000

Post = Callable[[Callable[[], object]], None]


class Comparison:
    """Use it from one thread. `post` must run a function on that thread, soon, when called from any other."""

    def __init__(self, pool: Pool, post: Post, solvers: Sequence[str] = OPENING_SOLVERS) -> None:
        self.original: Image | None = None
        self.name = ""
        self.budget = Budget("terms", 1)
        self.panes = [Pane(solver) for solver in solvers]
        self.selected = self.panes[0]
        self.catalogue = Catalogue()

        self.picture_changed: Signal[[]] = Signal()
        self.budget_changed: Signal[[]] = Signal()
        self.panes_changed: Signal[[]] = Signal()
        self.pane_changed: Signal[[Pane]] = Signal()
        self.selection_changed: Signal[[]] = Signal()
        self.catalogue_changed: Signal[[]] = Signal()

        self.pool, self._post = pool, post
        self._cache = ResultCache(_CACHE_BYTES)
        self._has_budget = False
        pool.catalogue.add_done_callback(lambda _: post(self._take_catalogue))

    @property
    def is_settled(self) -> bool:
        """Whether there is a picture, and nothing is being computed for it."""
        return self.original is not None and not any(pane.ticket for pane in self.panes)

    def best(self) -> dict[str, float]:
        return best_errors([pane.current.errors for pane in self.panes if pane.current])

    def label(self, pane: Pane) -> str:
        return self.catalogue.label(pane.solver)

    def set_picture(self, image: Image, name: str) -> None:
        """Show another picture. A budget of terms keeps its share of the samples."""
        if not self._has_budget:
            self.budget = usual_terms(image)
        elif self.original and self.budget.kind == "terms":
            share = self.budget.value / self.original.pixels.size
            self.budget = Budget("terms", max(1, round(min(share, 1) * image.pixels.size)))
        self.original, self.name, self._has_budget = image, name, True
        self._cache.clear()
        for pane in self.panes:
            pane.result = None
        self._solve(*self.panes)
        self.picture_changed.emit()
        self.budget_changed.emit()

    def set_budget(self, budget: Budget) -> None:
        self._has_budget = True
        if budget != self.budget:
            self.budget = budget
            self._solve(*self.panes)
            self.budget_changed.emit()

    def match_size(self) -> None:
        """Give every pane as many bytes as the selected one used."""
        if result := self.selected.current:
            self.set_budget(Budget("size", len(result.data)))

    def set_solver(self, pane: Pane, solver: str) -> None:
        if solver != pane.solver:
            pane.solver = solver
            self._solve(pane)

    def switch_solver(self, pane: Pane, name: str) -> None:
        """Change to another solver, keeping the options that it shares with the present one."""
        spec = Spec.parse(pane.solver)
        old, new = self.catalogue.get(spec.name), self.catalogue.get(name)
        shared = {option.name for option in new.options if option in old.options} if old and new else set()
        self.set_solver(pane, str(Spec(name, tuple(item for item in spec.options if item[0] in shared))))

    def add_another(self) -> None:
        """Add a solver that takes the budget and is not yet shown, or else a copy of the selected pane."""
        shown = {Spec.parse(pane.solver).name for pane in self.panes}
        unseen = (
            info.name for info in self.catalogue.solvers if info.name not in shown and self.budget.kind in info.budgets
        )
        self.add_pane(next(unseen, self.selected.solver))

    def toggle_pane(self, solver: str) -> None:
        """Add a pane with this solver, or remove the one that there is."""
        if shown := [pane for pane in self.panes if pane.solver == solver]:
            self.remove_pane(shown[0])
        else:
            self.add_pane(solver)

    def add_pane(self, solver: str) -> None:
        if len(self.panes) < MOST_PANES:
            self.panes.append(Pane(solver))
            self.panes_changed.emit()
            self._solve(self.panes[-1])
            self.select(self.panes[-1])

    def remove_pane(self, pane: Pane) -> None:
        if len(self.panes) > 1:
            pane.stop()
            index = self.panes.index(pane)
            self.panes.remove(pane)
            if self.selected is pane:
                self.select(self.panes[min(index, len(self.panes) - 1)])
            self.panes_changed.emit()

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

    def retry(self, pane: Pane) -> None:
        self._solve(pane)

    def _take_catalogue(self) -> None:
        if self.pool.catalogue.exception() is None:
            self.catalogue = self.pool.catalogue.result()
            self.catalogue_changed.emit()
            self._solve(*(pane for pane in self.panes if self._objection(pane)))

    def _objection(self, pane: Pane) -> str:
        info = self.catalogue.get(Spec.parse(pane.solver).name)
        if info is None or self.budget.kind in info.budgets:
            return ""
        return unsupported_budget(info.title, self.budget.kind, info.budgets)

    def _solve(self, *panes: Pane) -> None:
        if self.original is None:
            return
        for pane in panes:
            pane.stop()
            pane.message, pane.traceback, pane.progress = self._objection(pane), "", 0
            if known := self._cache.get((pane.solver, self.budget)):
                pane.status, pane.result, pane.message = Status.DONE, known, ""
            elif pane.message:
                pane.status, pane.result = Status.UNSUPPORTED, None
            else:
                pane.status = Status.RUNNING
                request = messages.Compress(self.original, pane.solver, self.budget, previews=True)
                pane.ticket = self.pool.submit(request, functools.partial(self._relay, pane, request))
        for pane in panes:
            self.pane_changed.emit(pane)

    def _relay(self, pane: Pane, request: messages.Compress, event: messages.Event) -> None:
        self._post(lambda: self._hear(pane, request, event))

    def _hear(self, pane: Pane, request: messages.Compress, event: messages.Event) -> None:
        if pane.ticket is None or pane.ticket.request is not request:
            return  # it was on its way when a newer request replaced it
        match event:
            case messages.Compiling(active):
                pane.compiling = active
            case messages.Progress(fraction, note):
                pane.progress, pane.message = fraction, note
            case messages.Preview(image):
                pane.preview = image
            case messages.Measured(result):
                pane.status, pane.result, pane.preview, pane.message = Status.DONE, result, None, ""
            case messages.Finished(result):
                pane.result, pane.ticket, pane.compiling = result, None, False
                self._cache.put((pane.solver, self.budget), result)
            case messages.Failed(message, traceback):
                pane.stop()
                pane.status, pane.result, pane.message, pane.traceback = (Status.FAILED, None, message, traceback)
        self.pane_changed.emit(pane)
