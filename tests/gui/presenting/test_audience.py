"""The audience sees what the exports show, and no words that the presenter's changes may have made false."""

import numpy as np
import pytest

from tests.gui.driving import on_screen, settle
from wavedesk import Budget
from wavedesk.gui.widgets.common.sentence import Sentence

ARABIC = "الصورة مضغوطة إلى 12 kB فقط"


@pytest.mark.slow
def test_claims_give_way_to_another_budget_and_a_chosen_metric_is_shown(open_window):
    window = settle(open_window("webp", "jpeg"))
    workspace, comparison = window.workspace, window.comparison
    comparison.set_budget(Budget("size", 900))
    workspace.inspection.set(metric="l4")
    window.commands["add_scene"].trigger()
    assert window.drawer.scenes.name.text() == ""
    workspace.slides.reword(name="Half the error", caption="{name of 1} wins")
    settle(window).present()
    shown, pane = window.presentation, comparison.panes[0]
    assert (shown.title.text(), shown.sentence.text()) == ("Half the error", "WebP wins")

    error = np.abs(comparison.original.pixels.astype(float) - pane.result.image.pixels)
    figure = shown.stage.grid.cards[pane].strip.errors["metric"]
    assert figure.isVisible()
    assert float(figure.text().strip(" ★")) == pytest.approx(np.mean(error**4) ** 0.25, abs=0.01)

    comparison.set_budget(Budget("size", 2000))
    settle(window)
    assert (shown.title.text(), shown.sentence.text().startswith("Within 2 kB")) == ("photo.png", True)


@pytest.mark.slow
def test_a_caption_follows_the_dial_as_in_the_web_deck(open_window):
    window = settle(open_window("greedy:norm=1", "greedy", "greedy:norm=inf"))
    workspace, document = window.workspace, window.workspace.document
    window.comparison.select(window.comparison.panes[1])
    window.commands["dial"].trigger()
    settle(window).commands["add_scene"].trigger()
    for caption, holds in (("Off by {worst of 2}", True), ("The lowest is {worst of 2}", False), ("{rms of 1}", False)):
        workspace.slides.reword(name="Title", caption=caption)
        settle(window).present()
        window.commands["higher_norm"].trigger()
        worst = settle(window).comparison.panes[1].result.errors.max_abs
        assert document.scene is None
        assert workspace.captioning.caption == (f"Off by {worst:.0f}" if holds else "")
        window.presentation.close()


@pytest.mark.parametrize(("words", "starts_right"), [(ARABIC, True), (f"JPEG {ARABIC}", True), ("In 12 kB", False)])
def test_arabic_starts_at_the_right(qtbot, words, starts_right):
    qtbot.addWidget(sentence := Sentence(1, 1.2))
    sentence.resize(1200, sentence.height())
    sentence.show_text(words)
    shot = on_screen(sentence)
    inked = np.flatnonzero((shot != shot[0, 600]).any(axis=(0, 2)))
    assert (inked.min() > 600) == starts_right
