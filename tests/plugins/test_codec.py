import math
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import crop, picture, pictures, sample
from wavedesk_codec import lifting, payload
from wavedesk_codec.base import Analysis, Tuning
from wavedesk_codec.bounds import block_shape
from wavedesk_codec.samples import grid_for


def largest_gap(one, other):
    return np.abs(one.astype(float) - other).max()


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
        encoded = writer.corrected(Analysis(samples, grid.top).quantised(grid.top / 20, Tuning()), bounds)
    else:
        encoded = writer.predicted(bounds, copies=mode == 3)
    decoded = payload.decode(encoded.payload, wavedesk.Header(shape=samples.shape, dtype=image.pixels.dtype))
    gaps = np.abs(np.rint((decoded - grid.low) / grid.grain) - samples).max(axis=2)
    assert (gaps <= bounds.repeat(8, 0).repeat(8, 1)[: image.height, : image.width]).all()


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
