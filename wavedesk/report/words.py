"""Figures put into plain words."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from wavedesk.model.image import Image, tags_of
from wavedesk.model.result import Certificate, Errors
from wavedesk.model.units import format_at_least, format_at_most, format_number, norm_symbol
from wavedesk.report.rows import NORMS

PLAIN_ERRORS = {"mean_abs": "Average error", "rms": "RMS error", "max_abs": "Worst pixel"}
UNDER_WEIGHTS = (
    "Weights mark the pixels that matter more. The errors in the table cover the whole picture, so they earn no star. "
    '"Inside" and "outside" refer to the marked pixels.'
)
RATES_UNDER_WEIGHTS = "These cover the whole picture, without the weights."
_NORM_NAMES = {1: "average error", 2: "RMS error", math.inf: "worst-pixel error"}
_NEGLIGIBLE = 1e-6  # a share of the bound
_WIDEST_TELLING_GAP = 2.0
_ROUNDING_MAY_ADD = 1.03
_MOST_NAMED = 5
_ORDINALS = ("First", "Second", "Third", "Fourth")


def plane_names(image: Image) -> tuple[str, ...]:
    """Bands are no colours, and the last of them is no alpha."""
    return _ORDINALS[: image.planes] if tags_of(image).are_bands else image.plane_names


def with_star(figure: str, is_best: bool) -> str:
    return f"{figure} ★" if is_best else figure


def certificate_headlines(certificate: Certificate | None) -> list[str]:
    """Wordings from the fullest down, each true on its own, or none where the proof says little or would mislead.

    For instance "Worst-pixel error within 6% of the best possible with 3,840 Haar terms, before clipping".
    """
    if certificate is None or _is_beaten_by_clipping(certificate):
        return []
    achieved, bound = certificate.achieved, certificate.lower_bound
    if not bound <= achieved * (1 + _NEGLIGIBLE) or not achieved < _WIDEST_TELLING_GAP * bound:
        return []
    if (certificate.clipped or 0) > achieved * _ROUNDING_MAY_ADD:  # the readout would belie the percentage
        return []
    percent = math.ceil(100 * (achieved / bound - 1 - _NEGLIGIBLE))
    standing = f"within {percent}% of the best" if percent > 0 else "the best"
    weighted = "" if certificate.heaviest_weight is None else "weighted "
    caveat, short_caveat = ("", "") if certificate.clipped is None else (", before clipping", ", unclipped")
    verb = "" if percent > 0 else "is "
    wordings = [
        f"{_error_name(certificate)} {verb}{standing} possible with {certificate.scope}{caveat}",
        f"{weighted}{norm_symbol(certificate.norm)} {standing} with {certificate.scope}{caveat}",
    ]
    if re.fullmatch(r"[\d,]+ \S+ terms?", certificate.scope):  # any other scope has to be spelt out
        wordings.append(f"{weighted}{norm_symbol(certificate.norm)} {standing} for its terms{short_caveat}")
    return [wording if wording[0] == "ℓ" else wording[0].upper() + wording[1:] for wording in wordings]


def certificate_headline(certificate: Certificate | None) -> str:
    return next(iter(certificate_headlines(certificate)), "")


def certificate_detail(certificate: Certificate) -> str:
    """All that the proof says, and what it does not."""
    scale, name = certificate.heaviest_weight or 1, _error_name(certificate)
    achieved, bound = certificate.achieved / scale, certificate.lower_bound / scale
    if not bound > 0:
        return f"No lower bound is proved for {certificate.scope}."
    before = "" if certificate.clipped is None else " before rounding and clipping"
    ratio = achieved / bound
    gap = f", which is {math.ceil(10 * ratio) / 10:g} times that" if ratio >= _WIDEST_TELLING_GAP else ""
    sentences = [
        f"Proved: with {certificate.scope}, the {name}{before} cannot be below {format_at_least(bound)}.",
        f"Over the whole picture, this result's is {format_at_most(achieved)}{gap}.",
    ]
    if certificate.heaviest_weight is not None:
        sentences.append("Each difference counts by its pixel's weight, with the heaviest as 1.")
    if _is_beaten_by_clipping(certificate):
        lowest = format_number((certificate.clipped or 0) / scale)
        sentences.append(
            f"Rounding and clipping can beat the bound here: these terms reach {lowest}, if need be with more contrast."
        )
    return " ".join([*sentences, "It says nothing of other ways to store the picture."])


def _error_name(certificate: Certificate) -> str:
    name = _NORM_NAMES.get(certificate.norm, f"{norm_symbol(certificate.norm)} error")
    return name if certificate.heaviest_weight is None else f"weighted {name}"


def _is_beaten_by_clipping(certificate: Certificate) -> bool:
    return certificate.clipped is not None and certificate.clipped < certificate.lower_bound


def plain_label(label: str) -> str:
    """For instance "Greedy (average)" for "Greedy ℓ1 (refined)". A norm with no name gives "Greedy (ℓ3)"."""
    names = {symbol: name for _, symbol, name in NORMS}
    return re.sub(r" (ℓ[\d.]+|ℓ∞)$", lambda norm: f" ({names.get(norm[1], norm[1])})", label.partition(" (")[0])


def as_sentences(notices: Iterable[str]) -> list[str]:
    """A plugin's notice may lack its full stop."""
    return [notice.rstrip(".") + "." for notice in notices]


def listed(names: Sequence[str]) -> str:
    """A long list is cut short."""
    named, more = printable(", ".join(names[:_MOST_NAMED])), len(names) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def share_saved(size: int, before: int) -> list[str]:
    """Wordings such as "97% smaller" and "−97%", which never round up to a saving that was not made."""
    if size > 2 * before:
        return [f"{size / before:.3g}× as large", f"{size / before:.2g}×"]
    if size > before:
        percent = math.ceil(100 * size / before - 100)
        return [f"{percent}% larger", f"+{percent}%"]
    tenths = 1000 * (before - size) // before
    saved = f"{tenths / 10:g}" if tenths > 990 else f"{tenths // 10}"
    return [f"{saved}% smaller", f"−{saved}%"] if tenths >= 10 else ["same size", "0%"]


def region_figures(regions: Mapping[str, Errors], unit: str = "") -> str:
    """For instance "Worst pixel 9 inside, 41 outside; average 3.10 inside, 8.52 outside"."""
    worst, average = (
        ", ".join(f"{format_number(getattr(errors, key))}{unit} {name}" for name, errors in regions.items())
        for key in ("max_abs", "mean_abs")
    )
    return f"Worst pixel {worst}; average {average}"
