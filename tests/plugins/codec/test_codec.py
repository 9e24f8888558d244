import itertools
import math
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest
import pywt
import scipy.ndimage
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import crop, picture, pictures, sample
from wavedesk_codec import corrections, lifting, payload, predictive
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shape
from wavedesk_codec.samples import grid_for


def largest_gap(one, other):
    return np.abs(one.astype(float) - other).max()


@pytest.mark.slow
@settings(max_examples=200)
@given(pictures(40), st.sampled_from([0, 0, 1e-9, 1e-6, 1e-4, 0.004, 0.02, 0.3, 7]))
def test_the_bound_holds_on_every_sample(image, share):
    bound = share * float(np.abs(image.pixels).max())
    result = wavedesk.compress(image, "wavelet-codec", max_error=bound)
    assert largest_gap(wavedesk.decompress(result.data).pixels, image.pixels) <= bound


@settings(max_examples=100)
@given(pictures(40), st.integers(0, 9), st.integers(1, 3))
def test_each_mode_keeps_a_bound_that_varies_by_block(image, seed, mode):
    grid = grid_for(image, None)[0]
    samples = grid.to_whole(image.pixels)
    bounds = np.random.default_rng(seed).integers(0, 1 + grid.top * seed // 50, block_shape(image.height, image.width))
    writer = payload.Writer(samples, grid, image.pixels.dtype)
    if mode == 1:
        draft = writer.draft(Analysis(samples, grid.top), grid.top / 20, Tuning())
        found = writer.corrected(writer.rendered(draft), bounds)
    else:
        found = writer.predicted(bounds, copies=mode == 3)
    header = wavedesk.Header(shape=samples.shape, dtype=image.pixels.dtype, payload_version=3)
    decoded = payload.decode(found.encoded.payload, header)
    gaps = np.abs(np.rint((decoded - grid.low) / grid.grain) - samples).max(axis=2)
    assert (gaps <= bounds.repeat(8, 0).repeat(8, 1)[: image.height, : image.width]).all()


@pytest.mark.parametrize(("dtype", "top"), [("uint8", 255), ("uint16", 65535), ("uint32", 2**24 - 1)])
def test_corrections_that_take_more_room_than_the_samples_still_decode(dtype, top):
    samples, bounds = np.random.default_rng(0).integers(0, top, (16, 24, 3), dtype), np.zeros((2, 3), np.int64)
    fields = corrections.encode(samples, np.zeros_like(samples), bounds, top, 1)
    corrections.apply(wavedesk.coding.Reader(fields), decoded := np.zeros_like(samples), bounds, top, 2)
    np.testing.assert_array_equal(decoded, samples)


@pytest.mark.parametrize("bound", [0, 1e-30, 1e30, 3e38])
def test_the_ends_of_the_float_range(bound):
    largest = np.finfo(np.float32).max
    image = wavedesk.Image(np.array([[largest, -largest, 0, 1e-45], [-0.0, 1, -1e-38, 1e20]], np.float32))
    assert largest_gap(wavedesk.compress(image, "wavelet-codec", max_error=bound).image.pixels, image.pixels) <= bound


def test_one_level_of_lifting_is_the_cdf_9_7_wavelet():
    line = np.random.default_rng(0).integers(-(2**22), 2**22, (1, 64)).astype(np.int32)
    low, high = pywt.dwt(line[0].astype(float), "bior4.4", "reflect")
    lifting._split(line, 1, 64, np.empty_like(line))
    assert line[0, :32] == pytest.approx(low[2:34] / math.sqrt(2), abs=500)
    assert line[0, 32:] == pytest.approx(-high[2:34] * 1.1496044, abs=500)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coffee", "camera", "emblem"])
@pytest.mark.parametrize("bound", [0, 1, 4, 16])
def test_smaller_than_jpeg_ls_at_the_same_bound(name, bound):
    image = sample(name)
    rival = imagecodecs.jpegls_encode(image.pixels.squeeze(), level=bound)
    assert len(wavedesk.compress(image, "wavelet-codec", max_error=bound).data) < len(rival)


def test_a_screenshot_is_predicted_and_its_repeated_letters_are_nearly_free():
    page = PIL.Image.new("RGB", (400, 300), "white")
    for line in range(20):
        PIL.ImageDraw.Draw(page).text((5 + line, 14 * line), "The quick brown fox jumps over the lazy dog", "navy")
    result = wavedesk.compress(wavedesk.Image(page), "wavelet-codec", max_error=0)
    assert "predictions" in result.breakdown
    assert len(result.data) < len(imagecodecs.jpegls_encode(np.asarray(page))) / 5
    assert wavedesk.compress(wavedesk.Image(page), "wavelet-codec:norm=2", size=len(result.data)).errors.max_abs == 0


def test_a_tiled_pattern_is_copied():
    tiles = wavedesk.Image(np.tile(picture(7, 9, 3, content="noise").pixels, (39, 29, 1)))
    assert len(wavedesk.compress(tiles, "wavelet-codec", max_error=0).data) < 2 * len(zlib.compress(tiles.pixels))


def test_at_one_size_each_norm_is_best_in_its_own_error():
    image = crop("coffee", 200, 300)
    average, squared, worst = (wavedesk.compress(image, f"wavelet-codec:norm={p}", bpp=1) for p in (1, 2, "inf"))
    assert average.errors.mean_abs <= squared.errors.mean_abs
    assert squared.errors.rms <= min(average.errors.rms, worst.errors.rms)
    assert squared.errors.psnr > wavedesk.compress(image, "jpeg2000", bpp=1).errors.psnr + 0.2
    assert worst.errors.max_abs < 0.6 * squared.errors.max_abs
    assert (
        len(wavedesk.compress(image, "wavelet-codec", max_error=worst.errors.max_abs - 1).data)
        > worst.budget.value * 7500
    )


@pytest.mark.parametrize("norm", [1, 2, "inf"])
def test_an_ample_size_is_lossless_even_for_floats(norm):
    assert (
        wavedesk.compress(picture(20, 30, 2, "float32"), f"wavelet-codec:norm={norm}", size=10**6).errors.max_abs == 0
    )


def specks(image, result, bound):
    """Samples more than half the bound outside the range of the original's 3×3 neighbourhood."""
    low, high = (
        f(image.pixels.astype(int), (3, 3, 1)) for f in (scipy.ndimage.minimum_filter, scipy.ndimage.maximum_filter)
    )
    return ((result.image.pixels < low - bound / 2) | (result.image.pixels > high + bound / 2)).sum()


def test_a_bound_adds_few_specks_and_little_rms_error():
    image = sample("coffee")
    bounded = wavedesk.compress(image, "wavelet-codec", max_error=16)
    plain = wavedesk.compress(image, "wavelet-codec:norm=2", size=len(bounded.data))
    assert specks(image, bounded, 16) <= 2 * specks(image, plain, 16)
    assert bounded.errors.rms <= 1.15 * plain.errors.rms


@pytest.mark.parametrize("name", ["rocket", "hubble_deep_field"])
def test_a_correction_does_not_give_a_pixel_a_false_hue(name):
    pixels, bound = np.ascontiguousarray(getattr(skimage.data, name)()[:400, 200:600]), 32
    layer = Analysis(pixels, 255).quantised(2.25 * bound, Tuning())
    before = layer.render(255, pixels.dtype)
    after = before.copy()
    corrections.encode(pixels, after, np.full(block_shape(400, 400), bound), 255, 1)
    changed = (before != after).any(axis=2)
    old, new = (np.ptp(each[changed].astype(int) - pixels[changed], axis=1) for each in (before, after))
    assert changed.sum() > 300
    assert (new > old + bound / 4).mean() < 0.01
    assert np.median(new) < bound / 2


def test_the_rockets_brown_struts_do_not_turn_magenta():
    rocket = skimage.data.rocket()
    decoded = wavedesk.compress(wavedesk.Image(rocket), "wavelet-codec:norm=inf", bpp=0.3).image.pixels
    before, after = (each[..., ::2].min(axis=2).astype(int) - each[..., 1] for each in (rocket, decoded))
    assert ((before <= 0) & (after > 12)).sum() < 10


@pytest.mark.slow
def test_grey_stored_as_colour_does_not_lose_its_average_error_to_the_bound():
    moon = wavedesk.Image(np.dstack([skimage.data.moon()] * 3))
    bounded, plain = (wavedesk.compress(moon, f"wavelet-codec:norm={norm}", bpp=0.1).errors for norm in ("inf", 2))
    assert bounded.psnr > plain.psnr - 1
    assert bounded.max_abs < 0.7 * plain.max_abs


def chart():
    page = PIL.Image.new("RGB", (480, 360), "white")
    pen, random = PIL.ImageDraw.Draw(page), np.random.default_rng(0)
    for line in range(6):
        pen.line([(0, 60 * line), (480, 60 * line)], (225, 225, 225))
        points = np.column_stack([np.arange(0, 481, 40), random.integers(20, 340, 13)])
        pen.line(points.ravel().tolist(), tuple(random.integers(0, 220, 3).tolist()), 3)
        pen.text((8, 60 * line + 8), f"Series {line}", "black", font_size=22)
    return np.asarray(page.resize((160, 120), PIL.Image.Resampling.BOX))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pixels", "bounds"),
    [
        (chart, range(48)),
        (lambda: chart() * np.uint16(257), range(0, 9000, 450)),
        (lambda: chart() / 255, np.linspace(0, 0.15, 20)),
        (skimage.data.checkerboard, (0, *range(40, 60, 4))),
        (lambda: crop("coffee", 60, 70).pixels, range(0, 120, 3)),
    ],
    ids=["chart", "16-bit", "float", "tiny file", "small photograph"],
)
def test_a_looser_bound_never_gives_a_larger_file(pixels, bounds):
    image = wavedesk.Image(pixels())
    sizes = [len(wavedesk.compress(image, "wavelet-codec", max_error=float(bound)).data) for bound in bounds]
    assert all(looser <= tighter for tighter, looser in itertools.pairwise(sizes))
    assert sizes[-1] < sizes[0]


@pytest.mark.parametrize(("sample_type", "top"), [("uint8", 255), ("uint16", 4095), ("uint32", 2**32 - 1)])
@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (37, 45)])
def test_the_kernel_for_one_plane_writes_what_the_general_one_does(monkeypatch, sample_type, top, shape):
    random = np.random.default_rng(0)
    heights = top ** np.linspace(1, 0, shape[0])[:, None]
    samples = (heights * random.random(shape)).astype(sample_type)[..., None]
    bounds = random.choice([0, 1, 9, top // 50], block_shape(*shape))

    def encoded():
        decoded = np.empty_like(samples)
        return predictive.encode(samples, decoded, bounds, top, False), decoded.tolist()

    def general(coder, strip, rows, *_):
        predictive._code(coder, strip, predictive._copier(strip, False), rows)

    quick = encoded()
    monkeypatch.setattr(predictive, "_code_grey", general)
    assert encoded() == quick
