"""All that the core knows of the built-in solvers by name: its defaults, and its advice."""

from collections.abc import Sequence

from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.imaging.display import natural_range
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, tags_of
from wavedesk.model.spec import Spec

DEFAULT = "greedy"
AUTO = "auto"
BOUNDED = "wavelet-codec:norm=inf"
SMALLEST = "wavelet-codec:norm=inf,effort=max"
LOWEST_RMS = "wavelet-codec:norm=2"
# The command line's comparison of norms, and the window's under "Haar, with proofs".
NORM_SOLVERS = ("greedy:norm=1,refine=true", "greedy:norm=2", "haar-fptas")
_BEST_GREEDY = "wavelet=sym6,colours=joint,refine=true,balance=true"
# The panes of "Which norm?" and of "Which solver?". Multiplane has its lowest worst pixel in Haar.
NORM_PANES = tuple(f"greedy:norm={norm},{_BEST_GREEDY}" for norm in ("1", "2", "inf"))
SOLVER_PANES = (NORM_PANES[-1], "haar-fptas", "multiplane:norm=inf,refine=true", "svd")
PAPERS_RULE = "greedy:norm=inf"
FOLLOWERS_OF_THE_RULE = ("greedy", "multiplane", "spectrum", "bit-complexity")
BEYOND_THE_RULE = "haar-fptas, or greedy with refine=true"
BEYOND_THE_RULE_BY_TITLE = "Haar optimal, or Greedy with Refined on"
USUAL_JPEG = "jpeg:tune=eye"
# Their names do not tell that they aim at something other than the worst pixel, unless they are given a norm.
AIMING_ELSEWHERE = ("jpeg", "jpeg2000", "webp", "avif", "jpeg-xl", "sperr", "svd")
STREAMING = "greedy or haar-fptas"
# The later ones stand in for those that do not suit a picture.
_RIVALS_AT_A_SIZE = ("jpeg", "avif", "jpeg-xl", "jpeg2000")
_RIVALS_AT_A_BOUND = ("jpeg-xl", "jpeg-ls", "png")
_RIVALS_ON_MEASUREMENTS = ("sz3", "sperr:norm=inf", "zfp", "lerc")
# A demo's rivals on each kind of picture: those that come nearest to us in docs/benchmarks.md, the slowest first.
DEMO_RIVALS_AT_A_BOUND = {
    "photograph": ("jpeg2000", "jpeg", "jpeg-xl", "webp", "png", "jpeg-ls"),
    "drawing": ("jpeg-xl", "webp", "png", "jpeg2000", "jpeg-ls"),
    "measurements": ("jpeg-xl", "jpeg2000", "sperr", "sz3", "jpeg-ls", "zfp", "lerc"),
}
DEMO_LONG_SHOTS = ("avif",)  # within a limit, it takes longer than all those together, and seldom leads
# Some are set for the worst pixel and some for the average, since a demo compares both.
DEMO_RIVALS_AT_A_SIZE = {
    "photograph": ("avif:norm=inf", "avif", "jpeg2000:norm=inf", "jpeg2000", "jpeg-xl"),
    "drawing": ("avif:norm=inf", "avif", "webp:norm=inf", "jpeg-xl:norm=inf", "png"),
    "measurements": ("jpeg-xl:norm=inf", "jpeg2000:norm=inf", "jpeg2000", "sperr:norm=inf", "sperr", "sz3", "jpeg-ls"),
}


def label(solver: str, among: Sequence[str], catalogue: Catalogue) -> str:
    """The options that put a solver at its best go without saying, unless it is `among` others that lack them."""
    if Spec.name_in(solver) == "jpeg":
        return _jpeg_label(Spec.parse(solver), among, catalogue)
    is_best = catalogue.without_norm(solver) in map(catalogue.without_norm, SOLVER_PANES)
    return catalogue.label(solver, (*among, solver) if is_best else among)


def _jpeg_label(spec: Spec, among: Sequence[str], catalogue: Catalogue) -> str:
    """The plain name is kept for the JPEG that people know. Flat tables can make a far uglier one."""
    options = dict(spec.options)
    is_usual = options.pop("tune", "") == "eye" or options.get("tables") == "standard"
    return ("" if is_usual else "Error-tuned ") + catalogue.label(str(Spec.of(spec.name, options)), among)


def for_the_eye(solver: str, catalogue: Catalogue) -> str:
    """A bare solver's name with `tune=eye`, if it has that option."""
    info = catalogue.get(solver)
    is_tunable = info and any(option.name == "tune" and "eye" in option.choices for option in info.options)
    return f"{solver}:tune=eye" if is_tunable else solver


def solver_for(budget: Budget) -> str:
    if budget.kind == "max_error" or budget.metric == "linf":
        return BOUNDED
    return LOWEST_RMS if budget.kind == "target" else DEFAULT


def solvers_for(kind: str, image: Image | None, catalogue: Catalogue) -> tuple[str, ...]:
    """The comparison to make under a kind of budget, with rivals that suit the picture."""
    if kind == "terms":
        return NORM_SOLVERS
    is_bound = kind == "max_error"
    if image and holds_measurements(image):
        offered = (*_RIVALS_ON_MEASUREMENTS, "jpeg-ls" if is_bound else "jpeg2000")
        return (BOUNDED, *(name for name in offered if catalogue.suits(name, image)))
    rivals = [
        name
        for name in (_RIVALS_AT_A_BOUND if is_bound else _RIVALS_AT_A_SIZE)
        if not image or catalogue.suits(name, image)
    ]
    return (BOUNDED, *rivals[:2]) if is_bound else (BOUNDED, LOWEST_RMS, *rivals[:2])


def holds_measurements(image: Image) -> bool:
    """Bands, or one deep plane that is no grey photograph. A deep picture in colour is taken for a photograph."""
    if image.planes > 1 or image.pixels.itemsize == 1:
        return tags_of(image).are_bands
    return image.pixels.dtype.kind == "f" or natural_range(image) != (0, 65535)
