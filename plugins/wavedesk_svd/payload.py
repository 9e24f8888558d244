"""Layers as bytes: plain floats under a terms budget, quantised and entropy-coded under a size."""

import contextlib
import math

import numpy as np

import wavedesk
from wavedesk.coding import Reader, decode_numbers, encode_numbers, fit_size, pack
from wavedesk_svd.layers import Layers, compose, decompose

_SINGLE, _DOUBLE, _QUANTISED = range(3)
# A layer earns its bits while its factors' typical entry is this many steps.
_WEAKEST_IN_STEPS = 0.6
_FEWEST_BITS = 1.6  # for each number of a layer, on photographs
_SAMPLED_LAYERS, _WORTH_SAMPLING = 48, 1_000_000  # the second counts numbers
_FINEST = 2**38
_COARSEST = 1024  # the setting at which only the strongest layer is worthwhile


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image = job.image
    numbers = image.height + image.width
    if job.budget.kind == "size":
        most = max(1, int(job.budget.value) // 8)
        likely = math.ceil(8 * job.budget.value / numbers / _FEWEST_BITS) + 8
        while True:
            layers = decompose(job, most, likely)
            encoded = _fit(job, layers)
            if likely >= most or len(layers.strengths) != likely or 2 * (encoded.terms or 0) // numbers < likely:
                return encoded
            likely *= 2
    rank = 2 * int(job.budget.value) // numbers
    if not rank:
        raise wavedesk.BudgetTooSmall(math.ceil(numbers / 2))
    layers = decompose(job, rank)
    double = image.pixels.dtype.kind == "f"
    return _packed(
        job, _DOUBLE if double else _SINGLE, layers, layers.vectors.astype("<f8" if double else "<f4").tobytes()
    )


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    height, width, planes = header.shape
    numbers = height + width
    reader = Reader(payload)
    layout = reader.number(_SINGLE, _QUANTISED)
    count = reader.number(0, planes * min(height, width))
    owners = np.frombuffer(reader.take(count), np.uint8)
    strengths = np.frombuffer(reader.take(8 * count), "<f8")
    if layout == _QUANTISED:
        differenced = np.unpackbits(np.frombuffer(reader.take(-(-2 * count // 8)), np.uint8), count=2 * count)
        vectors = decode_numbers(reader.rest(), count * numbers).reshape(count, numbers).astype(np.float64)
        for side, part in enumerate(np.hsplit(vectors, [height])):
            part[:] = np.where(differenced[side::2, None], part.cumsum(axis=1), part)
    else:
        value_type = np.dtype("<f8" if layout == _DOUBLE else "<f4")
        vectors = np.frombuffer(reader.take(count * numbers * value_type.itemsize), value_type).reshape(count, numbers)
    reader.check((owners < planes).all() and (np.abs(strengths) < 1e60).all() and (np.abs(vectors) < 1e30).all())
    return compose(Layers(owners, strengths, vectors.astype(np.float64)), header.shape)


def _fit(job: wavedesk.Job, layers: Layers) -> wavedesk.Encoded:
    """One step serves all factors, scaled by their strengths, as each then adds the same error."""
    image = job.image
    size = int(job.budget.value)
    if not len(layers.strengths):
        return fit_size(lambda _: _packed(job, _SINGLE, layers, b""), size, 1, 1, 1)[1]
    typical = layers.strengths / math.sqrt(image.height + image.width)
    coarsest = typical[0] / _WEAKEST_IN_STEPS
    # Errors of all layers add up, so an exact integer picture needs a step well under one; finer is waste.
    needless = 1 / (8 * math.sqrt(image.height + image.width)) if image.pixels.dtype.kind == "u" else 0
    finest = max(needless, layers.strengths[0] / _FINEST)

    def quantised(setting: int, count: int | None, stride: int = 1) -> wavedesk.Encoded:
        job.progress(0.8, "Fitting the size")
        step = coarsest * _COARSEST / setting
        worthwhile = int((typical >= _WEAKEST_IN_STEPS * step).sum())
        # Equally strong layers come in one at a time, so the smallest file always has just one.
        kept = layers.first(count or min(max(worthwhile, 1), 1 + setting - _COARSEST))
        return _quantised(job, Layers(*(field[stride // 2 :: stride] for field in kept)), step)

    most = max(2 * _COARSEST, round(_COARSEST * coarsest / finest))
    guess = 64 * _COARSEST
    if layers.vectors.size > _WORTH_SAMPLING and (stride := len(typical) // _SAMPLED_LAYERS) > 1:
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            guess = fit_size(
                lambda setting: quantised(setting, None, stride), size // stride, _COARSEST, most, guess, 0.02
            )[0]
    setting, encoded = fit_size(lambda setting: quantised(setting, None), size, _COARSEST, most, guess, 0.02)
    if layers.vectors.size > _WORTH_SAMPLING and len(encoded.payload) >= 0.99 * size:
        return encoded
    # The size jumps with each layer, so what is left goes to a finer step for the layers that fit.
    count = 2 * (encoded.terms or 0) // (image.height + image.width)
    return fit_size(lambda setting: quantised(setting, count), size, setting, most, setting)[1]


def _quantised(job: wavedesk.Job, layers: Layers, step: float) -> wavedesk.Encoded:
    multiples = np.rint(layers.vectors * (layers.strengths[:, None] / step)).astype(np.int64)
    differenced = np.empty((len(multiples), 2), bool)
    for side, part in enumerate(np.hsplit(multiples, [job.image.height])):
        changes = np.diff(part, prepend=0)
        differenced[:, side] = np.abs(changes).sum(axis=1) < np.abs(part).sum(axis=1)
        part[:] = np.where(differenced[:, side, None], changes, part)
    scaled = layers._replace(strengths=step**2 / layers.strengths)
    return _packed(job, _QUANTISED, scaled, np.packbits(differenced).tobytes() + encode_numbers(multiples))


def _packed(job: wavedesk.Job, layout: int, layers: Layers, factors: bytes) -> wavedesk.Encoded:
    count = len(layers.strengths)
    front = layers.planes.astype(np.uint8).tobytes() + layers.strengths.astype("<f8").tobytes()
    return wavedesk.Encoded(
        pack(layout, count) + front + factors,
        terms=math.ceil(count * (job.image.height + job.image.width) / 2),
        breakdown={"singular values": 8 * len(front), "factors": 8 * len(factors)},
    )
