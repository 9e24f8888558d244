"""The files beside a picture, with GDAL as the judge."""

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

import wavedesk
from tests.imaging.test_read import RGB, pillow, tiff
from wavedesk.imaging.sidecars import is_sidecar, sidecars_of
from wavedesk.imaging.write import save_picture
from wavedesk.model.image import tags_of

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

GREY = RGB[..., 0]
WORLD = "10\n0\n0\n-10\n500005\n4000475\n"
PLACE = {"transform": Affine(10, 0, 500000, 0, -10, 4000480), "crs": "EPSG:32633"}


def losses(path):
    return list(tags_of(wavedesk.load(path)).losses)


def by_gdal(path, mask=None, **options):
    with rasterio.open(path, "w", width=40, height=24, count=1, dtype="uint8", **options) as file:
        file.write(GREY, 1)
        if mask is not None:
            file.write_mask(mask)
    return path


def place_of(path):
    with rasterio.open(path) as file:
        return file.transform, file.crs


@pytest.mark.parametrize("world", [WORLD, "8\n1.5\n2\n-9\n100.25\n-7\n"], ids=["upright", "turned"])
@pytest.mark.parametrize(
    ("name", "kind", "sidecar"),
    [("a.tif", "TIFF", "a.tfw"), ("a.tif", "TIFF", "a.tifw"), ("a.png", "PNG", "a.wld"), ("A.JPG", "JPEG", "A.JGW")],
)
def test_a_world_files_position_is_carried(tmp_path, name, kind, sidecar, world):
    (path := tmp_path / name).write_bytes(pillow(GREY, kind))
    (tmp_path / sidecar).write_text(world, encoding="utf-8")
    save_picture(wavedesk.load(path), tmp_path / "out.tif")
    assert place_of(tmp_path / "out.tif") == place_of(path)
    assert not place_of(path)[0].is_identity
    assert losses(path) == []


def test_a_world_file_is_lost_only_if_it_differs_from_the_pictures_own_position(tmp_path):
    path = by_gdal(tmp_path / "a.tif", tfw="yes", **PLACE)
    assert (sidecars_of(path), losses(path)) == ([tmp_path / "a.tfw"], [])
    (tmp_path / "a.tfw").write_text(WORLD.replace("500005", "500010"), encoding="utf-8")
    assert losses(path) == ["its position on the ground in the .tfw file"]


def test_a_jpeg_2000s_position_is_carried(tmp_path):
    path = by_gdal(tmp_path / "a.jp2", driver="JP2OpenJPEG", **PLACE)
    save_picture(wavedesk.load(path), tmp_path / "out.tif")
    assert (place_of(tmp_path / "out.tif"), losses(path)) == (place_of(path), [])


def test_a_mask_marks_holes(tmp_path):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
        path = by_gdal(tmp_path / "a.tif", np.median(GREY) < GREY, **PLACE)
    assert np.array_equal(wavedesk.load(path).missing[..., 0], np.median(GREY) >= GREY)
    assert (sidecars_of(path), losses(path)) == ([tmp_path / "a.tif.msk"], [])


STATISTICS = (
    '<PAMDataset><PAMRasterBand><Metadata><MDI key="STATISTICS_MEAN">3</MDI></Metadata>%s</PAMRasterBand></PAMDataset>'
)


@pytest.mark.parametrize(
    ("name", "contents", "loss"),
    [
        ("a.tif.ovr", b"", None),
        ("a.tif.aux.xml", (STATISTICS % "").encode(), None),
        (
            "a.tif.aux.xml",
            (STATISTICS % "<NoDataValue>0</NoDataValue>").encode(),
            "its nodata value in the .aux.xml file",
        ),
        ("a.tif.aux.xml", b"<broken", "its notes in the .aux.xml file"),
        ("a.tfw", b"1 2 three", "its position on the ground in the .tfw file"),
        ("a.tif.msk", tiff(GREY[:5]), "its mask in the .msk file"),
        ("a.tif.msk", b"junk", "its mask in the .msk file"),
        ("a.prj", b"PROJCS[]", "its coordinate system in the .prj file"),
        ("a.RPB", b"x", "its sensor model in the .rpb file"),
        ("a_rpc.txt", b"x", "its sensor model in the _rpc.txt file"),
        ("a.xmp", b"<x/>", "its XMP in the .xmp file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_other_sidecar_is_named_and_belongs_to_its_picture(tmp_path, name, contents, loss):
    (sidecar := tmp_path / name).write_bytes(contents)
    assert not is_sidecar(sidecar)
    (path := tmp_path / "a.tif").write_bytes(tiff(GREY))
    assert (is_sidecar(sidecar), is_sidecar(path)) == (True, False)
    assert losses(path) == ([loss] if loss else [])


def test_a_picture_of_any_kind_or_of_the_longest_name_may_have_sidecars(tmp_path):
    for name in ("[1].exr", "[1].xmp", "b.wdz", "b.xmp", longest := "n" * 251 + ".tif"):
        (tmp_path / name).touch()
    assert [is_sidecar(tmp_path / name) for name in ("[1].xmp", "b.xmp")] == [True, False]
    assert sidecars_of(tmp_path / longest) == []
