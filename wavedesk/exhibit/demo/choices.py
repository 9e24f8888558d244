"""What to ask of a picture: its budgets and its rivals. All is settled before the contest that it is for."""

import math
from decimal import ROUND_FLOOR, Decimal

import numpy as np

from wavedesk.exhibit.setup import DialSetup, PaneSource, Setup, Stop
from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.imaging import display, exact
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, tags_of
from wavedesk.report.shading import is_measured

LEAST_FILE = 600  # bytes: below this, the standard codecs' headers decide
_LIMITS = {"photograph": 1 / 31, "drawing": 1 / 63, "measurements": 1 / 100}  # of the range: 8 and 4 of 255
_FLAT_SHARE = 0.6  # of a drawing's pixels are the same as the next
_SQUEEZES = (4, 1.25)  # at a quarter of the size that keeps the limit, an audience can see the damage
_NORMS = (3, 4, 6, 8)


def kind_of(image: Image) -> str:
    """A "photograph", "measurements", or a "drawing", which a screenshot is too. Floats need the rivals for data."""
    if image.pixels.dtype.kind == "f" or is_measured(image) or defaults.holds_measurements(image):
        return "measurements"
    repeats = (image.pixels[:, 1:] == image.pixels[:, :-1]).all(axis=2)
    return "drawing" if repeats.size and repeats.mean() > _FLAT_SHARE else "photograph"


def limit_for(image: Image) -> Budget:
    """A round share of the range on screen. The numbers of classes, as in a map of land cover, must stay exact."""
    if tags_of(image).palette:
        return Budget("max_error", 0)
    low, high = display.natural_range(image)
    limit = _rounded_down(abs(high - low) * _LIMITS[kind_of(image)], digits=1)
    is_whole = exact.numbers_in(image, np.s_[:1, :1]).dtype.kind != "f" and not tags_of(image).scale
    return Budget("max_error", math.floor(limit) if is_whole else limit)


def sizes_for(within_limit: float) -> list[Budget]:
    """From the smallest file that keeps the picture's limit. The second is for solvers that cannot reach the first."""
    return [Budget("size", _rounded_down(max(within_limit / each, LEAST_FILE), digits=2)) for each in _SQUEEZES]


def rivals_for(image: Image, budget: Budget, catalogue: Catalogue, max_effort: bool = False) -> list[str]:
    offered = defaults.DEMO_RIVALS_AT_A_BOUND if budget.kind == "max_error" else defaults.DEMO_RIVALS_AT_A_SIZE
    slow = defaults.DEMO_LONG_SHOTS if max_effort else ()
    return [solver for solver in (*slow, *offered[kind_of(image)]) if catalogue.suits(solver, image)]


def at_max_effort(solver: str, catalogue: Catalogue) -> str:
    """The same for us as for a rival: whichever solver has an effort gets its highest. AVIF has a speed."""
    info = catalogue.get(solver.partition(":")[0])
    option = next((each for each in info.options if each.name == "effort"), None) if info else None
    if option is None:
        return solver
    highest = option.choices[-1] if option.choices else f"{option.maximum:g}"
    return solver if highest == option.default else f"{solver}{',' if ':' in solver else ':'}effort={highest}"


def dial_for(budget: Budget, catalogue: Catalogue) -> Setup:
    """Our codec from its usual aim to the worst pixel, with the dial on a pane between those."""
    usual, bounded = PaneSource(name=defaults.LOWEST_RMS), PaneSource(name=defaults.BOUNDED)
    between = [Stop(norm=str(norm), source=PaneSource(name=catalogue.with_norm(usual.name, norm))) for norm in _NORMS]
    stops = (Stop(norm="2", source=usual), *between, Stop(norm="∞", source=bounded))
    names = {stop.source.name: "In between" for stop in between}
    names |= {usual.name: "The usual aim", bounded.name: "Bounded"}
    panes = (usual, between[1].source, bounded)
    return Setup(panes=panes, budget=budget, names=tuple(names.items()), dial=DialSetup(pane=1, stops=stops))


def _rounded_down(value: float, digits: int) -> float:
    number = Decimal(repr(float(value)))
    return float(number.quantize(Decimal(1).scaleb(number.adjusted() + 1 - digits), ROUND_FLOOR))
