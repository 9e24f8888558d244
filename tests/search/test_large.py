"""The short cuts for large pictures, each against the plain way."""

import io
import math

import numpy as np
import PIL.Image
import pytest

import wavedesk
from tests.support import picture, sample
from wavedesk.coding import _refined
from wavedesk.search import sampled
from wavedesk.search.tiles import Tiles
from wavedesk.wavelets import Basis, Ranking, _ranking
from wavedesk_codec import filling
from wavedesk_haar.sampled import Sample
from wavedesk_svd import layers


def large(height, width):
    """Shifted copies of a photograph, each at its own contrast."""
    photo = sample("coffee").pixels
    rows = [
        np.hstack([np.roll(photo, (37 * at, 11 * row), (0, 1)) * (1 - (row + at) % 4 / 8) for at in range(5)])
        for row in range(4)
    ]
    return wavedesk.Image(np.vstack(rows)[:height, :width].astype(np.uint8))


@pytest.mark.slow
@pytest.mark.parametrize(("norm", "figure", "slack"), [("1", "mean_abs", 1.015), ("inf", "max_abs", 1.15)])
def test_the_fewer_rounds_of_a_large_picture_come_close(monkeypatch, norm, figure, slack):
    """One level in the worst pixel is 5% of it."""
    image, solver = large(301, 333), f"greedy:norm={norm},refine=true"
    plain = wavedesk.compress(image, solver, terms=15_000)
    monkeypatch.setattr(_refined, "_LARGE", 0)
    quick = wavedesk.compress(image, solver, terms=15_000)
    assert quick.data != plain.data and quick.terms <= 15_000
    assert getattr(quick.errors, figure) <= slack * getattr(plain.errors, figure)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
def test_a_ranking_from_a_sampled_floor_is_the_same(monkeypatch, norm):
    image = large(300, 411)
    basis = Basis("db2", 300, 411)
    coefficients = basis.analyse(image.pixels)
    plain = Ranking(basis, coefficients, norm).top(9000)
    monkeypatch.setattr(_ranking, "_WORTH_A_KERNEL", 0)
    assert np.array_equal(Ranking(basis, coefficients, norm).top(9000).positions, plain.positions)


@pytest.mark.slow
def test_the_haar_scheme_keeps_its_promise_after_an_estimate_on_tiles(monkeypatch):
    image = large(1200, 1200)
    estimated = wavedesk.compress(image, "haar-fptas", terms=250_000)
    monkeypatch.setattr(Sample, "of", lambda _: None)
    plain = wavedesk.compress(image, "haar-fptas", terms=250_000)
    assert estimated.data != plain.data and 0.96 * 250_000 <= estimated.terms <= 250_000
    assert estimated.certificate.lower_bound <= plain.certificate.achieved
    assert estimated.certificate.achieved <= 1.25 * estimated.certificate.lower_bound
    assert estimated.errors.rms <= 1.03 * plain.errors.rms


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "module"), [("jpeg", sampled), ("wavelet-codec:norm=2", filling)])
@pytest.mark.parametrize("bpp", [0.4, 2])
def test_a_size_sought_on_a_sample_is_filled_and_about_as_good(monkeypatch, solver, module, bpp):
    image = large(1400, 1500)
    quick = wavedesk.compress(image, solver, bpp=bpp)
    monkeypatch.setattr(module, "_LARGE", math.inf)
    assert 0.97 * bpp <= quick.bpp <= bpp
    assert quick.errors.rms <= 1.03 * wavedesk.compress(image, solver, bpp=bpp).errors.rms


@pytest.mark.slow
@pytest.mark.parametrize("budget", [{"terms": 40_000}, {"bpp": 0.7}])
def test_the_randomised_svd_is_within_half_a_percent_of_the_exact_one(monkeypatch, budget):
    image = large(420, 500)
    exact = wavedesk.compress(image, "svd", **budget)
    monkeypatch.setattr(layers, "_WORTH_SKETCHING", 0)
    sketched = wavedesk.compress(image, "svd", **budget)
    assert sketched.data != exact.data and sketched.errors.rms <= 1.005 * exact.errors.rms


@pytest.mark.parametrize("seed", range(20))
def test_tiles_lie_inside_cover_what_was_asked_and_paste_back(seed):
    random = np.random.default_rng(seed)
    height, width = map(int, random.integers(150, 400, 2))
    pixels, (x, y) = picture(height, width, 2, seed=seed).pixels, map(int, random.integers(0, (width, height)))
    box = min(x, width - 40), min(y, height - 50), 40, 50
    for tiles, inside in (
        (Tiles.spread((height, width), 16, 11, [(x, y)]), np.s_[y, x]),
        (Tiles.covering((height, width), 16, box), np.s_[box[1] : box[1] + 50, box[0] : box[0] + 40]),
    ):
        pasted = tiles.pasted(tiles.cut(pixels), np.zeros_like(pixels))
        assert np.array_equal(pasted[inside], pixels[inside]) and ((pasted == pixels) | (pasted == 0)).all()


def test_strips_are_whole_rows_from_all_down_the_picture():
    pixels, strips = picture(80, 13, 2).pixels, Tiles.strips((80, 13), 2, 4)
    rows = [10, 11, 30, 31, 50, 51, 70, 71]
    assert np.array_equal(strips.cut(pixels), pixels[rows]) and strips.share == 0.1
    assert np.array_equal(strips.pasted(pixels[rows], np.zeros_like(pixels))[rows], pixels[rows])


def page_of_letters():
    """Each letter comes again and again, but seldom twice in a few tiles."""
    random = np.random.default_rng(0)
    letters = random.integers(0, 256, (600, 12, 12), np.uint8)
    return wavedesk.Image(np.block([list(row) for row in letters[random.integers(0, 600, (100, 130))]]))


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["webp:effort=3", "png", "wavelet-codec"])
def test_a_lossless_file_that_fits_is_found_though_only_repeats_make_it_small(solver):
    page = page_of_letters()
    size = len(wavedesk.compress(page, solver, max_error=0).data) if "webp" not in solver else lossless_webp(page)
    assert wavedesk.compress(page, solver, size=size + 100).errors.max_abs == 0


def lossless_webp(image):
    PIL.Image.fromarray(image.pixels[..., 0]).save(file := io.BytesIO(), "WEBP", lossless=True, method=3, quality=80)
    return file.tell()


@pytest.mark.slow
@pytest.mark.parametrize(("top", "left", "size"), [(100, 500, 60_000), (900, 30, 25_000)])
def test_a_white_page_with_one_photograph_gets_the_ladder_of_a_whole_search(monkeypatch, top, left, size):
    page = np.full((1400, 1200, 3), 255, np.uint8)
    page[top : top + 400, left : left + 600] = sample("coffee").pixels[:400, :600]
    quick = wavedesk.compress(wavedesk.Image(page), "jpeg", size=size)
    monkeypatch.setattr(sampled, "_LARGE", math.inf)
    assert quick.errors.rms <= 1.03 * wavedesk.compress(wavedesk.Image(page), "jpeg", size=size).errors.rms
