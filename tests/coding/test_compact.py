"""Under a budget of terms, quantising saves bits and changes nothing that is measured."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import crop, picture, pictures
from wavedesk.coding import encode_compact, read_synopsis
from wavedesk.wavelets import Basis, Ranking


@settings(max_examples=150)
@given(pictures(40), st.sampled_from([1, 2, 3, math.inf]), st.sampled_from(["haar", "db2"]), st.floats(0.01, 1.2))
def test_the_positions_stay_and_the_error_moves_by_under_half_a_percent(image, norm, wavelet, share):
    pixels, basis = image.pixels, Basis(wavelet, image.height, image.width)
    terms = Ranking(basis, basis.analyse(pixels), norm).top(math.ceil(share * pixels.size))
    header = wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype)
    job = wavedesk.Job(image=image, options=None, budget=wavedesk.Budget("terms", pixels.size))
    stored = read_synopsis(encode_compact(job, basis, terms, [norm]).payload, header)[1]

    def error(some):
        values = basis.render(some, header)
        if pixels.dtype.kind == "u":
            values = np.rint(values).clip(0, np.iinfo(pixels.dtype).max)
        return np.linalg.norm((values.astype(pixels.dtype).astype(float) - pixels).ravel(), norm)

    assert np.array_equal(stored.positions, terms.positions)
    assert abs(error(stored) - error(terms)) <= 0.005 * error(terms)


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver",
    [
        *(f"greedy:norm={norm}{more}" for norm in (1, 2, "inf") for more in ("", ",refine=true", ",wavelet=sym4")),
        "universal",
        "best-basis:norm=inf",
        "haar-fptas",
        "haar-fptas:norm=1",
    ],
)
def test_a_term_takes_at_most_twelve_bits(solver):
    result = wavedesk.compress(crop("coffee", 128, 192), solver, terms=4608)
    assert 8 * len(result.data) <= 12 * result.terms


@pytest.mark.parametrize("solver", ["greedy", "greedy:wavelet=db3", "universal", "best-basis", "haar-fptas"])
def test_an_exact_result_stays_exact_and_is_smaller_than_floats(solver):
    image = picture(37, 45, 3)
    result = wavedesk.compress(image, solver, terms=10**6)
    assert result.image == image
    assert len(result.data) < 1.5 * image.pixels.size
