"""Numbers that stay as their file has them, and how they are shown."""

import io
import struct

import numpy as np
import PIL.Image
import pytest
import rasterio
import tifffile

import wavedesk
from tests.imaging.test_read import read, tiff
from wavedesk.imaging import display, exact
from wavedesk.imaging.read import read_frame
from wavedesk.model.format import Format
from wavedesk.model.image import tags_of, with_tags

RANDOM = np.random.default_rng(26)
CLASSES = RANDOM.integers(0, 10, (12, 16), np.uint8)
COLOURS = RANDOM.integers(0, 256, (3, 256), np.uint16) * np.uint16(257)
RAMP = np.outer([0, 257, 0], range(256)).astype(np.uint16)
STACK = RANDOM.integers(0, 999, (6, 12, 16), np.uint16)
PLACED = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0))]
NODATA = [(42113, "s", 0, "15")]


def shown(image):
    return display.to_screen(image, display.natural_range(image))


@pytest.mark.parametrize("tags", [PLACED, NODATA])
def test_packed_measurements_keep_their_numbers_and_can_be_seen(tags):
    image = read(tiff(CLASSES, bitspersample=4, extratags=tags))
    assert np.array_equal(image.pixels[..., 0], CLASSES)
    assert np.array_equal(shown(image)[..., 0], 17 * CLASSES)


@pytest.mark.parametrize(
    ("data", "top"),
    [
        (tiff(CLASSES, bitspersample=4), 15),
        (b"P5 16 12 9 " + CLASSES.tobytes(), 9),
        (b"P5 16 12 1000 " + CLASSES.astype(">u2").tobytes(), 1000),
    ],
    ids=["tiff", "pgm", "deep pgm"],
)
def test_packed_shades_are_stretched_and_remember_their_top(data, top):
    image = read(data)
    assert np.abs(image.pixels[..., 0] - CLASSES / top * np.iinfo(image.pixels.dtype).max).max() <= 0.5
    assert (tags_of(image).top, tags_of(image).is_widened) == (top, True)


@pytest.mark.parametrize(
    ("numbers", "colours", "options"),
    [
        (CLASSES, COLOURS, {"extratags": PLACED}),
        (CLASSES, COLOURS, {"extratags": NODATA}),
        (CLASSES, COLOURS, {"imagej": True}),
        (CLASSES, RAMP, {}),
        (CLASSES, COLOURS[:, [1, *range(1, 256)]], {}),
        (CLASSES * np.uint16(300), np.tile(COLOURS, 256), {}),
    ],
    ids=["placed", "nodata", "ImageJ", "ramp", "shared colour", "16 bits"],
)
def test_classes_and_intensities_stay_one_band_under_their_palette(numbers, colours, options):
    image = read(tiff(numbers, colormap=colours, **options))
    assert np.array_equal(image.pixels, numbers[..., None])
    assert tags_of(image).losses == {}
    assert "largest error of 0" in image.notices[0]
    assert np.array_equal(shown(image), colours.T[numbers] >> 8)
    assert np.array_equal(display.to_screen(image, (0, 2 * int(numbers.max())))[..., 1] > 0, numbers > 0)


def test_a_palette_that_gdal_adds_after_the_samples_counts(tmp_path):
    place = {"transform": rasterio.Affine.scale(10, -10), "crs": "EPSG:32633"}
    with rasterio.open(tmp_path / "a.tif", "w", width=16, height=12, count=1, dtype="uint8", **place) as file:
        file.write(CLASSES, 1)
        file.write_colormap(1, dict(enumerate(map(tuple, COLOURS.T >> 8))))
    image = wavedesk.load(tmp_path / "a.tif")
    assert (image.planes, tags_of(image).losses) == (1, {})
    assert np.array_equal(shown(image), COLOURS.T[CLASSES] >> 8)


def test_a_plain_palette_is_expanded():
    data = tiff(CLASSES, colormap=COLOURS)
    assert np.array_equal(read(data).pixels, PIL.Image.open(io.BytesIO(data)).convert("RGB"))


@pytest.mark.parametrize(
    ("numbers", "tags"), [(CLASSES, PLACED), (np.float32(CLASSES) * 50, []), (np.int16(CLASSES), [])]
)
def test_measurements_that_count_from_white_keep_their_numbers_and_their_look(numbers, tags):
    image = read(tiff(numbers, photometric="miniswhite", extratags=tags))
    assert np.array_equal(image.pixels[..., 0], numbers)
    assert shown(image)[CLASSES == 0].min() == 255 > shown(image)[CLASSES == 9].max()


@pytest.mark.parametrize("count", [2, 3, 4])
def test_bands_are_all_kept_and_none_is_alpha(count):
    bands = np.uint8(np.moveaxis(STACK[:count], 0, 2) % 256)
    image = read(tiff(bands, photometric="minisblack", planarconfig="contig", extrasamples=[0] * (count - 1)))
    assert np.array_equal(image.pixels, bands)
    assert tags_of(image).are_bands
    assert np.array_equal(shown(image), bands[..., : 3 if count > 2 else 1])


def test_premultiplied_colours_are_divided_for_the_screen():
    image = with_tags(wavedesk.Image(np.float32([[[0.1, 0.2, 0, 0.25]]])), is_premultiplied=True)
    assert display.to_screen(image, (0, 1)).tolist() == [[[102, 204, 0, 64]]]


def metamorph():
    """One directory, whose UIC2 tag has an entry for each plane."""
    tags = [(33628, "I", 2, (0, 0)), (33629, "2I", 18, (1, 1, 2451545, 0, 2451545, 0) * 6)]
    data = tiff(STACK, truncate=True, metadata={}, extratags=tags).replace(b'{"shape"', b'{"other"')
    for code, count, real in ((33628, 2, 1), (33629, 18, 6)):
        kind = 4 if code == 33628 else 5
        data = data.replace(struct.pack("<HHI", code, kind, count), struct.pack("<HHI", code, kind, real))
    return data


def two_truncated_series():
    with tifffile.TiffWriter(stream := io.BytesIO()) as file:
        for part in (STACK[:2], STACK[2:]):
            file.write(part, truncate=True, photometric="minisblack")
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        tiff(STACK),
        tiff(STACK, truncate=True, byteorder=">"),
        tiff(STACK, truncate=True, imagej=True),
        tiff(STACK, ome=True),
        tiff(STACK, volumetric=True, tile=(16, 16)),
        two_truncated_series(),
        metamorph(),
    ],
    ids=["pages", "truncated", "ImageJ", "OME", "volume", "two series", "STK"],
)
def test_every_plane_of_a_stack_is_a_frame(data):
    opened = [read_frame(data, "file", frame) for frame in range(6)]
    assert np.array_equal([each.image.pixels[..., 0] for each in opened], STACK)
    assert opened[0].frames == 6
    assert "5 of its 6 pages" in tags_of(opened[0].image).losses


@pytest.mark.parametrize("numbers", [np.uint32([[2**24 + 1, 3]]), np.float64([[5e6 + 0.1, 1 / 3]])])
def test_wide_numbers_are_not_rounded(numbers):
    assert np.array_equal(exact.numbers_of(read(tiff(numbers)))[..., 0], numbers)


def test_a_plugin_may_read_what_looks_like_an_archive():
    class Packed(Format):
        name, signature = "packed", rb"\x1f\x8b"

        def read(self, data, frame):
            return np.frombuffer(data, np.uint8)

    assert read_frame(b"\x1f\x8b\7", "file", plugins=lambda: [Packed()]).image.pixels.ravel().tolist() == [31, 139, 7]
    with pytest.raises(wavedesk.FileError, match="it is an archive"):
        read(b"\x1f\x8b\7")
