import io

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import crop, picture, pictures
from wavedesk.host.api import default_registry
from wavedesk.imaging import profiles
from wavedesk_standard.rounding import rounded

CODECS = ["jpeg", "jpeg2000", "webp", "avif:speed=10", "jpeg-xl:effort=3", "jpeg-ls", "png"]
PHOTO = crop("coffee", 64, 80)
OTHER_READERS = {".jxl": imagecodecs.jpegxl_decode, ".jls": imagecodecs.jpegls_decode}


@pytest.mark.parametrize("codec", CODECS)
def test_a_size_is_met_by_a_file_that_other_programs_open(codec):
    result = wavedesk.compress(PHOTO, codec, size=2500)
    elsewhere = OTHER_READERS.get(
        result.suffix, lambda data: np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGB"))
    )(result.data)
    assert 0.8 * 2500 < len(result.data) <= 2500
    assert np.abs(elsewhere.astype(int) - result.image.pixels).mean() < 1
    assert wavedesk.decompress(result.data) == result.image
    assert sum(result.breakdown.values()) == len(result.data)


@pytest.mark.parametrize("codec", CODECS)
def test_a_bound_is_met_and_a_looser_one_gives_a_smaller_file(codec):
    tight, loose = (wavedesk.compress(PHOTO, codec, max_error=bound) for bound in (3, 50))
    assert tight.errors.max_abs <= 3
    assert loose.errors.max_abs <= 50
    assert len(loose.data) < len(tight.data)


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 9, 3), (13, 3, 2), (3, 4, 4), (17, 19, 1), (2, 2, 3)])
def test_a_picture_is_carried_whole_or_refused_in_words(codec, dtype, shape):
    image, solver = picture(*shape, dtype, seed=3), default_registry().resolve(codec)[0]
    if shape[2] not in solver.planes:
        with pytest.raises(wavedesk.SolverError, match="cannot carry"):
            wavedesk.compress(image, codec, size=10**5)
    else:
        result = wavedesk.compress(image, codec, size=10**5)
        level = (
            1
            if dtype in solver.sample_types
            else max(result.peak, 1) / (65535 if "uint16" in solver.sample_types else 255)
        )
        rounding = 0 if dtype in solver.sample_types else 0.51
        assert result.errors.max_abs <= (6 * (codec == "jpeg") + rounding) * level


@pytest.mark.parametrize("codec", [*CODECS[1:5], "png"])
@pytest.mark.parametrize("planes", [2, 4])
@pytest.mark.parametrize("alpha", [0, 255])
def test_a_flat_alpha_and_the_colour_under_it_survive(codec, planes, alpha):
    pixels = picture(9, 9, planes).pixels.copy()
    pixels[..., -1] = alpha
    result = wavedesk.compress(wavedesk.Image(pixels), codec, max_error=0)
    assert np.array_equal(wavedesk.decompress(result.data).pixels, pixels)
    if result.suffix in (".webp", ".avif"):
        assert PIL.Image.open(io.BytesIO(result.data)).convert("RGBA").getpixel((0, 0))[3] == alpha


@pytest.mark.parametrize("codec", CODECS)
def test_a_profile_is_kept(codec):
    wide = profiles.profile_for_codes(12, 13)
    result = wavedesk.compress(wavedesk.Image(PHOTO.pixels, wide), codec, size=4000)
    assert (result.image.profile, result.notices) == (wide, ())


@pytest.mark.parametrize(
    ("codec", "budget"), [*((codec, {"size": 20}) for codec in CODECS), ("jpeg", {"max_error": 0})]
)
def test_a_budget_out_of_reach_names_one_within_it(codec, budget):
    with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
        wavedesk.compress(PHOTO, codec, **budget)
    nearest = dict.fromkeys(budget, refusal.value.smallest)
    assert wavedesk.compress(PHOTO, codec, **nearest).budget.value == refusal.value.smallest


def test_jpeg_is_given_at_least_what_plain_settings_reach():
    stream = io.BytesIO()
    PIL.Image.fromarray(PHOTO.pixels).save(stream, "JPEG", quality=80)
    plain = np.sqrt(np.mean((np.asarray(PIL.Image.open(stream)) - PHOTO.pixels.astype(float)) ** 2))
    assert wavedesk.compress(PHOTO, "jpeg", size=stream.tell()).errors.rms < plain


def test_a_mode_that_the_library_refuses_leaves_the_others(monkeypatch):
    real, image = imagecodecs.jpegxl_encode, picture(24, 40, 3)

    def refusing(pixels, **settings):
        if settings["lossless"] in refused:
            raise imagecodecs.JpegxlError("JxlEncoderProcessOutput", 1)
        return real(pixels, **settings)

    monkeypatch.setattr(imagecodecs, "jpegxl_encode", refusing)
    refused = {True}
    assert "lossy" in wavedesk.compress(image, "jpeg-xl", size=10**5).breakdown
    refused = {True, False}
    with pytest.raises(wavedesk.SolverError, match="refused these samples"):
        wavedesk.compress(image, "jpeg-xl", size=10**5)


@pytest.mark.slow
@pytest.mark.parametrize("bound", [1, 4])
@pytest.mark.parametrize(
    ("codec", "lossless"),
    [
        ("jpeg-xl", lambda pixels: imagecodecs.jpegxl_encode(pixels, lossless=True, effort=7)),
        ("webp", lambda pixels: imagecodecs.webp_encode(pixels, lossless=True)),
        ("avif", lambda pixels: imagecodecs.avif_encode(pixels, level=100, speed=6)),
        ("png", imagecodecs.png_encode),
    ],
)
def test_a_bound_costs_no_more_than_rounding_and_coding_losslessly(codec, lossless, bound):
    image, step = crop("coffee", 128, 160), 2 * bound + 1
    plain = (np.rint(image.pixels / step) * step).clip(0, 255).astype(np.uint8)
    result = wavedesk.compress(image, codec, max_error=bound)
    assert result.errors.max_abs <= bound
    assert len(result.data) <= 1.02 * len(lossless(plain))


@settings(max_examples=100)
@given(pictures(), st.sampled_from([0, 1e-9, 0.004, 0.02, 0.3, 7]))
def test_rounding_keeps_the_bound_and_the_ends_of_the_range(image, share):
    bound = share * float(np.abs(image.pixels).max())
    found = rounded(image, bound).pixels
    assert np.abs(found.astype(float) - image.pixels).max() <= bound
    ends = np.isin(image.pixels, (0, np.iinfo(found.dtype).max) if found.dtype.kind == "u" else 0)
    assert np.array_equal(found[ends], image.pixels[ends])


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_lossless_jpeg_ls_takes_a_colour_transform_that_charls_undoes(scale):
    pixels = PHOTO.pixels * scale
    pixels[:2, :2] = np.array([[[255, 0, 255], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]]) * scale
    result = wavedesk.compress(wavedesk.Image(pixels), "jpeg-ls", max_error=0)
    assert len(result.data) < len(imagecodecs.jpegls_encode(pixels))
    assert np.array_equal(imagecodecs.jpegls_decode(result.data), pixels)


@pytest.mark.slow
@pytest.mark.parametrize("codec", ["jpeg", "avif"])
def test_the_tune_for_the_eye_looks_better_and_measures_worse(codec):
    photo = crop("coffee", 256, 256)
    error, eye = (wavedesk.compress(photo, f"{codec}:tune={tune}", bpp=0.6) for tune in ("error", "eye"))
    looks = [wavedesk.measure(photo, each.image, "ssimulacra2").value for each in (error, eye)]
    assert looks[1] > looks[0] and eye.errors.rms > error.errors.rms


def test_the_settings_that_a_result_names_make_its_file():
    result = wavedesk.compress(PHOTO, "jpeg:tune=eye", size=1500)
    subsampling, tables, quality = result.settings.split(", ")
    settings = {"quality": int(quality.removeprefix("quality ")), "subsampling": subsampling}
    PIL.Image.fromarray(PHOTO.pixels).save(file := io.BytesIO(), "JPEG", optimize=True, progressive=True, **settings)
    assert tables == "standard tables" and file.getvalue() == result.data
