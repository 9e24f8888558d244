"""Asking a question of the picture on show, and carrying it over to the next picture."""

from collections.abc import Sequence
from dataclasses import replace

from wavedesk.exhibit import dial_stops, weight_mask
from wavedesk.exhibit.setup import PaneSource, Preset, Setup
from wavedesk.gui.state.common.background_cache import RunInBackground
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.inspection import Inspection
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.questions import presets
from wavedesk.gui.state.questions.wishes import Wishes
from wavedesk.host import defaults
from wavedesk.model.budget import Budget
from wavedesk.model.spec import Spec

NORM, SOLVER, CODEC, SMALL = "norm", "solver", "codec", "small"
_FAIR = ("size", "bpp", "target")
_KINDS = {NORM: ("terms",), SOLVER: _FAIR, CODEC: _FAIR, SMALL: ()}
_DIAL_PANE = 1  # the middle one, which then travels between ℓ1 on its left and ℓ∞ on its right


class Questions:
    """No question or preset changes the picture, or touches weights that the user painted."""

    def __init__(
        self, comparison: Comparison, inspection: Inspection, settings: Settings, run: RunInBackground
    ) -> None:
        self._comparison, self._inspection, self._settings, self._run = comparison, inspection, settings, run
        self._wishes = Wishes()
        self.replacing_panes: Signal[[]] = Signal()  # just before it does

    @property
    def wishes(self) -> Wishes:
        """For "Make it small", with whatever has been set for the picture on show."""
        comparison, wishes = self._comparison, replace(self._wishes, liked=self._settings.small_format)
        if comparison.is_shrinking and (image := comparison.original):
            return wishes.having_seen(image, comparison.catalogue, comparison.panes[0].solver, comparison.budget)
        return wishes

    @property
    def asked(self) -> str | None:
        """The question that the panes answer. Turning their norms leaves it "Which norm?"."""
        comparison, picture = self._comparison, self._comparison.picture
        if comparison.is_shrinking:
            return SMALL
        if picture is None:
            return None
        shown = tuple(pane.solver for pane in comparison.panes)
        if self.shows_haar or (all(shown) and self._without_norms(shown) == self._without_norms(defaults.NORM_PANES)):
            return NORM
        return next((each for each in (SOLVER, CODEC) if self._preset(each, picture).solvers == shown), None)

    @property
    def shows_haar(self) -> bool:
        return tuple(pane.solver for pane in self._comparison.panes) == defaults.NORM_SOLVERS

    def ask(self, question: str) -> None:
        """A budget of the question's own kind stays, but no quality passes into or out of "Make it small".

        Asked again, "Which norm?" puts its norms and its dial back.
        """
        comparison = self._comparison
        if comparison.picture and (question != self.asked or (question == NORM and not self.shows_haar)):
            self._wishes = self.wishes
            preset = self._preset(question, comparison.picture)
            kind = comparison.budget.kind
            if kind in _KINDS[question] and not (comparison.is_shrinking and kind == "target"):
                preset = preset.model_copy(update={"budget": comparison.budget})
            setup = preset.setup.model_copy(update={"is_shrinking": question == SMALL})
            self._apply(self._with_dial(setup) if question == NORM else setup, comparison.own_weights)

    def show_haar(self, shown: bool) -> None:
        """Under "Which norm?", the paper's solvers in place of the one in a smooth basis, at the same budget."""
        solvers = defaults.NORM_SOLVERS if shown else defaults.NORM_PANES
        setup = Preset(name="", solvers=solvers, budget=self._comparison.budget).setup
        self._apply(setup if shown else self._with_dial(setup), self._comparison.weights)

    def use(self, preset: Preset) -> None:
        """A preset's marks are only lent: the next preset takes them away."""
        comparison, box = self._comparison, preset.marked
        if (original := comparison.original) is None:
            return

        def apply(weights: bytes | None) -> None:
            if original is comparison.original:
                if weights and weights != comparison.own_weights:
                    comparison.lent_weights.add(weights)
                self._apply(preset.setup, weights)

        if box and not comparison.own_weights:
            self._run(lambda: weight_mask.with_rectangle(None, original, box, weight_mask.USUAL_WEIGHT), apply)
        else:
            apply(comparison.own_weights)

    def set_format(self, solver: str) -> None:
        if image := self._comparison.original:
            self._wishes = self.wishes.with_format(image, solver)
            self._settings.small_format = self._wishes.liked
            self._comparison.set_solver(self._comparison.panes[0], solver)

    def carried_to(self, picture: Picture) -> Setup:
        """The same panes for another picture. Terms that the user set keep their share of the samples, and files go."""
        comparison, asked = self._comparison, self.asked
        solvers, budget = comparison.setup.solvers or defaults.NORM_PANES, comparison.budget
        dial_pane = comparison.dial.pane if comparison.dial else None
        if (before := comparison.picture) and budget.kind == "terms":
            share = min(budget.value / before.image.pixels.size, 1)
            budget = Budget("terms", max(1, round(share * picture.image.pixels.size)))
        elif not before and not comparison.has_budget:
            budget, dial_pane = presets.which_norm(picture.image).budget, _DIAL_PANE
        if asked == SMALL:
            self._wishes = self.wishes
            small = self._preset(SMALL, picture)
            solvers, budget = small.solvers, small.budget
        elif before and asked:
            old, new = self._preset(asked, before), self._preset(asked, picture)
            budget = new.budget if comparison.budget == old.budget else budget
            if asked == CODEC or not comparison.catalogue.suits(solvers[0], picture.image):
                solvers = new.solvers
        setup = Setup(
            panes=tuple(PaneSource(name=solver) for solver in solvers),
            budget=budget,
            weights=picture.weights,
            is_shrinking=asked == SMALL,
            names=comparison.names,
        )
        return (
            setup if dial_pane is None else dial_stops.with_dial(setup, dial_pane, comparison.catalogue, picture.image)
        )

    def _with_dial(self, setup: Setup) -> Setup:
        return dial_stops.with_dial(setup, _DIAL_PANE, self._comparison.catalogue, self._comparison.original)

    def _without_norms(self, solvers: Sequence[str]) -> list[Spec]:
        return list(map(self._comparison.catalogue.without_norm, solvers))

    def _preset(self, question: str, picture: Picture) -> Preset:
        catalogue = self._comparison.catalogue
        if question == SMALL:
            return self.wishes.preset(picture.image, catalogue)
        if question == SOLVER:
            return presets.which_solver(picture.image)
        return presets.which_codec(picture.image, catalogue) if question == CODEC else presets.which_norm(picture.image)

    def _apply(self, setup: Setup, weights: bytes | None) -> None:
        self.replacing_panes.emit()
        self._comparison.apply(setup.model_copy(update={"weights": weights}))
        if setup.is_shrinking:
            self._inspection.set(layer="picture", wipe=0.5)
