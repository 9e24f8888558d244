"""`--export`, read back by Chromium and by Poppler."""

import base64
import html
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import wavedesk
from tests.exhibit.export.examples import slide
from tests.support import FIXTURES, command, crop, in_chromium, picture
from wavedesk.exhibit import storage
from wavedesk.exhibit.export import formats
from wavedesk.exhibit.setup import Doubt, PaneSource, Scene, Setup, TextSlide, View
from wavedesk.gui.state.common.settings import Settings
from wavedesk.imaging.read import read_frame

AWKWARD = '#panic() </script><b>"it\'s" $x$ \\ 日本'
PHOTO = crop("coffee", 64, 96)
PROBE = """<script>addEventListener("load", () => {
  const key = key => dispatchEvent(new KeyboardEvent("keydown", { key }));
  const seen = query => [...document.querySelectorAll(query)].filter(each => each.checkVisibility());
  const titles = () => seen("h1").map(title => title.textContent);
  const found = { bold: document.querySelectorAll("h1 b, p b, .name b").length, figures: seen(".figure").length };
  found.titles = ["End", "PageUp", " ", "Home"].map(each => (key(each), titles()));
  const picture = document.querySelector(".picture img"), loupe = document.querySelectorAll(".loupe")[1];
  loupe.click();
  found.enlarged = picture.src == loupe.firstChild.src;
  loupe.click();
  key("d");
  found.moreFigures = seen(".figure").length;
  found.smallest = Math.min(...seen(".sentence, .name").map(each => parseFloat(getComputedStyle(each).fontSize)));
  found.broken = seen("img").filter(image => !image.naturalWidth).length;
  found.overflows = document.documentElement.scrollWidth > innerWidth;
  key("w");
  const input = seen("input")[0];
  input.value = 25; input.dispatchEvent(new Event("input"));
  found.line = (seen(".line")[0].offsetLeft / input.offsetWidth).toFixed(2);
  parent.found[name] = found;
});</script>"""
SIZES = ((900, 510), (1024, 768), (1366, 650), (2560, 1440))
CLIPPED = """<script>addEventListener("load", () => {
  parent.found[name] = [...document.querySelectorAll(".slide")].map(slide => {
    const fits = [...slide.querySelectorAll(".title, .sentence, .lines")].map(box => {
      const words = box.firstElementChild, inner = words.getBoundingClientRect(), outer = box.getBoundingClientRect();
      const floor = slide.querySelector(".stage")?.getBoundingClientRect().top ?? innerHeight;
      return inner.height > 0 && inner.top > outer.top - 1 && inner.bottom < Math.min(outer.bottom, floor) + 1
        && words.scrollWidth <= box.clientWidth;
    });
    dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
    return fits;
  });
});</script>"""


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    """It holds no results, so the export has to solve."""
    setup = Setup(
        panes=(PaneSource(name="greedy"), PaneSource(name="svd")),
        budget=wavedesk.Budget("terms", 900),
        names=(("svd", AWKWARD),),
    )
    scenes = (
        Scene(name=AWKWARD, caption=f"Caption {AWKWARD}", setup=setup, view=View(loupes=((10, 10), (60, 40)))),
        Scene(name="Second", setup=setup, view=View(mode="wipe", layer="error", zoom=40, centre=(9, 9)), picture=1),
    )
    pictures = storage.SavedPicture("a", PHOTO, {}), storage.SavedPicture("b", picture(40, 30, 4), {})
    path = tmp_path_factory.mktemp("talk") / "talk.wavedesk"
    path.write_bytes(storage.to_bytes(storage.Saved(pictures, 0, setup, View(), scenes)))
    return path


@pytest.fixture(scope="module")
def deck(talk):
    script = "import sys; from wavedesk.cli import main\ntry: main()\nfinally: print('PySide6' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, talk, "--export", talk.with_suffix(".html")],
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "False\n", "")
    return talk.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_deck_holds_the_very_pixels_and_needs_no_network(deck):
    pictures = [
        read_frame(base64.b64decode(data), "").image for data in re.findall(r'src="data:image/png;base64,([^"]+)', deck)
    ]
    assert np.array_equal(pictures[0].pixels, PHOTO.pixels)
    assert np.array_equal(pictures[3].pixels, wavedesk.compress(PHOTO, "greedy", terms=900).image.pixels)
    assert not re.search(r"https?:|src=\"(?!data:)", deck)


@pytest.fixture(scope="module")
def browsed(deck, tmp_path_factory):
    """What the probes find, in frames of several sizes, so that the browser starts only once."""
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    wordy = [
        TextSlide(name="Title " * 60, text="One line"),
        TextSlide(name="Title " * 60, text="- A point that is rather long.\n" * 25),
        slide(title="Title " * 25, caption="One\nTwo\nThree"),
        slide(title="T" * 400, caption="Many words. " * 120),
        slide(title="題" * 70, caption="很长的句子。" * 40),
    ]
    pages = {"desk": (deck + PROBE, 1440, 810), "phone": (deck + PROBE, 360, 700)}
    pages |= {str(size): (formats.deck(wordy, ".html").decode() + CLIPPED, *size) for size in SIZES}
    frames = "".join(
        f'<iframe name="{name}" style="width: {width}px; height: {height}px" srcdoc="{html.escape(page)}"></iframe>'
        for name, (page, width, height) in pages.items()
    )
    gather = "<script>found = {}; onload = () => document.title = JSON.stringify(found)</script>"
    return in_chromium(f"<title></title>{gather}{frames}", tmp_path_factory.mktemp("browser"))


@pytest.mark.slow
@pytest.mark.parametrize("size", SIZES)
def test_long_titles_and_captions_are_wholly_in_view(browsed, size):
    assert browsed[str(size)] == [[True, True]] * 5


@pytest.mark.slow
def test_the_deck_works_in_a_browser(browsed):
    found = browsed["desk"]
    assert found.pop("smallest") >= 15
    assert found == {
        "titles": [["Second"], [AWKWARD], ["Second"], [AWKWARD]],
        "bold": 0,
        "figures": 1 + 2 * 2,
        "moreFigures": 1 + 2 * 4,
        "enlarged": True,
        "broken": 0,
        "overflows": False,
        "line": "0.25",
    }


@pytest.mark.slow
def test_on_a_phone_the_deck_is_one_readable_column(browsed):
    found = browsed["phone"]
    assert (found["titles"][0], found["overflows"], found["smallest"]) == ([AWKWARD, "Second"], False, 16)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_pdf_has_a_page_a_scene_and_its_words_stay_text(talk, tmp_path):
    assert command(talk, "--export", tmp_path / "talk.pdf", "--theme", "light").returncode == 0
    corner = subprocess.check_output(["pdftoppm", "-l", "1", "-r", "9", "-W", "1", "-H", "1", tmp_path / "talk.pdf"])
    assert corner[-3:].hex() == "f3f3f4"
    *pages, _ = subprocess.check_output(["pdftotext", tmp_path / "talk.pdf", "-"], encoding="utf-8").split("\f")
    worst = wavedesk.compress(PHOTO, "greedy", terms=900).errors.max_abs
    assert len(pages) == 2
    assert f"Caption {AWKWARD[:-3]}" in pages[0]
    assert f"{worst:.0f}" in pages[0]
    assert "no pixel is off by more than" in pages[1]


@pytest.mark.slow
def test_an_export_names_the_slide_whose_typed_figure_is_outdated(tmp_path):
    setup = Setup(panes=(PaneSource(name="svd"),), budget=wavedesk.Budget("terms", 900))
    sound = Scene(name="Sound", caption="It takes {size of 1}.", setup=setup, view=View())
    doubted = sound.model_copy(update={"caption": "It takes 3 kB.", "doubts": (Doubt(figure="3 kB"),)})
    saved = storage.Saved((storage.SavedPicture("a", PHOTO, {}),), 0, setup, View(), (sound, doubted))
    (talk := tmp_path / "talk.wavedesk").write_bytes(storage.to_bytes(saved))
    done = command(talk, "--export", tmp_path / "talk.html")
    assert done.returncode == 0
    assert re.findall(r"slide (\d) was written for other results", done.stderr) == ["2"]


def test_a_released_comparison_exports_in_the_theme_of_the_settings(tmp_path):
    assert Settings(theme="light").save()
    assert command(FIXTURES / "released" / "comparison-1.wavedesk", "--export", tmp_path / "old.html").returncode == 0
    assert "color-scheme: light;" in (tmp_path / "old.html").read_text(encoding="utf-8")
    assert re.findall("<h1>(.*)</h1>", (tmp_path / "old.html").read_text(encoding="utf-8")) == ["Terms", "Bytes"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--tour", "--export", "a.pptx"], 2, ".html or .pdf"),
        (["--tour", "--export", "a.pdf", "--theme", "blue"], 2, "--theme light or"),
        (["--export", "a.pdf"], 2, "one saved comparison"),
        (["absent.wavedesk", "--export", "a.pdf"], 1, "does not exist"),
        (["--tour", "--export", "no/a.pdf"], 1, "folder does not exist"),
    ],
)
def test_a_wrong_export_names_the_remedy(tmp_path, arguments, status, words):
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, words in done.stderr, list(tmp_path.iterdir())) == (status, True, [])
