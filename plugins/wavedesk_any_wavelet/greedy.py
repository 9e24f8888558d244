"""The rule as the paper states it, or refined."""

import dataclasses

import wavedesk
from wavedesk.coding import encode_ranked, encode_refined
from wavedesk.wavelets import Basis, Ranking


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image, options = job.image, job.options
    basis = Basis(options.wavelet, image.height, image.width, joint=options.colours == "joint" and image.planes >= 3)
    if options.refine:
        return encode_refined(job, basis, options.norm, balanced=options.balance, start=job.start, certified=True)
    ranking = Ranking(basis, basis.analyse(image.pixels), options.norm)
    encoded = encode_ranked(ranking, job)
    if job.budget.kind == "size":
        return encoded
    return dataclasses.replace(encoded, certificate=ranking.certificate(int(job.budget.value)))
