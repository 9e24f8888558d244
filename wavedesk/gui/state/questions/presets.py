"""The usual questions, ready to ask of any picture."""

import math

from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.panes.budgets import usual_terms
from wavedesk.host.defaults import (
    BOUNDED,
    NORM_PANES,
    PAPERS_RULE,
    SOLVER_PANES,
    USUAL_JPEG,
    holds_measurements,
    solvers_for,
)
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image

_TEXT, _CAMERA, _EMBLEM = "Text on a gradient", "Cameraman", "Emblem with transparency"
_RULES = ("greedy:norm=1", "greedy:norm=2", PAPERS_RULE)
_HALF_BIT, _ONE_BIT = Budget("bpp", 0.5), Budget("bpp", 1)
_FOR_MEASUREMENTS = Budget("bpp", 2)  # half a bit would not even pay for the exponents of ZFP's blocks
_TERMS_A_PIXEL = 1 / 48  # few enough for the norms to differ by eye, and enough for a photograph to look like one
_USUAL_PIXELS = 400_000
_LEAST_FILE = 800  # bytes: the standard codecs' headers leave no room below this
_FACE = (0.31, 0.14, 0.33, 0.29)  # the cameraman's, as shares of the picture; in most others it is near the subject


def which_norm(image: Image) -> Preset:
    """A larger picture has less detail in each pixel, so its terms grow with its side and not with its area."""
    pixels = image.height * image.width
    terms = max(1, round(min(pixels, math.sqrt(pixels * _USUAL_PIXELS)) * _TERMS_A_PIXEL))
    return Preset(name="Which norm?", solvers=NORM_PANES, budget=Budget("terms", terms))


def which_solver(image: Image) -> Preset:
    return Preset(name="Which solver?", solvers=SOLVER_PANES, budget=_one_size(image))


def which_codec(image: Image, catalogue: Catalogue) -> Preset:
    """JPEG looks far better when tuned for the eye, at little cost in error. AVIF looks well as it is."""
    solvers = tuple(USUAL_JPEG if each == "jpeg" else each for each in solvers_for("size", image, catalogue))
    budget = _one_size(image, _FOR_MEASUREMENTS if holds_measurements(image) else _HALF_BIT)
    return Preset(name="Which codec?", solvers=solvers, budget=budget)


def _one_size(image: Image, rate: Budget = _HALF_BIT) -> Budget:
    return rate if rate.value * image.height * image.width / 8 > _LEAST_FILE else Budget("size", _LEAST_FILE)


def more(image: Image) -> list[list[Preset]]:
    """In groups."""

    def terms(one_in: int) -> Budget:
        return Budget("terms", max(1, image.pixels.size // one_in))

    left, top, width, height = (
        round(share * side) for share, side in zip(_FACE, (image.width, image.height) * 2, strict=True)
    )
    return [
        [
            Preset(
                name="Against standard codecs, at one size",
                solvers=(BOUNDED, USUAL_JPEG, "jpeg2000", "webp", "avif"),
                budget=_ONE_BIT,
            ),
            Preset(
                name="Against standard codecs, at one largest error",
                solvers=(BOUNDED, "jpeg-xl", "jpeg-ls", "jpeg2000"),
                budget=Budget("max_error", 4),
            ),
            Preset(name="Wavelets against SVD", solvers=("greedy", "greedy:wavelet=sym4", "svd"), budget=_HALF_BIT),
            Preset(
                name="Where RGBA's bits go",
                solvers=("multiplane:refine=true", "multiplane:norm=inf,refine=true", "multiplane"),
                budget=_HALF_BIT,
                sample=_EMBLEM,
            ),
        ],
        [
            Preset(
                name="Regions that matter",
                solvers=("haar-fptas", "greedy:norm=inf,refine=true", "greedy"),
                budget=terms(44),
                sample=_CAMERA,
                marked=(left, top, max(width, 1), max(height, 1)),
            ),
            Preset(name="One file for every norm", solvers=("universal", *_RULES), budget=usual_terms(image)),
            Preset(
                name="Three ways to count bits", solvers=("multiplane", "spectrum", "bit-complexity"), budget=_HALF_BIT
            ),
            Preset(
                name="Blocks that follow the picture",
                solvers=("best-basis:wavelet=db2", "greedy:wavelet=db2"),
                budget=terms(26),
                sample=_TEXT,
            ),
        ],
        [
            Preset(name="The paper: Haar with 3840 terms", solvers=_RULES, budget=Budget("terms", 3840), sample=_TEXT),
            Preset(
                name="The paper: db2 with 4096 terms",
                solvers=tuple(f"{rule},wavelet=db2" for rule in _RULES),
                budget=Budget("terms", 4096),
                sample=_CAMERA,
            ),
            Preset(
                name="The paper: rank 12 against 3072 terms",
                solvers=("svd", *_RULES[1:]),
                budget=Budget("terms", 3072),
                sample=_TEXT,
            ),
        ],
    ]
