"""The singular value decomposition: the paper's baseline."""

import numpy as np

import wavedesk


class Svd(wavedesk.Solver):
    """The best ℓ2 approximation by so many rank-one layers, shared among the planes.

    A layer holds height + width numbers and a term stands for two, so a layer costs (height + width) / 2 terms.
    The time grows as the picture's area times its shorter side.
    """

    name = "svd"
    title = "SVD"
    summary = "Keeps the strongest rank-one layers of each plane: the classic baseline, with no wavelets."
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_svd.payload import encode

        return encode(job)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_svd.payload import decode

        return decode(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Svd()]
