"""The window's stars and figures say what they cover."""

import numpy as np
import pytest

import wavedesk
from tests.gui.driving import answer_dialogs, card, readout, set_budget, settle
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.setup import PaneSource
from wavedesk.model.units import format_number


@pytest.mark.slow
def test_a_file_over_the_budget_is_marked_and_takes_no_star(open_window, photo, tmp_path):
    window = settle(open_window("greedy", "svd"))
    set_budget(window, "size", "900")
    window.comparison.add_pane(PaneSource(name="theirs.png", file=photo.read_bytes()))
    assert card(settle(window), 2).canvas.badge == "Over the budget of 900 B, so not ranked"
    assert (readout(window, 2, "max_abs"), readout(window, 0, "rms")[-1]) == ("0", "★")
    assert "theirs" not in window.headline.verdict.text()
    answer_dialogs(window.commands["export_csv"].trigger, tmp_path / "rows.csv")
    assert [
        line.endswith('so not ranked"') for line in settle(window) and (tmp_path / "rows.csv").read_text().splitlines()
    ] == [False] * 3 + [True]

    set_budget(window, "size", "90kB")
    assert readout(settle(window), 2, "max_abs") == "0 ★"


@pytest.mark.slow
def test_under_a_largest_error_the_smallest_file_has_the_only_star(open_window):
    window = open_window("png", "wavelet-codec")
    set_budget(settle(window), "max_error", "4")
    settle(window)
    assert [card(window, index).strip.meter.text()[-1] == "★" for index in range(2)] == [False, True]
    assert not any("★" in readout(window, index, key) for index in range(2) for key in ("rms", "max_abs"))


@pytest.mark.slow
def test_a_selection_is_named_wherever_its_figures_stand(window, photo, tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(TypstPage, "png", lambda page: written.extend(item.get("text") for item in page.items) or b"")
    monkeypatch.setattr(window.dialogs, "file_to_save", lambda *_: tmp_path / "sheet.png")
    window.panels.show_tab(2)
    window.workspace.inspection.set(selection=(10, 20, 30, 15))
    window.saving.png()
    settle(window)
    gaps = (window.comparison.panes[0].current.image.pixels - wavedesk.load(photo).pixels.astype(float))[20:35, 10:40]
    first = written.index("Greedy ℓ1")
    assert f"average {format_number(np.abs(gaps).mean())}" in written[first + 1]
    texts = (written[first + 2], written[0], window.drawer.table.item(0, 10).text(), card(window, 0).canvas.badge)
    assert [text for text in texts if "30×15 selection" not in text] == []


@pytest.mark.slow
def test_the_papers_rule_is_explained_only_while_it_loses(open_window):
    window = settle(open_window("greedy:norm=inf", "haar-fptas"))
    assert window.headline.remark.isVisible()
    assert "Refined" in window.headline.remark.text()
    window.comparison.set_solver(window.comparison.panes[0], "greedy")
    assert not settle(window).headline.remark.isVisible()
