"""Every frame and band comes back, as tifffile, GDAL, NumPy, astropy and pydicom read the source and the export."""

import io

import numpy as np
import PIL.Image
import pydicom
import pytest
import rasterio
import tifffile
from astropy import wcs
from astropy.io import fits

import wavedesk
import wavedesk.pillow
from tests.faithful.judges import PLACE, SHAPE, by_gdal, gdal_reads, there_and_back
from tests.support import command
from wavedesk.host import defaults
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import exporting, stacks
from wavedesk.imaging.files import drafted
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read_whole import read_whole
from wavedesk.imaging.stack import Description, Series
from wavedesk.imaging.write import save_picture
from wavedesk.model.budget import Budget
from wavedesk.model.tags import Tags
from wavedesk.report.losses import refusal

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

REGISTRY = Registry(sources.find_sources())
NODATA = (42113, "s", 0, "125", True)
GREY = {"photometric": "minisblack"}
at_bounds = pytest.mark.parametrize("bound", [0, 3])


def scene(shape, dtype="uint16"):
    """No two frames or bands are within any bound of these tests."""
    waves = sum(np.sin(axis * (0.9 - 0.15 * at) + at) for at, axis in enumerate(np.indices(shape))) / len(shape)
    values = 125 + 100 * waves + np.random.default_rng(0).uniform(-20, 20, shape)
    return (values * (1 if np.dtype(dtype).itemsize == 1 else 9)).astype(dtype)


def compressed(source, bound=0, solver=defaults.BOUNDED, **how):
    stack = read_whole(source, source.name, Preparation(**how), plugins=REGISTRY.formats)
    return stacks.compress(REGISTRY, stack, solver, Budget("max_error", bound)).data


@pytest.fixture
def export(tmp_path):
    def written(data, suffix, frame=None, bands=None, told=()):
        with drafted(path := tmp_path / f"export{suffix}") as draft:
            notices = exporting.export(REGISTRY, data, draft, frame, bands, False, lambda *_: None)
        assert len(notices) == len(told), notices
        assert all(word in notice for word, notice in zip(told, notices, strict=True)), notices
        return path

    return written


def assert_within(before, after, bound=0):
    assert (after.shape, after.dtype.name) == (before.shape, before.dtype.name)
    np.testing.assert_allclose(after.astype(float), before.astype(float), rtol=0, atol=bound)


def assert_same_series(source, export, bound=0, with_axes=True):
    with tifffile.TiffFile(source) as before, tifffile.TiffFile(export) as after:
        for one, other in zip(before.series, after.series, strict=True):
            assert_within(one.asarray(), other.asarray(), bound)
            assert one.axes == other.axes or not with_axes
            for name in ("photometric", "planarconfig", "extrasamples", "bitspersample"):
                assert {getattr(page.aspage(), name) for page in other.pages} == {getattr(one.keyframe, name)}


TIFFS = {
    "plain": ((6, *SHAPE), "uint16", GREY),
    "doubles": ((2, 5, *SHAPE), "float64", GREY),
    "a last axis of 1": ((5, *SHAPE, 1), "uint8", GREY),
    "placed once": ((5, *SHAPE), "uint8", {**GREY, "extratags": [(33550, "d", 3, (1, 1, 0), True), NODATA]}),
    "an axis of 1": ((1, 5, *SHAPE), "int16", {**GREY, "metadata": {"axes": "TZYX"}}),
    "wide integers": ((5, *SHAPE), "int64", {**GREY, "metadata": {"axes": "ZYX"}}),
    "ImageJ": ((2, 3, 2, *SHAPE), "uint16", {"imagej": True, "metadata": {"axes": "TZCYX"}}),
    "OME": ((2, 3, 5, *SHAPE), "float32", {**GREY, "ome": True, "metadata": {"axes": "CTZYX"}}),
    "OME in colour": ((2, 2, *SHAPE, 3), "uint8", {"photometric": "rgb", "ome": True, "metadata": {"axes": "TCYXS"}}),
    "RGB": ((5, *SHAPE, 3), "uint8", {"photometric": "rgb"}),
    "RGBA": ((2, *SHAPE, 4), "uint8", {"photometric": "rgb"}),
    "planar RGB": ((5, 3, *SHAPE), "uint16", {"photometric": "rgb", "planarconfig": "separate"}),
    "RGB and more": ((*SHAPE, 5), "uint8", {"photometric": "rgb", "planarconfig": "contig", "extrasamples": [0, 2]}),
}


@at_bounds
@pytest.mark.parametrize(("shape", "dtype", "options"), TIFFS.values(), ids=TIFFS)
def test_a_tiff_stack(tif, export, shape, dtype, options, bound):
    tifffile.imwrite(tif, scene(shape, dtype), **options)
    assert_same_series(tif, export(compressed(tif, bound), ".tif"), bound)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["haar-fptas", "jpeg-ls"])
def test_other_solvers_keep_a_stack_too(tif, export, solver):
    tifffile.imwrite(tif, scene((5, 8, 8), "uint8"), **GREY)
    assert_same_series(tif, export(compressed(tif, 3, solver), ".tif"), 3)


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_a_microscopes_stack_keeps_its_pixel_size(tif, export, kind):
    said = {"unit": "um"} if kind == "imagej" else {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    tifffile.imwrite(tif, scene((5, *SHAPE)), resolution=(4, 2), metadata={"axes": "ZYX", **said}, **{kind: True})
    with tifffile.TiffFile(export(data := compressed(tif), ".tif")) as file:
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    keys = ("SizeZ", "PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeXUnit")
    assert [pixels[key] for key in keys] == [5, 0.25, 0.5, "µm"]
    assert_within(tifffile.imread(tif), np.load(export(data, ".npy", told=["pixel size", "axes"])))


@pytest.mark.parametrize("ome", [False, True])
def test_pages_of_different_sizes(tif, export, ome):
    arrays = [scene((5, *SHAPE)), scene((7, 9), "float32"), scene((2, 6, 8), "int16")]
    with tifffile.TiffWriter(tif, ome=ome) as file:
        for array in arrays:
            file.write(array, **GREY, metadata={"axes": "ZYX"[-array.ndim :]} if ome else {})
    assert_same_series(tif, export(data := compressed(tif, 3), ".tif"), 3)
    with fits.open(export(data, ".fits", told=["axes"] * ome)) as units:
        units.verify("exception")
        for array, unit in zip(arrays, units, strict=True):
            assert_within(array, unit.data[..., ::-1, :], 3)
    with pytest.raises(wavedesk.UsageError, match=r"differ in size.*\.tif.*--frame"):
        export(data, ".npy", told=["axes"] * ome)
    assert_within(arrays[2][1], np.load(export(data, ".npy", frame=7)), 3)


def test_packed_pages_with_a_palette(tif, export):
    colours = np.zeros((3, 256), np.uint16)
    colours[0] = np.arange(256) * 257
    tifffile.imwrite(tif, scene((5, *SHAPE), "uint8"), photometric="palette", colormap=colours)
    assert_same_series(tif, path := export(compressed(tif), ".tif"))
    with tifffile.TiffFile(path) as file:
        assert np.array_equal(file.pages[-1].colormap, colours)
    tifffile.imwrite(tif, scene((5, *SHAPE)) > 1000, **GREY)
    assert_same_series(tif, export(compressed(tif), ".tif"))


@pytest.mark.parametrize("band_axis", ["", "first"])
def test_large_frames_are_written_in_parts(tmp_path, band_axis):
    values = np.random.default_rng(0).integers(0, 9, (2, 450, 400, 6), np.uint8)
    tags = Tags(are_bands=True, band_axis=band_axis)
    series = Series(Description((2,), values.shape[1:], values.dtype, tags, None, (1, 2, 3)), values)
    for suffix, read in ((".tif", tifffile.imread), (".npy", np.load)):
        assert save_picture([series], path := tmp_path / f"out{suffix}") == []
        assert np.array_equal(read(path), np.moveaxis(values, 3, 1) if band_axis else values)


@at_bounds
@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_six_bands_with_a_position_and_nodata(tif, export, interleave, bound):
    values = scene((*SHAPE, 6), "int16")
    values[3:6, 4:9, 1:] = -9999

    def name_bands(file):
        file.descriptions = tuple("abcdef")

    by_gdal(tif, values, name_bands, nodata=-9999, interleave=interleave, **PLACE)
    after, meaning = gdal_reads(path := export(data := compressed(tif, bound), ".tif"))
    assert_within(values, after, bound)
    assert meaning == gdal_reads(tif)[1]
    assert_same_series(tif, path, bound)
    for part, bands in ((data, (6, 4, 3, 2, 1)), (compressed(tif, bound, bands=(6, 4, 3, 2, 1)), None)):
        with rasterio.open(export(part, ".tif", bands=bands)) as file:
            assert (file.descriptions, file.transform, file.nodata) == (tuple("fdcba"), PLACE["transform"], -9999)
            assert_within(np.moveaxis(values, 2, 0)[[5, 3, 2, 1, 0]], file.read(), bound)


def test_each_page_keeps_its_mask(tif, export):
    values, valid = scene((5, *SHAPE)), np.ones((5, *SHAPE), bool)
    valid[1, 2:5], valid[3, :, 7] = False, False
    with tifffile.TiffWriter(tif) as file:
        for page, mask in zip(values, valid, strict=True):
            file.write(page, metadata=None)
            file.write(mask, photometric="mask", subfiletype=4, metadata=None)
    with tifffile.TiffFile(path := export(data := compressed(tif), ".tif")) as file:
        assert np.array_equal(file.asarray()[valid], values[valid])
        assert np.array_equal([page.aspage().pages[0].asarray() for page in file.pages], valid)
    assert np.array_equal(wavedesk.load(path, frame=3).missing[..., 0], ~valid[3])
    assert np.array_equal(np.isnan(fits.getdata(export(data, ".fits"), uint=False))[:, ::-1], ~valid)
    export(data, ".npy", told=["holes"])


def test_one_mask_for_the_holes_of_all_bands_is_told(tmp_path):
    values = scene((*SHAPE, 3))
    (notice,) = save_picture(wavedesk.Image(values, missing=values > 1500), tmp_path / "out.tif")
    assert "hides valid samples. Save as .fits" in notice
    assert save_picture(wavedesk.Image(values, missing=values[..., 0] > 1500), tmp_path / "out.tif") == []


ARRAYS = [(6, *SHAPE), (1, *SHAPE), (3, *SHAPE), (*SHAPE, 6), (*SHAPE, 1), (2, 5, *SHAPE), (5, *SHAPE, 3), (5, 7, 9, 1)]


@pytest.mark.parametrize(("order", "dtype", "bound"), [("C", "int16", 0), ("F", "float64", 0.5), ("C", "bool", 0)])
@pytest.mark.parametrize("shape", ARRAYS, ids=str)
def test_an_array_keeps_its_shape_and_type(tmp_path, export, shape, order, dtype, bound):
    values = scene(shape) > 1000 if dtype == "bool" else scene(shape, dtype)
    np.save(source := tmp_path / "source.npy", np.asarray(values, order=order))
    assert_within(values, np.load(export(data := compressed(source, bound), ".npy")), bound)
    assert_within(values, tifffile.imread(export(data, ".tif")), bound)


@pytest.mark.parametrize("dtype", ["uint8", "bool"])
@pytest.mark.parametrize("shape", [SHAPE, (3, *SHAPE), (*SHAPE, 1)], ids=str)
def test_a_single_picture_keeps_its_shape_and_type(tmp_path, shape, dtype):
    values = scene(shape) > 1000 if dtype == "bool" else scene(shape, dtype)
    np.save(source := tmp_path / "source.npy", values)
    for suffix, read in ((".npy", np.load), (".tif", tifffile.imread)):
        path, _, lost = there_and_back(source, 0, suffix)
        assert_within(values, read(path))
        assert lost == []


def cube_header(**more):
    cards = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CDELT1": 0.01, "CDELT2": 0.01, "BUNIT": "Jy"}
    return fits.Header(cards | {"CTYPE3": "FREQ", "CRVAL3": 1e9, "CDELT3": 1e6, "CRPIX3": 2.5, **more})


@at_bounds
@pytest.mark.parametrize("order", ["BOTTOM-UP", "TOP-DOWN"])
@pytest.mark.parametrize(("frames", "dtype"), [((6,), "float32"), ((1, 5), "uint16"), ((2, 3), "int32")])
def test_a_fits_cube_keeps_its_header_and_its_rows(tmp_path, export, frames, dtype, order, bound):
    values = scene((*frames, *SHAPE), dtype)
    fits.writeto(source := tmp_path / "source.fits", values, cube_header(ROWORDER=order))
    after, header = fits.getdata(export(compressed(source, bound, keep_metadata=True), ".fits"), header=True)
    assert_within(values, after, bound)
    assert dict(header) == dict(fits.getheader(source))


@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
def test_one_frame_of_a_cube_keeps_its_place(tmp_path, export):
    values, before = scene((2, 5, *SHAPE)), cube_header(CTYPE4="STOKES", CRVAL4=1, CDELT4=1)
    fits.writeto(source := tmp_path / "source.fits", values, before)
    after, header = fits.getdata(export(compressed(source, keep_metadata=True), ".fits", frame=8), header=True)
    assert_within(values[1, 3], after)
    assert np.allclose(wcs.WCS(header).wcs_pix2world(4, 5, 0, 0, 0), wcs.WCS(before).wcs_pix2world(4, 5, 3, 1, 0))


@pytest.mark.parametrize("scale", [{}, {"BSCALE": 0.25, "BZERO": 7.5}])
def test_a_cube_with_blanks_in_only_some_frames_stays_one(tmp_path, export, scale):
    values = scene((6, *SHAPE), "int16")
    values[2, 3:5] = values[4, 0] = -5
    unit = fits.PrimaryHDU(values)
    unit.header.update(BLANK=-5, **scale)
    unit.writeto(source := tmp_path / "source.fits")
    assert_within(fits.getdata(source), fits.getdata(export(compressed(source, 1), ".fits")), 1)


@at_bounds
def test_fits_extensions(tmp_path, export, bound):
    arrays = {"SCI": scene((5, *SHAPE), "float32"), "ERR": scene((5, *SHAPE), "float32") / 9, "DQ": scene(SHAPE)}
    arrays["SCI"][1, 2] = np.nan
    units = [fits.ImageHDU(array, name=name) for name, array in arrays.items()]
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"OBJECT": "M31"})), *units]).writeto(
        source := tmp_path / "a.fits"
    )
    with fits.open(export(compressed(source, bound, keep_metadata=True), ".fits")) as after:
        after.verify("exception")
        assert ([unit.name for unit in after[1:]], after[0].header["OBJECT"]) == (list(arrays), "M31")
        for name, array in arrays.items():
            assert_within(array, after[name].data, bound)


def dicom_file(path, values, slopes=()):
    scan = pydicom.Dataset()
    scan.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    scan.set_pixel_data(values, "MONOCHROME2", 16)
    scan.PerFrameFunctionalGroupsSequence = [pydicom.Dataset() for _ in slopes]
    for group, slope in zip(scan.PerFrameFunctionalGroupsSequence, slopes, strict=True):
        group.PixelValueTransformationSequence = [scale := pydicom.Dataset()]
        scale.RescaleSlope, scale.RescaleIntercept = slope, -3
    scan.save_as(path, enforce_file_format=True)
    return path


@at_bounds
def test_a_dicom_of_many_frames(tmp_path, export, bound):
    source = dicom_file(tmp_path / "a.dcm", scene((6, *SHAPE)))
    values, data = pydicom.dcmread(source).pixel_array, compressed(source, bound)
    assert_within(values, tifffile.imread(export(data, ".tif")), bound)
    assert_within(values, np.load(export(data, ".npy")), bound)
    slopes = [0.5, 0.5, 1.25, 1.25, 2, 0.75]
    data = compressed(dicom_file(source, values, slopes), bound)
    for suffix, read in ((".npy", np.load), (".tif", tifffile.imread)):
        assert_within(values * np.reshape(slopes, (6, 1, 1)) - 3, read(export(data, suffix)), bound)


def test_one_picture_of_a_stack(tif, export):
    tifffile.imwrite(tif, values := scene((5, *SHAPE, 6), "uint8"), **GREY, planarconfig="contig")
    data = compressed(tif)
    assert np.array_equal(wavedesk.decompress(data).pixels, values[0, ..., :3])
    assert np.array_equal(PIL.Image.open(io.BytesIO(data)), values[0, ..., :3])
    for suffix in (".png", ".pnm"):
        path = export(data, suffix, told=["4 of the 5 frames and 3 of the 6 bands"])
        assert np.array_equal(PIL.Image.open(path), values[0, ..., :3])
    assert np.array_equal(PIL.Image.open(export(data, ".png", 3, (4, 3, 2))), values[3][..., [3, 2, 1]])
    assert np.array_equal(tifffile.imread(export(data, ".tif", bands=(5,))), values[..., 4])
    assert np.array_equal(fits.getdata(export(data, ".fits")), np.moveaxis(values, 3, 1)[..., ::-1, :])


def losses_of(source):
    return list(read_whole(source, source.name, Preparation(), plugins=REGISTRY.formats).losses)


STEPS = {
    "imagej": {"unit": "nm", "spacing": 250, "finterval": 0.5},
    "ome": {"PhysicalSizeX": 80, "PhysicalSizeXUnit": "nm", "PhysicalSizeZ": 0.25}
    | {"TimeIncrement": 500, "TimeIncrementUnit": "ms"},
}


@pytest.mark.parametrize("kind", STEPS)
def test_a_hyperstack_keeps_the_steps_between_its_frames(tif, export, kind):
    tifffile.imwrite(tif, scene((2, 5, *SHAPE)), metadata={"axes": "TZYX", **STEPS[kind]}, **{kind: True})
    with tifffile.TiffFile(path := export(data := compressed(tif), ".tif")) as file:
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    keys = ("PhysicalSizeZ", "PhysicalSizeZUnit", "TimeIncrement", "TimeIncrementUnit")
    assert [pixels[key] for key in keys] == [250, "nm", 0.5, "s"]
    assert losses_of(tif) == losses_of(path) == []
    export(data, ".npy", told=["pixel size", "axes", "between slices", "between frames"])


def test_steps_that_are_not_kept_are_named(tif, export):
    tifffile.imwrite(tif, scene((5, *SHAPE)), imagej=True, metadata={"axes": "ZYX", "spacing": 2})  # with no unit
    assert losses_of(tif) == ["its distance between slices"]
    said = {"axes": "ZYX", "PhysicalSizeZ": 2}
    tifffile.imwrite(tif, scene((5, *SHAPE)) > 1000, ome=True, metadata=said, **GREY)
    export(compressed(tif), ".tif", told=["between slices"])


@pytest.mark.parametrize("suffix", [".gif", ".png", ".webp", ".avif"])
def test_an_animations_timing_is_named(tmp_path, suffix):
    first, *others = map(PIL.Image.fromarray, scene((3, *SHAPE, 3), "uint8"))
    first.save(source := tmp_path / f"a{suffix}", save_all=True, append_images=others, duration=70)
    assert "its time between frames" in losses_of(source)


@pytest.mark.parametrize("kind", ["masks", "white at zero", "labels"])
def test_a_stack_of_masks_or_labels_keeps_its_numbers(tif, export, kind):
    values, colours = scene((5, *SHAPE), "uint8"), np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16) * 257
    options = {"masks": {}, "white at zero": {"photometric": "miniswhite"}, "labels": {"colormap": colours}}[kind]
    tifffile.imwrite(tif, values > 125 if kind == "masks" else values, **options)
    assert_same_series(tif, export(compressed(tif), ".tif"))
    assert losses_of(tif) == []


@pytest.mark.slow
def test_a_stack_of_one_frame_keeps_its_shape(tmp_path):
    values = scene((1, 1, *SHAPE), "float32")
    tifffile.imwrite(tmp_path / "a.tif", values)
    fits.writeto(tmp_path / "b.fits", values[..., ::-1, :])
    assert command("compress", tmp_path, "--max-error", 0, "-o", tmp_path / "small").returncode == 0
    assert command("decompress", tmp_path / "small").returncode == 0
    for name in "ab":
        assert_within(values, tifffile.imread(tmp_path / "small" / f"{name}.tif"))


def test_the_refusal_of_a_stack_gives_its_losses_and_the_remedy(tmp_path):
    fits.writeto(source := tmp_path / "source.fits", scene((5, *SHAPE)), cube_header())
    assert "not be kept: its FITS header. Add --keep-metadata" in refusal(losses_of(source), None)
