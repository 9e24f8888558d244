"""All that the core knows of the built-in solvers by name: its defaults, and its advice."""

from wavedesk.host.catalogue import Catalogue
from wavedesk.model.image import Image

DEFAULT = "greedy"
BOUNDED = "wavelet-codec:norm=inf"
SMALLEST = "wavelet-codec:norm=inf,effort=max"
LOWEST_RMS = "wavelet-codec:norm=2"
NORM_SOLVERS = ("greedy:norm=1,refine=true", "greedy:norm=2", "haar-fptas")
_WAVELET = "sym6"
_BEST_GREEDY = f"wavelet={_WAVELET},colours=joint,refine=true,balance=true"
NORM_PANES = tuple(f"greedy:norm={norm},{_BEST_GREEDY}" for norm in ("1", "2", "inf"))
SOLVER_PANES = (NORM_PANES[-1], "haar-fptas", f"multiplane:norm=inf,wavelet={_WAVELET},refine=true", "svd")
PAPERS_RULE = "greedy:norm=inf"
FOLLOWERS_OF_THE_RULE = ("greedy", "multiplane", "spectrum", "bit-complexity")
BEYOND_THE_RULE = "haar-fptas, or greedy with refine=true"
BEYOND_THE_RULE_BY_TITLE = "Haar optimal, or Greedy with Refined on"
STREAMING = "greedy or haar-fptas"
# The later ones stand in for those that refuse a picture.
_RIVALS_AT_A_SIZE = ("jpeg", "avif", "jpeg-xl", "jpeg2000")
_RIVALS_AT_A_BOUND = ("jpeg-xl", "jpeg-ls", "png")


def solvers_for(kind: str, image: Image | None, catalogue: Catalogue) -> tuple[str, ...]:
    """The comparison to make under a kind of budget, with two rivals that can carry the picture."""
    if kind == "terms":
        return NORM_SOLVERS
    is_bound = kind == "max_error"
    rivals = [
        name
        for name in (_RIVALS_AT_A_BOUND if is_bound else _RIVALS_AT_A_SIZE)
        if not image or catalogue.takes(name, image)
    ]
    return (BOUNDED, *[LOWEST_RMS] * (not is_bound), *rivals[:2])
