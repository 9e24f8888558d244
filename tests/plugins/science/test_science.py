"""DICOM, FITS and OpenEXR, against their own libraries and those libraries' samples."""

from pathlib import Path

import astropy
import numpy as np
import OpenEXR
import pydicom
import pytest
import tifffile
from astropy.io import fits

import wavedesk
import wavedesk_science
from tests.support import command, picture
from wavedesk.imaging import display
from wavedesk.imaging.write import save_picture

DICOM = Path(pydicom.__file__).parent / "data" / "test_files"
FITS = Path(astropy.__file__).parent / "io" / "fits" / "tests" / "data"


@pytest.mark.slow
def test_a_bound_on_a_scan_is_in_hounsfield_units_and_the_patient_stays_behind(tmp_path):
    scan = pydicom.dcmread(DICOM / "CT_small.dcm")
    lines = (
        ("compress", "-o", "out.wdz", "--json"),
        ("compare", "--report", "out.html", "--csv", "out.csv"),
    )
    for verb, *outputs in lines:
        flags = ("-s", "wavelet-codec", "--max-error", 4, "--keep-metadata")
        done = command(verb, DICOM / "CT_small.dcm", *flags, *outputs, cwd=tmp_path)
        (tmp_path / f"{verb}.txt").write_text(done.stdout + done.stderr)
    save_picture(wavedesk.decompress((tmp_path / "out.wdz").read_bytes()), tmp_path / "out.tif")
    found = tifffile.imread(tmp_path / "out.tif")
    assert found.dtype == np.int16
    assert np.abs(found - pydicom.pixels.apply_modality_lut(scan.pixel_array, scan)).max() == 4
    assert '"metadata"' not in (tmp_path / "compress.txt").read_text()
    for file in tmp_path.iterdir():
        assert str(scan.PatientName).encode() not in file.read_bytes()
        assert scan.PatientID.encode() not in file.read_bytes() or file.suffix == ".html"  # base64 holds any 4 letters


@pytest.mark.parametrize("kind", ["RLE", "bigendian", "implicit", "jp2klossless", "jpeg_ls_lossless"])
def test_every_lossless_compression_gives_the_same_scan_in_its_own_window(kind):
    image, plain = wavedesk.load(DICOM / f"MR_small_{kind}.dcm"), pydicom.dcmread(DICOM / "MR_small.dcm")
    assert np.array_equal(image.pixels[..., 0], plain.pixel_array)
    assert display.natural_range(image) == (600 - 800, 600 + 800)


def test_frames_padding_and_inverted_greys(tmp_path):
    dose = pydicom.dcmread(DICOM / "rtdose.dcm")
    last = wavedesk.load(DICOM / "rtdose.dcm", frame=14).pixels[..., 0]
    assert last == pytest.approx(dose.pixel_array[14] * float(dose.DoseGridScaling))
    with pytest.raises(wavedesk.UsageError, match="there are 15"):
        wavedesk.load(DICOM / "rtdose.dcm", frame=15)
    scan = pydicom.dcmread(DICOM / "MR_small.dcm")
    samples = scan.pixel_array
    scan.PhotometricInterpretation = "MONOCHROME1"
    scan.add_new("PixelPaddingValue", "SS", int(samples[0, 0]))
    scan.save_as(tmp_path / "scan")
    image = wavedesk.load(tmp_path / "scan")
    assert np.array_equal(image.missing[..., 0], samples == samples[0, 0])
    assert display.natural_range(image) == (1400, -200)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (DICOM / "rtplan.dcm", "no picture"),
        (DICOM / "MR_truncated.dcm", "cut short"),
        (FITS / "table.fits", "no image"),
    ],
)
def test_a_file_with_no_whole_picture_names_the_cause(path, cause):
    with pytest.raises(wavedesk.FileError, match=cause):
        wavedesk.load(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "frame", "unit"), [("scale", 0, 0), ("test0", 2, 3), ("comp", 0, 1), ("o4sp040b0_raw", 0, 1)]
)
def test_fits_is_read_in_physical_values_with_its_first_row_at_the_bottom(name, frame, unit):
    image = wavedesk.load(FITS / f"{name}.fits", frame=frame)
    assert image.pixels[::-1, :, 0] == pytest.approx(fits.getdata(FITS / f"{name}.fits", unit), rel=1e-6)


def test_a_fits_header_and_blanks_come_back(tmp_path):
    samples = np.arange(-60, 60, dtype=np.int16).reshape(10, 12)
    fits.writeto(tmp_path / "in.fits", samples, fits.Header({"BLANK": -7, "OBJECT": "M31", "BUNIT": "adu"}))
    data = wavedesk.compress(wavedesk.load(tmp_path / "in.fits", keep_metadata=True), "wavelet-codec", max_error=0).data
    assert save_picture(wavedesk.decompress(data), tmp_path / "out.fits") == []
    found, header = fits.getdata(tmp_path / "out.fits", header=True)
    np.testing.assert_array_equal(found, np.where(samples == -7, np.nan, samples))
    assert (header["OBJECT"], header["BUNIT"]) == ("M31", "adu")


def test_openexr_is_linear_light_with_bands_to_choose(tmp_path):
    light = (picture(9, 12, 3).pixels / 255).astype(np.float16)
    depth = np.full((9, 12), 7e4, np.float32)
    depth[0, 0] = np.inf
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": light, "Z": depth}).write(str(tmp_path / "in.exr"))
    image = wavedesk.load(tmp_path / "in.exr")
    assert np.array_equal(image.pixels, light)
    assert display.to_screen(image, (0, 1)) == pytest.approx(
        255 * (1.055 * light.astype(float) ** (1 / 2.4) - 0.055), abs=1.5
    )
    assert wavedesk.load(tmp_path / "in.exr", bands=[4]) == wavedesk.Image(depth)


def test_a_render_opens_on_its_finished_layer(tmp_path):
    layers = {
        f"View.{layer}.{name}": np.full((2, 3), at + level, "f4")
        for layer, level in (("AO", 0), ("Combined", 5))
        for at, name in enumerate("RGB")
    }
    OpenEXR.File({"type": OpenEXR.scanlineimage}, layers).write(str(tmp_path / "in.exr"))
    assert wavedesk.load(tmp_path / "in.exr").pixels[0, 0].tolist() == [5, 6, 7]
    assert wavedesk.load(tmp_path / "in.exr", bands=(4, 5, 6)).pixels[0, 0].tolist() == [0, 1, 2]


def test_without_its_library_a_file_gets_the_line_to_run(monkeypatch):
    monkeypatch.setattr(wavedesk_science.Dicom, "library", "absent")
    with pytest.raises(wavedesk.FileError, match=r"\[science\].* -m pip install absent"):
        wavedesk.load(DICOM / "CT_small.dcm")
