"""Checking what a solver says that it has proved."""

import dataclasses
import itertools
import math

import numpy as np

from wavedesk.imaging import metrics
from wavedesk.model.result import Certificate
from wavedesk.model.synopsis import Synopsis

REFUSED = "Its certificate is refused"
_SLACK, _NOISE = 1e-6, 1e-12  # shares of the error and of the samples, for rounding in the solver's own sums
# Where this many samples are black or white, more contrast can beat every unclipped sum of as many terms.
_SATURATED = 0.2
_STRETCHES = (1.05, 1.25, 2.0, 1000.0)
_TRIAL_ROWS = 48


def completed(
    claim: Certificate | None, original: np.ndarray, values: np.ndarray, shown: np.ndarray, weights: np.ndarray | None
) -> tuple[Certificate | None, list[str]]:
    """The claim with what the host measures, or else the reason that it is false.

    `values` are what `decode` returned, and `shown` the same after rounding and clipping.
    """
    if claim is None:
        return None, []
    try:
        norm, bound, scope = float(claim.norm), float(claim.lower_bound), str(claim.scope)
    except (AttributeError, TypeError, ValueError):
        return None, [f"{REFUSED}: it is no Certificate of numbers. Report this to the solver's author."]
    achieved = metrics.norm_error(original, values, norm, weights) if norm >= 1 else math.nan
    return vetted(Certificate(norm=norm, lower_bound=bound, scope=scope, achieved=achieved), original, shown, weights)


def vetted(
    proof: Certificate, original: np.ndarray, shown: np.ndarray, weights: np.ndarray | None
) -> tuple[Certificate | None, list[str]]:
    """The same for a certificate whose `achieved` is known."""
    heaviest = None if weights is None else float(weights.max())
    bound, achieved = proof.lower_bound, proof.achieved
    if math.isnan(achieved) or math.isnan(bound):
        return None, [f"{REFUSED}: it needs a norm of 1 or more, and a number as its bound. Report this to its author."]
    if bound > achieved * (1 + _SLACK) + _NOISE * (heaviest or 1) * max(float(original.max()), -float(original.min())):
        return None, [
            f"{REFUSED}: it claims that nothing can be below {bound:.6g}, and its own result has {achieved:.6g}. "
            "Report this to the solver's author."
        ]
    bound = min(max(bound, 0.0), achieved)
    clipped = _least_clipped(original, shown, proof.norm, weights, bound) if original.dtype.kind == "u" else None
    return dataclasses.replace(proof, lower_bound=bound, heaviest_weight=heaviest, clipped=clipped), []


def checked_synopsis(synopsis: Synopsis) -> Synopsis:
    error, bound = synopsis.max_error, synopsis.lower_bound
    if error is None or bound is None or bound <= error * (1 + _SLACK):
        return synopsis
    notice = f"Its lower bound of {bound:.6g} is refused, as its own error is at most {error:.6g}."
    return dataclasses.replace(synopsis, lower_bound=None, notices=(*synopsis.notices, notice))


def _least_clipped(
    original: np.ndarray, shown: np.ndarray, norm: float, weights: np.ndarray | None, bound: float
) -> float:
    """The error as shown or, if that beats the bound, with the terms stretched away from black, grey or white."""
    top, rows = float(np.iinfo(original.dtype).max), slice(None, None, max(1, len(original) // _TRIAL_ROWS))
    least = metrics.norm_error(original, shown, norm, weights)
    if least < bound or ((original[rows] == 0) | (original[rows] == top)).mean() < _SATURATED:
        return least

    def error(part: slice, pivot: float, stretch: float) -> float:
        stretched = ((shown[part].astype(np.float32) - pivot) * stretch + pivot).clip(0, top)
        return metrics.norm_error(original[part], stretched, norm, None if weights is None else weights[part])

    best = min(itertools.product((0, top / 2, top), _STRETCHES), key=lambda way: error(rows, *way))
    return min(least, error(slice(None), *best)) if error(rows, *best) < bound else least
