"""The shipped tour says only what is true, and needs no solver to open."""

import os

import pytest

import wavedesk
from tests.exhibit.demo import claims
from tests.support import command
from wavedesk.exhibit import dial_stops, storage
from wavedesk.exhibit.setup import Key, scenes_among
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.questions.presets import which_solver
from wavedesk.host import defaults


@pytest.fixture(scope="module")
def tour():
    return storage.from_bytes(assets.TOUR.read_bytes(), "the tour")


def test_every_claim_holds_on_the_stored_results(tour):
    claims.check(tour)
    assert len(tour.scenes) <= 10 and all(picture.credit for picture in tour.pictures)
    assert "CT scan" in tour.pictures[tour.scenes[0].picture].credit


def test_a_scene_has_the_dial_and_no_scene_needs_a_solver(tour):
    scenes = scenes_among(tour.scenes)
    assert any(scene.setup.dial for scene in scenes)
    assert all(set(dial_stops.runs(scene.setup)) <= set(tour.pictures[scene.picture].results) for scene in scenes)


def test_the_first_start_has_the_norms_and_the_named_solvers_ready():
    start = storage.from_bytes(assets.WELCOME.read_bytes(), "the first start")
    (picture,) = start.pictures
    assert start.setup.solvers == defaults.NORM_PANES and start.setup.dial and not start.scenes
    assert {*dial_stops.runs(start.setup), *Key.all_of(which_solver(picture.original).setup)} == set(picture.results)


@pytest.mark.slow
def test_the_pictures_on_the_slides_are_those_of_the_stored_files(tour):
    """Another version of a standard codec may round a sample otherwise."""
    keys = {(scene.picture, key) for scene in scenes_among(tour.scenes) for key in Key.all_of(scene.setup)}
    for place, key in keys:
        result = tour.pictures[place].results[key]
        assert claims.gaps(result.image, wavedesk.decompress(result.data)).max() <= (result.suffix != ".wdz") * 2


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "least"), [([], 200_000), (["--tour"], 150_000)])
def test_the_first_start_and_the_tour_compile_no_solver(tmp_path, monkeypatch, flags, least):
    """The tour opens on a grey scan, whose screenshot is the smaller."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    assert command(*flags, "--screenshot", tmp_path / "shot.png").returncode == 0
    assert (tmp_path / "shot.png").stat().st_size > least
    assert not [folder for folder, _, files in os.walk(tmp_path / "kernels") if "wavedesk_" in folder and files]
