"""Missing samples, signed and scaled samples, and a position on the ground, through a `.wdz` and out again."""

import io
import weakref

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.metrics import structural_similarity

import wavedesk
from tests.imaging.test_read import read, tiff
from tests.support import FIELD, picture, pictures
from wavedesk.host import api
from wavedesk.host.solving import external_files
from wavedesk.imaging import display, holes
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.write import save_picture
from wavedesk.model.image import tags_of

HEIGHTS = np.load(FIELD / "heights.npy")
HOLES = np.pad(np.ones((12, 20), bool), ((0, 52), (0, 76)))
GEO = (33550, 33922, 34735, 42113)


def exported(data, folder, name="out.tif"):
    assert save_picture(wavedesk.decompress(data), folder / name) == []
    with tifffile.TiffFile(folder / name) as file:
        return file.asarray(), [file.pages[0].tags.valueof(code) for code in GEO]


@pytest.mark.parametrize("name", ["nan", "lerc_holes", "nodata_min", "nodata_9999"])
def test_terrain_keeps_its_holes_position_and_bound(name, tmp_path):
    image = wavedesk.load(FIELD / f"{name}.tif")
    assert np.array_equal(image.missing[..., 0], HOLES)
    result = wavedesk.compress(image, "wavelet-codec", max_error=4)
    heights, tags = exported(result.data, tmp_path)
    with tifffile.TiffFile(FIELD / f"{name}.tif") as file:
        assert tags == [file.pages[0].tags.valueof(code) for code in GEO]
    np.testing.assert_array_equal(heights[HOLES], np.float32(tags[-1]))
    assert np.abs(heights - HEIGHTS)[~HOLES].max() == pytest.approx(result.errors.max_abs)
    assert result.errors.max_abs <= 4
    whole = wavedesk.compress(wavedesk.Image(HEIGHTS), "wavelet-codec", max_error=4)
    assert result.breakdown["holes"] < 40
    assert len(result.data) - result.breakdown["holes"] - result.breakdown["tags"] < 1.1 * len(whole.data)


@pytest.mark.parametrize("solver", ["greedy", "haar-fptas", "svd", "wavelet-codec", "jpeg-xl"])
def test_every_figure_leaves_holes_out(solver):
    values = np.where(np.arange(64)[:, None] < 9, [np.nan, np.inf, -np.inf] * 32, HEIGHTS / 1100).astype(np.float32)
    result = wavedesk.compress(wavedesk.Image(values), solver, size=700)
    truth, decoded = values[9:].astype(float), result.image.pixels[9:, :, 0].astype(float)
    rms = np.sqrt(np.mean((truth - decoded) ** 2))
    assert len(result.data) <= 700
    assert (result.errors.rms, result.errors.psnr) == pytest.approx((rms, 20 * np.log10(np.ptp(truth) / rms)))
    assert result.errors.ssim == pytest.approx(structural_similarity(truth, decoded, data_range=np.ptp(truth)))
    assert result.certificate is None
    if solver == "jpeg-xl":
        assert "cannot carry holes" in result.notices[0]
    else:
        assert wavedesk.decompress(result.data).pixels[:9].tobytes() == values[:9].tobytes()


@given(pictures(longest=12), st.floats(0, 0.9), st.booleans())
@settings(max_examples=60)
def test_any_holes_come_back(image, share, by_plane):
    missing = np.random.default_rng(1).random(image.pixels.shape[: 2 + by_plane]) < share
    missing[0, 0] = False
    image = wavedesk.Image(image.pixels, missing=missing)
    decoded = wavedesk.decompress(wavedesk.compress(image, "wavelet-codec", max_error=0).data)
    assert np.array_equal(decoded.missing, image.missing)
    has_data = ~image.missing if missing.any() else ...
    assert np.array_equal(decoded.pixels[has_data], image.pixels[has_data])
    assert np.isfinite(holes.filled(image)).all()


@pytest.mark.parametrize(
    ("dtype", "scale", "nodata"),
    [
        ("i1", 0.2, -128),
        ("i2", 9, -32768),
        ("i2", 0.1, 0),
        ("i4", 900, -2147483647),
        ("u1", 0.2, 0),
        ("f8", 1, -1.7e308),
    ],
)
@pytest.mark.parametrize("budget", [{"max_error": 0}, {"max_error": 2.5}, {"size": 500}], ids=str)
def test_the_files_own_type_comes_back_and_no_sample_turns_into_a_hole(dtype, scale, nodata, budget, tmp_path):
    samples = np.rint((HEIGHTS - (HEIGHTS.min() if dtype == "u1" else 600)) * scale).astype(dtype)
    samples[HOLES] = nodata
    image = read(tiff(samples, extratags=[(42113, "s", 0, str(nodata))]))
    found, _ = exported(wavedesk.compress(image, "wavelet-codec", **budget).data, tmp_path)
    assert found.dtype == samples.dtype
    assert np.array_equal(found == nodata, samples == nodata)
    assert np.abs(found.astype(float) - samples).max() <= budget.get("max_error", np.inf)


@pytest.mark.parametrize("solver", ["wavelet-codec", "jpeg2000", "jpeg-xl"])
def test_a_lossless_copy_is_no_larger_for_having_been_scaled(solver):
    image = wavedesk.load(FIELD / "twelve.jp2")
    result = wavedesk.compress(image, solver, max_error=0)
    plain = wavedesk.Image(np.rint(image.pixels * (4095 / 65535)).astype(np.uint16))
    assert np.array_equal(result.image.pixels, image.pixels)
    assert len(result.data) <= 1.01 * len(wavedesk.compress(plain, solver, max_error=0).data)


@pytest.mark.parametrize("bound", [5, 16, 17, 33, 100])
def test_a_bound_on_scaled_samples_holds(bound):
    image = wavedesk.load(FIELD / "twelve.jp2")
    decoded = wavedesk.compress(image, "wavelet-codec", max_error=bound).image
    assert np.abs(decoded.pixels.astype(int) - image.pixels).max() <= bound


@pytest.mark.parametrize(
    "options", [{"photometric": "miniswhite"}, {"bitspersample": 12}, {"extratags": [(274, "H", 1, 4)]}], ids=str
)
def test_terrain_keeps_its_numbers_and_rows(options, tmp_path):
    samples = np.where(HOLES, 4095, HEIGHTS).astype(np.uint16)
    tags = [(42113, "s", 0, "4095"), (33550, "d", 3, (30, 30, 0)), *options.get("extratags", ())]
    image = read(tiff(samples, **options | {"extratags": tags}))
    found, (*_, nodata) = exported(wavedesk.compress(image, "wavelet-codec", max_error=0).data, tmp_path)
    assert (found.tolist(), nodata) == (samples.tolist(), "4095")


@pytest.mark.parametrize("bound", [0, 0.001, 1])
def test_holes_cost_about_what_the_cheaper_way_to_fill_them_does(bound):
    y, x = np.mgrid[:96, :128]
    values = (280 + 20 * np.sin(x / 19) * np.cos(y / 13)).astype(np.float32)[..., None]
    gaps = (np.sin(x / 11) + np.cos(y / 9) > 0.2)[..., None]
    size = len(wavedesk.compress(wavedesk.Image(np.where(gaps, np.nan, values)), "wavelet-codec", max_error=bound).data)
    fills = (np.where(gaps, np.float32(280), values), holes.filled_in(values, gaps))
    least = min(len(wavedesk.compress(wavedesk.Image(each), "wavelet-codec", max_error=bound).data) for each in fills)
    assert size <= 1.05 * least + 600  # the mask


@pytest.mark.parametrize("solver", ["jpeg-ls", "png", "jpeg2000"])
def test_a_standard_codec_keeps_whole_numbers_around_holes_exactly(solver):
    numbers = np.random.default_rng(0).integers(-900, 900, (20, 24)).astype(np.int16)
    numbers[5:9, 3:11] = -9999
    image = read(tiff(numbers, extratags=[(42113, "s", 0, "-9999")]))
    assert image.missing.sum() == 32 and wavedesk.compress(image, solver, max_error=0).errors.max_abs == 0


def test_a_bands_scale_follows_it_and_is_told():
    notes = "".join(f'<Item name="SCALE" sample="{at}" role="scale">{at + 1}</Item>' for at in range(4))
    data = tiff(picture(4, 5, 4).pixels, extratags=[(42112, "s", 0, f"<GDALMetadata>{notes}</GDALMetadata>")])
    image = read_frame(data, "file", bands=[4]).image
    assert tags_of(image).geo == {
        42112: '<GDALMetadata><Item name="SCALE" sample="0" role="scale">4</Item></GDALMetadata>'
    }
    assert "before its scale of 4" in image.notices[-1]


def test_a_crop_and_a_scale_move_the_position(tmp_path):
    image = Preparation(crop=(10, 4, 40, 20), scale=0.5).apply(wavedesk.load(FIELD / "nan.tif"))
    heights, (scale, corner, *_) = exported(wavedesk.compress(image, "svd", terms=200).data, tmp_path)
    assert (scale[:2], corner[3:5]) == ((60, 60), (500000 + 300, 4000000 - 120))
    assert np.isnan(heights).sum() == 5 * 4


def test_holes_under_a_mask_survive_a_tiff_and_a_png_says_that_it_loses_them(tmp_path):
    image = wavedesk.Image(picture(64, 96, 3).pixels, missing=HOLES)
    assert save_picture(image, tmp_path / "out.tif") == []
    assert wavedesk.load(tmp_path / "out.tif") == image
    assert "missing samples" in save_picture(image, tmp_path / "out.png")[0]
    shown = display.to_screen(image, (0, 255)).astype(int)
    assert (shown[HOLES][:, 0] - shown[HOLES][:, 1]).min() > 60


def test_a_file_in_another_colour_space_is_converted_before_it_is_measured():
    original, data = wavedesk.load(FIELD / "truth.png"), (FIELD / "linear.jxl").read_bytes()
    result = external_files.judge(api.default_registry(), original, "linear.jxl", data)
    assert result.errors.max_abs <= 1
    assert "colour space" in result.notices[-1]


def test_a_file_with_more_holes_than_the_original_is_not_measured():
    np.save(stream := io.BytesIO(), np.where(HOLES, np.nan, HEIGHTS))
    with pytest.raises(wavedesk.FileError, match="holes where the original has data"):
        external_files.judge(api.default_registry(), wavedesk.Image(HEIGHTS), "holed.npy", stream.getvalue())


def test_holes_are_filled_once_a_run_and_forgotten_with_the_picture():
    image = wavedesk.Image([[1.0, np.nan, 3.0]])
    filled = weakref.ref(holes.filled(image))
    assert holes.filled(image) is filled()
    del image
    assert filled() is None
    assert holes.filled(wavedesk.Image([[5.0, np.nan, 5.0]])).ravel().tolist() == [5, 5, 5]
