"""The dial with no window: its stops, its labels, its file and its slides."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import wavedesk
from tests.support import FIXTURES, command, in_chromium, picture, registry_of
from wavedesk.exhibit import dial_stops, storage
from wavedesk.exhibit.setup import Key, PaneSource, Setup
from wavedesk.host.api import default_registry
from wavedesk.model.units import format_number
from wavedesk.report import maps

TALK = FIXTURES / "released" / "comparison-3.wavedesk"
PROBE = """<script>addEventListener("load", () => {
  const slide = document.querySelector(".slide"), dial = slide.querySelector(".dial input");
  const seen = query => [...slide.querySelectorAll(query)].filter(each => each.checkVisibility());
  dial.value = 0; dial.dispatchEvent(new Event("input"));
  const found = [];
  for (let stop = 0; stop <= dial.max; stop++) {
    found.push({
      pictures: seen(".picture img").map(each => each.src),
      worst: seen(".strip")[1].dataset.summary.split(" ").pop(),
      norm: seen(".dial svg")[0].querySelectorAll("text")[1].textContent,
      sentences: seen(".sentence").map(each => each.textContent),
    });
    dispatchEvent(new KeyboardEvent("keydown", { key: "]" }));
  }
  document.title = JSON.stringify(found);
});</script>"""


@pytest.fixture(scope="module")
def talk():
    return storage.from_bytes(TALK.read_bytes(), "file")


def test_a_released_comparison_keeps_its_dial_and_its_layers(talk):
    dialled, signed = talk.scenes
    assert [stop.norm for stop in dialled.setup.dial.stops] == ["1", "2", "4", "∞"]
    assert (dialled.setup.stop, dialled.view.layer, dialled.view.gain, signed.view.layer) == (
        1,
        "amplified",
        6,
        "signed",
    )
    for key in Key.of_stops(dialled.setup):
        result = talk.pictures[0].results[key]
        assert wavedesk.decompress(result.data) == result.image
    assert storage.from_bytes(storage.to_bytes(talk), "file") == talk


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_dial_turns_in_a_browser(talk, tmp_path):
    assert command(TALK, "--export", tmp_path / "deck.html").returncode == 0
    deck = (tmp_path / "deck.html").read_text(encoding="utf-8")
    assert "Errors amplified ×6" in deck and "Signed error" in deck
    found = in_chromium(deck + PROBE, tmp_path)
    results = [talk.pictures[0].results[key] for key in Key.of_stops(talk.scenes[0].setup)]
    assert [each["norm"] for each in found] == ["ℓ1", "ℓ2", "ℓ4", "ℓ∞"]
    assert [each["worst"] for each in found] == [format_number(result.errors.max_abs) for result in results]
    assert [len(set(column)) for column in zip(*(each["pictures"] for each in found), strict=True)] == [1, 4, 1]
    assert [each["sentences"] == [talk.scenes[0].caption] for each in found] == [False, True, False, False]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_pdf_shows_the_dial_where_it_stands(tmp_path):
    assert command(TALK, "--export", tmp_path / "talk.pdf").returncode == 0
    first, second, _ = subprocess.check_output(["pdftotext", tmp_path / "talk.pdf", "-"], encoding="utf-8").split("\f")
    assert "Errors amplified ×6" in first and "RMS error against worst pixel" in first
    assert "Drag" not in first
    assert re.search("Signed error, mean [+−]", second)


@pytest.mark.parametrize(("megapixels", "count"), [(0.4, 12), (12, 8), (200, 3)])
def test_a_larger_picture_has_fewer_stops(megapixels, count):
    image = SimpleNamespace(height=1, width=int(megapixels * 1e6), pixels=SimpleNamespace(nbytes=int(3e6 * megapixels)))
    setup = Setup(panes=(PaneSource(name="greedy"),), budget=wavedesk.Budget("terms", 9))
    norms = [stop.norm for stop in dial_stops.with_dial(setup, 0, default_registry().catalogue(), image).dial.stops]
    assert (len(norms), norms[0], norms[-1], "2" in norms) == (count, "1", "∞", True)


def test_a_standard_format_names_its_norm_only_once_that_is_changed():
    class Options(wavedesk.Options):
        norm: wavedesk.Norm = 2

    class Format(type(default_registry().resolve("jpeg")[0])):
        options = Options

    catalogue = registry_of(Format()).catalogue()
    assert [catalogue.label(each) for each in ("jpeg", "jpeg:norm=2", "jpeg:norm=inf")] == ["JPEG", "JPEG", "JPEG ℓ∞"]


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_the_histogram_counts_every_sample_in_its_bar(dtype):
    original, decoded = (picture(20, 30, 3, dtype, content="noise", seed=seed) for seed in (1, 2))
    errors = decoded.pixels.astype(float) - original.pixels
    histogram = maps.histogram(original, decoded, np.abs(errors).max())
    assert np.array_equal(histogram.counts, np.histogram(errors, histogram.edges)[0])
    assert histogram.counts.sum() == errors.size
