"""Files as users have them, and their neighbours."""

import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pillow_heif
import pytest
import tifffile

import wavedesk
from tests.imaging.test_read import P3, pillow, read, tiff, written
from tests.support import FIELD
from wavedesk.imaging import boxes, display, icc
from wavedesk.imaging.jxl import header as jxl
from wavedesk.imaging.jxl.bits import ENUM, BitWriter
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.write import save_picture
from wavedesk.model.image import tags_of

TRUTH = np.asarray(PIL.Image.open(io.BytesIO((FIELD / "truth.png").read_bytes())))
GREY = TRUTH[..., 2:]


def gap(pixels, truth=TRUTH):
    return np.abs(pixels.astype(int) - truth).mean()


@pytest.mark.parametrize(
    ("name", "truth", "most", "notice"),
    [
        ("animated.avif", TRUTH, 2, "first of 10 frames"),
        ("profile.jp2", TRUTH, 0, ""),
        ("rgbn.tif", TRUTH, 0, "bands 1, 2, 3 of 4"),
        ("planar_ycbcr.tif", TRUTH, 3, ""),
        ("crop.avif", TRUTH[16:48, 24:72], 2, "crop box"),
        ("stack.tif", GREY, 0, "first of 5 pages"),
        ("gain.jpg", TRUTH, 3, "gain map"),
        ("panorama.jpg", TRUTH, 3, "no end marker"),
        ("long_text.png", TRUTH, 0, ""),
        ("apple.png", np.dstack([TRUTH, np.full_like(GREY, 255)]), 0, ""),
        ("icon.ico", TRUTH[:, :64], 0, ""),
        ("grey_rgb_profile.png", GREY, 0, "for other planes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_opens_as_in_other_viewers(name, truth, most, notice):
    image = wavedesk.load(FIELD / name)
    assert image.pixels.shape == truth.shape
    assert gap(image.pixels, truth) <= most
    assert notice in " ".join(image.notices)


def test_camera_raw_is_refused_with_the_remedy():
    with pytest.raises(wavedesk.FileError, match=r"camera raw.*Develop it"):
        wavedesk.load(FIELD / "raw.dng")


def test_bit_masks_and_pages():
    alpha = wavedesk.load(FIELD / "argb1555.bmp").pixels[..., 3]
    assert (alpha[:, :48].max(), alpha[:, 48:].min()) == (0, 255)
    assert np.array_equal(wavedesk.load(FIELD / "stack.tif", frame=4).pixels, GREY + np.uint8(4))


def test_named_primaries_become_a_profile():
    red = np.frombuffer(icc.tag(wavedesk.load(FIELD / "chrm.png").profile, b"rXYZ")[8:], ">i4") / 65536
    assert red == pytest.approx([0.6735, 0.2790, -0.0019], abs=2e-3)  # BT.2020's red under D50, from ICC's registry


def test_an_exported_grey_has_a_grey_profile(tmp_path):
    save_picture(wavedesk.Image(GREY, P3), tmp_path / "grey.png")
    assert PIL.Image.open(io.BytesIO((tmp_path / "grey.png").read_bytes())).info["icc_profile"][16:20] == b"GRAY"


@pytest.mark.parametrize("name", ["dim16.tif", "highlight.pfm", "nodata_9999.tif", "nodata_min.tif"])
def test_it_is_visible_when_opened(name):
    image = wavedesk.load(FIELD / name)
    shown = display.to_screen(image, display.natural_range(image))[12:]
    assert 50 < shown.mean() < 205
    assert shown.std() > 30


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("planes", [1, 3, 4])
def test_any_frame_of_an_animated_avif(bits, planes):
    frames = np.stack(
        [np.full((16, 24, planes), level << bits - 8, "u1" if bits == 8 else "u2") for level in (20, 90, 200)]
    )
    data = imagecodecs.avif_encode(frames[..., 0] if planes == 1 else frames, level=100, bitspersample=bits)
    for frame, level in enumerate((20, 90, 200)):
        pixels = read(data, frame).pixels
        assert pixels.shape == (16, 24, planes)
        assert pixels / np.iinfo(pixels.dtype).max * 255 == pytest.approx(level, abs=1)


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("tail", [b"", b"SEFT\xff\x3f junk \xff\xd9"])
def test_a_jpeg_needs_no_end_marker_but_all_its_data(progressive, tail):
    data = pillow(TRUTH, "JPEG", progressive=progressive, restart_marker_rows=1)
    assert np.array_equal(read(data).pixels, PIL.Image.open(io.BytesIO(data)))
    assert np.array_equal(read(data[:-2] + tail).pixels, read(data).pixels)
    for end in (len(data) - 30, data.rindex(b"\xff\xda"), data.rindex(b"\xff\xd1")):
        with pytest.raises(wavedesk.FileError, match="cut short"):
            read(data[:end])


def test_a_png_survives_a_damaged_comment_or_a_lost_end_but_not_damaged_pixels():
    data = pillow(TRUTH, "PNG")
    assert "tEXt chunk was skipped" in read(data[:33] + b"\0\0\0\1tEXtx0000" + data[33:]).notices[0]
    assert np.array_equal(read(data[:-12]).pixels, TRUTH)
    with pytest.raises(wavedesk.FileError, match="checksum of its IDAT"):
        read(data[:99] + bytes([data[99] ^ 1]) + data[100:])


def test_cmyk_jpeg_xl():
    """No encoder here writes it, so a fourth plane is renamed from alpha to black."""
    inks = np.dstack([TRUTH, GREY[::-1]])
    stream = jxl.codestream(bytes(imagecodecs.jpegxl_encode(inks, lossless=True)))
    spans, bits = jxl.read_header(stream).spans, BitWriter()
    bits.copy(stream, 0, spans["depth"][1] + 3)
    bits.put(0)
    bits.choice(jxl.BLACK, *ENUM)
    bits.put(0, 7)  # 8 bits, at full size, with no name
    bits.copy(stream, spans["colours"][0] - 1, spans["profile"][0])
    image = read(bits.padded() + stream[-(-spans["profile"][1] // 8) :])
    assert gap(image.pixels, TRUTH * (GREY[::-1] / 255)) < 0.5
    assert "CMYK" in image.notices[0]


def test_an_animated_jpeg_xl_has_frames():
    data = imagecodecs.jpegxl_encode(np.stack([TRUTH, 255 - TRUTH]), lossless=True)
    assert np.array_equal(read(data, 1).pixels, 255 - TRUTH)
    with pytest.raises(wavedesk.UsageError, match="there are 2"):
        read(data, 2)


@pytest.mark.parametrize(
    "write",
    [np.save, lambda file, bands: tifffile.imwrite(file, bands, planarconfig="contig", photometric="minisblack")],
)
def test_bands_are_chosen_from_1(write):
    bands = np.dstack([GREY + np.uint16(300 * band) for band in range(13)])
    data = written(write, bands)
    assert np.array_equal(read(data).pixels, bands[..., :3])
    assert read_frame(data, "file", bands=(13, 4, 2)).image == wavedesk.Image(bands[..., [12, 3, 1]])
    with pytest.raises(wavedesk.UsageError, match="it has 13 bands"):
        read_frame(data, "file", bands=[14])


def test_overviews_are_no_pages_and_a_mask_page_marks_holes():
    with tifffile.TiffWriter(stream := io.BytesIO()) as file:
        file.write(TRUTH)
        file.write(GREY[..., 0] > 99, subfiletype=4, photometric="mask")
        file.write(TRUTH[::2, ::2], subfiletype=1)
    opened = read_frame(stream.getvalue(), "file")
    assert opened.frames == 1
    assert np.array_equal(opened.image.missing[..., 1], GREY[..., 0] <= 99)


def heic(exif):
    return written(pillow_heif.from_pillow(PIL.Image.fromarray(TRUTH)).save, exif=exif)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "AVIF", "HEIC", "JXL"])
def test_metadata_travels_only_when_asked_and_never_turns_the_picture_twice(kind, tmp_path):
    exif = PIL.Image.Exif()
    exif.update({0x0112: 6, 0x013B: "Some artist"})
    if kind == "JXL":
        data = bytes(imagecodecs.jpegxl_encode(TRUTH, usecontainer=True)) + boxes.box(
            b"Exif", struct.pack(">I", 6) + exif.tobytes()
        )
    else:
        data = heic(exif.tobytes()) if kind == "HEIC" else pillow(TRUTH, kind, exif=exif.tobytes())
    assert "its EXIF" in tags_of(read(data)).losses
    for keep in (False, True):
        image = read_frame(data, "file", keep_metadata=keep).image
        result = wavedesk.compress(image, "svd", size=900)
        assert len(result.data) <= 900
        assert ("metadata" in result.breakdown) == keep
        save_picture(wavedesk.decompress(result.data), tmp_path / "out.png")
        found = PIL.Image.open(io.BytesIO((tmp_path / "out.png").read_bytes())).getexif()
        assert (found.get(0x013B), found.get(0x0112, 1)) == ("Some artist" if keep else None, 1)


def test_a_lab_tiff_is_converted():
    lab = PIL.Image.fromarray(TRUTH).convert("LAB")
    assert gap(read(pillow(lab, "TIFF")).pixels) < 2
    assert read(tiff(TRUTH)).notices == ()
