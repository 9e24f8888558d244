"""Live figures, and the doubts that a change casts on typed ones."""

import numpy as np
import pytest

from wavedesk import Budget, Image
from wavedesk.exhibit import captions, storage, typed_figures
from wavedesk.exhibit.setup import PaneSource, Scene, Setup, TextSlide, View
from wavedesk.exhibit.standings import Entry, Standings
from wavedesk.imaging import metrics
from wavedesk.model.result import Result

ORIGINAL = Image(np.zeros((2, 2, 1), np.uint8))
BUDGET = Budget("size", 10_200)
SETUP = Setup(panes=(PaneSource(name="greedy"), PaneSource(name="svd")), budget=BUDGET)


def entry(label, values, size, **state):
    image = Image(np.array(values, np.uint8).reshape(2, 2, 1))
    errors = metrics.compare(ORIGINAL, image)
    unused = {"terms": None, "certificate": None, "breakdown": {}, "seconds": 0, "suffix": ""}
    result = Result(solver="svd", budget=BUDGET, data=bytes(size), image=image, errors=errors, **unused)
    return Entry(label, result, errors, **state)


def subject(**state):
    entries = [entry("Ours {budget}", [3, 3, 3, 4], 10_100), entry("Theirs", [0, 0, 12, 16], 9_000, **state)]
    return captions.Subject(ORIGINAL, View(threshold=3), Standings(BUDGET, entries))


def rebudgeted(scene, size):
    setup = scene.setup.model_copy(update={"budget": Budget("size", size)})
    return typed_figures.after_change(scene, scene.model_copy(update={"setup": setup}), subject())


def scene(caption, name="Scene 1"):
    return Scene(name=name, caption=caption, setup=SETUP, view=View())


@pytest.mark.parametrize(
    ("caption", "expected"),
    [
        ("{budget}, {size of 2}, {threshold}", "10.2 kB, 9 kB, 3"),
        ("{worst of 2}, {average of 2}, {rms of 2}", "16, 7, 10"),
        ("{lit of 1} and {lit of 2}", "1 and 2"),
        ("{name of 1}", "Ours {budget}"),
        ("{worst of 0} {worst of 3} {metric of 1}", "– – –"),
        ("{other} {worst} {0} {", "{other} {worst} {0} {"),
    ],
)
def test_fields_are_filled_with_figures_worked_out_by_hand(caption, expected):
    assert captions.filled(caption, subject()) == expected


def test_a_result_that_is_being_replaced_gives_no_figure():
    assert captions.filled("{worst of 1} {worst of 2} {name of 2}", subject(is_solving=True)) == "4 … Theirs"


@pytest.mark.parametrize(
    ("words", "figures"),
    [
        ("JPEG 2000, SZ3 and ℓ2 or ℓ1.5 on a 16-bit 3D scan of 512×512: {worst of 2} of 255", []),
        ("See close-ups 1 to 3, and pane 2.", []),
        ("At 10.2 kB, 17 of 255 against 1,152. That is 40%, or 3× less.", ["10.2 kB", "17", "1,152", "40%", "3"]),
        ("只有17个像素", ["17"]),
    ],
)
def test_names_and_scales_are_no_typed_figures(words, figures):
    assert typed_figures.found_in(words) == figures


def test_typed_figures_are_in_doubt_until_the_settings_come_back():
    written = scene("At 10.2 kB, 4 against 16.")
    moved = rebudgeted(rebudgeted(written, 20_000), 30_000)
    assert (captions.outdated(written), captions.outdated(moved)) == (False, True)
    assert rebudgeted(moved, 10_200) == written


def test_only_a_figure_that_matched_one_result_is_made_live():
    live = typed_figures.made_live(rebudgeted(scene("At 10.2 kB, 16 of 255 against 4, or 3.2 on average, in 160."), 1))
    assert (
        live.caption == "At {budget}, {worst of 2} of 255 against {worst of 1}, or {average of 1} on average, in 160."
    )
    assert [doubt.figure for doubt in live.doubts] == ["160"]


def test_a_doubt_outlasts_other_edits_but_not_its_figure():
    moved = rebudgeted(scene("Only 16"), 1)
    for caption, is_outdated in (("Just 16", True), ("Just 9", False)):
        reworded = typed_figures.after_rewording(moved.model_copy(update={"caption": caption}))
        assert captions.outdated(reworded) == is_outdated


def test_a_claim_in_words_is_in_doubt_but_not_outdated():
    claim, plain = (rebudgeted(scene(caption), 1) for caption in ("{name of 1} wins", "Within {budget}"))
    assert (len(claim.doubts), captions.outdated(claim), plain.doubts) == (1, False, ())


@pytest.mark.parametrize(
    ("caption", "is_claim"),
    [
        ("At {budget}, no pixel is off by more than {worst of 1}", False),
        ("See the close-up: at most {worst of 1}", False),
        ("{worst of 1} is more than {worst of 2}", True),
        ("{size of 1} is almost the same as {size of 2}", True),
        ("{worst of 1} < {worst of 2}", True),
    ],
)
def test_the_words_that_are_questioned_in_editing_give_way_in_presenting(caption, is_claim):
    assert (bool(rebudgeted(scene(caption), 1).doubts), typed_figures.follows_results(caption)) == (
        is_claim,
        not is_claim,
    )


def test_a_live_figure_in_a_title_stays_with_its_pane():
    titled = scene("", "Off by {worst of 2}")
    assert typed_figures.renumbered(titled, lambda _: 1).name == "Off by {worst of 1}"
    assert captions.outdated(typed_figures.renumbered(titled, lambda _: 0))


def test_a_title_is_in_doubt_only_for_a_figure_of_the_results():
    assert [captions.outdated(rebudgeted(scene("", name), 1)) for name in ("In 10.2 kB", "Scene 4", "2026")] == [
        True,
        False,
        False,
    ]


def test_doubts_and_slides_of_text_outlast_a_file():
    slides = (TextSlide(name="Hello", text="- one"), rebudgeted(scene("At 10.2 kB"), 20_000))
    saved = storage.Saved((storage.SavedPicture("a", ORIGINAL, {}),), 0, SETUP, View(), slides)
    again = storage.from_bytes(storage.to_bytes(saved), "").scenes
    assert (again, list(map(captions.outdated, again))) == (slides, [False, True])
    assert not captions.outdated(rebudgeted(again[1], 10_200))
