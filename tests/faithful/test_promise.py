"""Another program finds the same numbers, with the same meaning, in the original and in our export."""

import numpy as np
import PIL.Image
import pytest
import rasterio
import tifffile
from rasterio.control import GroundControlPoint

from tests.faithful.judges import (
    BOUNDS,
    PLACE,
    TYPES,
    WHOLE_TYPES,
    assert_same_to_gdal,
    by_gdal,
    gdal_reads,
    holes,
    numbers,
    there_and_back,
    worst,
)
from wavedesk.imaging import profiles

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

GDAL_TYPES = [each for each in TYPES if each != "float16"]
PLANES = {
    "grey": (1, "minisblack", None),
    "grey and alpha": (2, "minisblack", ["unassalpha"]),
    "RGB": (3, "rgb", None),
    "RGBA": (4, "rgb", ["unassalpha"]),
}


@pytest.mark.parametrize("planes", PLANES)
@pytest.mark.parametrize("dtype", TYPES)
def test_a_tiff_of_any_type(tif, dtype, planes):
    count, photometric, extras = PLANES[planes]
    values = numbers(dtype, count)
    tifffile.imwrite(tif, values.squeeze(), photometric=photometric, extrasamples=extras, byteorder="<>"[count % 2])
    for bound in BOUNDS:
        export, result, lost = there_and_back(tif, bound, ".tif")
        after = tifffile.imread(export)
        assert (after.dtype, gdal_reads(export)[1], lost) == (dtype, gdal_reads(tif)[1], [])
        assert result.errors.max_abs == pytest.approx(worst(values, after)) and worst(values, after) <= bound


@pytest.mark.parametrize("bands", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", GDAL_TYPES)
def test_a_geotiff_of_any_type_and_up_to_four_bands(tif, dtype, bands):
    by_gdal(tif, numbers(dtype, bands), photometric="minisblack", interleave=("band", "pixel")[bands % 2], **PLACE)
    assert_same_to_gdal(tif, (0, 3))


@pytest.mark.parametrize("where", ["at the end", "among the data"])
@pytest.mark.parametrize("dtype", GDAL_TYPES)
def test_nodata_marks_the_same_samples(tif, dtype, where):
    values = numbers(dtype)
    if values.itemsize == 8 and dtype in WHOLE_TYPES:  # rasterio passes nodata as a double
        values = numbers("int16" if dtype == "int64" else "uint16").astype(dtype)
    lowest = np.iinfo(values.dtype).min if dtype in WHOLE_TYPES else np.finfo(dtype).min
    nodata = values[7, 7, 0] if where == "among the data" else values.min() if "int64" in dtype else lowest
    if dtype == "float64" and where == "among the data":  # GDAL takes floats within a few millionths for nodata
        values, nodata = values - 5e9, nodata - 5e9
    values[holes()] = nodata
    assert_same_to_gdal(by_gdal(tif, values, nodata=values.dtype.type(nodata).item(), **PLACE))


@pytest.mark.parametrize("nodata", [None, np.nan])
@pytest.mark.parametrize("dtype", TYPES[-3:])
def test_nan_and_infinities_stay(tif, dtype, nodata):
    values = numbers(dtype)
    values[holes()], values[1, :2, 0] = np.nan, (np.inf, -np.inf)
    tifffile.imwrite(tif, values[..., 0], extratags=[(42113, "s", 0, "nan", True)] if nodata else [])
    assert_same_to_gdal(tif)


@pytest.mark.parametrize(("dtype", "bands"), [("uint8", 3), ("uint16", 1), ("int16", 1), ("int32", 1), ("float32", 1)])
def test_a_mask_marks_the_same_pixels(tif, dtype, bands):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
        by_gdal(tif, values := numbers(dtype, bands), lambda file: file.write_mask(~holes()[..., 0]), **PLACE)
    for bound in BOUNDS:
        export, _, lost = there_and_back(tif, bound)
        after, means = gdal_reads(export)
        assert (means["holes"], lost) == (gdal_reads(tif)[1]["holes"], [])
        assert worst(values[~holes(bands)], after[~holes(bands)]) <= bound


@pytest.mark.parametrize("place", [{}, PLACE], ids=["shades", "measured"])
@pytest.mark.parametrize(("bits", "bands"), [(1, 1), (2, 1), (4, 1), (4, 3), (7, 1), (10, 1), (12, 3), (15, 1)])
def test_a_packed_tiff(tif, bits, bands, place):
    values = numbers("uint8" if bits < 8 else "uint16", bands, 2**bits - 1)
    by_gdal(tif, values, nbits=bits, photometric="rgb" if bands == 3 else "minisblack", **place)
    assert_same_to_gdal(tif, (0, 1, 40))


@pytest.mark.parametrize("options", [{}, PLACE, {"nodata": 0, **PLACE}], ids=["plain", "placed", "nodata"])
@pytest.mark.parametrize(("dtype", "bits"), [("uint8", 4), ("uint8", 8), ("uint16", 16)])
def test_a_tiff_with_a_palette(tif, dtype, bits, options):
    colours = {number: (number // 2 * 30, 255 - number // 2, 7, 255) for number in range(12)}
    packing = {"photometric": "palette"} | ({"nbits": bits} if bits < 8 else {})
    by_gdal(tif, numbers(dtype, top=11), lambda file: file.write_colormap(1, colours), **options, **packing)
    assert_same_to_gdal(tif, (0, 1))


def test_a_palette_that_was_added_after_the_samples(tif):
    """GDAL then leaves the file marked as grey, and still reads the palette."""
    by_gdal(tif, numbers("uint8", top=3), lambda file: file.write_colormap(1, {1: (9, 8, 7, 255)}), **PLACE)
    assert_same_to_gdal(tif, (0,))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
@pytest.mark.parametrize(
    "notes", [{"units": ["K"]}, {"scales": [0.01], "offsets": [-273.15], "units": ["°C"]}, {"descriptions": ["a & b"]}]
)
def test_gdals_scale_unit_and_band_name(tif, dtype, notes):
    by_gdal(tif, numbers(dtype), lambda file: [setattr(file, *note) for note in notes.items()], **PLACE)
    assert_same_to_gdal(tif, (0, 2))


@pytest.mark.parametrize(
    "place",
    [
        {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-3, 2e-4, 12.5, 3e-4, -1e-3, 48.1)},
        {"crs": "+proj=laea +lat_0=12 +lon_0=34 +ellps=GRS80", "transform": PLACE["transform"]},
        {"crs": "EPSG:4326", "gcps": [GroundControlPoint(row, row**2, 10 + row, 50 - row) for row in range(4)]},
    ],
    ids=["turned", "own projection", "control points"],
)
@pytest.mark.parametrize("pixel", ["Area", "Point"])
def test_any_position(tif, place, pixel):
    by_gdal(tif, numbers("uint8"), lambda file: file.update_tags(AREA_OR_POINT=pixel), **place)
    assert_same_to_gdal(tif, (2,))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float16", "float32"])
def test_associated_alpha_is_kept_or_named(tif, dtype):
    values = np.abs(numbers(dtype, 4))
    values[..., 3] = values.max(axis=2)
    tifffile.imwrite(tif, values, photometric="rgb", extrasamples=["assocalpha"])
    export, _, lost = there_and_back(tif, 0)
    if lost:
        assert all("premultiplied" in loss for loss in lost)
    else:
        assert_same_to_gdal(tif)
        assert export.suffix == ".tif"


@pytest.mark.parametrize("dtype", ["bool", "uint8"])
def test_white_at_zero_looks_the_same(tif, dtype):
    values = numbers("uint8")[..., 0]
    tifffile.imwrite(tif, values > 100 if dtype == "bool" else values, photometric="miniswhite")
    with PIL.Image.open(tif) as before, PIL.Image.open(there_and_back(tif, 0)[0]) as after:
        assert after.mode == before.mode and np.array_equal(before, after)


@pytest.mark.parametrize("dtype", ["bool", "uint8", "uint16", "int16", "float32"])
def test_white_at_zero_keeps_its_numbers_or_says_that_it_does_not(tif, dtype):
    values = numbers("uint8")[..., 0] > 100 if dtype == "bool" else numbers(dtype)[..., 0]
    tifffile.imwrite(tif, values, photometric="miniswhite")
    export, _, lost = there_and_back(tif, 0, ".tif")
    with tifffile.TiffFile(export) as file:
        assert lost or (file.pages[0].photometric, worst(values, file.asarray())) == (0, 0)


@pytest.mark.parametrize("dtype", ["uint8", "float64"])
@pytest.mark.parametrize(("unit", "resolution"), [("inch", (300, 600)), ("centimeter", (47.25, 40)), ("none", (2, 3))])
def test_a_tiffs_resolution(tif, dtype, unit, resolution):
    tifffile.imwrite(tif, numbers(dtype)[..., 0], resolution=resolution, resolutionunit=unit)
    export, _, lost = there_and_back(tif, 1, ".tif")
    with tifffile.TiffFile(export) as file:
        (across, down), found = file.pages[0].resolution, file.pages[0].resolutionunit.name.lower()
    assert (found, lost) == (unit, []) and across / down == pytest.approx(resolution[0] / resolution[1])
    assert unit == "none" or across == pytest.approx(resolution[0])


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("planes", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_a_png(tmp_path, dtype, planes, suffix):
    assert_same_to_gdal(by_gdal(tmp_path / "source.png", numbers(dtype, planes), driver="PNG"), suffix=suffix)


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_a_packed_png(tmp_path, bits):
    source = by_gdal(tmp_path / "source.png", numbers("uint8", top=2**bits - 1), driver="PNG", nbits=bits)
    assert_same_to_gdal(source, (0, 1, 40), suffix=None)


@pytest.mark.parametrize("bits", [2, 8])
def test_a_png_with_a_palette_keeps_its_numbers_or_says_that_it_does_not(tmp_path, bits):
    before = PIL.Image.fromarray(numbers("uint8", top=3)[..., 0])
    before.putpalette([0, 0, 0, 200, 10, 30, 200, 10, 30, 1, 2, 255])
    before.save(source := tmp_path / "source.png", bits=bits)
    export, _, lost = there_and_back(source, 0)
    with PIL.Image.open(export) as after:
        assert np.array_equal(after.convert("RGB"), before.convert("RGB"))
        assert np.array_equal(after, before) != any("palette" in loss for loss in lost)


@pytest.mark.parametrize("planes", [1, 3])
def test_a_pngs_colour_key(tmp_path, planes):
    values = numbers("uint8", planes).squeeze()
    key = tuple(values[5, 5].tolist()) if planes == 3 else int(values[5, 5])
    PIL.Image.fromarray(values).save(source := tmp_path / "source.png", transparency=key)
    with PIL.Image.open(source) as before, PIL.Image.open(there_and_back(source, 0)[0]) as after:
        assert np.array_equal(after.convert("RGBA"), before.convert("RGBA"))


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("first", [".png", ".tif"])
def test_a_profile_and_dots_per_inch(tmp_path, first, suffix):
    profile = profiles.profile_for_codes(12, 13, 3)
    PIL.Image.fromarray(numbers("uint8", 3)).save(
        source := tmp_path / f"source{first}", icc_profile=profile, dpi=(72, 600)
    )
    export, _, lost = there_and_back(source, 2, suffix)
    with PIL.Image.open(export) as after:
        assert (after.info["icc_profile"], lost) == (profile, [])
        assert after.info["dpi"] == pytest.approx((72, 600), abs=0.013)


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("maxval", [1, 15, 100, 255, 256, 1000, 4095, 65535])
def test_a_pnm_of_any_maxval(tmp_path, maxval, planes):
    values = numbers("uint8" if maxval < 256 else "uint16", planes, maxval)
    source = by_gdal(tmp_path / ("source.pgm", "source.ppm")[planes > 1], values, driver="PNM", maxval=maxval)
    assert_same_to_gdal(source, (0, 1, 40), source.suffix)
    assert source.with_stem("export").read_bytes().split()[3] == source.read_bytes().split()[3] == b"%d" % maxval
    export, _, lost = there_and_back(source, 0)
    assert (worst(values, gdal_reads(export)[0]) == 0) != bool(lost)


@pytest.mark.parametrize("planes", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", TYPES)
def test_an_array(tmp_path, dtype, planes):
    values = numbers(dtype, planes).squeeze()
    if values.dtype.kind == "f":
        values[holes(planes).squeeze()] = np.nan
    np.save(source := tmp_path / "source.npy", np.asfortranarray(values) if planes == 2 else values)
    for bound in (0, 2.5):
        export, _, lost = there_and_back(source, bound, ".npy")
        after = np.load(export)
        assert (after.dtype, after.shape, lost) == (dtype, values.shape, []) and worst(values, after) <= bound


def test_an_array_of_booleans_comes_back_as_0_and_1(tmp_path):
    np.save(source := tmp_path / "source.npy", values := numbers("uint8")[..., 0] > 100)
    assert np.array_equal(np.load(there_and_back(source, 0, ".npy")[0]), values)
