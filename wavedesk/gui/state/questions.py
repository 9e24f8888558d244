"""Asking a question of the picture on show, and carrying it over to the next picture."""

from wavedesk.exhibit import painting
from wavedesk.exhibit.setup import Preset, Setup, Source
from wavedesk.gui.state import presets
from wavedesk.gui.state.comparison import Comparison
from wavedesk.gui.state.derived import Run
from wavedesk.gui.state.inspection import Inspection
from wavedesk.gui.state.picture import Picture
from wavedesk.gui.state.settings import Settings
from wavedesk.host import usual
from wavedesk.model.budget import Budget

NORM, CODEC, SMALL = "norm", "codec", "small"


class Questions:
    """No question or preset changes the picture, or touches weights that the user painted."""

    def __init__(self, comparison: Comparison, inspection: Inspection, settings: Settings, run: Run) -> None:
        self._comparison, self._inspection, self._settings, self._run = comparison, inspection, settings, run

    @property
    def asked(self) -> str | None:
        """The one of the three questions that the panes answer."""
        comparison, picture = self._comparison, self._comparison.picture
        if comparison.is_shrinking:
            return SMALL
        shown = tuple(pane.solver for pane in comparison.panes)
        return next((each for each in (NORM, CODEC) if picture and self._preset(each, picture).solvers == shown), None)

    def ask(self, question: str) -> None:
        """A budget of the question's own kind stays."""
        comparison = self._comparison
        if comparison.picture and question != self.asked:
            preset = self._preset(question, comparison.picture)
            kinds = {NORM: ("terms",), CODEC: ("size", "bpp"), SMALL: ("size", "max_error")}[question]
            if comparison.budget.kind in kinds:
                preset = preset.model_copy(update={"budget": comparison.budget})
            self._apply(preset.setup.model_copy(update={"is_shrinking": question == SMALL}), comparison.own_weights)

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
            self._run(lambda: painting.with_rectangle(None, original, box, painting.USUAL_WEIGHT), apply)
        else:
            apply(comparison.own_weights)

    def set_format(self, solver: str) -> None:
        self._settings.small_format = solver
        self._comparison.set_solver(self._comparison.panes[0], solver)

    def carried_to(self, picture: Picture) -> Setup:
        """The same panes for another picture. Terms keep their share of the samples, and files go."""
        comparison, asked = self._comparison, self.asked
        solvers, budget = comparison.setup.solvers or usual.NORM_SOLVERS, comparison.budget
        if (before := comparison.picture) and budget.kind == "terms":
            share = min(budget.value / before.image.pixels.size, 1)
            budget = Budget("terms", max(1, round(share * picture.image.pixels.size)))
        elif not before and not comparison.has_budget:
            budget = presets.which_norm(picture.image).budget
        if before and asked in (CODEC, SMALL):
            old, new = self._preset(asked, before), self._preset(asked, picture)
            budget = new.budget if budget == old.budget else budget
            if asked == CODEC or not comparison.catalogue.takes(solvers[0], picture.image):
                solvers = new.solvers
        return Setup(
            panes=tuple(Source(name=solver) for solver in solvers),
            budget=budget,
            weights=picture.weights,
            is_shrinking=asked == SMALL,
            names=comparison.names,
        )

    def _preset(self, question: str, picture: Picture) -> Preset:
        catalogue = self._comparison.catalogue
        if question == SMALL:
            return presets.make_it_small(picture, catalogue, self._settings.small_format)
        return presets.which_codec(picture.image, catalogue) if question == CODEC else presets.which_norm(picture.image)

    def _apply(self, setup: Setup, weights: bytes | None) -> None:
        self._comparison.apply(setup.model_copy(update={"weights": weights}))
        if setup.is_shrinking:
            self._inspection.set(layer="picture", wipe=0.5)
