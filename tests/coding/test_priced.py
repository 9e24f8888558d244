"""Terms priced by their bits, and the repair that holds them to a bound."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import picture, pictures
from wavedesk.coding import PricedTerms, decode_synopsis
from wavedesk.coding._rates import Rates, choose_plainly, cost, entry_bits
from wavedesk.coding._repair import Plane, new_tile, repair_rows
from wavedesk.wavelets import Basis


def priced(image, wavelet="haar", weights=None, own_values=False):
    job = wavedesk.Job(image=image, options=None, budget=wavedesk.Budget("size", 1), weights=weights)
    return PricedTerms(job, Basis(wavelet, image.height, image.width), lambda: None, own_values)


@settings(max_examples=150)
@given(pictures(50), st.floats(0.003, 0.5), st.floats(0.1, 5), st.booleans(), st.booleans(), st.integers(0, 99))
def test_the_weighted_bound_holds_on_every_sample(image, share, price, is_weighted, own_values, seed):
    random, pixels = np.random.default_rng(seed), image.pixels
    weights = random.choice([1, 0.3, 0.05], pixels.shape[:2]) if is_weighted else None
    bound, codes = share * (float(np.abs(pixels).max()) or 1), random.integers(-40, 20, image.planes).tolist()
    encoded = priced(image, "haar", weights, own_values).encode(price * bound**2, bound, codes)
    gaps = np.abs(decode_synopsis(encoded.payload, wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype)) - pixels)
    assert (gaps * (weights / weights.max())[..., None] if is_weighted else gaps).max() <= bound * (1 + 1e-6)


def test_only_haar_takes_a_bound():
    with pytest.raises(wavedesk.UsageError, match="Haar"):
        priced(picture(8, 8), "db2").encode(10, 5)


@pytest.mark.parametrize("shape", [(2, 2), (1, 6), (2, 3), (3, 2), (5, 1)])
@pytest.mark.parametrize("seed", range(6))
def test_the_repair_is_the_cheapest_of_all_choices(shape, seed):
    """On a grid of whole numbers, with every term's height a multiple of 2."""
    basis, pixels = Basis("haar", *shape), np.random.default_rng(seed).uniform(-9, 9, shape)
    places = np.arange(pixels.size)
    steps = (2 * np.sqrt(2.0**basis.halvings)[basis.levels(places) - 1]).reshape(shape)
    aims, multiples = basis.analyse(pixels[..., None])[0] / steps, np.zeros(shape, np.int32)
    rates = Rates(aims, multiples.copy(), False, np.ones((1, 1), np.float32), 0.4)
    choose_plainly(rates, multiples, 0, *shape)

    def misses(some):
        return pixels - basis.synthesise((some * steps)[None])[..., 0]

    def total(some):
        return sum(cost(rates, *at, int(some[at]), entry_bits(rates, *at)) for at in np.ndindex(shape))

    choices = [{0, round(aim) - 1, round(aim), round(aim) + 1} for aim in aims.ravel()[1:]]
    everything = (np.reshape([multiples[0, 0], *rest], shape) for rest in itertools.product(*choices))
    cheapest = min((total(some) for some in everything if np.abs(misses(some)).max() <= 3), default=None)
    plane = Plane(multiples, misses(multiples), np.ones((1, 1), np.float32), 3.0, np.full(5, 2), 1)
    assert repair_rows(new_tile(3), plane, rates, 0, 1) == (cheapest is not None)
    if cheapest is not None:
        assert np.abs(misses(multiples)).max() <= 3
        assert total(multiples) == pytest.approx(cheapest, rel=1e-5)
