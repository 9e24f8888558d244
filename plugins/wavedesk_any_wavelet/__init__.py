"""Guha and Harb's solvers that work with any wavelet, each in the module of its name."""

from collections.abc import Iterable
from typing import Literal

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
    colours: Literal["separate", "joint"] = pydantic.Field(
        "separate",
        description="Joint colours store each edge once for red, green and blue, which removes coloured fringes.",
    )
    balance: bool = pydantic.Field(
        False,
        title="Balanced",
        description="When refining for a high norm, give up a little of the worst pixel to keep the RMS error low.",
    )


class UniversalOptions(wavedesk.Options):
    wavelet: wavedesk.Wavelet = "haar"


class BestBasisOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    wavelet: wavedesk.Wavelet = "haar"


class QptasOptions(wavedesk.Options):
    wavelet: wavedesk.Wavelet = "db2"
    epsilon: float = pydantic.Field(
        default=0.25, ge=0.001, le=100, description="How far above the best possible the error may be."
    )


class _OfTerms(wavedesk.Solver):
    """A solver whose payload is a synopsis."""

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import read_synopsis

        basis, terms = read_synopsis(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import decode_synopsis

        return decode_synopsis(payload, header)

    def _rehearse(self, payload: bytes, header: wavedesk.Header) -> None:
        from wavedesk.wavelets import Basis

        for wavelet in ("haar", "db2"):  # all the others share the latter's kernel
            Basis(wavelet, 8, 8).synthesise(np.zeros((1, 8, 8)))


class Greedy(_OfTerms):
    """Keeps the coefficients with the largest |c| / ‖ψ‖_q, where 1/p + 1/q = 1.

    Where both sides are powers of two, it is optimal under ℓ2 and within O(log n) of the optimum otherwise, before
    rounding. Other sides make the basis oblique, and void that proof. The time is linear in the picture.
    Refinement costs a hundred more transforms. Unless balanced, it is never worse in its norm than this rule or ℓ2's.
    """

    name = "greedy"
    title = "Greedy"
    summary = "Keeps the wavelet terms that matter most under the chosen norm, by Guha and Harb's rule."
    options = GreedyOptions
    budgets = ("terms", "size")
    payload_version = 2

    def uses_weights(self, options: GreedyOptions) -> bool:
        return options.refine

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_any_wavelet.greedy import encode

        return encode(job)

    def stream(self, chunks: Iterable[np.ndarray], options: GreedyOptions, terms: int) -> wavedesk.Synopsis:
        from wavedesk.wavelets import StreamRanking

        if options.refine:
            raise wavedesk.UsageError("Refinement needs many passes, and a stream gives one. Leave refine out.")
        ranking = StreamRanking(options.wavelet, options.norm, terms)
        for chunk in chunks:
            ranking.feed(chunk)
        return ranking.finish()


class Universal(_OfTerms):
    """Holds `greedy`'s B terms, and so its guarantee, for every norm at once. It ranks the terms about log² n times."""

    name = "universal"
    title = "Universal"
    summary = "Keeps the terms that the greedy rule wants under any norm, so that one file serves them all."
    options = UniversalOptions
    budgets = ("terms",)

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_any_wavelet.universal import encode

        return encode(job)


class BestBasis(wavedesk.Solver):
    """The best quadtree of blocks, and split of the terms among them, with the greedy rule in each.

    Never worse than `greedy` under a budget of terms. It costs about a hundred transforms.
    """

    name = "best-basis"
    title = "Best basis"
    summary = "Cuts the picture into the blocks that suit it, each with a wavelet basis of its own."
    options = BestBasisOptions
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_any_wavelet.best_basis import encode

        return encode(job)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_any_wavelet.best_basis import read

        basis, terms, _ = read(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_any_wavelet.best_basis import decode

        return decode(payload, header)


class Qptas(_OfTerms):
    """Within 1 + ε of the best ℓ∞ error, with a certificate. The cost explodes with the length and the terms."""

    name = "qptas"
    title = "QPTAS"
    summary = "Comes within 1 + ε of the lowest worst-pixel error for any wavelet, on very short signals."
    options = QptasOptions
    budgets = ("terms",)
    most_samples = 64

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_any_wavelet.qptas import encode

        return encode(job)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Greedy(), Universal(), BestBasis(), Qptas()]
