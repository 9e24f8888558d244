"""The usual questions, ready to ask."""

from wavedesk.gui.state.comparison import OPENING_SOLVERS
from wavedesk.gui.state.setup import Preset
from wavedesk.model.budget import Budget

_TEXT, _CAMERA, _EMBLEM = "Text on a gradient", "Cameraman", "Emblem with transparency"
_RULES = ("greedy:norm=1", "greedy:norm=2", "greedy:norm=inf")
_HALF_BIT, _ONE_BIT = Budget("bpp", 0.5), Budget("bpp", 1)


def built_in(usual_terms: Budget) -> list[list[Preset]]:
    """In groups. `usual_terms` suits the picture on show."""
    codecs = ("wavelet-codec:norm=inf", "jpeg", "jpeg2000", "webp", "avif")
    return [
        [
            Preset(name="Which norm?", solvers=OPENING_SOLVERS, budget=usual_terms),
            Preset(name="Against standard codecs, at one size", solvers=codecs, budget=_ONE_BIT),
            Preset(
                name="Against standard codecs, at one largest error",
                solvers=(codecs[0], "jpeg-xl", "jpeg-ls", "jpeg2000"),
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
                budget=Budget("terms", 6000),
                sample=_CAMERA,
                marked=(160, 70, 170, 150),
            ),
            Preset(name="One file for every norm", solvers=("universal", *_RULES), budget=usual_terms),
            Preset(
                name="Three ways to count bits", solvers=("multiplane", "spectrum", "bit-complexity"), budget=_HALF_BIT
            ),
            Preset(
                name="Blocks that follow the picture",
                solvers=("best-basis:wavelet=db2", "greedy:wavelet=db2"),
                budget=Budget("terms", 2500),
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
