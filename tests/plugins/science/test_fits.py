"""FITS in and out, against astropy and its samples."""

import gzip
import io
from pathlib import Path

import astropy
import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS

import wavedesk
from tests.support import picture
from wavedesk.imaging import depth, exact
from wavedesk.imaging.stack import Series
from wavedesk.imaging.write import save_picture, writer_for
from wavedesk.imaging.writers import fits as writer
from wavedesk.model.image import tags_of, with_tags
from wavedesk.model.tags import Tags

FITS = Path(astropy.__file__).parent / "io" / "fits" / "tests" / "data"
RAMP = np.arange(120, dtype=np.int16).reshape(10, 12)
SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRPIX1": 3, "CRPIX2": 2, "CRVAL1": 150, "CDELT2": 0.01}


@pytest.fixture
def opened(tmp_path):
    def load(*units, **options):
        fits.HDUList(list(units)).writeto(tmp_path / "in.fits", overwrite=True)
        return wavedesk.load(tmp_path / "in.fits", **options)

    return load


def exported(image, **options):
    units = fits.open(io.BytesIO(writer_for("out.fits")(image)), **options)
    units.verify("exception")
    return units


def through_a_wdz(image, bound=0):
    return wavedesk.decompress(wavedesk.compress(image, "wavelet-codec", max_error=bound).data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "frame", "unit"), [("scale", 0, 0), ("test0", 2, 3), ("comp", 0, 1), ("o4sp040b0_raw", 0, 1)]
)
def test_fits_is_read_in_physical_values_with_its_first_row_at_the_bottom(name, frame, unit):
    image = wavedesk.load(FITS / f"{name}.fits", frame=frame)
    assert image.pixels[::-1, :, 0] == pytest.approx(fits.getdata(FITS / f"{name}.fits", unit), rel=1e-6)


@pytest.mark.slow
def test_a_fits_header_and_blanks_come_back(tmp_path):
    samples = np.arange(-60, 60, dtype=np.int16).reshape(10, 12)
    fits.writeto(tmp_path / "in.fits", samples, fits.Header({"BLANK": -7, "OBJECT": "M31", "BUNIT": "adu"}))
    data = wavedesk.compress(wavedesk.load(tmp_path / "in.fits", keep_metadata=True), "wavelet-codec", max_error=0).data
    assert save_picture(wavedesk.decompress(data), tmp_path / "out.fits") == []
    found, header = fits.getdata(tmp_path / "out.fits", header=True)
    np.testing.assert_array_equal(found, np.where(samples == -7, np.nan, samples))
    assert (header["OBJECT"], header["BUNIT"]) == ("M31", "adu")


def test_a_file_of_tables_says_so():
    with pytest.raises(wavedesk.FileError, match="no image"):
        wavedesk.load(FITS / "table.fits")


@pytest.mark.slow
@pytest.mark.parametrize("bound", [0, 3])
@pytest.mark.parametrize("kind", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_every_type_comes_back_as_it_came_and_loses_nothing(opened, kind, bound):
    noise = np.random.default_rng(0).integers(0, 100, (10, 12)).astype(kind)
    samples = noise / 7 + 5e6 if kind[0] == "f" else np.iinfo(kind).max - noise
    image = opened(fits.PrimaryHDU(samples))
    found = exported(through_a_wdz(image, bound))[0].data
    assert found.dtype.name == samples.dtype.name
    assert np.abs(found.astype(object) - samples.astype(object)).max() <= bound
    assert not tags_of(image).losses
    assert not writer.losses(Series.of(image))


@pytest.mark.slow
@pytest.mark.parametrize("bound", [0, 0.2, 4])
@pytest.mark.parametrize(("kind", "slope", "zero"), [("u1", 0.1, -3), ("i2", 1, 1000), ("i4", -1e-2, 1e9 + 0.5)])
def test_scaled_numbers_and_their_blanks_come_back(opened, kind, slope, zero, bound):
    unit = fits.PrimaryHDU(RAMP.astype(kind))
    unit.header.update(BSCALE=slope, BZERO=zero, BLANK=50)
    back = exported(through_a_wdz(opened(unit), bound), do_not_scale_image_data=True)[0]
    assert [back.header[key] for key in ("BSCALE", "BZERO", "BLANK")] == [slope, zero, 50]
    assert back.data.dtype.name == np.dtype(kind).name
    assert np.array_equal(back.data == 50, RAMP == 50)
    assert np.abs((back.data - RAMP) * slope).max() <= bound


@pytest.mark.slow
@pytest.mark.parametrize("order", ["TOP-DOWN", "BOTTOM-UP", None])
@pytest.mark.parametrize("kind", [fits.ImageHDU, fits.CompImageHDU])
def test_a_star_stays_in_its_place_under_both_headers(opened, kind, order):
    header = fits.Header(SKY | ({"ROWORDER": order} if order else {}))
    units = fits.PrimaryHDU(header=fits.Header({"EXPTIME": 300})), kind(RAMP, header, name="SCI")
    primary, science = exported(through_a_wdz(opened(*units, keep_metadata=True)))
    assert (primary.header["EXPTIME"], type(science), science.name) == (300, fits.ImageHDU, "SCI")
    assert science.header.get("ROWORDER") == order
    assert not any(key.startswith(("Z", "TF")) for key in science.header)
    assert np.array_equal(science.data, RAMP)
    assert np.array_equal(WCS(science.header).wcs_pix2world(5, 7, 0), WCS(header).wcs_pix2world(5, 7, 0))
    assert list(tags_of(opened(*units)).losses) == ["its FITS header", "its primary FITS header"]


@pytest.mark.filterwarnings("ignore:The WCS transformation has more axes")
def test_a_plane_of_a_cube_keeps_its_frequency(opened):
    header = fits.Header(SKY | {"CTYPE3": "FREQ", "CRVAL3": 1e9, "CDELT3": 1e6, "CRPIX3": 1})
    cube = np.stack([RAMP + layer for layer in range(5)])
    (plane,) = exported(opened(fits.PrimaryHDU(cube, header), frame=3, keep_metadata=True))
    assert np.array_equal(plane.data, cube[3])
    assert WCS(plane.header).wcs_pix2world(0, 0, 0, 0)[2] == 1.003e9


@pytest.mark.parametrize("shape", [(120,), (1, 1, 10, 12), (3, 4, 10)])
def test_a_kept_header_keeps_its_axes(opened, shape):
    (unit,) = exported(opened(fits.PrimaryHDU(RAMP.reshape(shape)), keep_metadata=True))
    assert np.array_equal(unit.data, RAMP.reshape(shape))


def test_other_units_are_named_with_their_bytes(opened):
    def table(**name):
        return fits.BinTableHDU.from_columns([fits.Column("FLUX", "E", array=np.zeros(1000))], **name)

    image = opened(fits.PrimaryHDU(RAMP), table(name="EVENTS"), table(), fits.ImageHDU(RAMP, name="ERR"))
    named = {"the table EVENTS": 8640, "the table in extension 2": 8640}
    assert tags_of(image).losses == named | {"1 of its 2 frames": None}
    many = tags_of(opened(fits.PrimaryHDU(RAMP), *(table() for _ in range(15)))).losses
    assert (sum(many.values()), list(many)[-1]) == (15 * 8640, "4 more extensions")


def test_gzip_is_opened_only_around_fits_of_a_sane_size(tmp_path, monkeypatch):
    path = tmp_path / "sky.fits.gz"
    fits.writeto(path, RAMP)
    assert np.array_equal(wavedesk.load(path).pixels[::-1, :, 0], RAMP)
    whole = path.read_bytes()
    for data, cause in ((whole[:-30], "cut short"), (gzip.compress(b"notes"), "an archive"), (whole[:3], "an archive")):
        (tmp_path / "other.gz").write_bytes(data)
        with pytest.raises(wavedesk.FileError, match=cause):
            wavedesk.load(tmp_path / "other.gz")
    monkeypatch.setattr("wavedesk_science.fits._MOST_INFLATED", 5000)
    with pytest.raises(wavedesk.FileError, match="unpacks to more"):
        wavedesk.load(path)


@pytest.mark.parametrize("valid", [range(256), range(1, 256), [0, 255], [7]])
@pytest.mark.parametrize("kind", ["uint8", "int8", "uint16"])
def test_no_valid_sample_becomes_blank(kind, valid):
    numbers = np.array([*valid, 7]).astype(kind).reshape(1, -1, 1)
    holes = np.arange(numbers.size).reshape(numbers.shape) == len(valid)
    image = exact.picture(numbers, Tags("int8" if kind == "int8" else ""), missing=holes)
    (unit,) = exported(image, do_not_scale_image_data=True)
    values = np.where(unit.data == unit.header["BLANK"], np.nan, unit.data + float(unit.header.get("BZERO", 0)))
    np.testing.assert_array_equal(values, np.where(holes, np.nan, numbers)[..., 0])


def test_halves_packed_shades_and_units_are_written_as_fits_has_them():
    halves = (RAMP / 7).astype(np.float16)
    (unit,) = exported(exact.picture(halves[..., None], Tags("float16", unit="µW/m²")))
    assert (unit.header["BITPIX"], unit.header["BUNIT"]) == (-32, "uW/m2")
    assert np.array_equal(unit.data[::-1], halves)
    shades = depth.stretched(RAMP.astype(np.uint16), 4095)[..., None]
    assert np.array_equal(exported(exact.picture(shades, Tags(top=4095, is_widened=True)))[0].data[::-1], RAMP)


def test_what_fits_cannot_hold_is_named():
    image = with_tags(picture(4, 4), window=(9, 0), pixel_size=(1, 1, "mm"), unit="度", metadata={"exif": b"II"})
    assert writer.losses(Series.of(image)) == [
        "its pixel size",
        "its reversed grey scale, so it will look like a negative",
        "its EXIF",
    ]
