"""The payload: a synopsis, after a list of float samples that no sum of terms could give precisely enough."""

import dataclasses
import math

import numpy as np

import wavedesk
from wavedesk.coding import Reader, decode_numbers, decode_synopsis, encode_numbers, pack, read_synopsis
from wavedesk.wavelets import Basis, Terms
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
    basis, terms, corrections = read(payload, header)
    decoded = basis.render(terms, header)
    decoded[np.unravel_index(corrections.positions, header.shape)] = corrections.values
    return decoded


def read(payload: bytes, header: wavedesk.Header) -> tuple[Basis, Terms, Terms]:
    """The basis, its terms, and the corrected samples."""
    reader = Reader(payload)
    count = -reader.number(-len(payload), len(payload))
    if count <= 0:
        return *read_synopsis(payload, header), Terms(np.empty(0, np.int64), np.empty(0))
    places = np.cumsum(decode_numbers(reader.block(), count))
    samples = np.frombuffer(reader.take(4 * count), "<f4")
    reader.check(places.min() >= 0 and places.max() < math.prod(header.shape) and np.isfinite(samples).all())
    return *read_synopsis(reader.rest(), header), Terms(places, samples)
