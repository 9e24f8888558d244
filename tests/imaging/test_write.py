"""Exports and standard codecs' files, as GDAL, tifffile, Pillow and NumPy read them."""

import dataclasses
import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import rasterio
import tifffile

from wavedesk.imaging import depth, exact, standard_files, trailer, traits
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.scales import Scale
from wavedesk.imaging.write import lossless_suffix, save_picture
from wavedesk.model.image import adopt, with_tags
from wavedesk.model.tags import METADATA_NAMES, Tags

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

COLOURS = np.uint8([[0, 0, 0], [200, 10, 30], [200, 10, 30], [1, 2, 255]])
PALETTE = (COLOURS.astype("<u2") * 257).tobytes()
DPI = (1 / 300, 1 / 150, "inch")


def numbers(top=255, planes=1, dtype=None, shape=(5, 7)):
    values = np.random.default_rng(top).integers(0, top + 1, (*shape, planes))
    values[0, 0] = top
    return values.astype(dtype or (np.uint8 if top < 256 else np.uint16))


def image_of(values=None, missing=None, **tags):
    return exact.picture(numbers() if values is None else values, Tags(**tags), missing=missing)


def shades(top, planes=1, **options):
    return image_of(depth.stretched(numbers(top, planes, **options), top), top=top, is_widened=True)


def by_gdal(path):
    with rasterio.open(path) as file:
        return np.moveaxis(file.read(), 0, 2)


@pytest.fixture
def saved(tmp_path):
    def save(image, suffix):
        path = tmp_path / f"out{suffix}"
        assert save_picture(image, path) == []
        return path

    return save


def test_every_field_of_tags_is_in_the_table_of_traits():
    assert {name for each in traits.TRAITS for name in each.fields} == {each.name for each in dataclasses.fields(Tags)}
    for key, name in METADATA_NAMES.items():
        assert traits.losses(image_of(metadata={key: b"?"}), traits.Holder.NPY) == [f"its {name}"]


@pytest.mark.parametrize("planes", [1, 2, 3])
@pytest.mark.parametrize("bits", [1, 2, 3, 4, 7, 9, 12, 15])
def test_a_tiff_packs_shades_again(saved, bits, planes):
    path = saved(shades(2**bits - 1, planes), ".tif")
    assert tifffile.TiffFile(io.BytesIO(path.read_bytes())).pages[0].bitspersample == bits
    assert np.array_equal(by_gdal(path), numbers(2**bits - 1, planes))
    assert np.array_equal(np.atleast_3d(tifffile.imread(path)), numbers(2**bits - 1, planes))


def test_a_packed_tiff_of_several_strips(saved):
    assert np.array_equal(by_gdal(saved(shades(4095, shape=(501, 401)), ".tif")), numbers(4095, shape=(501, 401)))


@pytest.mark.parametrize(("top", "suffix"), [(1, ".png"), (3, ".png"), (15, ".png"), (100, ".pgm"), (1000, ".pgm")])
def test_png_and_pnm_narrow_shades_again(saved, top, suffix):
    assert np.array_equal(by_gdal(saved(shades(top), suffix)), numbers(top))
    assert np.array_equal(np.load(saved(shades(top), ".npy")), numbers(top)[..., 0])


def test_shades_that_stay_stretched_are_told(tmp_path):
    (notice,) = save_picture(shades(4095, 3), path := tmp_path / "out.png")
    assert "stretched" in notice and ".tif" in notice and b"sBIT\x0c\x0c\x0c" in path.read_bytes()
    assert np.array_equal(by_gdal(path) >> 4, numbers(4095, 3))
    between = image_of(top=15, is_widened=True)
    for suffix in (".png", ".tif", ".pgm"):
        (notice,) = save_picture(between, path := tmp_path / f"out{suffix}")
        assert "stretched" in notice and "Save as" not in notice
        assert np.array_equal(by_gdal(path), between.pixels)


@pytest.mark.parametrize(("suffix", "dtype"), [(".png", "uint8"), (".tif", "uint8"), (".tif", "uint16")])
@pytest.mark.parametrize("top", [0, 15])
def test_class_numbers_keep_their_palette_and_may_lie_beyond_it(saved, suffix, dtype, top):
    path = saved(image_of(numbers(5, dtype=dtype), palette=PALETTE, top=top), suffix)
    assert np.array_equal(by_gdal(path), numbers(5))
    with rasterio.open(path) as file:
        assert [list(file.colormap(1)[at][:3]) for at in range(6)] == [*COLOURS.tolist(), [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("planes", "tags", "photometric", "extras"),
    [
        (4, {}, 2, (2,)),
        (4, {"is_premultiplied": True}, 2, (1,)),
        (2, {"is_premultiplied": True}, 1, (1,)),
        (2, {"are_bands": True}, 1, (0,)),
        (3, {"are_bands": True}, 1, (0, 0)),
        (4, {"are_bands": True}, 1, (0, 0, 0)),
        (1, {"window": (200, 10)}, 0, ()),
        (1, {"window": (10, 200)}, 1, ()),
    ],
)
def test_a_tiff_says_what_its_planes_are(saved, planes, tags, photometric, extras):
    with tifffile.TiffFile(saved(image_of(numbers(planes=planes), **tags), ".tif")) as file:
        assert (file.pages[0].photometric, file.pages[0].extrasamples) == (photometric, extras)
        assert np.array_equal(np.atleast_3d(file.asarray()), numbers(planes=planes))


def test_a_reversed_window_shows_rightly_or_is_told(saved, tmp_path):
    with PIL.Image.open(saved(image_of(window=(255, 0)), ".tif")) as shown:
        assert np.array_equal(shown, 255 - numbers()[..., 0])
    assert "negative. Save as .tif" in save_picture(image_of(window=(255, 0)), tmp_path / "out.png")[0]
    signed = image_of(numbers(dtype="int16"), source_type="int16", window=(255, 0))
    assert save_picture(signed, tmp_path / "out.tif")[0].endswith("negative.")


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize(("unit", "per_cm"), [("µm", 1e4), ("nm", 1e7)])
def test_a_microscopes_pixel_size_is_in_ome_xml_and_in_the_resolution(saved, planes, unit, per_cm):
    with tifffile.TiffFile(saved(image_of(numbers(999, planes), pixel_size=(0.325, 0.65, unit)), ".tif")) as file:
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
        assert [pixels[f"PhysicalSize{key}"] for key in ("X", "Y", "XUnit", "YUnit")] == [0.325, 0.65, unit, unit]
        assert file.series[0].kind == "ome" and np.array_equal(np.atleast_3d(file.asarray()), numbers(999, planes))
        assert file.pages[0].resolutionunit == 3
        assert file.pages[0].resolution == pytest.approx((per_cm / 0.325, per_cm / 0.65))


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_dots_per_inch_and_a_mere_ratio(saved, suffix):
    with PIL.Image.open(saved(image_of(pixel_size=DPI), suffix)) as file:
        assert file.info["dpi"] == pytest.approx((300, 150), abs=0.013)
    with PIL.Image.open(saved(image_of(pixel_size=(3, 2, "")), suffix)) as file:
        across, down = file.info.get("aspect") or file.info["resolution"]
        assert "dpi" not in file.info and float(down) / float(across) == pytest.approx(1.5)


def test_a_scaled_picture_has_nan_for_nodata_and_its_unit_where_gdal_reads_it(saved):
    stored = numbers(dtype="int16")
    tags = {"source_type": "int16", "scale": (1.37, -4.0), "nodata": "255", "unit": "<µGy> & co"}
    with rasterio.open(saved(image_of(stored, stored == 255, **tags), ".tif")) as file:
        assert np.isnan(file.nodata) and file.units == ("<µGy> & co",)
        assert np.array_equal(file.read(1), np.where(stored == 255, np.nan, stored * 1.37 - 4)[..., 0], equal_nan=True)
    with rasterio.open(saved(image_of(stored // 2, **tags), ".tif")) as file:
        assert file.nodata is None


@pytest.mark.parametrize(
    ("image", "suffix"),
    [
        (image_of(), ".png"),
        (image_of(pixel_size=DPI, metadata={"exif": b"?"}, window=(1, 9)), ".png"),
        (image_of(palette=PALETTE), ".png"),
        (shades(15), ".png"),
        (shades(1000), ".png"),
        (shades(15, 3), ".tif"),
        (shades(4095), ".tif"),
        (image_of(numbers(9), top=15), ".tif"),
        (image_of(numbers(999), palette=PALETTE), ".tif"),
        (image_of(palette=b"\1\2" * 3), ".tif"),
        (image_of(pixel_size=(0.5, 0.5, "µm")), ".tif"),
        (image_of(pixel_size=(30, 30, "m")), ".tif"),
        (image_of(window=(9, 1)), ".tif"),
        (image_of(unit="K"), ".tif"),
        (image_of(nodata="7"), ".tif"),
        (image_of(numbers(planes=3), are_bands=True), ".tif"),
        (image_of(numbers(planes=4), is_premultiplied=True), ".tif"),
    ],
)
def test_the_usual_suffix_is_png_unless_tiff_keeps_more(image, suffix):
    assert lossless_suffix(image) == suffix


def test_a_remedy_names_only_formats_that_take_the_picture(tmp_path):
    image = image_of(numbers(dtype="float32"), pixel_size=DPI, unit="K", window=(0, 9))
    assert save_picture(image, tmp_path / "out.npy") == ["This file holds no pixel size. Save as .tif to keep it."]


def standard_file(suffix, **settings):
    PIL.Image.fromarray(numbers()[..., 0]).save(
        stream := io.BytesIO(), PIL.Image.registered_extensions()[suffix], **settings
    )
    return stream.getvalue()


@pytest.mark.parametrize(("suffix", "added"), [(".jpg", 0), (".png", 21), (".jp2", 26)])
def test_a_codecs_file_carries_dots_per_inch_before_our_trailer(suffix, added):
    image, plain, scale = image_of(pixel_size=DPI), standard_file(suffix), Scale(3, 2, "uint16", "uint8")
    assert standard_files.describer(image_of(), [suffix]) == (0, bytes)
    room, describe = standard_files.describer(image, [suffix])
    data = describe(scaled := trailer.with_scale(plain, scale))
    assert room == added == len(data) - len(scaled) and trailer.without_scale(data) == (describe(plain), scale)
    assert PIL.Image.open(io.BytesIO(data)).info["dpi"] == pytest.approx((300, 150), abs=0.013)
    assert np.array_equal(PIL.Image.open(io.BytesIO(data)), PIL.Image.open(io.BytesIO(plain)))
    assert np.array_equal(read_frame(data, "").image.pixels, read_frame(scaled, "").image.pixels)
    assert standard_files.losses(image, describe(plain)) == ()
    assert standard_files.losses(image, plain) == ("its pixel size",)
    assert "own numbers" in standard_files.losses(image, data)[0]


def test_a_resolution_that_the_codec_wrote_is_replaced():
    data = standard_files.describer(image_of(pixel_size=DPI), [".png"])[1](standard_file(".png", dpi=(72, 72)))
    assert data.count(b"pHYs") == 1 and b"pHYs" + struct.pack(">IIB", 11811, 5906, 1) in data


@pytest.mark.parametrize(
    ("suffix", "size"),
    [(".jpg", (0.1, 0.1, "µm")), (".jpg", (7.3, 7.3, "mm")), (".png", (30, 30, "m")), (".jp2", (2, 1, ""))]
    + [(".webp", DPI), (".jls", DPI)]
    + [(suffix, (side, side, "m")) for suffix in (".jpg", ".png", ".jp2") for side in (5e-324, 1e308)],
)
def test_a_pixel_size_that_a_codecs_file_cannot_hold_is_named(suffix, size):
    plain = bytes(imagecodecs.jpegls_encode(numbers()[..., 0])) if suffix == ".jls" else standard_file(suffix)
    room, describe = standard_files.describer(image := image_of(pixel_size=size), [suffix])
    assert (room, describe(plain), standard_files.losses(image, plain)) == (0, plain, ("its pixel size",))


@pytest.mark.parametrize(
    ("image", "word"),
    [
        (adopt(numbers(), missing=numbers() > 200), "holes"),
        (image_of(geo={33550: (1.0, 1.0, 0.0)}), "position"),
        (image_of(geo={42112: '<Item name="SCALE" sample="0" role="scale">2</Item>'}), "GDAL"),
        (image_of(metadata={"xmp": b"?"}), "XMP"),
        (image_of(palette=PALETTE), "palette"),
        (image_of(numbers(planes=4), is_premultiplied=True), "premultiplied"),
        (image_of(numbers(planes=4), are_bands=True), "bands"),
        (with_tags(image_of(), window=(9, 1)), "negative"),
        (shades(15), "stretched"),
    ],
)
def test_a_codecs_file_names_each_other_loss(image, word):
    (loss,) = standard_files.losses(image, standard_file(".png"))
    assert word in loss


def test_a_codecs_file_is_silent_on_what_nobody_would_miss():
    data = trailer.with_scale(standard_file(".png"), Scale(0, 1, "int16", "uint8"))
    assert standard_files.losses(image_of(unit="K", window=(1, 9), nodata="300"), data) == ()
