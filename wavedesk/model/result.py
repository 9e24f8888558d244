"""What the host measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from wavedesk.model.budget import Budget
from wavedesk.model.image import Image


@dataclass(frozen=True, kw_only=True)
class Errors:
    """Differences from the original in sample units, over every stored sample.

    `psnr` is in decibels, and infinite for an exact result. `ssim` is the mean over the planes, and NaN for a
    weighted region.
    """

    mean_abs: float
    rms: float
    max_abs: float
    psnr: float
    ssim: float = field(default=math.nan, compare=False)


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """A proof that nothing within `scope` has an ℓ`norm` error below `lower_bound`.

    Both errors are per sample (mean, RMS or largest) and precede rounding and clipping. `scope` completes
    the words "the best possible with", as in "3,840 Haar terms".

    A solver leaves the other fields to the host, which refuses a bound above what was `achieved`. Under weights the
    errors are of weight × difference, and `heaviest_weight` is the largest. For a picture of whole numbers, `clipped`
    is the lowest error that the host reached with these terms by clipping, which the proof does not cover.
    """

    norm: float
    lower_bound: float
    scope: str = "as many terms"
    achieved: float = math.nan
    heaviest_weight: float | None = None
    clipped: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """One solver's file for one picture and budget, with what the host found on decoding it.

    `breakdown` maps what the bytes were spent on to a number of bytes, and adds up to ``len(data)``.
    `seconds` is the time that `encode` took. `suffix` is the one to save `data` under.
    `notices` say what the solver chose or left aside. Given weights, `regions` has the unweighted errors "inside"
    and "outside" the pixels that weigh more than the lightest. `peak` is the scale of the errors: the type's largest
    value or, for floats, the span of the original. `settings` are those that the solver's search chose, in words.
    `losses` name whatever the picture's file held and `data` does not, such as "5 of its 6 pages".
    If the file holds several `frames`, `image` is the first, and the errors are of them all.
    """

    solver: str
    budget: Budget
    data: bytes = field(repr=False)
    image: Image
    errors: Errors
    terms: int | None
    certificate: Certificate | None
    breakdown: Mapping[str, int]
    seconds: float
    suffix: str
    notices: tuple[str, ...] = ()
    blocks: tuple[tuple[int, int, int, int], ...] = field(default=(), repr=False)
    regions: Mapping[str, Errors] = field(default_factory=dict)
    peak: float = math.nan
    settings: str = ""
    losses: tuple[str, ...] = ()
    frames: int = 1

    @property
    def bpp(self) -> float:
        """The file's size in bits per pixel."""
        return 8 * len(self.data) / (self.image.height * self.image.width * self.frames)
