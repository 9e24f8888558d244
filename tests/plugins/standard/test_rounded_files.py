"""Lossless files of samples on few levels, under a size and under a largest error."""

import io

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import skimage.data

import wavedesk
from tests.support import crop

PAGE = wavedesk.Image(skimage.data.text()[:128, :192])
INK = np.where(PAGE.pixels[..., 0] > 110, 255, 0).astype(np.uint8)


def terrain(step):
    heights = np.random.default_rng(0).normal(0, 9, (64, 96)).cumsum(axis=1).round()
    return wavedesk.Image((step * np.maximum(heights, -20)).astype(np.float32))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codec", "image", "bound"),
    [
        ("jpeg-xl:effort=3,", terrain(1), 3),
        ("jpeg-xl:effort=3,", terrain(0.37), 1),
        ("webp:", crop("coffee", 64, 80), 2),
        ("avif:speed=10,", crop("coffee", 64, 80), 1),
    ],
)
def test_a_size_reaches_the_worst_pixel_of_a_largest_error_that_fits_it(codec, image, bound):
    bounded = wavedesk.compress(image, f"{codec}norm=2", max_error=bound)
    sized = wavedesk.compress(image, f"{codec}norm=inf", size=len(bounded.data))
    assert len(sized.data) <= len(bounded.data) and sized.errors.max_abs <= 1.05 * bound
    assert wavedesk.decompress(sized.data) == sized.image


def test_a_size_that_only_rounded_samples_fit_is_met_and_named():
    rng = np.random.default_rng(0)
    dots = np.tile(rng.integers(0, 2, (16, 16)) * 249, (8, 8)) + rng.integers(0, 7, (128, 128))
    image = wavedesk.Image(dots.astype(np.uint8))
    size = len(wavedesk.compress(image, "webp", max_error=8).data)
    assert wavedesk.compress(image, "webp", size=size).errors.max_abs <= 8
    with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
        wavedesk.compress(image, "webp", size=30)
    assert refusal.value.smallest <= size


@pytest.mark.slow
def test_a_photograph_is_rounded_only_in_a_few_tiles(monkeypatch):
    real, image, areas = imagecodecs.jpegxl_encode, crop("coffee", 384, 384), []

    def counting(pixels, **settings):
        areas.extend([pixels.size] * settings["lossless"])
        return real(pixels, **settings)

    monkeypatch.setattr(imagecodecs, "jpegxl_encode", counting)
    wavedesk.compress(image, "jpeg-xl:effort=3", bpp=0.5)
    assert image.pixels.size < sum(areas) < 1.5 * image.pixels.size


@pytest.mark.parametrize(("pixels", "bits"), [(INK, 1), (INK // 2 + 9, 1), (PAGE.pixels[..., 0] % 4 * 60, 2)])
def test_a_png_of_few_greys_takes_few_bits_and_stays_grey(pixels, bits):
    data = wavedesk.compress(wavedesk.Image(pixels), "png", max_error=0).data
    assert data[24] == bits
    assert np.array_equal(PIL.Image.open(io.BytesIO(data)).convert("L"), pixels)
    assert np.array_equal(wavedesk.decompress(data).pixels, pixels[..., None])


def test_a_small_png_has_the_two_best_greys():
    noise = np.random.default_rng(0).integers(-9, 10, INK.shape)
    pixels = (np.where(INK, 200, 60) + noise).astype(np.uint8)
    size = len(wavedesk.compress(wavedesk.Image(INK), "png", max_error=0).data) + 40
    assert wavedesk.compress(wavedesk.Image(pixels), "png", size=size).errors.rms < 1.02 * noise.std()


def test_a_loose_bound_gives_no_larger_png_than_a_quarter_of_the_range():
    pixels = np.random.default_rng(0).integers(80, 121, (64, 64), np.uint8)
    tight, loose = (wavedesk.compress(wavedesk.Image(pixels), "png", max_error=bound) for bound in (64, 100))
    assert len(loose.data) <= len(tight.data)
