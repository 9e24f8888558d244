"""`greedy:colours=joint`, against explicit basis vectors: each is a wavelet times a colour."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.optimize import linprog, minimize

import wavedesk
from tests.plugins import slow_twins
from tests.support import crop, picture, pictures

AXES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def joint_vectors(height, width, planes, wavelet):
    return np.kron(slow_twins.basis_vectors(height, width, wavelet), block_diag(AXES.T, np.eye(planes - 3)))


def error(image, decoded, norm, weights=1.0):
    gaps = np.abs(decoded.pixels.astype(float) - image.pixels) * weights
    return gaps.max() if math.isinf(norm) else np.mean(gaps**norm) ** (1 / norm)


@pytest.mark.slow
@pytest.mark.parametrize("norm", [1, 1.5, 2, 4, math.inf])
@pytest.mark.parametrize(("shape", "wavelet"), [((8, 16, 3), "sym6"), ((16, 8, 4), "db2"), ((7, 9, 3), "haar")])
def test_the_rule_matches_explicit_basis_vectors(shape, wavelet, norm):
    image, vectors = picture(*shape, "float32", seed=3), joint_vectors(*shape, wavelet)
    coefficients = np.linalg.solve(vectors, image.pixels.ravel().astype(float))
    dual = math.inf if norm == 1 else 1 / (1 - 1 / norm)
    wanted = np.argsort(np.abs(coefficients) / np.linalg.norm(vectors, dual, axis=0))[-60:]
    result = wavedesk.compress(image, f"greedy:colours=joint,norm={norm},wavelet={wavelet}", terms=60)
    kept = np.flatnonzero(np.abs(np.linalg.solve(vectors, result.image.pixels.ravel().astype(float))) > 1e-4)
    assert sorted(wanted) == kept.tolist()


def least_error(part, target, norm):
    """For values on one support, by a linear program with a slack for each error, or by descent."""
    if norm not in (1, math.inf):
        start = np.linalg.lstsq(part, target)[0]
        return minimize(lambda x: np.mean(np.abs(part @ x - target) ** norm) ** (1 / norm), start).fun
    slacks = np.eye(len(target)) if norm == 1 else np.ones((len(target), 1))
    costs = np.r_[np.zeros(part.shape[1]), np.full(slacks.shape[1], 1 / slacks.shape[1])]
    rows = np.block([[part, -slacks], [-part, -slacks]])
    return linprog(costs, rows, np.r_[target, -target], bounds=(None, None)).fun


@pytest.mark.slow
@pytest.mark.parametrize("norm", [1, 2, 4, math.inf])
@pytest.mark.parametrize(("shape", "wavelet"), [((2, 2, 3), "haar"), ((1, 4, 3), "db2")])
def test_no_choice_of_terms_beats_the_certificate(shape, wavelet, norm):
    image, vectors = picture(*shape, "float32", "noise", seed=3), joint_vectors(*shape, wavelet)
    target = image.pixels.ravel().astype(float)
    optimum = min(least_error(vectors[:, pair], target, norm) for pair in itertools.combinations(range(12), 2))
    solver = f"greedy:colours=joint,norm={norm},wavelet={wavelet},refine=true"
    certificate = wavedesk.compress(image, solver, terms=2).certificate
    assert 0 < certificate.lower_bound <= optimum * (1 + 1e-6) <= certificate.achieved * (1 + 1e-4)
    assert "joint colours" in certificate.scope


@pytest.mark.parametrize("planes", [1, 2])
def test_a_grey_picture_is_coded_as_before(planes):
    image = picture(20, 24, planes)
    joint, separate = (wavedesk.compress(image, f"greedy:colours={way}", terms=50) for way in ("joint", "separate"))
    assert joint.image == separate.image


def test_grey_stored_as_colour_takes_a_third_of_the_terms():
    grey = crop("camera", 32, 32)
    colour = wavedesk.compress(wavedesk.Image(grey.pixels.repeat(3, 2)), "greedy:colours=joint", terms=100)
    assert np.ptp(colour.image.pixels, axis=2).max() == 0
    assert colour.errors.rms == pytest.approx(wavedesk.compress(grey, "greedy", terms=100).errors.rms, rel=0.01)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("kind", ["terms", "size"])
def test_an_ample_budget_is_lossless(dtype, kind):
    image = picture(11, 14, 4, dtype)
    budget = {kind: image.pixels.size * (1 if kind == "terms" else 8)}
    assert wavedesk.compress(image, "greedy:colours=joint,wavelet=sym6", **budget).errors.max_abs == 0


@pytest.mark.slow
@settings(max_examples=50)
@given(
    pictures(),
    st.sampled_from([1, 1.5, 2, 5, math.inf]),
    st.sampled_from(["haar", "sym6"]),
    st.sampled_from(["terms", "size"]),
    st.floats(0.02, 0.6),
)
def test_a_balanced_result_beats_l2_for_at_most_a_tenth_more_rms_error(image, norm, wavelet, kind, share):
    budget = {kind: math.ceil(share * image.pixels.size) + 70 * (kind == "size")}
    solver = f"greedy:colours=joint,wavelet={wavelet}"
    plain = wavedesk.compress(image, solver, **budget)
    refined = wavedesk.compress(image, f"{solver},norm={norm},refine=true,balance=true", **budget)
    assert error(image, refined.image, norm) <= error(image, plain.image, norm) * (1 + 1e-9)
    assert norm < 2 or refined.errors.rms <= 1.11 * plain.errors.rms


def test_each_norm_is_the_best_in_its_own_column():
    image, norms = crop("coffee", 128, 160), [1, 2, 4, 8, math.inf]
    solver = "greedy:colours=joint,wavelet=sym6,refine=true,balance=true,norm="
    results = [wavedesk.compress(image, f"{solver}{norm}", terms=1900).image for norm in norms]
    table = np.array([[error(image, result, norm) for norm in norms] for result in results])
    assert table.argmin(axis=0).tolist() == [0, 1, 2, 3, 4]
    assert table[4, 4] < 0.6 * table[1, 4]


def test_under_a_size_balance_still_lowers_the_worst_pixel():
    image, solver = crop("coffee", 160, 200), "greedy:colours=joint,wavelet=sym6"
    plain, balanced = (
        wavedesk.compress(image, each, bpp=0.5).errors
        for each in (solver, f"{solver},norm=inf,refine=true,balance=true")
    )
    assert balanced.max_abs < 0.8 * plain.max_abs and balanced.rms <= 1.1 * plain.rms


@pytest.mark.parametrize(("norm", "most"), [(1, 0.97), (2, 0.9), (math.inf, 0.5)])
def test_weights_lower_the_weighted_error(norm, most):
    image, weights = crop("coffee", 64, 80), np.ones((64, 80))
    weights[10:30, 20:50] = 8
    solver = f"greedy:colours=joint,wavelet=sym6,refine=true,balance=true,norm={norm}"
    heeded, plain = (wavedesk.compress(image, solver, terms=500, weights=each).image for each in (weights, None))
    assert error(image, heeded, norm, weights[..., None]) < most * error(image, plain, norm, weights[..., None])


@pytest.mark.parametrize("norm", [2, 4])
def test_under_a_size_weights_clearly_lower_the_error_that_they_mark(norm):
    image, weights = crop("camera", 96, 96), np.ones((96, 96))
    weights[32:56, 32:56] = 8
    solver = f"greedy:colours=joint,wavelet=sym6,refine=true,norm={norm}"
    heeded, plain = (wavedesk.compress(image, solver, bpp=1.5, weights=each).image for each in (weights, None))
    assert error(image, heeded, 2, weights[..., None] > 1) < 0.7 * error(image, plain, 2, weights[..., None] > 1)
