"""DICOM, against pydicom and its samples."""

import io
import re
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pydicom
import pytest
import tifffile
from astropy.io import fits
from pydicom import encaps, pixels, uid

import wavedesk
import wavedesk_science
from tests.support import command, picture
from wavedesk.imaging import display, exact, profiles
from wavedesk.imaging.write import save_picture, writer_for
from wavedesk.model.image import tags_of

DICOM = Path(pydicom.__file__).parent / "data" / "test_files"
RAMP = np.arange(48, dtype=np.uint16).reshape(6, 8) * 83


def item(**elements):
    dataset = pydicom.Dataset()
    dataset.update(elements)
    return dataset


def scan_of(samples, kind="MONOCHROME2", bits=None, **elements):
    scan = item(SOPClassUID=uid.SecondaryCaptureImageStorage, PatientName="Doe^Jane")
    scan.set_pixel_data(samples, kind, bits or 8 * samples.itemsize)
    scan.update(elements)
    return scan


@pytest.fixture
def opened(tmp_path):
    def load(scan, **options):
        scan.save_as(tmp_path / "in.dcm", enforce_file_format=True)
        return wavedesk.load(tmp_path / "in.dcm", **options)

    return load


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
        (tmp_path / f"{verb}.txt").write_text(done.stdout + done.stderr, encoding="utf-8")
    save_picture(wavedesk.decompress((tmp_path / "out.wdz").read_bytes()), tmp_path / "out.tif")
    found = tifffile.imread(tmp_path / "out.tif")
    assert found.dtype == np.int16
    assert np.abs(found - pydicom.pixels.apply_modality_lut(scan.pixel_array, scan)).max() == 4
    assert '"metadata"' not in (tmp_path / "compress.txt").read_text(encoding="utf-8")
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


def test_without_its_library_a_file_gets_the_line_to_run(monkeypatch):
    monkeypatch.setattr(wavedesk_science.Dicom, "library", "absent")
    with pytest.raises(wavedesk.FileError, match=r"\[science\].* -m pip install absent"):
        wavedesk.load(DICOM / "CT_small.dcm")


@pytest.mark.parametrize(("name", "cause"), [("rtplan", "no picture"), ("MR_truncated", "cut short")])
def test_a_file_with_no_whole_picture_names_the_cause(name, cause):
    with pytest.raises(wavedesk.FileError, match=cause):
        wavedesk.load(DICOM / f"{name}.dcm")


@pytest.mark.slow
@pytest.mark.parametrize("bound", [0, 1, 7.5])
@pytest.mark.parametrize(("kind", "slope", "intercept"), [("u2", 1.37, -0.3), ("i2", -0.01, 5), ("u2", 2, -1024)])
def test_a_rescaled_scan_comes_back_within_its_bound(opened, tmp_path, kind, slope, intercept, bound):
    scan = scan_of(
        picture(24, 32, 1, "uint16").pixels[..., 0].view(kind), RescaleSlope=slope, RescaleIntercept=intercept
    )
    back = wavedesk.decompress(wavedesk.compress(opened(scan), "wavelet-codec", max_error=bound).data)
    save_picture(back, tmp_path / "out.tif")
    values = pixels.apply_modality_lut(scan.pixel_array, scan)
    assert np.abs(tifffile.imread(tmp_path / "out.tif") - values).max() <= bound
    stored, header = fits.getdata(io.BytesIO(writer_for("out.fits")(back)), header=True, do_not_scale_image_data=True)
    assert stored.dtype.kind == "i"
    assert np.abs(stored[::-1] * float(header.get("BSCALE", 1)) + header.get("BZERO", 0) - values).max() <= bound


@pytest.mark.parametrize("rescale", [{}, {"RescaleSlope": 1, "RescaleIntercept": 0, "RescaleType": "US"}])
def test_a_dose_is_its_stored_numbers_and_its_scaling(opened, rescale):
    image = opened(scan_of(RAMP, DoseGridScaling=3e-5, DoseUnits="GY", **rescale))
    assert np.array_equal(exact.numbers_of(image)[..., 0], RAMP)
    assert np.array_equal(exact.values_of(image)[..., 0], RAMP * 3e-5)
    assert (tags_of(image).unit, list(tags_of(image).losses)) == ("Gy", ["its DICOM header"])


@pytest.mark.parametrize(
    ("elements", "size"),
    [
        ({"PixelSpacing": [2, 3], "ImagerPixelSpacing": [4, 5]}, (3, 2, "mm")),
        ({"PixelSpacing": [0, 0], "ImagerPixelSpacing": [4, 5]}, (5, 4, "mm")),
        ({"SharedFunctionalGroupsSequence": [item(PixelMeasuresSequence=[item(PixelSpacing=[6, 7])])]}, (7, 6, "mm")),
        ({"PixelAspectRatio": [4, 3]}, (3, 4, "")),
        ({"PixelSpacing": 2}, None),
    ],
)
def test_a_pixels_size_is_its_width_and_then_its_height(opened, elements, size):
    assert tags_of(opened(scan_of(RAMP, **elements))).pixel_size == size


def lossless_jpeg(samples):
    return imagecodecs.jpeg8_encode(samples, lossless=True, bitspersample=8 * samples.itemsize)


def lossless_jpeg_that_says_ybr(samples):
    """With a JFIF marker in place of Adobe's, which makes libjpeg want to convert."""
    stream = lossless_jpeg(samples)
    return stream[:2] + b"\xff\xe0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0" + stream[stream.index(b"\xff\xc3") :]


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (None, None),
        (uid.JPEGLosslessSV1, lossless_jpeg),
        (uid.JPEGLosslessSV1, lossless_jpeg_that_says_ybr),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (
            uid.JPEG2000Lossless,
            lambda ybr: imagecodecs.jpeg2k_encode(ybr, codecformat="j2k", reversible=True, mct=False),
        ),
    ],
)
def test_ybr_opens_in_true_colours(opened, syntax, encode, bits):
    colours, step = picture(40, 48, 3).pixels, 2 ** (bits - 8)
    ybr = pixels.convert_color_space(colours, "RGB", "YBR_FULL").astype(f"uint{bits}") * step
    scan = scan_of(ybr, "YBR_FULL")
    if syntax:
        scan.file_meta.TransferSyntaxUID, scan.PixelData = syntax, encaps.encapsulate([bytes(encode(ybr))])
    image = opened(scan)
    assert np.abs(image.pixels / step - colours).max() <= 1.5
    assert "its YBR numbers (converted to RGB)" in tags_of(image).losses


@pytest.mark.parametrize("syntax", [uid.JPEGBaseline8Bit, uid.JPEG2000Lossless])
def test_a_stream_that_says_ybr_itself_is_converted_only_once(opened, syntax):
    colours, stream = picture(40, 48, 3).pixels, io.BytesIO()
    ybr = PIL.Image.fromarray(colours).convert("YCbCr")
    ybr.save(stream, "JPEG" if syntax == uid.JPEGBaseline8Bit else "JPEG2000", quality=100, subsampling=0)
    data = re.sub(rb"\xff\xe0\0\x10JFIF.{10}", b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\1", stream.getvalue())
    scan = scan_of(np.asarray(ybr), "YBR_FULL", PixelData=encaps.encapsulate([data]))
    scan.file_meta.TransferSyntaxUID = syntax
    image = opened(scan)
    assert np.abs(image.pixels.astype(int) - colours).max() <= 6
    assert "its YBR numbers (converted to RGB)" in tags_of(image).losses


def test_the_colour_profile_is_kept_wherever_it_stands(opened):
    profile, colours = imagecodecs.cms_profile("adobergb"), picture(6, 8, 3).pixels
    assert opened(scan_of(colours, "RGB", ICCProfile=profile)).profile == profile
    paths = [
        item(OpticalPathIdentifier=name, ICCProfile=each)
        for name, each in (("1", profiles.srgb_profile()), ("2", profile))
    ]
    groups = [item(OpticalPathIdentificationSequence=[item(OpticalPathIdentifier="2")])]
    slide = scan_of(colours, "RGB", OpticalPathSequence=paths, SharedFunctionalGroupsSequence=groups)
    assert opened(slide).profile == profile


@pytest.mark.parametrize(
    ("levels", "bits", "elements", "shown"),
    [
        (2, 8, {}, (0, 1)),
        (5, 8, {"Modality": "SEG"}, (0, 4)),
        (9, 4, {}, (0, 15)),
        (9, 4, {"PhotometricInterpretation": "MONOCHROME1"}, (15, 0)),
        (9, 8, {"PhotometricInterpretation": "MONOCHROME1", "RescaleSlope": 0.5, "RescaleIntercept": 1}, (5, 1)),
        (9, 8, {}, (0, 255)),
    ],
)
def test_few_levels_and_reversed_greys_get_a_window(opened, levels, bits, elements, shown):
    numbers = (RAMP % levels).astype(np.uint8)
    image = opened(scan_of(numbers, bits=bits, **elements))
    assert np.array_equal(exact.numbers_of(image)[..., 0], numbers)
    assert display.natural_range(image) == shown


def test_a_segmentation_of_single_bits_shows():
    assert display.natural_range(wavedesk.load(DICOM / "liver_1frame.dcm")) == (0, 1)


def test_a_palette_stays_beside_its_numbers_unless_it_has_alpha(opened):
    scan = pydicom.dcmread(DICOM / "examples_palette.dcm")
    for name in ("Red", "Green", "Blue"):
        scan[f"{name}PaletteColorLookupTableDescriptor"].value = [256, 20, 16]
    image = opened(scan)
    assert np.array_equal(image.pixels[..., 0], scan.pixel_array)
    palette = np.frombuffer(tags_of(image).palette, "<u2").reshape(-1, 3)
    assert np.array_equal(palette[scan.pixel_array], pixels.apply_color_lut(scan.pixel_array, scan))
    scan.AlphaPaletteColorLookupTableData = scan.RedPaletteColorLookupTableData
    image = opened(scan)
    assert np.array_equal(image.pixels, pixels.apply_color_lut(scan.pixel_array, scan))
    assert "its palette's numbers (converted to colours)" in tags_of(image).losses


@pytest.mark.parametrize("first", [None, "SpecificCharacterSet", "ImageType", "PatientName", "SamplesPerPixel"])
@pytest.mark.parametrize("start", ["", "group 2", "DICM"])
@pytest.mark.parametrize("syntax", [uid.ImplicitVRLittleEndian, uid.ExplicitVRLittleEndian, uid.ExplicitVRBigEndian])
def test_a_file_with_no_preamble_opens(tmp_path, syntax, start, first):
    scan = scan_of(RAMP, SpecificCharacterSet="ISO_IR 100", ImageType=["DERIVED"])
    del scan[: pydicom.tag.Tag(first or "SOPClassUID")]
    scan.PixelData = RAMP.astype("<u2" if syntax.is_little_endian else ">u2").tobytes()
    scan.file_meta = pydicom.FileMetaDataset(item(TransferSyntaxUID=syntax) if start else {})
    stream = io.BytesIO()
    pydicom.dcmwrite(stream, scan, implicit_vr=syntax.is_implicit_VR, little_endian=syntax.is_little_endian)
    (tmp_path / "scan").write_bytes(b"DICM" * (start == "DICM") + stream.getvalue())
    assert np.array_equal(wavedesk.load(tmp_path / "scan").pixels[..., 0], RAMP)


def test_the_header_and_an_overlay_are_losses_with_their_bytes():
    scan = pydicom.dcmread(path := DICOM / "examples_overlay.dcm")
    overlay = len(scan[0x6000, 0x3000].value)
    header = path.stat().st_size - len(scan.PixelData) - overlay
    assert tags_of(wavedesk.load(path)).losses == {"its DICOM header": header, "its overlay": overlay}


def test_tables_and_mappings_are_losses_that_quote_nothing(opened):
    table = item(ModalityLUTType="Doe", LUTExplanation="Doe")
    table.add_new("LUTDescriptor", "US", [4096, 0, 16])
    table.add_new("LUTData", "OW", np.arange(4096, dtype="<u2")[::-1].tobytes())
    mapping = item(LUTLabel="Doe", RealWorldValueSlope=2.0)
    scan = scan_of(RAMP, ModalityLUTSequence=[table], VOILUTSequence=[table], RealWorldValueMappingSequence=[mapping])
    image = opened(scan, keep_metadata=True)
    assert np.array_equal(image.pixels[..., 0], 4095 - RAMP)
    for what in ("modality table", "VOI table", "real-world value mapping"):
        assert what in " ".join(tags_of(image).losses)
    assert "Doe" not in f"{tags_of(image)} {image.notices}"
