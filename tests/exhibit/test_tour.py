"""The shipped tour says only what is true, and needs no solver to open."""

import os
import re
import runpy

import pytest

from tests.support import ROOT, command
from wavedesk.exhibit import dial_stops, storage
from wavedesk.gui.state.common import assets

SCRIPT = runpy.run_path(str(ROOT / "packaging" / "make_tour.py"))
NUMBER = r"\d[\d,]*(?:\.\d+)?"


@pytest.fixture(scope="module")
def tour():
    return storage.from_bytes(assets.TOUR.read_bytes(), "the tour")


def test_it_has_six_to_eight_scenes_and_credits_every_picture(tour):
    assert 6 <= len(tour.scenes) == len(SCRIPT["PLANS"]) <= 8
    assert all(picture.credit for picture in tour.pictures)


def test_a_scene_has_the_dial_and_no_scene_needs_a_solver(tour):
    assert any(scene.setup.dial for scene in tour.scenes)
    assert all(set(dial_stops.runs(scene.setup)) <= set(tour.pictures[scene.picture].results) for scene in tour.scenes)


@pytest.mark.slow
@pytest.mark.parametrize("place", range(5))
def test_every_caption_holds_on_a_fresh_solve(tour, place):
    """The script asserts each claim. Another version of a standard codec may move a figure a little."""
    stored = tour.pictures[place]
    fresh = storage.SavedPicture(stored.name, stored.original, {})
    for plan, scene in zip(SCRIPT["PLANS"], tour.scenes, strict=True):
        if scene.picture == place:
            again = SCRIPT["scene_of"](plan, place, fresh)
            assert (again.name, again.setup.panes, again.setup.budget) == (
                scene.name,
                scene.setup.panes,
                scene.setup.budget,
            )
            assert re.sub(NUMBER, "", again.caption) == re.sub(NUMBER, "", scene.caption)
            now, then = (
                [float(each.replace(",", "")) for each in re.findall(NUMBER, it.caption)] for it in (again, scene)
            )
            assert now == pytest.approx(then, rel=0.15)
    assert len(tour.pictures) == 5


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--tour"]])
def test_the_first_start_and_the_tour_compile_no_solver(tmp_path, monkeypatch, flags):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    assert command(*flags, "--screenshot", tmp_path / "shot.png").returncode == 0
    assert (tmp_path / "shot.png").stat().st_size > 200_000
    assert not [folder for folder, _, files in os.walk(tmp_path / "kernels") if "wavedesk_" in folder and files]
