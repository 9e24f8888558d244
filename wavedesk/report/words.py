"""Figures put into plain words."""

import math

from wavedesk.model.result import Certificate
from wavedesk.model.units import format_number, norm_symbol

_NORM_NAMES = {1: "average error", 2: "RMS error", math.inf: "worst-pixel error"}
_NEGLIGIBLE = 1e-4


def certificate_claim(certificate: Certificate) -> str:
    """For instance "Within 6% of the best possible with 3,840 Haar terms". It never understates the gap."""
    achieved, bound = certificate.achieved, certificate.lower_bound
    if achieved <= bound * (1 + _NEGLIGIBLE) or (bound == 0 and achieved < _NEGLIGIBLE):
        return f"The best possible with {certificate.scope}"
    if bound <= 0:
        return f"No bound proved for {certificate.scope}"
    ratio = achieved / bound
    if ratio < 2:
        return f"Within {math.ceil(100 * (ratio - 1))}% of the best possible with {certificate.scope}"
    return f"Proved only within {math.ceil(10 * ratio) / 10:g}× of the best with {certificate.scope}"


def certificate_detail(certificate: Certificate) -> str:
    name = _NORM_NAMES.get(certificate.norm, f"{norm_symbol(certificate.norm)} error")
    return (
        f"Proved: no choice of {certificate.scope} has a lower {name} than {format_number(certificate.lower_bound)}. "
        f"This one has {format_number(certificate.achieved)}, before rounding and clipping. "
        "It says nothing of other codecs."
    )
