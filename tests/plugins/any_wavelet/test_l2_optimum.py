"""When `greedy` is optimal for ℓ2, and what refinement gains where it is not."""

import itertools

import numpy as np
import pytest

import wavedesk
from tests.plugins import slow_twins
from tests.support import picture
from wavedesk.wavelets import Basis, Ranking
from wavedesk.wavelets._least_squares import refitted


def least_rms(vectors, samples):
    return np.sqrt(np.mean((samples - vectors @ np.linalg.lstsq(vectors, samples)[0]) ** 2))


@pytest.mark.parametrize("wavelet", ["haar", "db2"])
@pytest.mark.parametrize(("shape", "is_optimal"), [((2, 8), True), ((1, 16), True), ((2, 6), False), ((3, 5), False)])
def test_the_rule_is_optimal_only_if_both_sides_are_powers_of_two(shape, is_optimal, wavelet):
    vectors, gaps = slow_twins.basis_vectors(*shape, wavelet), []
    for seed in range(4):
        image = picture(*shape, 1, "float32", "noise", seed)
        pairs = itertools.combinations(range(len(vectors)), 2)
        optimum = min(least_rms(vectors[:, pair], image.pixels.ravel().astype(float)) for pair in pairs)
        gaps.append(wavedesk.compress(image, f"greedy:wavelet={wavelet}", terms=2).errors.rms / optimum - 1)
    assert (max(gaps) < 0.005) == is_optimal


@pytest.mark.parametrize("solver", ["greedy", "greedy:wavelet=sym6", "multiplane", "haar-fptas:norm=2"])
def test_one_refined_term_on_odd_sides_is_the_mean(solver):
    pixels = np.random.default_rng(0).normal(100, 5, (65, 65)).astype(np.float32)
    pixels[-1] += 30
    if "fptas" not in solver:
        solver += ",refine=true" if ":" in solver else ":refine=true"
    plain, refined = (wavedesk.compress(wavedesk.Image(pixels), each, terms=1) for each in ("greedy", solver))
    assert refined.errors.rms == pytest.approx(pixels.std(), rel=0.005)
    assert plain.errors.rms > 1.1 * refined.errors.rms


@pytest.mark.parametrize("wavelet", ["haar", "sym4"])
@pytest.mark.parametrize("shape", [(9, 17, 1), (1, 33, 1), (18, 10, 3), (17, 2, 2)])
def test_refitted_values_are_those_of_least_squares(shape, wavelet):
    pixels = np.random.default_rng(0).normal(3, 1, shape).astype(np.float32)
    pixels[-1, -1] += 4
    basis, header = Basis(wavelet, *shape[:2], joint=True), wavedesk.Header(shape=shape, dtype=pixels.dtype)
    ranking = Ranking(basis, basis.analyse(pixels), 2)
    gains = []
    for count in range(1, 9):
        plain = ranking.top(count)
        terms = refitted(ranking, count) or plain
        vectors = np.array([basis.render(terms._replace(values=unit), header).ravel() for unit in np.eye(count)])
        before, after = (np.sqrt(np.mean((basis.render(each, header) - pixels) ** 2)) for each in (plain, terms))
        assert after == pytest.approx(least_rms(vectors.T, pixels.ravel().astype(float)), rel=1e-3)
        gains.append(before / after)
    assert min(gains) >= 1 and max(gains) > 1.005
