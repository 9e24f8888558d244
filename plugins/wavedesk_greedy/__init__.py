"""Guha and Harb's greedy rule."""

import numpy as np

import wavedesk


class GreedyOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    wavelet: wavedesk.Wavelet = "haar"


class Greedy(wavedesk.Solver):
    """Keeps the coefficients with the largest |c| / ‖ψ‖_q, where 1/p + 1/q = 1.

    Optimal under ℓ2 and within O(log n) of the optimum otherwise, in time linear in the picture.
    """

    name = "greedy"
    title = "Greedy"
    summary = "Keeps the wavelet terms that matter most under the chosen norm, by Guha and Harb's rule."
    options = GreedyOptions
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_greedy.rule import encode

        return encode(job)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import decode_synopsis

        return decode_synopsis(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Greedy()]
