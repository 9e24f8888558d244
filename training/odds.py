"""Fitting the networks that give odds. They learn as they code, so they code many crops, at a falling rate."""

import functools
import math
from collections.abc import Callable

import numpy as np
from material import Material

from wavedesk.coding import encode_parts
from wavedesk.kernels.vectors import LANES
from wavedesk_codec.bounds import Strip, block_shape
from wavedesk_codec.learned import bands, pixels
from wavedesk_codec.learned.network import DECISIONS, SPARE_BITS, UNITS, Network
from wavedesk_codec.learned.parts import unwatched

_FIRST_RATE, _LAST_RATE = 256, 6


def fit_bands(material: Material, crops: int) -> list[np.ndarray]:
    def learn(network: Network) -> None:
        multiples = material.layer(material.crop(192), 1.2, 36).multiples
        model = functools.partial(bands.code_part, network, multiples, unwatched)
        encode_parts(model, 1, bands.CONTEXTS, 0, multiples.size)

    return _fit(learn, material, crops, bands.GROUPS * bands.SLOTS, bands.FAMILIES)


def fit_pixels(material: Material, crops: int) -> list[np.ndarray]:
    def learn(network: Network) -> None:
        samples = material.retouched(material.crop(160))
        bounds = np.full(block_shape(*samples.shape[:2]), material.chance.choice((0, 0, 0, 0, 1, 1, 2)))
        strip = Strip.whole(samples, np.empty_like(samples), bounds, int(np.iinfo(samples.dtype).max))
        encode_parts(lambda *part: pixels.code_strip(network, strip, unwatched, part[2]), 1, 0, 0, samples.nbytes)

    return _fit(learn, material, crops, pixels.GROUPS * pixels.SLOTS, pixels.FAMILIES)


def _fit(
    learn: Callable[[Network], None], material: Material, crops: int, slots: int, families: int
) -> list[np.ndarray]:
    """The mean of the weights over the last fifth, as at any one time they lean toward the latest crop."""
    shapes = (slots, UNITS), (UNITS, LANES), (families * DECISIONS, LANES)
    start = [
        np.rint(material.chance.normal(0, spread, shape)) for shape, spread in zip(shapes, (400, 700, 200), strict=True)
    ]
    network, sums, averaged = Network.starting_at(start, 0), [np.zeros(shape) for shape in shapes], max(crops // 5, 1)
    for crop in range(crops):
        share = (1 + math.cos(math.pi * crop / crops)) / 2
        learn(network._replace(rate=round(_LAST_RATE + (_FIRST_RATE - _LAST_RATE) * share)))
        if crop >= crops - averaged:
            sums = [each + layer.reshape(each.shape) for each, layer in zip(sums, network[:3], strict=True)]
    # Their last four bits are noise, and the files are far smaller without them.
    return [(16 * np.rint(each / averaged / 2 ** (SPARE_BITS + 4)).clip(-2047, 2047)).astype(np.int16) for each in sums]
