"""A fused round of refinement against the same steps on whole arrays."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import wavedesk
from tests.support import crop, picture
from wavedesk.coding import decoded_error, encode_refined
from wavedesk.wavelets import Basis, Ranking, Refiner, _schedule
from wavedesk.wavelets._ranking import scores_above
from wavedesk.wavelets._rounds import Aim, Rounds

AIM = Aim(np.array([0.02, 0.1, math.inf]), np.array([-0.3, 0.8, 0.2]), 0.9)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.tuples(st.integers(1, 75), st.integers(1, 75), st.integers(1, 4)),
    st.sampled_from(["haar", "db2", "sym6", "coif1"]),
    st.sampled_from([1, 3, math.inf]),
    st.booleans(),
    st.booleans(),
)
def test_two_rounds_match_the_plain_steps(shape, wavelet, norm, joint, weighted):
    pixels, basis = picture(*shape, "float32", seed=3).pixels, Basis(wavelet, *shape[:2], joint)
    weights = np.random.default_rng(0).uniform(0.1, 1, shape[:2]) if weighted else None
    scale = weights[..., None] if weighted else 1.0
    terms = Ranking(basis, basis.analyse(pixels), 2).top(pixels.size // 8)
    misses = pixels - basis.render(terms, wavedesk.Header(shape=shape, dtype=pixels.dtype))
    rounds, dual = Rounds(basis, pixels, norm, False, weights, weights), 0
    for _ in range(2):
        measured = rounds.run(terms, AIM)
        owed = misses + AIM.memory * dual
        allowed = np.sign(owed) * (np.minimum(np.abs(owed * scale)[..., None], AIM.knots) @ AIM.slopes) / scale
        dual = owed - allowed
        assert rounds.coefficients == pytest.approx(basis.analyse(pixels - allowed + dual), abs=1e-9)
    gaps = (misses * scale).ravel()
    assert measured.own == pytest.approx(np.linalg.norm(gaps, norm) / gaps.size ** (1 / norm), abs=1e-9)
    assert measured.rms == pytest.approx(np.sqrt(np.mean(gaps**2)), abs=1e-9)


@pytest.mark.parametrize("norm", [1.3, 2, 3, 8, 40])
def test_the_hinges_follow_the_proximal_map(norm):
    knots, slopes = _schedule._hinges(norm, knee=5, squares=0.1)
    for owed in (1, 3, 10, 40):
        exact = brentq(lambda z, owed=owed: 1.1 * z + 5 * (z / 5) ** (norm - 1) - owed, 0, owed)
        assert np.minimum(owed, knots) @ slopes == pytest.approx(exact, rel=0.08, abs=0.005)


@pytest.mark.parametrize("length", [1, 7, 2048, 5003])
def test_the_scores_above_a_floor_are_numpys(length):
    plane, factors = np.random.default_rng(length).normal(size=(2, length))
    places, scores = scores_above(plane, np.abs(factors), 0.9)
    assert np.array_equal(places, np.flatnonzero(np.abs(plane * factors) > 0.9))
    assert np.array_equal(scores, np.abs(plane * factors)[places])


def test_a_start_from_a_neighbour_is_about_as_good_and_an_unfit_one_is_ignored():
    image = crop("coffee", 96, 128)
    job = wavedesk.Job(image=image, options=None, budget=wavedesk.Budget("terms", 1000))
    basis = Basis("sym6", 96, 128, joint=True)
    cold, neighbour = (encode_refined(job, basis, norm, balanced=True) for norm in (8, 4))
    warm = encode_refined(job, basis, 8, balanced=True, start=neighbour.payload)
    assert warm.payload != cold.payload and decoded_error(warm, job, 8) <= 1.02 * decoded_error(cold, job, 8)
    unfit = encode_refined(job, Basis("haar", 96, 128), 2)
    assert encode_refined(job, basis, 8, balanced=True, start=unfit.payload).payload == cold.payload


def test_the_strongest_of_read_only_coefficients_are_the_rules_for_l2():
    pixels, basis = picture(16, 32, 3).pixels, Basis("db2", 16, 32)
    coefficients = basis.analyse(pixels)
    coefficients.flags.writeable = False
    strongest = Refiner(basis, pixels, 1).strongest(coefficients, 50)
    assert np.array_equal(strongest.positions, Ranking(basis, coefficients, 2).top(50).positions)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
def test_a_certified_result_has_the_same_terms_and_the_certificate_of_a_fresh_ranking(norm):
    image, basis = picture(24, 40, 3), Basis("db2", 24, 40, joint=True)
    job = wavedesk.Job(image=image, options=None, budget=wavedesk.Budget("terms", 100))
    plain, certified = (encode_refined(job, basis, norm, certified=asked) for asked in (False, True))
    assert (plain.certificate, plain.payload) == (None, certified.payload)
    assert certified.certificate == Ranking(basis, basis.analyse(image.pixels), norm).certificate(100)
