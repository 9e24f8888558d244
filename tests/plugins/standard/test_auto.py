"""`auto`, against each of its formats alone."""

import contextlib
import io

import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest

import wavedesk
from tests.support import crop, picture

FORMATS = ("jpeg:tune=eye", "png", "webp", "avif:tune=eye")
SUFFIXES = {"JPEG": ".jpg", "PNG": ".png", "WEBP": ".webp", "AVIF": ".avif"}


def drawing():
    draw = PIL.ImageDraw.Draw(canvas := PIL.Image.new("RGB", (160, 128), "white"))
    for at, colour in enumerate(("red", "navy", "black", "green")):
        draw.text((4, 4 + 30 * at), "Sizes of the files", colour)
        draw.line((0, 120 - 9 * at, 160, 20 * at), colour)
    return wavedesk.Image(np.asarray(canvas))


PHOTO, DRAWING = crop("coffee", 96, 128), drawing()


def alone(image, **budget):
    for solver in FORMATS:
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            yield wavedesk.compress(image, solver, **budget)


@pytest.mark.slow
@pytest.mark.parametrize("image", [PHOTO, DRAWING])
@pytest.mark.parametrize(
    "budget", [{"target": "ssimulacra2=70"}, {"target": "looks the same"}, {"max_error": 0}, {"max_error": 6}]
)
def test_no_format_alone_is_smaller(image, budget):
    result = wavedesk.compress(image, "auto", **budget)
    assert len(result.data) <= 1.03 * min(len(each.data) for each in alone(image, **budget))
    kind = PIL.Image.open(io.BytesIO(result.data)).format
    assert result.suffix == SUFFIXES[kind] and result.notices[0].upper().startswith(f"{kind} WAS CHOSEN, AS")


@pytest.mark.slow
@pytest.mark.parametrize("image", [PHOTO, DRAWING])
@pytest.mark.parametrize("size", [1200, 3000])
def test_no_format_alone_looks_better_at_a_size(image, size):
    def looks(result):
        return wavedesk.measure(image, result.image, "ssimulacra2").value

    result = wavedesk.compress(image, "auto", size=size)
    assert len(result.data) <= size and looks(result) >= max(map(looks, alone(image, size=size))) - 0.01


def test_a_drawing_that_fits_exactly_stays_exact():
    exact = wavedesk.compress(DRAWING, "webp", max_error=0)
    result = wavedesk.compress(DRAWING, "auto", size=2 * len(exact.data))
    assert (result.data, result.suffix) == (exact.data, ".webp") and "keeps every pixel" in result.notices[0]


def test_formats_can_be_left_out():
    assert wavedesk.compress(PHOTO, "auto:avif=false,webp=false", target="psnr=30").suffix == ".jpg"
    with pytest.raises(wavedesk.Error, match="Allow PNG"):
        wavedesk.compress(picture(16, 16, 4), "auto:avif=false,webp=false,png=false", target="psnr=30")


@pytest.mark.parametrize("planes", [1, 2, 4])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_an_exact_file_of_any_kind_of_picture_is_exact_elsewhere(planes, dtype):
    image = picture(20, 24, planes, dtype)
    result = wavedesk.compress(image, "auto:avif=false", max_error=0)
    assert np.array_equal(wavedesk.decompress(result.data).pixels, image.pixels)
    assert result.suffix == ".png" or dtype == "uint8"


def test_the_nearest_size_is_one_that_can_be_met():
    with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
        wavedesk.compress(PHOTO, "auto:avif=false", size=10)
    assert len(wavedesk.compress(PHOTO, "auto:avif=false", size=refusal.value.smallest).data) <= refusal.value.smallest
