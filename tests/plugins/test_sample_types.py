"""No solver wins or loses by the type that the samples happen to have, or by where their zero lies."""

import io

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import wavedesk
from tests.support import crop
from wavedesk.host import defaults
from wavedesk.host.api import default_registry
from wavedesk.imaging import trailer

GREY = crop("camera", 96, 96).pixels[..., 0]
SCAN = (GREY.astype(np.int16) * 11 + np.random.default_rng(0).integers(0, 11, GREY.shape) - 1024).astype(np.int16)
STANDARD = ("jpeg", "jpeg2000", "webp", "avif", "jpeg-xl", "jpeg-ls", "png")
SIZED = [
    solver.name
    for solver in default_registry().catalogue().solvers
    if "size" in solver.budgets and (solver.most_samples or GREY.size) >= GREY.size
]


def loaded(samples, folder):
    tifffile.imwrite(folder / "samples.tif", samples)
    return wavedesk.load(folder / "samples.tif")


@pytest.mark.slow
@pytest.mark.parametrize("solver", SIZED)
def test_a_constant_or_another_type_hardly_changes_the_error(solver):
    forms = [
        (GREY, 1),
        (GREY.astype(np.uint16), 1),
        (GREY.astype(np.uint16) + 30_000, 1),
        (GREY.astype(np.uint16) * 257, 257),
        (GREY.astype(np.int16) - 1000, 1),
        (GREY * np.float32(0.37) + 5000, 0.37),
        (GREY * np.float32(1e-9), 1e-9),
    ]
    errors = [wavedesk.compress(wavedesk.Image(each), solver, bpp=2).errors.rms / unit for each, unit in forms]
    assert max(errors) < 1.25 * min(errors)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["jpeg2000", "jpeg-xl", "jpeg-ls", "png"])
def test_a_constant_hardly_changes_the_size_under_a_bound(solver, tmp_path):
    for bound in (0, 6):
        signed = wavedesk.compress(loaded(SCAN, tmp_path), solver, max_error=bound)
        unsigned = wavedesk.compress(wavedesk.Image((SCAN + 1024).astype(np.uint16)), solver, max_error=bound)
        assert np.abs(wavedesk.decompress(signed.data).pixels[..., 0] - SCAN).max() <= bound
        assert len(signed.data) == pytest.approx(len(unsigned.data), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("solver", STANDARD)
def test_a_bound_on_floats_holds_or_is_refused_with_one_that_does(solver):
    image = wavedesk.Image(SCAN[:32, :32] * np.float32(0.0137) - 70)
    for bound in (1e-7, 0.004, 0.9):
        try:
            result = wavedesk.compress(image, solver, max_error=bound)
        except wavedesk.BudgetTooSmall as refusal:
            assert refusal.smallest > bound
            if solver != "jpeg":  # which has no lossless file, so its rounding is not all of its least error
                assert wavedesk.compress(image, solver, max_error=refusal.smallest).errors.max_abs <= refusal.smallest
        else:
            assert np.abs(wavedesk.decompress(result.data).pixels.astype(float) - image.pixels).max() <= bound


def test_jpeg_2000_stores_signed_samples_as_they_are(tmp_path):
    result = wavedesk.compress(loaded(SCAN, tmp_path), "jpeg2000", max_error=0)
    read = imagecodecs.jpeg2k_decode(result.data)
    assert read.dtype == np.int16 and np.array_equal(read, SCAN) and not result.notices
    assert sum(result.breakdown.values()) == len(result.data)


@pytest.mark.parametrize(
    ("solver", "decode"), [("png", imagecodecs.png_decode), ("jpeg-ls", imagecodecs.jpegls_decode)]
)
def test_the_notice_gives_the_formula_for_another_program(solver, decode, tmp_path):
    result = wavedesk.compress(loaded(SCAN, tmp_path), solver, max_error=0)
    assert f"a sample is the number − {-SCAN.min()}." in result.notices[0]
    assert np.array_equal(decode(result.data).astype(int) + SCAN.min(), SCAN)


@pytest.mark.parametrize("solver", ["jpeg", "webp", "avif:speed=10"])
def test_a_deep_photograph_keeps_its_look_in_eight_bits(solver):
    photo = crop("coffee", 48, 48).pixels
    result = wavedesk.compress(wavedesk.Image(photo * np.uint16(257)), solver, bpp=6)
    seen = np.asarray(PIL.Image.open(io.BytesIO(result.data)), float)
    assert np.abs(seen - photo).mean() < 3 and "8-bit numbers" in result.notices[0]
    assert len(result.data) <= 48 * 48 * 6 / 8


def test_a_damaged_scale_is_not_applied(tmp_path):
    data = wavedesk.compress(loaded(SCAN, tmp_path), "png", max_error=0).data
    plain, scale = trailer.without_scale(data)
    assert scale and trailer.with_scale(plain, scale) == data
    assert trailer.without_scale(data[:-20] + bytes([data[-20] ^ 1]) + data[-19:])[1] is None


def test_the_rivals_for_a_deep_photograph_are_those_that_keep_its_depth():
    catalogue = default_registry().catalogue()
    assert catalogue.takes("jpeg", photo := wavedesk.Image(GREY * np.uint16(257)))
    assert defaults.solvers_for("size", photo, catalogue)[2:] == ("jpeg-xl", "jpeg2000")
