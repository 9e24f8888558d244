"""The amplified picture and the signed map, against plain arithmetic."""

import numpy as np
import pytest

import wavedesk
from tests.support import picture
from wavedesk.exhibit import layers
from wavedesk.exhibit.setup import View
from wavedesk.imaging import display
from wavedesk.report import maps

NEUTRAL, DARKEST_BLUE, DARKEST_RED = (247, 247, 247), (5, 48, 97), (103, 0, 31)


def drawn(original, decoded, layer, amount, plane=None):
    return layers.draw(original, decoded, layers.Look(layer, plane, display.natural_range(original), amount))


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("planes", [1, 2, 3, 4])
def test_an_amplified_picture_is_the_original_plus_a_multiple_of_the_errors(planes, dtype):
    original, decoded = (picture(20, 30, planes, dtype, seed=seed) for seed in (3, 10))
    expected = original.pixels + 9 * (decoded.pixels.astype(float) - original.pixels)
    if dtype != "float32":
        expected = expected.clip(0, np.iinfo(dtype).max)
    drawing = drawn(original, decoded, "amplified", 9)
    shown = display.to_screen(wavedesk.Image(expected.astype(dtype)), display.natural_range(original))
    assert np.array_equal(drawing.levels[0], shown)
    assert drawing.note == "Errors amplified ×9, not the result"


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_the_signed_map_is_blue_where_too_low_and_red_where_too_high(dtype):
    flat = np.full((1, 4, 4), 100)
    errors = np.array([[[0, 0, 0, 0], [-40, 10, 0, 0], [0, -10, 0, 40], [0, 0, 8, 0]]])
    original, decoded = (wavedesk.Image(each.astype(dtype)) for each in (flat, flat + errors))
    drawing = drawn(original, decoded, "signed", 40)
    assert np.allclose(drawing.levels[0][0, :3], [NEUTRAL, DARKEST_BLUE, DARKEST_RED], atol=1)
    assert drawing.note == "Signed error, mean +0.500"
    assert drawn(original, decoded, "signed", 40, plane=0).note == "Signed error, mean −10"


def test_from_afar_noise_cancels_in_the_signed_map_and_a_bias_remains():
    original = wavedesk.Image(np.full((300, 300), 100, np.uint8))
    errors = np.where(np.indices((300, 300)).sum(axis=0) % 2, 9, -9)
    errors[:, 150:] = 9
    reduced = drawn(original, wavedesk.Image((100 + errors).astype(np.uint8)), "signed", 9).levels[1]
    assert np.allclose(reduced[9, [9, -9]], [NEUTRAL, DARKEST_RED], atol=1)


@pytest.mark.parametrize("layer", ["amplified", "signed"])
def test_holes_are_hatched_and_count_as_no_error(layer):
    samples = np.full((6, 6), 0.5, np.float32)
    samples[0, :2] = np.nan, np.inf
    original, decoded = wavedesk.Image(samples), wavedesk.Image(np.full((6, 6), 0.75, np.float32))
    shown = drawn(original, decoded, layer, 2).levels[0]
    assert np.array_equal(shown[0, :2], display.to_screen(original, (0, 1))[0, :2])
    assert len(np.unique(shown[1:].reshape(-1, 3), axis=0)) == 1
    assert maps.signed_errors(original, decoded)[1] == 0.25


def test_each_mark_of_the_signed_legend_stands_on_the_shade_of_its_value():
    legend = layers.legend(View(layer="signed"), None, 80)
    assert (legend.left, legend.right) == ("Too low −80", "+80 too high")
    for share, text, _ in legend.marks:
        value = np.float32([text.replace("−", "-")])
        assert maps.signed_shades(value, 80)[0] == pytest.approx(255 * share, abs=1)
    assert layers.legend(View(layer="amplified"), None, 80) is None
