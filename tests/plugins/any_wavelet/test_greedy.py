import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins import slow_twins
from tests.support import FIXTURES, crop, picture, pictures

OPTIMA = json.loads((FIXTURES / "optima.json").read_text(encoding="utf-8"))
EVEN = [((16, 16, 1), "haar"), ((16, 16, 3), "db2"), ((8, 32, 2), "sym4"), ((1, 64, 1), "coif1"), ((32, 1, 1), "db3")]
ODD = [((13, 7, 3), "haar"), ((1, 37, 1), "haar"), ((12, 24, 1), "haar")]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["greedy", "multiplane"])
@pytest.mark.parametrize("norm", [1, 1.5, 2, 4, math.inf])
@pytest.mark.parametrize(("shape", "wavelet"), EVEN + ODD)
def test_the_rule_matches_explicit_basis_vectors(shape, wavelet, norm, solver):
    image = picture(*shape, "float32", seed=4)
    terms = image.pixels.size // 5
    expected, first_out = slow_twins.greedy(image.pixels, wavelet, norm, terms)
    result = wavedesk.compress(image, f"{solver}:norm={norm},wavelet={wavelet}", terms=terms)
    assert result.terms == terms
    slow_twins.assert_same_terms(result.image.pixels, expected, image.pixels, wavelet, [norm])
    if math.isinf(norm) and solver == "greedy":
        assert result.certificate.lower_bound == pytest.approx(first_out)


@pytest.mark.parametrize("case", OPTIMA, ids=lambda case: f"{case['wavelet']}-{case['norm']}-{case['optimum']}")
def test_the_certificate_brackets_the_exact_optimum(case):
    solver = f"greedy:norm={case['norm']},wavelet={case['wavelet']}"
    certificate = wavedesk.compress(wavedesk.Image(case["samples"]), solver, terms=case["terms"]).certificate
    assert 0 < certificate.lower_bound <= case["optimum"] + 1e-6
    assert certificate.achieved >= case["optimum"] - 1e-6


def test_under_l2_the_certificate_is_tight():
    certificate = wavedesk.compress(picture(32, 64, 3), "greedy:wavelet=db4", terms=300).certificate
    assert certificate.lower_bound <= certificate.achieved <= 1.005 * certificate.lower_bound


@pytest.mark.parametrize("solver", ["greedy:norm=inf,wavelet=db2", "greedy:norm=1"])
def test_nothing_is_claimed_where_the_proof_fails(solver):
    assert wavedesk.compress(picture(13, 7), solver, terms=9).certificate is None


def test_equal_scores_do_not_overspend():
    board = wavedesk.Image((np.indices((16, 16)).sum(axis=0) % 2 * 255).astype(np.uint8))
    assert wavedesk.compress(board, "greedy", terms=10).terms == 10


def test_a_larger_size_gives_a_smaller_error():
    errors = [wavedesk.compress(picture(64, 64, 3), "greedy", size=size).errors.rms for size in (100, 400, 1600, 6400)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 2


@pytest.mark.slow
@settings(max_examples=60)
@given(
    pictures(),
    st.sampled_from([1, 1.5, 2, 5, math.inf]),
    st.sampled_from(["haar", "db2", "coif1"]),
    st.sampled_from(["terms", "size"]),
    st.floats(0.02, 0.6),
)
def test_refinement_is_never_worse_than_the_rule_or_l2(image, norm, wavelet, kind, share):
    def error(options):
        budget = math.ceil(share * image.pixels.size) + 70 * (kind == "size")
        decoded = wavedesk.compress(image, f"greedy:wavelet={wavelet},{options}", **{kind: budget}).image
        return np.linalg.norm((decoded.pixels.astype(float) - image.pixels).ravel(), norm)

    assert error(f"norm={norm},refine=true") <= min(error(f"norm={norm}"), error("norm=2")) * (1 + 1e-9)


@pytest.mark.parametrize("wavelet", ["haar", "sym4"])
@pytest.mark.parametrize(("norm", "most"), [(1, 0.97), (8, 0.95), (math.inf, 0.7)])
def test_refinement_clearly_beats_l2_in_its_own_norm(norm, most, wavelet):
    image = crop("camera", 128, 128)
    results = [
        wavedesk.compress(image, f"greedy:wavelet={wavelet},{options}", terms=1000)
        for options in (f"norm={norm},refine=true", "")
    ]
    refined, plain = (
        np.linalg.norm((result.image.pixels.astype(float) - image.pixels).ravel(), norm) for result in results
    )
    assert refined < most * plain
