"""The paper's adaptive quantisation: solvers that count the real bits of each term."""

import numpy as np
import pydantic

import wavedesk


class QuantizeOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    wavelet: wavedesk.Wavelet = "haar"


class MultiplaneOptions(QuantizeOptions):
    refine: bool = pydantic.Field(
        False,
        title="Refined",
        description="Entropy-code the terms, and move them until this norm is low. Turn it off for the paper's costs.",
    )


class Multiplane(wavedesk.Solver):
    """One greedy order over all planes. A position pays for its index and plane mask once, then for each value.

    Where the sides are powers of two, it is within O(log n) of the best under that cost model, in the time of a sort.
    Refinement leaves the model behind for an entropy coder, and costs tens of transforms.
    """

    name = "multiplane"
    title = "Multiplane"
    summary = "Ranks the terms of all planes together, and pays for a position once however many planes use it."
    options = MultiplaneOptions
    budgets = ("terms", "size")
    payload_version = 2

    def uses_weights(self, options: MultiplaneOptions) -> bool:
        return options.refine

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_quantize import multiplane, refined

        return (refined if job.options.refine else multiplane).encode(job)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.multiplane import read

        basis, terms = read(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.multiplane import decode

        return decode(payload, header)


class Spectrum(wavedesk.Solver):
    """An index costs log log n bits for its level and then only what that level needs, so coarse terms are cheap.

    Where the sides are powers of two, it is within O(log n) of the best under that cost model, in the time of a sort.
    """

    name = "spectrum"
    title = "Spectrum"
    summary = "Keeps the best terms that fit when the cost of an index depends on its scale."
    options = QuantizeOptions
    budgets = ("terms", "size")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_quantize.spectrum import encode_spectrum

        return encode_spectrum(job)

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.spectrum import read

        basis, terms = read(payload, header)
        return basis.places(terms.positions)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_quantize.spectrum import decode

        return decode(payload, header)


class BitComplexity(Spectrum):
    """Guesses the error, and stores each term that cannot be dropped as the shortest value within that guess."""

    name = "bit-complexity"
    title = "Bit complexity"
    summary = "Guesses the error, then gives each term the shortest value that stays within the guess."

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_quantize.spectrum import encode_bit_complexity

        return encode_bit_complexity(job)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Multiplane(), Spectrum(), BitComplexity()]
