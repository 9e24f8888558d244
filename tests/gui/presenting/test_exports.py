"""An export is of the moment at which it was asked for, and is never lost unasked."""

import base64
import csv
import re

import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

import wavedesk
from tests.gui.driving import answer_dialogs, set_budget, settle, show, wait_until
from tests.support import picture
from wavedesk.exhibit import storage
from wavedesk.imaging.read import read_frame

Button = QMessageBox.StandardButton


@pytest.fixture
def export(window, tmp_path, monkeypatch):
    """Asks for a file with no dialog, so that no result can arrive meanwhile."""

    def ask(command, name):
        monkeypatch.setattr(window.dialogs, "file_to_save", lambda *_: tmp_path / name)
        window.commands[command].trigger()
        return tmp_path / name

    return ask


@pytest.mark.slow
def test_exports_and_saves_outlive_a_change_of_everything(window, export, photo):
    set_budget(window, "size", "700")
    page, rows, saved = export("export_report", "a.html"), export("export_csv", "a.csv"), export("save", "a.wavedesk")
    window.commands["codec"].trigger()
    show(window, picture(9, 9))
    settle(window)
    expected = [wavedesk.compress(wavedesk.load(photo), each, size=700) for each in ("greedy:norm=1", "greedy", "svd")]
    assert [float(row["rms"]) for row in csv.DictReader(rows.read_text(encoding="utf-8").splitlines())] == [
        each.errors.rms for each in expected
    ]
    assert "<h2>photo.png at 700 B</h2>" in page.read_text(encoding="utf-8")
    assert "Wavelet codec" not in page.read_text(encoding="utf-8")
    results = storage.from_bytes(saved.read_bytes(), "").pictures[0].results.values()
    assert {each.data for each in results} == {each.data for each in expected}


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["amplified", "signed"])
def test_a_view_of_the_errors_reaches_the_png_the_report_and_the_deck(window, export, layer):
    window.commands[layer].trigger()
    window.headline.view_bar.gain.setValue(7)
    drawing = settle(window).workspace.drawing(window.comparison.panes[1])
    assert ("×7" if layer == "amplified" else "Signed") in drawing.note
    sheet, deck = export("export_png", "a.png"), export("export_deck", "deck.html")
    window.workspace.curves.missing = list  # the report's curves are slow, and beside the point
    report = export("export_report", "report.html")
    shown = settle(window) and drawing.levels[0]
    for page in (deck, report):
        found = re.findall(r'src="data:image/png;base64,([^"]+)', page.read_text(encoding="utf-8"))
        assert any(np.array_equal(read_frame(base64.b64decode(data), "").image.pixels, shown) for data in found)
    enlarged_row = shown[30].repeat(6, axis=0)
    assert enlarged_row.tobytes() in wavedesk.load(sheet).pixels[..., :3].tobytes()


@pytest.mark.slow
def test_exports_have_the_theme_on_show_and_tell_of_characters_with_no_font(window, export):
    window.set_theme("dark")
    deck = export("export_deck", "a.html")
    settle(window).set_theme("light")
    setup = window.comparison.setup
    window.comparison.apply(setup.model_copy(update={"names": ((setup.panes[0].name, "\U000d0001"),)}))
    sheet = export("export_png", "a.png")
    assert "no installed font has them: \U000d0001 (U+D0001)" in settle(window).notices.text
    assert "color-scheme: dark;" in deck.read_text(encoding="utf-8")
    assert wavedesk.load(sheet).pixels[0, 0].tobytes().hex() == "f3f3f4"


def test_an_export_shows_progress_and_can_be_cancelled(faulty, open_window, tmp_path):
    window = open_window("faulty:fault=slow")
    wait_until(lambda: window.comparison.original)
    answer_dialogs(window.commands["export_report"].trigger, tmp_path / "page.html")
    wait_until(window.toast.cancel.isVisible)
    assert "page.html" in window.toast.label.text()
    window.toast.cancel.click()
    window.commands["cancel"].trigger()
    assert (settle(window).notices.tasks, window.toast.bar.isVisible()) == ([], False)
    assert not (tmp_path / "page.html").exists()


@pytest.mark.slow
def test_quitting_asks_about_an_unwritten_export_and_can_wait_for_it(window, export):
    page = export("export_report", "page.html")
    answer_dialogs(window.close, Button.Yes)
    wait_until(lambda: not window.isVisible())
    assert "<polyline" in page.read_text(encoding="utf-8")


@pytest.mark.slow
def test_quitting_asks_about_painted_weights(window):
    window.workspace.inspection.set(selection=(1, 1, 5, 5))
    window.commands["mark"].trigger()
    answer_dialogs(settle(window).close, Button.Cancel)
    assert settle(window).isVisible()


@pytest.mark.slow
def test_a_cancelled_opening_leaves_no_word_and_no_change(window, tmp_path):
    window.opening.open(tmp_path / "missing.png")
    window.notices.cancel(window.notices.tasks[0])
    assert (settle(window).notices.tasks, window.toast.isVisible(), window.comparison.name) == ([], False, "photo.png")
