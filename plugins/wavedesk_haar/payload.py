"""The payload: a synopsis, after a list of float samples that no sum of terms could give precisely enough."""

import dataclasses

import numpy as np

import wavedesk
from wavedesk.coding import Reader, decode_numbers, decode_synopsis, encode_numbers, pack
from wavedesk_haar.solve import solve


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    encoded, pixels = solve(job), job.image.pixels
    if job.budget.kind != "max_error" or pixels.dtype.kind != "f":
        return encoded
    decoded = decode_synopsis(encoded.payload, wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype))
    with np.errstate(over="ignore"):
        missed = np.flatnonzero(np.abs(decoded.astype(np.float32) - pixels.astype(np.float64)) > job.budget.value)
    if not len(missed):
        return encoded
    # A synopsis starts with a length, which is never negative.
    front = (
        pack(-len(missed), encode_numbers(np.diff(missed, prepend=0))) + pixels.ravel()[missed].astype("<f4").tobytes()
    )
    breakdown = {**encoded.breakdown, "corrections": 8 * len(front)}
    return dataclasses.replace(encoded, payload=front + encoded.payload, breakdown=breakdown)


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    reader = Reader(payload)
    count = -reader.number(-len(payload), len(payload))
    if count <= 0:
        return decode_synopsis(payload, header)
    places = np.cumsum(decode_numbers(reader.block(), count))
    samples = np.frombuffer(reader.take(4 * count), "<f4")
    decoded = decode_synopsis(reader.rest(), header)
    reader.check(places.min() >= 0 and places.max() < decoded.size and np.isfinite(samples).all())
    decoded[np.unravel_index(places, decoded.shape)] = samples
    return decoded
