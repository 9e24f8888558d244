"""`wavelet-codec` under a size: each norm's point on the frontier between ℓ2 and ℓ∞."""

import math

import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.plugins.codec.test_codec import chart
from tests.support import crop, picture, pictures, sample
from wavedesk_codec import search, specks
from wavedesk_codec.histogram import Histogram

NORMS = (1, 2, 4, 16, math.inf)


def error(original, decoded, norm):
    gaps = np.abs(decoded.astype(float) - original).ravel()
    return np.linalg.norm(gaps / gaps.max(), norm) * gaps.max() / gaps.size ** (1 / norm) if gaps.any() else 0


def solve(image, norm, effort="normal", **budget):
    return wavedesk.compress(image, f"wavelet-codec:norm={norm},effort={effort}", **budget)


def assert_no_norm_loses(image, norms=NORMS, effort="normal", **budget):
    """Floats are coded on a grid of 24 bits, and their errors compared in 16."""
    decoded = {norm: solve(image, norm, effort, **budget).image.pixels for norm in norms}
    for norm in norms:
        errors = {other: error(image.pixels, decoded[other], norm) for other in norms}
        rounding = 1e-6 * np.abs(image.pixels).max() if image.pixels.dtype.kind == "f" else 1e-9
        assert errors[norm] <= min(errors.values()) + rounding, (norm, errors)


@pytest.mark.parametrize(("dtype", "top"), [("uint8", 255), ("uint16", 65535), ("uint32", 2**24 - 1)])
def test_a_histogram_gives_every_norm(dtype, top):
    one, other = np.random.default_rng(0).integers(0, top, (2, 300, 7, 3), dtype, endpoint=True)
    errors = Histogram.of(one, other)
    assert errors.worst == error(one, other, math.inf)
    for norm in (1, 2, 3.5, 1000):
        assert errors.norm(norm) == pytest.approx(error(one, other, norm), rel=1e-5)
    assert Histogram.of(one, one).norm(3) == 0


@pytest.mark.slow
@settings(max_examples=10)
@given(pictures(24), st.floats(0.02, 0.8))
def test_no_norm_loses_on_any_small_picture(image, share):
    assert_no_norm_loses(image, size=70 + round(share * image.pixels.size))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pixels", "bpp"),
    [
        (lambda: crop("coffee", 140, 160).pixels, 0.5),
        (lambda: crop("coffee", 140, 160).pixels, 5),
        (lambda: skimage.data.hubble_deep_field()[:140, :160], 0.6),
        (chart, 1),
    ],
    ids=["photograph", "near lossless", "stars", "drawing"],
)
def test_no_norm_loses_where_stages_are_skipped(pixels, bpp):
    image = wavedesk.Image(pixels())
    assert image.pixels.size > search._FEW_SAMPLES and bpp * image.height * image.width / 8 > search._FEW_BYTES
    assert_no_norm_loses(image, bpp=bpp)


@pytest.mark.slow
def test_no_norm_loses_with_max_effort():
    assert_no_norm_loses(crop("coffee", 40, 48), (2, 4, math.inf), "max", bpp=1.5)


@pytest.mark.slow
@pytest.mark.parametrize(("effort", "height", "width"), [("normal", 300, 400), ("max", 140, 160)])
def test_norm_4_sheds_much_of_the_worst_pixel_for_little_rms_error(effort, height, width):
    image = crop("coffee", height, width)
    two, four, worst = (solve(image, norm, effort, bpp=0.5).errors for norm in (2, 4, math.inf))
    assert worst.max_abs < four.max_abs < 0.75 * two.max_abs
    assert four.rms < min(1.05 * two.rms, worst.rms)


@pytest.mark.parametrize("skips_stages", [False, True])
def test_norm_2_finds_prediction_where_that_has_the_lower_rms_error(monkeypatch, skips_stages):
    if skips_stages:
        monkeypatch.setattr(search, "_FEW_SAMPLES", 0)
    image = wavedesk.Image(sample("camera").pixels[100:228, 150:278])
    assert solve(image, 2, size=5850).errors.rms == pytest.approx(0.815, abs=0.002)


def test_a_slightly_lower_worst_pixel_does_not_buy_a_streaked_picture():
    image = wavedesk.Image(sample("camera").pixels[100:228, 150:278])
    assert "predictions" not in solve(image, math.inf, size=185).breakdown


def test_a_low_bound_is_found_where_the_size_of_prediction_is_erratic():
    moon = wavedesk.Image(np.dstack([skimage.data.moon()[:300, :300]] * 3))
    assert solve(moon, math.inf, size=920).errors.max_abs <= 14


@pytest.mark.slow
@pytest.mark.parametrize(
    "ramp",
    [
        lambda down, across: across.astype(np.uint8),
        lambda down, across: ((down + across) // 3).astype(np.uint8),
        lambda down, across: (down + across).astype(np.uint8),
        lambda down, across: (89 * down + 70 * across).astype(np.uint16),
        lambda down, across: (down + 2 * across).astype(np.float32),
    ],
    ids=["level", "shallow", "sawtooth", "16-bit", "float"],
)
@pytest.mark.parametrize("shape", [(64, 64), (300, 400)], ids=str)
def test_a_ramp_is_lossless_wherever_that_fits(monkeypatch, ramp, shape):
    monkeypatch.setattr(search, "_FEW_BYTES", 0)
    image = wavedesk.Image(ramp(*np.indices(shape)))
    size = len(solve(image, math.inf, max_error=0).data)
    for norm, spare in ((1, 2), (2, 8), (4, 30), (math.inf, 8)):  # the header records the budget
        assert solve(image, norm, size=size + spare).errors.max_abs == 0
    assert len(solve(image, math.inf, max_error=23).data) <= size


@pytest.mark.slow
@pytest.mark.parametrize("effort", ["normal", "max"])
@pytest.mark.parametrize("content", ["scene", "flat"])
@pytest.mark.parametrize(("shape", "dtype"), [((300, 9, 3), "uint8"), ((290, 5, 1), "float32"), ((1, 1, 1), "uint16")])
def test_too_small_a_size_is_refused_with_one_that_every_norm_meets(effort, content, shape, dtype):
    image, nearest = picture(*shape, dtype, content), set()
    for norm in (1, 4, math.inf):
        with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
            solve(image, norm, effort, size=10)
        nearest.add(refusal.value.smallest)
    (size,) = nearest
    assert len(solve(image, 2, effort, size=size).data) <= size


@pytest.mark.parametrize("budget", [{"max_error": 0}, {"bpp": 2}], ids=str)
def test_specks_are_counted_only_under_a_bound(monkeypatch, budget):
    counted = []
    monkeypatch.setattr(specks, "count", lambda *_: counted.append(1) or 0)
    solve(crop("coffee", 24, 24), math.inf, "max", **budget)
    assert not counted


@pytest.mark.slow
@pytest.mark.parametrize("bpp", [0.06, 0.1, 0.15, 0.2, 0.3])
def test_weights_at_a_small_size_favour_the_marks_and_leave_the_rest_a_picture(bpp):
    image, weights = crop("coffee", 256, 320), np.ones((256, 320))
    weights[96:160, 128:192] = 8
    plain, weighted = (solve(image, 2, bpp=bpp, weights=each).image.pixels for each in (None, weights))
    inside, outside = weights > 1, weights == 1
    original = image.pixels
    assert error(original[inside], weighted[inside], math.inf) < error(original[inside], plain[inside], math.inf)
    assert error(original[outside], weighted[outside], 2) < 2 * error(original[outside], plain[outside], 2)
