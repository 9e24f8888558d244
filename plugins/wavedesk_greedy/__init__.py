"""Guha and Harb's greedy rule."""

import numpy as np
import pydantic

import wavedesk


class GreedyOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    wavelet: wavedesk.Wavelet = "haar"
    refine: bool = pydantic.Field(
        False,
        title="Refined",
        description="Move terms and values until this norm is low. Turn it off for the paper's own rule.",
    )


class Greedy(wavedesk.Solver):
    """Keeps the coefficients with the largest |c| / ‖ψ‖_q, where 1/p + 1/q = 1.

    Optimal under ℓ2 and within O(log n) of the optimum otherwise, in time linear in the picture.
    Refinement costs a hundred more transforms, and is never worse in its norm than this rule or ℓ2.
    """

    name = "greedy"
    title = "Greedy"
    summary = "Keeps the wavelet terms that matter most under the chosen norm, by Guha and Harb's rule."
    options = GreedyOptions
    budgets = ("terms", "size")

    def uses_weights(self, options: GreedyOptions) -> bool:
        return options.refine

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_greedy.rule import encode

        return encode(job)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import read_synopsis

        basis, terms = read_synopsis(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import decode_synopsis

        return decode_synopsis(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Greedy()]
