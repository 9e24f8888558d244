"""`wavedesk.pillow` is lossless by default, or refuses."""

import io

import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest

import wavedesk.pillow
from tests.support import picture

GREY, RGB = picture(6, 9).pixels[..., 0], picture(6, 9, 3).pixels


def again(original, **settings):
    original.save(file := io.BytesIO(), "WDZ", **settings)
    return PIL.Image.open(file)


def through(kind, original, **settings):
    original.save(file := io.BytesIO(), kind, **settings)
    return PIL.Image.open(file)


def indexed(*colours):
    made = PIL.Image.fromarray(GREY % len(colours))
    made.putpalette([part for colour in colours for part in colour])
    return made


@pytest.mark.parametrize("bound", [0, 3])
def test_mode_i_keeps_all_32_bits(bound):
    numbers = np.random.default_rng(0).integers(-(2**31), 2**31, (6, 9)).astype(np.int32)
    numbers[0, :3] = -(2**31), 2**31 - 1, 2**24 + 1
    opened = again(PIL.Image.fromarray(numbers), max_error=bound or None)
    assert opened.mode == "I" and np.abs(np.asarray(opened) - numbers.astype(np.int64)).max() <= bound


@pytest.mark.parametrize(
    "original",
    [PIL.Image.fromarray(GREY > 128), indexed((9, 8, 7), (9, 8, 7), (255, 0, 1))]
    + [PIL.Image.frombytes(mode, (9, 6), picture(6, 9, len(mode)).pixels.tobytes()) for mode in ("La", "RGBa")],
    ids=lambda original: original.mode,
)
def test_a_mode_comes_back_with_its_numbers(original):
    opened = again(original)
    assert (opened.mode, opened.tobytes()) == (original.mode, original.tobytes())
    assert opened.getpalette() == original.getpalette()


def test_a_lossy_file_holds_a_palettes_colours_and_the_greys_between_black_and_white():
    original = indexed((0, 0, 0), (255, 255, 255), (9, 200, 9))
    assert np.abs(np.asarray(again(original, max_error=2), int) - original.convert("RGB")).max() <= 2
    opened = again(PIL.Image.fromarray(GREY > 128), terms=1)
    assert opened.mode == "L" and 0 < np.asarray(opened).max() < 255


@pytest.mark.parametrize(
    ("original", "key"),
    [
        (PIL.Image.fromarray(GREY), int(GREY[2, 2])),
        (PIL.Image.fromarray(RGB), tuple(RGB[2, 2].tolist())),
        (PIL.Image.fromarray(GREY > 128), 0),
        (indexed((1, 2, 3), (1, 2, 3), (4, 5, 6)), 1),
        (indexed((1, 2, 3), (4, 5, 6), (7, 8, 9)), b"\0\x80"),
    ],
)
def test_a_colour_key_stays_transparent(original, key):
    keyed = through("PNG", original, transparency=key)
    expected = np.asarray(keyed.convert("RGBA"))
    assert expected[..., 3].min() == 0 and expected[..., 3].max() == 255
    assert np.array_equal(again(keyed).convert("RGBA"), expected)
    assert np.array_equal(again(original, transparency=key).convert("RGBA"), expected)


def test_what_cannot_be_kept_is_refused():
    deep = through("PNG", PIL.Image.fromarray(GREY * np.uint16(200)), transparency=400)
    with pytest.raises(OSError, match="transparency=None"):
        again(deep)
    assert np.array_equal(again(deep, transparency=None), deep)
    with pytest.raises(OSError, match="look alike"):
        again(indexed((1, 2, 3), (1, 2, 3), (4, 5, 6)), transparency=2)
    with pytest.raises(wavedesk.UsageError, match="two numbers"):
        again(PIL.Image.fromarray(GREY), dpi=300)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_upright(kind, orientation):
    (exif := PIL.Image.Exif())[0x0112] = orientation
    original = through(kind, PIL.Image.fromarray(RGB), exif=exif)
    assert np.array_equal(again(original), PIL.ImageOps.exif_transpose(original))


def test_dots_per_inch_come_back_and_turn_with_the_picture():
    (exif := PIL.Image.Exif())[0x0112] = 6
    grey = PIL.Image.fromarray(GREY)
    assert again(grey, dpi=(49, 300)).info["dpi"] == (49, 300)
    assert again(through("JPEG", grey, dpi=(72, 300), exif=exif)).info["dpi"] == (300, 72)
    assert "dpi" not in again(through("TIFF", grey)).info
