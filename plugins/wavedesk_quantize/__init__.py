"""The paper's adaptive quantisation: solvers that count the real bits of each term."""

import numpy as np

import wavedesk


class QuantizeOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    wavelet: wavedesk.Wavelet = "haar"


class Multiplane(wavedesk.Solver):
    """One greedy order over all planes. A position pays for its index and plane mask once, then for each value.

    Within O(log n) of the best under that cost model, in the time of a sort.
    """

    name = "multiplane"
    title = "Multiplane"
    summary = "Ranks the terms of all planes together, and pays for a position once however many planes use it."
    options = QuantizeOptions
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_quantize.multiplane import encode

        return encode(job)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.multiplane import read

        basis, terms = read(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.multiplane import decode

        return decode(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Multiplane()]
