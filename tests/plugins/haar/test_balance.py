"""`haar-fptas` spends its ε on the RMS error."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import wavedesk
from tests.plugins import slow_twins
from tests.support import crop, picture, pictures, sample


def least_rms(pixels, terms, bound):
    """Over every support, by a quadratic program."""
    basis, target = slow_twins.basis_vectors(*pixels.shape[:2], "haar"), pixels.ravel().astype(float)
    best = np.inf
    for support in itertools.combinations(range(len(basis)), terms):
        part = basis[:, support]
        solved = minimize(
            lambda x, part=part: np.mean((part @ x - target) ** 2),
            np.linalg.lstsq(part, target)[0],
            constraints=LinearConstraint(part, target - bound, target + bound),
            method="SLSQP",
        )
        if np.abs(part @ solved.x - target).max() <= bound + 1e-6:
            best = min(best, solved.fun**0.5)
    return best


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "seed"), list(itertools.product([(1, 8), (2, 4), (3, 3)], range(3))))
def test_no_other_terms_as_few_have_a_lower_rms_error_within_the_bound(shape, seed):
    image = wavedesk.Image(picture(*shape, content="noise", seed=seed).pixels.astype(np.float32))
    result = wavedesk.compress(image, "haar-fptas", terms=4)
    assert result.certificate.achieved <= 1.25 * result.certificate.lower_bound
    assert result.errors.rms <= 1.03 * least_rms(image.pixels, result.terms, 1.2475 * result.certificate.lower_bound)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("budget", "rms", "worst"), [({"terms": 45_000}, 1.12, 0.5), ({"bpp": 0.5}, 1.25, 0.65)], ids=str
)
def test_a_photograph_looks_like_l2_and_keeps_its_low_worst_pixel(budget, rms, worst):
    balanced, alone, plain = (
        wavedesk.compress(sample("coffee"), solver, **budget).errors
        for solver in ("haar-fptas", "haar-fptas:balance=false", "greedy")
    )
    assert balanced.rms <= min(rms * plain.rms, 0.95 * alone.rms)
    assert alone.max_abs <= balanced.max_abs <= worst * plain.max_abs


def test_a_sky_keeps_its_colour():
    down, across = np.indices((128, 128))
    sky = np.dstack([90 + down / 6, 130 + across / 8, 200 - down / 9])
    sky[96:] += np.random.default_rng(0).normal(0, 30, (32, 128, 1))
    image = wavedesk.Image(sky.clip(0, 255).astype(np.uint8))
    for budget in ({"terms": 3000}, {"bpp": 0.5}, {"max_error": 40}):
        gaps = wavedesk.compress(image, "haar-fptas", **budget).image.pixels[:96] - sky[:96]
        assert np.ptp(gaps, axis=2).mean() < 6


@pytest.mark.slow
@settings(max_examples=40)
@given(pictures(48), st.floats(0.01, 0.4))
def test_under_a_bound_it_costs_at_most_a_tenth_in_size(image, share):
    bound = share * float(np.abs(image.pixels).max())
    balanced, alone = (
        wavedesk.compress(image, f"haar-fptas:balance={flag}", max_error=bound) for flag in (True, False)
    )
    assert len(alone.data) <= len(balanced.data) <= 1.1 * len(alone.data)


@pytest.mark.slow
@pytest.mark.parametrize("epsilon", [0.02, 0.25])
@pytest.mark.parametrize(("name", "bpp"), [("text", 0.5), ("emblem", 0.2)])
def test_under_a_size_it_costs_at_most_epsilon_in_the_worst_pixel(name, bpp, epsilon):
    balanced, alone = (
        wavedesk.compress(sample(name), f"haar-fptas:epsilon={epsilon},balance={flag}", bpp=bpp)
        for flag in (True, False)
    )
    assert balanced.errors.max_abs <= (1 + epsilon) * (alone.errors.max_abs + 0.5) + 0.5


def test_weights_keep_the_guarantee():
    image, weights = crop("coffee", 90, 70), np.ones((90, 70))
    weights[20:50, 10:40] = 6
    balanced, alone = (
        wavedesk.compress(image, f"haar-fptas:balance={flag}", terms=1200, weights=weights) for flag in (True, False)
    )
    assert balanced.certificate.achieved <= 1.25 * balanced.certificate.lower_bound
    assert balanced.errors.rms < 0.95 * alone.errors.rms


@pytest.mark.parametrize(
    ("pixels", "terms"),
    [(np.indices((64, 64)).sum(axis=0) * 2, 400), (np.arange(49)[None] * 3, 24)],
    ids=["slope", "line"],
)
def test_a_gradient_gets_the_terms_that_no_price_gives_it(pixels, terms):
    image = wavedesk.Image(pixels.astype(np.uint8))
    balanced, alone = (wavedesk.compress(image, f"haar-fptas:balance={flag}", terms=terms) for flag in (True, False))
    assert balanced.terms == terms
    assert balanced.errors.rms < alone.errors.rms
