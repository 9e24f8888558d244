"""The rule as the paper states it."""

import dataclasses

import wavedesk
from wavedesk.coding import encode_ranked, encode_terms
from wavedesk.wavelets import Basis, Ranking


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image = job.image
    basis = Basis(job.options.wavelet, image.height, image.width)
    ranking = Ranking(basis, basis.analyse(image.pixels), job.options.norm)
    job.progress(0.3, "Choosing terms")
    if job.budget.kind == "size":
        return encode_ranked(ranking, job)
    count = int(job.budget.value)
    encoded = encode_terms(basis, ranking.top(count), double=image.pixels.dtype.kind == "f")
    return dataclasses.replace(encoded, certificate=ranking.certificate(count))
