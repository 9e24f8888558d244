"""The window's stars and figures say what they cover."""

import base64
import csv
import io
import re
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest

import wavedesk
from tests.gui.driving import answer_dialogs, card, readout, set_budget, settle
from wavedesk.exhibit import storage, weight_mask
from wavedesk.exhibit.export import formats, labelled_sheet, slide_page, web_deck
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.setup import Key, PaneSource
from wavedesk.model.units import format_number


def snapshot(window):
    outcomes = {pane.key: pane.result for pane in settle(window).comparison.panes}
    return replace(window.workspace.snapshot(), outcomes=outcomes)


def text_of(page):
    return " ".join(item.get("text", "") for item in page.items)


@pytest.mark.slow
def test_another_programs_file_is_measured_under_the_weights(open_window, photo):
    window, original, stream = settle(open_window("greedy", "svd")), wavedesk.load(photo), io.BytesIO()
    pixels = original.pixels.copy()
    pixels[10, 10, 0] ^= 2
    pixels[50, 50, 0] ^= 128
    PIL.Image.fromarray(pixels).save(stream, "png")
    theirs, comparison = PaneSource(name="theirs.png", file=stream.getvalue()), window.comparison
    set_budget(window, "size", "900")
    comparison.add_pane(theirs)
    plain = settle(window).comparison.panes[2].result
    comparison.set_weights(weight_mask.with_rectangle(None, original, (5, 5, 20, 10), 8))
    assert "Worst pixel 2 inside, 128 outside" in card(settle(window), 2).canvas.badge
    set_budget(window, "size", str(len(theirs.file)))
    assert "marked pixel" in settle(window).headline.verdict.text()
    assert not any(map(window.workspace.standings.stars, window.workspace.standings.entries))

    report = formats.report(snapshot(window), "", []).decode()
    assert "Weights mark" in report and "★" not in report
    (tint,) = re.findall(r'class="tint"[^>]*base64,([^)]*)', report)
    opacity = np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(tint))))[..., 3]
    assert opacity[5:15, 5:25].all() and np.count_nonzero(opacity) == 200

    # Earlier versions stored the file's result with no weights.
    picture = storage.SavedPicture("photo", original, {Key(theirs, None, None): plain})
    saved = storage.to_bytes(storage.Saved((picture,), 0, comparison.setup, window.workspace.inspection.view, ()))
    results = storage.from_bytes(saved, "old").pictures[0].results
    assert results[comparison.panes[2].key].regions["inside"].max_abs == 2


@pytest.mark.slow
def test_a_metric_that_cannot_judge_the_picture_says_so_once(open_window, tmp_path):
    PIL.Image.effect_mandelbrot((96, 6), (-2, -1, 1, 1), 50).save(tmp_path / "thin.png")
    window = open_window("greedy", "greedy:norm=1", file=tmp_path / "thin.png")
    settle(window).workspace.inspection.set(metric="ssimulacra2")
    shot, reason = snapshot(window), "ssimulacra2 needs"
    assert [card(window, index).canvas.badge for index in range(2)] == ["", ""]
    window.present()
    for text in (
        window.headline.remark.text(),
        window.presentation.details.text(),
        formats.report(shot, "", []).decode(),
        web_deck.html([shot]).decode(),
        text_of(labelled_sheet.draw(shot)),
        text_of(slide_page.draw(shot)),
    ):
        assert text.count(reason) == 1
    window.presentation.close()


@pytest.mark.slow
def test_a_file_over_the_budget_is_marked_and_takes_no_star(open_window, photo, tmp_path):
    window = settle(open_window("greedy", "svd"))
    set_budget(window, "size", "900")
    window.comparison.add_pane(PaneSource(name="theirs.png", file=photo.read_bytes()))
    assert card(settle(window), 2).canvas.badge == "Over the budget of 900 B, so not ranked"
    assert (readout(window, 2, "max_abs"), readout(window, 0, "rms")[-1]) == ("0", "★")
    assert "theirs" not in window.headline.verdict.text()
    answer_dialogs(window.commands["export_csv"].trigger, tmp_path / "rows.csv")
    rows = csv.DictReader(settle(window) and (tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines())
    assert [row["note"] for row in rows] == ["", "", "Over the budget of 900 B, so not ranked"]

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
