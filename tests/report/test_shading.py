"""Colour maps, their scales and the loupes of measured data, against plain arithmetic and published tables."""

from importlib import util
from pathlib import Path

import numpy as np
import pytest

import wavedesk
from tests.support import crop, picture
from wavedesk.imaging import display
from wavedesk.model.image import with_tags
from wavedesk.report import loupes, shading
from wavedesk.report.shading import Shading
from wavedesk.report.words import plane_names

RAMP = wavedesk.Image(np.linspace(-40, 215, 256, dtype=np.float32)[None])
AREA = (0, 0, 8, 8)


def heights(values):
    return wavedesk.Image(np.asarray(values, np.float32))


@pytest.mark.parametrize("name", ["viridis", "cividis"])
def test_a_colour_map_follows_its_published_table(name):
    table = Path(util.find_spec("pyqtgraph").origin).parent / f"colors/maps/{name}.csv"
    published = 255 * np.loadtxt(table, delimiter=",", comments=";", encoding="utf-8")
    gaps = np.abs(Shading((-40, 215), name).screen(RAMP)[0] - published)
    assert gaps.mean() < 2
    assert gaps.max() < 20


@pytest.mark.parametrize("name", shading.COLOUR_MAPS)
def test_holes_are_unlike_every_colour_of_a_map_both_close_up_and_from_afar(name):
    holed = heights(np.where(np.arange(8) < 4, np.nan, 0)[None])
    stripes = np.unique(Shading((0, 1), name).screen(holed)[0, :4], axis=0).astype(float)
    colours = Shading((-40, 215), name).screen(RAMP)[0]
    for seen in (stripes[-1], stripes.mean(axis=0)):
        assert np.linalg.norm(colours - seen, axis=1).min() > 60


@pytest.mark.parametrize(
    ("levels", "unit", "words"),
    [
        ((-1024, 1182), "HU", ("−1024", "79", "1182 HU")),
        ((287.41, 288.11), "K", ("287.41", "287.76", "288.11 K")),
        ((5e-5, -5e-5), "", ("5e−05", "0", "−5e−05")),
    ],
)
def test_the_scale_has_enough_digits_to_tell_its_ends_apart(levels, unit, words):
    legend = Shading(levels, "viridis").legend(unit)
    assert (legend.left, legend.marks[0][1], legend.right) == words


def test_photographs_are_not_measured_data():
    photo = crop("coffee", 64, 96).pixels
    deep = np.linspace(0, 65535, 64 * 96).reshape(64, 96).astype(np.uint16)
    for pixels in (photo, photo[..., 1], photo.astype(np.uint16), deep, (deep / 65535).astype(np.float32)):
        assert not shading.is_measured(wavedesk.Image(pixels))
    assert all(map(shading.is_measured, (RAMP, wavedesk.Image(deep // 16))))


@pytest.mark.parametrize("levels", [(0, 1000), (1000, 0)])
def test_a_loupe_is_stretched_as_far_as_clips_no_pane(levels):
    values = np.full((8, 8), 500.0)
    values[0, 0] = np.nan
    original, low, high = heights(values), heights(np.full((8, 8), 470)), heights(np.full((8, 8), 520))
    found = shading.stretch(original, [low, high], AREA, Shading(levels))
    assert (found.label, sorted(found.levels)) == ("contrast ×20", [470, 520])
    greys = [int(found.close_up(each, AREA, Shading(levels))[4, 4, 0]) for each in (low, original, high)]
    assert greys == ([0, 153, 255] if levels[0] == 0 else [255, 102, 0])
    assert shading.stretch(original, [low, high], AREA, Shading(levels), gain=5).contrast == 4
    assert shading.stretch(original, [original], AREA, Shading(levels)) is None
    assert shading.stretch(original, [low], (0, 0, 1, 1), Shading(levels)) is None


def test_a_stretched_diverging_loupe_keeps_its_signs():
    original, decoded = heights(np.full((8, 8), -8)), heights(np.full((8, 8), -10))
    assert shading.stretch(original, [decoded], AREA, Shading((-100, 100), "diverging")).levels == (-10, 10)


def test_loupes_go_where_the_error_shows_in_the_display_range():
    values = np.full((100, 100), -1000.0)
    values[:, 50:] = 40
    errors = np.zeros((100, 100))
    errors[10, 10], errors[50, 10], errors[80, 80] = -300, 30, 20
    original, decoded = heights(values), heights(values + errors)

    def places(levels):
        return [spot.place for spot in loupes.worst_spots(original, decoded, levels)]

    assert places((0, 80)) == [(80, 80)]
    assert places((-1000, 1000)) == [(80, 80), (10, 50)]
    assert places((-2000, 1000))[0] == (10, 10)


@pytest.mark.parametrize("planes", [2, 4])
def test_the_last_band_is_no_alpha(planes):
    pixels = picture(100, 100, planes).pixels.copy()
    pixels[..., -1], pixels[70, 80, 0] = 0, 100
    changed = pixels.copy()
    changed[70, 80, 0] = 150
    original, decoded = (with_tags(wavedesk.Image(each), are_bands=True) for each in (pixels, changed))
    assert [spot.place for spot in loupes.worst_spots(original, decoded)] == [(80, 70)]
    assert "A" not in plane_names(original)
    assert display.to_screen(original, (0, 255)).shape[2] in (1, 3)
