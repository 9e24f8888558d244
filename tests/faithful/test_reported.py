"""Files with a trait from a public bug report against another tool."""

import io

import numpy as np
import PIL.Image
import pytest
import rasterio
import tifffile

import wavedesk
from tests.faithful.judges import (
    PLACE,
    SHAPE,
    assert_same_to_gdal,
    by_gdal,
    gdal_reads,
    holes,
    numbers,
    there_and_back,
    worst,
)

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def test_classes_in_4_bits_keep_their_numbers(tif):
    assert_same_to_gdal(by_gdal(tif, numbers("uint8", top=9), nbits=4, **PLACE), (0,), suffix=None)


def test_classes_that_share_a_colour_stay_apart(tif):
    colours = {11: (70, 107, 159, 255), 41: (104, 171, 95, 255), 42: (104, 171, 95, 255)}
    classes = np.uint8([255, 11, 41, 42])[numbers("uint8", top=3)]
    by_gdal(tif, classes, lambda file: file.write_colormap(1, colours), nodata=255, photometric="palette", **PLACE)
    assert_same_to_gdal(tif, (0,), suffix=None)


def test_intensities_under_a_palette_keep_their_numbers(tif):
    green = np.outer([0, 257, 0], range(256)).astype(np.uint16)
    tifffile.imwrite(tif, numbers("uint8")[..., 0], photometric="palette", colormap=green)
    assert_same_to_gdal(tif, (0, 2), suffix=None)


def test_labels_beyond_single_floats_stay_apart(tif):
    tifffile.imwrite(tif, 2**24 + numbers("uint32", top=40)[..., 0])
    assert_same_to_gdal(tif, (0,), suffix=None)


def test_doubles_far_from_0_keep_a_fine_bound(tif):
    assert_same_to_gdal(by_gdal(tif, numbers("float64") - 5e9 + 5e6, **PLACE), (0.1, 1e-6), suffix=None)


@pytest.mark.slow
def test_no_sample_near_nodata_becomes_a_hole(tif):
    values = (-(2**31) + 1 + numbers("int64", top=1000).clip(0) * 100_000).astype(np.int32)
    values[holes()] = -(2**31)
    assert_same_to_gdal(by_gdal(tif, values, nodata=-(2**31), **PLACE), (5e7,), solver="haar-fptas")


@pytest.mark.parametrize("layout", [{"truncate": True}, {}], ids=["one directory", "pages"])
def test_each_plane_of_a_stack_is_a_frame_and_the_others_are_named(tif, layout):
    planes = np.stack([numbers("uint16", top=1000 + at)[..., 0] for at in range(6)])
    tifffile.imwrite(tif, planes, photometric="minisblack", **layout)
    for frame in (0, 5):
        export, _, (loss,) = there_and_back(tif, 0, frame=frame)
        assert worst(planes[frame], gdal_reads(export)[0]) == 0 and loss.startswith("5 of its 6")


def test_bands_that_are_left_out_are_named(tif):
    export, _, lost = there_and_back(by_gdal(tif, values := numbers("uint16", 4).repeat(2, 2)[..., :6], **PLACE), 0)
    assert worst(values[..., :3], gdal_reads(export)[0]) == 0 and lost == ["3 of its 6 bands"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("source.jp2", {"driver": "JP2OpenJPEG", "reversible": True, "quality": 100}),
        ("source.tif", {"profile": "baseline", "tfw": True}),
        ("source.png", {"driver": "PNG", "worldfile": True}),
    ],
)
def test_a_position_in_a_box_or_a_world_file_is_kept_or_named(tmp_path, name, options):
    with rasterio.Env(GDAL_PAM_ENABLED=False):
        source = by_gdal(tmp_path / name, values := numbers("uint8"), **options, **PLACE)
    assert gdal_reads(source)[1]["position"][1] == PLACE["transform"]
    export, _, lost = there_and_back(source, 0)
    after, means = gdal_reads(export)
    assert worst(values, after) == 0
    assert means["position"][1] == PLACE["transform"] or any("position" in loss for loss in lost)


def test_a_mask_beside_the_file_is_kept_or_named(tif):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
        by_gdal(tif, numbers("uint8"), lambda file: file.write_mask(~holes()[..., 0]), **PLACE)
    assert tif.with_suffix(".tif.msk").is_file()
    export, _, lost = there_and_back(tif, 0)
    assert gdal_reads(export)[1]["holes"] == gdal_reads(tif)[1]["holes"] or any("mask" in loss for loss in lost)


@pytest.mark.parametrize(("solver", "budget"), [("jpeg", "size"), ("jpeg2000", "size"), ("png", "max_error")])
def test_dots_per_inch_are_kept_in_a_codecs_own_file(tmp_path, solver, budget):
    PIL.Image.fromarray(numbers("uint8", 3)).save(source := tmp_path / "source.png", dpi=(300, 300))
    result = wavedesk.compress(wavedesk.load(source), solver, **{budget: 600 if budget == "size" else 0})
    assert PIL.Image.open(io.BytesIO(result.data)).info["dpi"] == pytest.approx((300, 300), abs=0.013)
    assert result.losses == () and (budget != "size" or len(result.data) <= 600)


@pytest.mark.parametrize("kind", ["ome", "imagej"])
def test_a_microscopes_pixel_size_is_kept(tif, kind):
    stated = {
        "ome": {"metadata": {"PhysicalSizeX": 0.325, "PhysicalSizeY": 0.65}},
        "imagej": {"metadata": {"unit": "um"}, "resolution": (1 / 0.325, 1 / 0.65)},
    }
    tifffile.imwrite(tif, values := numbers("uint16")[..., 0], **{kind: True}, **stated[kind])
    export, _, lost = there_and_back(tif, 0)
    with tifffile.TiffFile(export) as file:
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
        assert (file.series[0].shape, worst(values, file.asarray()), lost) == (SHAPE, 0, [])
    assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeY"]) == pytest.approx((0.325, 0.65))
    assert pixels["PhysicalSizeXUnit"] == pixels["PhysicalSizeYUnit"] == "µm"
