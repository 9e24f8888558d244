"""What slides say, and where Poppler finds it on the page."""

import html
import re
import shutil
import subprocess
from collections import namedtuple

import pytest

from tests.exhibit.export.examples import slide
from wavedesk.exhibit.export import formats, labelled_sheet, slide_page
from wavedesk.exhibit.export.typst_page import without_font
from wavedesk.exhibit.setup import TextSlide
from wavedesk.model.budget import parse_budget

Word = namedtuple("Word", "left top right bottom")
HEBREW, ARABIC = "שלום", "مرحبا"
UNASSIGNED = "\U000d0001"


@pytest.fixture(scope="module")
def pdf():
    """Each page's words with their boxes, and the warnings."""
    if not shutil.which("pdftotext"):
        pytest.skip("Poppler is not installed")
    talk = {
        "title": TextSlide(name="Welcome", text="Today"),
        "points": TextSlide(name="Choose", text="Lead\n- Point"),
        "long": TextSlide(name="Choose", text="".join(f"- Point{number}\n" for number in range(30))),
        "hebrew": slide(f"{HEBREW} Title", f"JPEG {HEBREW} {HEBREW} 12 kB {HEBREW} WebP"),
        "arabic": TextSlide(name=UNASSIGNED, text=f"- JPEG {ARABIC} {ARABIC} WebP"),
        "name": slide("Title", "Start at {name of 1} {worst of 1} End", names=(("rival", f"{ARABIC} {ARABIC}"),)),
        "chinese": slide("Title", f"Start {'很长的句子' * 30} End"),
        "thai": slide("Title", f"Start {'ภาษาไทย' * 30} End"),
    }
    warnings = []
    data = formats.deck(list(talk.values()), ".pdf", warn=warnings.append)
    _, *pages = subprocess.check_output(["pdftotext", "-bbox", "-", "-"], input=data).decode().split("<page ")
    found = {"warnings": warnings}
    for name, page in zip(talk, pages, strict=True):
        words = re.findall(r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)">([^<]*)', page)
        by_height = sorted(words, key=lambda word: -float(word[1]))  # so that the highest of two alike is kept
        found[name] = {  # Poppler joins the words on either side of an isolate
            part: Word(*map(float, box)) for *box, text in by_height for part in re.split("[ \u2066-\u2069]+", text)
        }
    return found


def test_a_title_slide_is_centred_and_any_other_starts_at_the_left(pdf):
    for word in pdf["title"].values():
        assert (word.left + word.right) / 2 == pytest.approx(960, abs=2)
    title, lead, point = (pdf["points"][each] for each in ("Choose", "Lead", "Point"))
    assert title.left == pytest.approx(lead.left)
    assert title.left < point.left < 200
    assert title.top < lead.top < point.top


def test_a_long_slide_shrinks_to_fit(pdf):
    assert pdf["long"]["Point0"].top > pdf["long"]["Choose"].bottom
    assert 800 < pdf["long"]["Point29"].bottom < 1040


def test_hebrew_and_arabic_run_from_the_right_even_after_a_latin_name(pdf):
    hebrew, arabic = pdf["hebrew"], pdf["arabic"]
    assert hebrew["Title"].left > 1400
    assert hebrew["WebP"].left < hebrew["12"].left < hebrew["kB"].left < hebrew["JPEG"].left
    assert 960 < arabic["WebP"].left < arabic["JPEG"].left < arabic["•"].left


def test_an_arabic_name_does_not_disturb_an_english_sentence(pdf):
    start, figure, end = (pdf["name"][each] for each in ("Start", "20", "End"))
    assert start.left < 30
    assert 0 < end.left - figure.right < 20


@pytest.mark.parametrize("script", ["chinese", "thai"])
def test_a_script_with_no_spaces_wraps_at_its_usual_size(pdf, script):
    start, end, usual = pdf[script]["Start"], pdf[script]["End"], pdf["name"]["Start"]
    assert end.top > start.top + 25
    assert start.right - start.left >= 0.9 * (usual.right - usual.left)


def test_characters_with_no_font_are_named_with_the_remedy(pdf):
    assert without_font(f"é ℓ∞ ★ ↑ \N{NO-BREAK SPACE}\u2067 {UNASSIGNED} Ж") == [UNASSIGNED]
    (warning,) = pdf["warnings"]
    assert "U+D0001" in warning
    assert "Install a font" in warning


def test_live_figures_are_filled_in_every_export():
    assert slide(caption="Off by {worst of 1}").title == slide("Off by {worst of 1}", "Words").title == "Off by 20"
    shown = slide("Title", "Off by {worst of 1}")
    texts = (formats.deck([shown], ".html").decode(), formats.report(shown, "", []).decode())
    for text in (*texts, slide_page.draw(shown).characters, labelled_sheet.draw(shown).characters):
        assert "Off by 20" in text


@pytest.mark.parametrize(
    ("caption", "at_other_stops"),
    [
        ("The worst pixel is off by {worst of 2}.", ["The worst pixel is off by 15.", "The worst pixel is off by 30."]),
        ("At {worst of 2} it beats JPEG 2000.", ["At 15 it beats JPEG 2000.", None]),
        ("It wins with {worst of 2}.", ["It wins with 15.", None]),
        ("{worst of 2} < {worst of 1}", ["15 < 20", None]),
        ("{worst of 2} is half of {worst of 1}.", [None, None]),
        ("{worst of 2} is 50% of {worst of 1}.", [None, None]),
        ("{worst of 2} is the lowest of all stops.", [None, None]),
        ("The first has {worst of 2}.", [None, None]),
        ("Ours is sharp, unlike {name of 1} at {worst of 1}.", [None, None]),
        ("Ours is sharp.", [None, None]),
    ],
)
def test_a_caption_follows_the_dial_only_while_it_is_true(caption, at_other_stops):
    shown = slide("Title", caption, has_dial=True)
    page = formats.deck([shown], ".html").decode()
    found = [html.unescape(each) for each in re.findall(r'class="sentence.*?><div><div>([^<]*)', page)]
    expected = [words or shown.turned(stop).standings.sentence() for stop, words in enumerate(at_other_stops, 1)]
    assert found == [shown.said, *expected]


def test_a_caption_about_the_dials_ends_stays_at_every_stop():
    shown = slide("Title", "It goes from {worst of 1} to {worst of 3}.", has_dial=True, ends=True)
    assert {shown.turned(stop).said for stop in range(3)} == {"It goes from 10 to 30."}


@pytest.mark.parametrize(
    ("settings", "figure"),
    [
        ({"metric": "flip"}, "1120"),
        ({"metric": "flip", "layer": "error", "figure": "all"}, "1120"),
        ({"budget": parse_budget("target", "ssimulacra2=80")}, "1120"),
        ({"budget": parse_budget("target", "psnr=30")}, "50.96"),  # 10 log10(255² × 768 / 20²)
    ],
)
def test_the_strips_show_the_chosen_metric_or_the_targets(settings, figure):
    shown = slide("Title", "Caption", **settings)
    assert re.search(rf'class="figure( best)? metric">.*<b>{figure}', formats.deck([shown], ".html").decode())
    assert figure in slide_page.draw(shown).characters


def test_the_web_pages_mark_what_runs_right_to_left():
    shown = slide(HEBREW, f"JPEG {ARABIC}\nEnglish")
    page = formats.deck([TextSlide(name="Title", text=f"- {ARABIC}"), shown], ".html").decode()
    assert re.findall('dir="rtl">([^<]*)', page) == [ARABIC, HEBREW, f"JPEG {ARABIC}"]
    assert re.findall('dir="rtl">([^<]*)', formats.report(shown, "", []).decode()) == [f"JPEG {ARABIC}"]
