import io
import json
import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
from PIL import ImageCms

import wavedesk
from tests.support import crop, picture
from wavedesk.imaging import display, profiles
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.standardise import with_planes
from wavedesk.imaging.write import save_picture

RGB = crop("coffee", 24, 40).pixels
DEEP = picture(24, 40, 4, "uint16").pixels
FLOATS = picture(24, 40, 3, "float32", seed=4).pixels
P3 = profiles.profile_for_codes(12, 13)


def read(data, frame=0):
    return read_frame(bytes(data), "file", frame)[0]


def written(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def pillow(pixels, kind, **options):
    return written(
        (pixels if isinstance(pixels, PIL.Image.Image) else PIL.Image.fromarray(pixels)).save, kind, **options
    )


def tiff(pixels, **options):
    return written(tifffile.imwrite, pixels, **options)


def png(width, height, depth, colour_type, rows, **chunks):
    parts = {"IHDR": struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0), **chunks}
    parts |= {"IDAT": zlib.compress(b"".join(b"\0" + row for row in rows)), "IEND": b""}
    bodies = (name.encode() + body for name, body in parts.items())
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4) for body in bodies
    )


EXACT = {
    "png": (pillow(RGB, "PNG"), RGB),
    "png, 16-bit colour": (imagecodecs.png_encode(DEEP), DEEP),
    "png, 2-bit grey with tRNS": (
        png(3, 1, 2, 0, [b"\x1c"], tRNS=b"\0\1"),
        np.uint8([[[0, 255], [85, 0], [255, 255]]]),
    ),
    "png, palette with tRNS": (
        png(2, 1, 1, 3, [b"\x40"], PLTE=b"abcdef", tRNS=b"\x07"),
        np.uint8([[[97, 98, 99, 7], [100, 101, 102, 255]]]),
    ),
    "png, 1 bit": (png(2, 1, 1, 0, [b"\x40"]), np.uint8([[0, 255]])),
    "tiff, planar": (tiff(np.moveaxis(DEEP[..., :3], 2, 0), planarconfig="separate", photometric="rgb"), DEEP[..., :3]),
    "tiff, big-endian float": (tiff(FLOATS, byteorder=">", photometric="rgb"), FLOATS),
    "tiff, white is zero": (tiff(255 - RGB[..., 0], photometric="miniswhite"), RGB[..., 0]),
    "tiff, 1 bit, white is zero": (tiff(np.array([[True, False]]), photometric="miniswhite"), np.uint8([[0, 255]])),
    "tiff, palette": (
        tiff(RGB[..., 0], colormap=(np.arange(256, dtype="u2") ^ 0x55) * np.full((3, 1), 257, "u2")),
        RGB[..., [0, 0, 0]] ^ 0x55,
    ),
    "tiff, premultiplied": (
        tiff(np.uint8([[[10, 20, 0, 51]]]), photometric="rgb", extrasamples=["assocalpha"]),
        np.uint8([[[50, 100, 0, 51]]]),
    ),
    "ico": (pillow(RGB[:16, :16], "ICO"), RGB[:16, :16]),
    "tga": (pillow(RGB, "TGA"), RGB),
    "tga, run lengths": (pillow(RGB[..., 0], "TGA", compression="tga_rle"), RGB[..., 0]),
    "qoi": (imagecodecs.qoi_encode(RGB), RGB),
    "pcx": (pillow(RGB, "PCX"), RGB),
    "psd": (b"8BPS\0\1" + struct.pack(">6xHIIHH14x", 3, 24, 40, 8, 3) + np.moveaxis(RGB, 2, 0).tobytes(), RGB),
    "bmp, 4 bits of each": (
        b"BM"
        + struct.pack("<I4xIIiiHHI20x4I", 74, 70, 56, 2, 1, 1, 16, 3, 0xF00, 0xF0, 0xF, 0xF000)
        + b"\x21\x43\0\xf0",
        np.uint8([[[51, 34, 17, 68], [0, 0, 0, 255]]]),
    ),
    "tiff, fax": (pillow(RGB[..., 0] > 99, "TIFF", compression="group4"), np.uint8(255) * (RGB[..., 0] > 99)),
    "bmp": (pillow(RGB, "BMP"), RGB),
    "gif": (pillow(RGB[..., 0], "GIF", optimize=False), RGB[..., 0]),
    "webp": (pillow(RGB, "WEBP", lossless=True), RGB),
    "avif": (imagecodecs.avif_encode(RGB, level=100), RGB),
    "avif, 10 bits": (
        imagecodecs.avif_encode(np.full((8, 8, 3), 1023, "u2"), level=100, bitspersample=10),
        np.full((8, 8, 3), 65535, "u2"),
    ),
    "jpeg xl": (imagecodecs.jpegxl_encode(DEEP, lossless=True), DEEP),
    "jpeg xl, in a container": (imagecodecs.jpegxl_encode(abs(FLOATS), lossless=True, usecontainer=True), abs(FLOATS)),
    "jpeg xl, 12 bits": (
        imagecodecs.jpegxl_encode(np.full((8, 8), 4095, "u2"), lossless=True, bitspersample=12),
        np.full((8, 8), 65535, "u2"),
    ),
    "jpeg 2000": (imagecodecs.jpeg2k_encode(DEEP), DEEP),
    "jpeg 2000, bare": (imagecodecs.jpeg2k_encode(RGB, codecformat="j2k"), RGB),
    "jpeg-ls": (imagecodecs.jpegls_encode(RGB), RGB),
    "ppm, 16 bits": (b"P6 # hi\n40 24\n65535\n" + DEEP[..., :3].astype(">u2").tobytes(), DEEP[..., :3]),
    "pgm, text": (b"P2\n2 1\n15\n0 # dark\n15\n", np.uint8([[0, 255]])),
    "pbm": (b"P4\n2 1\n\x80", np.uint8([[0, 255]])),
    "pam": (b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nENDHDR\nab", np.uint8([[[97, 98]]])),
    "pfm": (b"Pf\n1 2\n-1.0\n" + struct.pack("<2f", 1, 2), np.float32([[2], [1]])),
    "npy": (written(np.save, np.asfortranarray(FLOATS)), FLOATS),
}


@pytest.mark.parametrize("name", EXACT)
def test_each_format_is_read_exactly_whatever_the_file_is_called(name, tmp_path):
    data, expected = EXACT[name]
    (path := tmp_path / "фото é 写真.jpg").write_bytes(data)
    assert wavedesk.Image(wavedesk.load(path).pixels) == wavedesk.Image(expected)


@pytest.mark.parametrize("name", [name for name, (data, _) in EXACT.items() if len(data) > 500] + ["jpeg"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_truncated_file_is_refused(name, share):
    data = EXACT[name][0] if name in EXACT else pillow(RGB, "JPEG", quality=99)
    with pytest.raises(wavedesk.FileError, match=r"Cannot open file: .*(cut short|reader failed|empty|known format)"):
        read(data[: int(share * len(data))])


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(kind, orientation):
    tagged = PIL.Image.fromarray(RGB)
    tagged.getexif()[0x0112] = orientation
    image = read(
        pillow(tagged, kind, exif=tagged.getexif().tobytes(), quality=95)
        if kind != "TIFF"
        else tiff(RGB, extratags=[(274, "H", 1, orientation)])
    )
    assert np.abs(image.pixels.astype(int) - PIL.ImageOps.exif_transpose(tagged)).mean() < 3


def test_cmyk_with_no_profile_is_converted_with_a_notice():
    inks = PIL.Image.fromarray(RGB).convert("CMYK")
    for kind in ("JPEG", "TIFF"):
        image = read(pillow(inks, kind, **({"quality": 100} if kind == "JPEG" else {})))
        assert np.abs(image.pixels.astype(int) - RGB).max() <= 3
        assert "CMYK" in image.notices[0]


def test_cmyk_is_converted_through_its_profile(shared_data):
    path = shared_data / "files" / "everyday" / "ycck_progressive_fogra27.jpg"
    with PIL.Image.open(path) as file:
        expected = ImageCms.profileToProfile(
            file, io.BytesIO(file.info["icc_profile"]), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    assert np.abs(wavedesk.load(path).pixels.astype(int) - expected).max() <= 1


@pytest.mark.parametrize("kind", ["TIFF", "GIF", "PNG", "WEBP"])
def test_a_page_or_frame_can_be_chosen(kind):
    pages = [PIL.Image.new("RGB", (8, 8), (level, 0, 0)) for level in (10, 120, 250)]
    data = pillow(pages[0], kind, save_all=True, append_images=pages[1:], lossless=True)
    assert "first of 3" in read(data).notices[0]
    assert [read(data, frame).pixels[0, 0, 0] for frame in range(3)] == [10, 120, 250]
    with pytest.raises(wavedesk.UsageError, match="there are 3"):
        read(data, 3)


def test_a_profile_is_honoured_on_screen_and_kept_in_exports(tmp_path):
    image = read(pillow(np.uint8([[[200, 100, 50]]]), "PNG", icc_profile=P3))
    assert image.pixels.tolist() == [[[200, 100, 50]]]
    # Display P3 (200, 100, 50) in sRGB, from the published matrices of both.
    assert display.to_screen(image, (0, 255))[0, 0].tolist() == pytest.approx([215, 93, 31], abs=2)
    for name in ("out.png", "out.tif"):
        assert save_picture(image, tmp_path / name) == []
        assert PIL.Image.open(io.BytesIO((tmp_path / name).read_bytes())).info["icc_profile"] == P3
    assert "no colour profile" in save_picture(image, tmp_path / "out.ppm")[0]


@pytest.mark.parametrize("suffix", [".png", ".tif", ".npy"])
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 4, 2), (4, 3, 3), (3, 1, 4), (5, 3, 1)])
def test_what_is_saved_reads_back(tmp_path, suffix, dtype, shape):
    image, path = picture(*shape, dtype), tmp_path / f"out{suffix}"
    if (suffix, dtype) == (".png", "float32"):
        with pytest.raises(wavedesk.UsageError, match=r"Save as \.tif"):
            save_picture(image, path)
    else:
        save_picture(image, path)
        assert wavedesk.load(path) == image


def resized(data, at, layout):
    return data[:at] + struct.pack(layout, 60000, 60000) + data[at + struct.calcsize(layout) :]


JPEG, JPEG_LS, BARE = pillow(RGB, "JPEG"), bytes(EXACT["jpeg-ls"][0]), bytes(EXACT["jpeg 2000, bare"][0])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"Dear reader", "not a picture"),
        (written(np.save, np.array([[np.nan]])), "holds no data"),
        (tiff(np.float64([[1e300]])), "beyond 3.4e38"),
        (b"%PDF-1.7", "Export the page"),
        (b'<?xml version="1.0"?>\n<svg>', "SVG"),
        (b"\0\0\0\x18ftypcrx \0\0\0\1", "camera raw"),
        (tiff(RGB[..., 0], photometric="cfa"), "camera raw"),
        (written(np.save, np.array([print], object)), "not real numbers"),
        (png(60000, 60000, 8, 2, [b""]), "limit is 256"),
        (resized(JPEG, JPEG.index(b"\xff\xc0") + 5, ">HH"), "limit is 256"),
        (resized(JPEG_LS, JPEG_LS.index(b"\xff\xf7") + 5, ">HH"), "limit is 256"),
        (resized(BARE, 8, ">II"), "limit is 256"),
        (resized(EXACT["bmp"][0], 18, "<II"), "limit is 256"),
        (resized(EXACT["gif"][0], 6, "<HH"), "limit is 256"),
        (b"P5 60000 60000 255 ", "limit is 256"),
        (b"\xff\x0a" + (0b100 | 59999 << 3 | 1 << 21).to_bytes(8, "little"), "limit is 256"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_before_memory_is_spent(data, message):
    tracemalloc.start()
    with pytest.raises(wavedesk.Error, match=message):
        read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_a_picture_of_200_megapixels_is_within_the_limit():
    assert read(png(16000, 12500, 1, 0, [bytes(2000)] * 12500)).pixels.shape == (12500, 16000, 1)


def test_cropping_and_scaling_keep_the_depth_and_say_what_they_did():
    image = Preparation(crop=(4, 2, 20, 10), scale=0.5).apply(wavedesk.Image(DEEP[..., :3]))
    assert np.abs(image.pixels - DEEP[2:12, 4:24, :3].reshape(5, 2, 10, 2, 3).mean(axis=(1, 3))).max() <= 0.51
    assert image.notices == ("Cropped to 20×10 at 4, 2.", "Scaled down to 10×5.")
    hidden = wavedesk.Image(np.uint8([[[200, 255], [0, 0]]]))
    assert Preparation(scale=0.5).apply(hidden).pixels.tolist() == [[[200, 128]]]
    with pytest.raises(wavedesk.UsageError, match="does not lie within"):
        Preparation(crop=(30, 0, 20, 10)).apply(wavedesk.Image(RGB))


@pytest.mark.slow
def test_every_shared_file_opens_and_the_eight_orientations_agree(shared_data):
    images = {path.name: wavedesk.load(path) for path in (shared_data / "files").glob("*/*")}
    for number in range(2, 9):  # each shows its own number; a wrong turn differs by over 30
        assert (
            np.abs(images[f"Landscape_{number}.jpg"].pixels - images["Landscape_1.jpg"].pixels.astype(float)).mean() < 8
        )
    assert (images["iphone.heic"].pixels.shape, images["rgb10.heif"].pixels.dtype) == ((4032, 3024, 3), np.uint16)
    for name, image in images.items():
        if name.startswith("basi"):  # interlaced, and otherwise the same as its twin
            assert image == images[name.replace("basi", "basn")]


@pytest.mark.slow
def test_every_shared_file_loads_as_expected(shared_data):
    for name, expected in json.loads((shared_data / "files" / "expected.json").read_text(encoding="utf-8")).items():
        image = wavedesk.load(shared_data / "files" / name)
        assert (image.width, image.height, image.pixels.dtype.name) == (
            expected["width"],
            expected["height"],
            expected["dtype"],
        ), name
        samples = with_planes(image.pixels, 4) / (
            np.iinfo(image.pixels.dtype).max if image.pixels.dtype.kind == "u" else 1
        )
        corner = samples[: max(1, image.height // 2), : max(1, image.width // 2)]
        for key, part in (("mean", samples), ("top_left_mean", corner)):
            assert not expected.get(key) or part.mean(axis=(0, 1)) == pytest.approx(expected[key], abs=0.005), name
