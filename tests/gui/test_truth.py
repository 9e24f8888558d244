"""The window's stars and figures say what they cover."""

import numpy as np

import wavedesk
from tests.gui.driving import card, readout, set_budget, settle
from wavedesk.gui import sheet
from wavedesk.gui.state.setup import Source
from wavedesk.model.units import format_number


def test_a_file_over_the_budget_is_marked_and_takes_no_star(open_window, photo):
    window = settle(open_window("greedy", "svd"))
    set_budget(window, "size", "900")
    window.comparison.add_pane(Source(name="theirs.png", file=photo.read_bytes()))
    figures = card(settle(window), 2).figures
    assert (readout(window, 2, "max_abs"), readout(window, 0, "rms")[0]) == ("0", "★")
    assert figures.claim.text().startswith("Over")
    assert "over 900 B" in figures.spending.accessibleName().replace("\N{NO-BREAK SPACE}", " ")
    assert "theirs" not in window.desk.verdict()

    set_budget(window, "size", "90kB")
    assert readout(settle(window), 2, "max_abs") == "★ 0"


def test_under_a_largest_error_the_smallest_file_has_the_only_star(open_window):
    window = open_window("png", "wavelet-codec")
    set_budget(settle(window), "max_error", "4")
    settle(window)
    assert [card(window, index).figures.spending.text()[0] == "★" for index in range(2)] == [False, True]
    assert not any("★" in readout(window, index, key) for index in range(2) for key in ("rms", "max_abs"))


def test_a_selection_is_named_wherever_its_figures_stand(window, photo, tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(sheet, "labelled_png", lambda *arguments: written.append(arguments) or b"")
    monkeypatch.setattr(window.dialogs, "file_to_save", lambda *_: tmp_path / "sheet.png")
    window.show_drawer(2)
    window.desk.inspection.set(selection=(10, 20, 30, 15))
    window.saving.png()
    settle(window)
    gaps = (window.comparison.panes[0].current.image.pixels - wavedesk.load(photo).pixels.astype(float))[20:35, 10:40]
    cells, _, heading, _ = written[0]
    assert f"average {format_number(np.abs(gaps).mean())}" in cells[1].lines[1]
    texts = (cells[1].lines[2], heading, window.drawer.table.item(0, 9).text())
    assert [text for text in texts if "30×15 selection" not in text] == []


def test_the_papers_rule_is_explained_only_while_it_loses(open_window):
    window = settle(open_window("greedy:norm=inf", "haar-fptas"))
    assert window.remark.isVisible()
    assert "Refined" in window.remark.text()
    window.comparison.set_solver(window.comparison.panes[0], "greedy")
    assert not settle(window).remark.isVisible()
