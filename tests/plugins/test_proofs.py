"""No certificate is false, and none that holds is made to mislead."""

import itertools
import math

import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins import slow_twins
from tests.support import crop, picture, registry_of
from wavedesk.host.solving import proofs, run
from wavedesk.report.words import certificate_detail, certificate_headline
from wavedesk.wavelets import Basis
from wavedesk_haar import small
from wavedesk_haar.leaves import Pass
from wavedesk_haar.tree import Tree


def specks(shape, seed):
    random = np.random.default_rng(seed)
    pixels = np.full(shape, random.integers(0, 120), np.uint8)
    pixels.ravel()[random.integers(0, pixels.size, random.integers(1, 4))] = 255
    return wavedesk.Image(pixels)


def is_refused(result):
    return any(notice.startswith(proofs.REFUSED) for notice in result.notices)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.sampled_from([(1, 9), (3, 3), (5, 2), (2, 4), (1, 6)]),
    st.integers(0, 999),
    st.sampled_from([0.3, 3, 30]),
    st.sampled_from([0.01, 1, 40, 3000]),
)
def test_a_relaxed_pass_never_costs_more_than_any_terms_even_with_narrow_windows(shape, seed, step, price):
    image = specks(shape, seed) if seed % 2 else picture(*shape, content="noise", seed=seed)
    relaxed = Pass(1 / step, 1 + seed % 12, 1, price, 1.0, step, bounded=False)
    tree = Tree(
        image.pixels[..., 0].astype(np.float32), np.ones((1, 1), np.float32), relaxed, "unrestricted", lambda: None
    )
    assert tree.cost <= slow_twins.least_priced_cost(image.pixels, price) * (1 + 1e-5) + 1e-3


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.sampled_from([(1, 13, 1), (3, 5, 1), (4, 4, 1), (3, 3, 2), (2, 2, 4)]), st.integers(0, 999), st.integers(1, 5)
)
def test_the_priced_bound_never_passes_the_optimum(shape, seed, terms):
    image = specks(shape, seed) if seed % 3 else picture(*shape, content="noise", seed=seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(small, "MOST_SAMPLES", 0)
        result = wavedesk.compress(image, "haar-fptas:norm=1", terms=terms)
    assert not is_refused(result)
    if result.certificate:
        assert result.certificate.lower_bound <= slow_twins.best_error(image.pixels, "haar", 1, terms) + 1e-3


def corner():
    pixels = np.full((257, 257), 30, np.uint8)
    pixels[-4:, -4:] = 255
    return wavedesk.Image(pixels)


@pytest.mark.slow
@pytest.mark.parametrize("norm", [1, 2.5])
def test_the_priced_bound_holds_on_large_pictures_with_few_terms(norm):
    images = [corner(), picture(23, 19, 4, content="noise"), *(specks((17 + n, 40 - n), n) for n in range(10))]
    for image, terms in itertools.product(images, (1, 2, 5)):
        assert not is_refused(wavedesk.compress(image, f"haar-fptas:norm={norm}", terms=terms))


class Claiming(wavedesk.Solver):
    """Decodes to zeros, and claims whatever it is given."""

    name = title = summary = "claiming"

    def __init__(self, claim):
        self.claim = claim

    def encode(self, job):
        return wavedesk.Encoded(b"", certificate=self.claim)

    def decode(self, payload, header):
        return np.zeros(header.shape)


@pytest.mark.parametrize("level", [5, 5e-9])
@pytest.mark.parametrize(("norm", "share"), [(1, 1.001), (math.inf, math.inf), (2, math.nan), (0, 0.5), ("one", 0.5)])
def test_the_host_refuses_a_false_certificate_and_keeps_the_result(level, norm, share):
    solver = Claiming(wavedesk.Certificate(norm=norm, lower_bound=share * level))
    result = run.run(
        registry_of(solver), wavedesk.Image(np.full((3, 3), level)), "claiming", wavedesk.Budget("size", 99)
    )
    assert result.certificate is None
    assert is_refused(result)


def test_a_stream_cannot_claim_a_bound_above_its_error():
    false = wavedesk.Synopsis(length=1, wavelet="haar", terms=(), max_error=1, lower_bound=2)
    assert proofs.checked_synopsis(false).lower_bound is None


def test_an_all_white_mask_proves_what_no_mask_does():
    image = crop("camera", 40, 40)
    plain, masked = (
        wavedesk.compress(image, "haar-fptas", terms=90, weights=mask).certificate
        for mask in (None, np.full((40, 40), 255))
    )
    assert certificate_headline(masked).startswith("Weighted")
    assert certificate_detail(plain).split("below ")[1][:5] == certificate_detail(masked).split("below ")[1][:5]


@pytest.mark.parametrize(("solver", "terms"), [("haar-fptas", 700), ("greedy", 700)])
def test_no_headline_stands_where_stretched_terms_beat_the_bound(solver, terms):
    page = PIL.Image.new("1", (64, 64), 1)
    PIL.ImageDraw.Draw(page).multiline_text((2, 0), "Dose 0.25\nmg a day,\nnot more\nthan twice", spacing=3)
    image = wavedesk.Image(np.asarray(page))
    result = wavedesk.compress(image, solver, terms=terms)
    gaps = np.abs((result.image.pixels > 127) * 255.0 - image.pixels)
    stretched = np.linalg.norm(gaps.ravel(), result.certificate.norm) / gaps.size ** (1 / result.certificate.norm)
    assert stretched < result.certificate.lower_bound
    assert certificate_headline(result.certificate) == ""
    assert "can beat the bound" in certificate_detail(result.certificate)


@pytest.mark.parametrize("solver", ["multiplane", "spectrum", "bit-complexity"])
def test_a_bit_cost_certificate_names_its_widths(solver):
    detail = certificate_detail(wavedesk.compress(picture(32, 32, 3), f"{solver}:norm=inf", size=300).certificate)
    assert detail.startswith("Proved: with a file this size of fixed-width Haar terms (")
    assert "bits by level" in detail


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_mask_keeps_the_guarantee_on_a_small_picture(seed):
    image = picture(4, 4, content="noise", seed=seed)
    weights = np.random.default_rng(seed).choice([1 / 255, 1], (4, 4))
    result = wavedesk.compress(image, "haar-fptas", terms=11, weights=weights)
    assert result.certificate.achieved <= 1.25 * slow_twins.best_error(
        image.pixels, "haar", math.inf, 11, weights=weights
    )
    assert result.notices == ()


@pytest.mark.parametrize("norm", [1, "inf"])
def test_where_weights_void_the_guarantee_it_says_so(norm):
    weights = np.random.default_rng(0).choice([1e-6, 1], (8, 8))
    result = wavedesk.compress(picture(8, 8, content="noise"), f"haar-fptas:norm={norm}", terms=40, weights=weights)
    assert "guarantee does not hold" in result.notices[0]


@pytest.mark.slow
@pytest.mark.parametrize("step", [1e9, 1e12, 1e14])
@pytest.mark.parametrize("length", [64, 3000])
def test_a_stream_with_a_huge_step_meets_the_guarantee_or_says_so(length, step):
    signal = np.random.default_rng(0).normal(size=length) + step * (np.arange(length) >= length // 2)
    synopsis = wavedesk.stream([signal], "haar-fptas", terms=20)
    coefficients = np.zeros((1, 1, length))
    for position, value in synopsis.terms:
        coefficients[0, 0, position] = value
    error = np.abs(Basis("haar", 1, length).synthesise(coefficients).ravel() - signal).max()
    assert synopsis.lower_bound <= error <= synopsis.max_error
    assert synopsis.notices or error <= 1.25 * synopsis.lower_bound
    assert step > 1e9 or not synopsis.notices


@pytest.mark.parametrize("norm", [1, 3, "inf"])
@pytest.mark.parametrize("scale", [3e-45, 1e-43])
def test_weighted_denormal_floats(norm, scale):
    random = np.random.default_rng(0)
    image = wavedesk.Image((random.random((1, 9)) * scale).astype(np.float32))
    result = wavedesk.compress(image, f"haar-fptas:norm={norm}", terms=3, weights=random.choice([1, 4], (1, 9)))
    assert 0 < result.certificate.lower_bound <= result.certificate.achieved <= 1.25 * result.certificate.lower_bound


@pytest.mark.parametrize("wavelet", ["haar", "db2"])
@pytest.mark.parametrize("shape", [(2, 6), (1, 12), (1, 10)])
@pytest.mark.parametrize("norm", [1, math.inf])
def test_greedy_proves_a_bound_on_any_even_size(norm, shape, wavelet):
    image = picture(*shape, content="noise")
    certificate = wavedesk.compress(image, f"greedy:norm={norm},wavelet={wavelet}", terms=3).certificate
    assert 0 < certificate.lower_bound <= slow_twins.best_error(image.pixels, wavelet, norm, 3) + 1e-6


def test_under_l2_that_bound_is_sound_and_tight_at_a_photographs_size():
    image = picture(2, 6, content="noise")
    assert wavedesk.compress(image, "greedy", terms=3).certificate.lower_bound <= slow_twins.best_l2_error(
        image.pixels, 3
    )
    certificate = wavedesk.compress(crop("coffee", 128, 192), "greedy", terms=4608).certificate
    assert certificate.lower_bound <= certificate.achieved <= 1.01 * certificate.lower_bound
