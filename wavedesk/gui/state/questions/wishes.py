"""The format and budget of "Make it small" for any picture: what the user chose for its kind, or else the usual."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.panes import qualities
from wavedesk.gui.state.panes.budgets import Scale
from wavedesk.host.defaults import AUTO, BOUNDED, SMALLEST, for_the_eye
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.imaging.metrics import peak_of
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, depth_name, tags_of
from wavedesk.model.spec import Spec

ONLY_HERE = "A .wdz file opens only in WaveDesk."
NOT_RESIZED = "Measured data is not resized."
_FOR_THE_EYE = "for the eye"


@dataclass(frozen=True)
class Wishes:
    """Photographs and drawings share theirs. A bound on measured data holds only for data of one type and unit.

    `liked` is the format that was chosen for photographs, in this run or an earlier one.
    """

    liked: str = ""
    solvers: Mapping[Hashable, str] = field(default_factory=dict)
    budgets: Mapping[Hashable, Budget] = field(default_factory=dict)

    def preset(self, image: Image, catalogue: Catalogue) -> Preset:
        """Where the wish is a format that cannot carry the picture, another stands in for this picture alone."""
        kind = _kind_of(image)
        wanted = (self.solvers.get(kind), *((self.liked, AUTO) if _is_plain(image) else ()))
        solver = next((each for each in wanted if each and catalogue.takes(each, image)), BOUNDED)
        return Preset(name="Make it small", solvers=(solver,), budget=self.budgets.get(kind) or _usual_budget(image))

    def having_seen(self, image: Image, catalogue: Catalogue, solver: str, budget: Budget) -> "Wishes":
        """Whatever differs from what it would have offered is the user's choice."""
        kind, offered = _kind_of(image), self.preset(image, catalogue)
        return replace(
            self,
            solvers=self.solvers if solver == offered.solvers[0] else {**self.solvers, kind: solver},
            budgets=self.budgets if budget == offered.budget else {**self.budgets, kind: budget},
        )

    def with_format(self, image: Image, solver: str) -> "Wishes":
        kind = _kind_of(image)
        return replace(
            self, liked=solver if kind == _FOR_THE_EYE else self.liked, solvers={**self.solvers, kind: solver}
        )


def formats(image: Image, catalogue: Catalogue) -> dict[str, str]:
    """The solvers to choose from, each with the name of its format."""
    native = {
        for_the_eye(info.name, catalogue): f"{info.title} ({info.native_suffix})"
        for info in catalogue.solvers
        if info.native_suffix and info.takes(image) and info.name != AUTO
    }
    best = {AUTO: "The best of these"} if catalogue.takes(AUTO, image) else {}
    return best | native | {BOUNDED: "WaveDesk (.wdz)", SMALLEST: "WaveDesk, max effort (.wdz)"}


def allowing(solver: str, flag: str, is_allowed: bool) -> str:
    """The solver string of `auto` with one format allowed or left out."""
    spec = Spec.parse(solver)
    others = {name: value for name, value in spec.options if name != flag}
    return str(Spec.of(spec.name, others if is_allowed else others | {flag: "false"}))


def _is_plain(image: Image) -> bool:
    return image.pixels.dtype.kind == "u" and not qualities.holds_quantities(image)


def _kind_of(image: Image) -> Hashable:
    return _FOR_THE_EYE if qualities.suits_the_eye(image) else (depth_name(image), image.planes, tags_of(image).unit)


def _usual_budget(image: Image) -> Budget:
    """Where the eye is no judge, whole numbers are kept exactly, and others to a ten-thousandth of their range."""
    return (
        qualities.USUAL_LOOK if qualities.suits_the_eye(image) else Scale("max_error", image, peak_of(image)).budget(0)
    )
