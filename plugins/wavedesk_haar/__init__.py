"""Guha and Harb's approximation scheme for Haar wavelets, on whole pictures."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pydantic

import wavedesk


class HaarOptions(wavedesk.Options):
    norm: wavedesk.Norm = float("inf")
    epsilon: float = pydantic.Field(
        0.25, gt=0, le=100, description="How far above the best possible error the result may be: 0.25 is 25%."
    )
    values: Literal["unrestricted", "hybrid", "restricted"] = pydantic.Field(
        "unrestricted",
        description="Restricted terms keep the transform's own values. Hybrid frees only the overall average.",
    )
    balance: bool = pydantic.Field(
        True,
        description="Under ℓ∞, spend epsilon on a low RMS error. Turn it off for the lowest worst pixel alone.",
    )


class HaarFptas(wavedesk.Solver):
    """Dynamic programming over the Haar tree, with values on a grid that is refined until the result is proved good.

    Under ℓ∞ a pass costs the picture's size over ε². Finite norms have the full guarantee on small pictures only.
    """

    name = "haar-fptas"
    title = "Haar optimal"
    summary = "Chooses Haar terms and their values for a low error. Under a budget of terms, proves how close it came."
    options = HaarOptions
    budgets = ("terms", "size", "max_error")

    def uses_weights(self, options: HaarOptions) -> bool:
        return True

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_haar.payload import encode

        return encode(job)

    def stream(self, chunks: Iterable[np.ndarray], options: HaarOptions, terms: int) -> wavedesk.Synopsis:
        from wavedesk_haar.streaming import synopsis

        if (options.norm, options.values) != (float("inf"), "unrestricted") or options.epsilon < 0.01:
            raise wavedesk.UsageError(
                "On a stream, haar-fptas takes norm=inf, unrestricted values and epsilon from 0.01."
            )
        return synopsis(chunks, options.epsilon, terms)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_haar.payload import read

        basis, terms = read(payload, header)[:2]
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_haar.payload import decode

        return decode(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [HaarFptas()]
