"""A codec that can bound the error of every sample."""

import dataclasses
import math
from typing import Literal

import numpy as np
import pydantic

import wavedesk

PAYLOAD_VERSION = 3


class CodecOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2
    effort: Literal["normal", "max"] = pydantic.Field(
        "normal", description="At max a photograph needs fewer bytes, and takes ten times as long to write and to read."
    )


class WaveletCodec(wavedesk.Solver):
    """A 9/7 wavelet layer and a layer that corrects every sample beyond a bound, or prediction where that is smaller.

    The bound is exact, as the encoder runs the decoder's integer arithmetic. Time is linear in the picture.
    """

    name = "wavelet-codec"
    title = "Wavelet codec"
    summary = "A full codec, to set beside JPEG and its successors. Under ℓ∞ it bounds the error of every sample."
    options = CodecOptions
    budgets = ("size", "max_error")
    payload_version = PAYLOAD_VERSION

    def uses_weights(self, options: CodecOptions) -> bool:
        return True

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        if job.options.effort == "max":
            from wavedesk_codec.max_effort import encode
        else:
            from wavedesk_codec.search import encode

        encoded = encode(job)
        if job.weights is not None and job.budget.kind == "size" and math.isfinite(job.options.norm):
            return dataclasses.replace(encoded, notices=[*encoded.notices, "Under weights it works as under ℓ∞."])
        return encoded

    def places(self, payload: bytes, header: wavedesk.Header) -> np.ndarray | None:
        from wavedesk_codec.payload import places

        return places(payload, header)

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_codec.payload import decode

        return decode(payload, header)

    def _rehearse(self, payload: bytes, header: wavedesk.Header) -> None:
        from wavedesk_codec.payload import rehearse

        rehearse(payload, header)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [WaveletCodec()]
