import csv
import shlex
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

import wavedesk
from tests.gui.driving import answer_dialogs, card, set_budget, settle, type_into, wait_until
from tests.support import command
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes.pane import Status

AWKWARD = '=<b>it\'s "a" & $HOME [*].png'
Button = QMessageBox.StandardButton


def add_scene(window, caption):
    window.commands["add_scene"].trigger()
    type_into(window.drawer.scenes.caption, caption)


@pytest.mark.slow
def test_undo_and_redo_take_a_drag_of_the_slider_as_one_step(window):
    comparison, start = window.comparison, window.comparison.setup
    for terms in (100, 200, 300):
        comparison.set_budget(wavedesk.Budget("terms", terms))
    window.commands["remove_pane"].trigger()
    window.commands["add_scene"].trigger()
    end = comparison.setup
    for _ in range(3):
        window.commands["undo"].trigger()
    assert (comparison.setup, window.workspace.document.scenes, window.commands["undo"].isEnabled()) == (
        start,
        (),
        False,
    )
    for _ in range(3):
        window.commands["redo"].trigger()
    assert (settle(window).comparison.setup, len(window.workspace.document.scenes)) == (end, 1)


@pytest.mark.slow
def test_a_saved_comparison_presents_at_once_even_without_its_plugin(faulty, open_window, site, tmp_path):
    first = settle(open_window("greedy", "faulty"))
    add_scene(first, "Terms <b>first</b>")
    first.commands["explore"].trigger()
    set_budget(first, "size", "700")
    first.commands["wipe"].trigger()
    first.workspace.inspection.set(pair=(1, 2))
    first.workspace.viewport.look(6, (20, 30))
    add_scene(first, "Then bytes")
    answer_dialogs(first.commands["save"].trigger, tmp_path / "talk")
    results = [pane.result for pane in settle(first).comparison.panes]
    first.close()
    assert not first.isVisible()
    shutil.rmtree(site)

    window = open_window("svd", file=tmp_path / "talk.wavedesk")
    wait_until(lambda: window.comparison.original)
    panes = window.comparison.panes
    assert [pane.current for pane in panes] == results
    window.commands["present_here"].trigger()
    show = window.presentation
    wait_until(show.isActiveWindow)
    assert (show.isFullScreen(), show.title.text(), window.workspace.viewport.zoom) == (True, "Then bytes", 6)
    worst = [f"{result.errors.max_abs:.0f}" for result in results]
    assert show.sentence.text().startswith(f"Within 700 B, no pixel is off by more than {worst[0]} of 255 with")
    assert f"against {worst[1]} with" in show.sentence.text()
    QTest.keyClick(show, Qt.Key.Key_Left)
    assert (show.title.text(), show.stage.currentWidget()) == ("Terms <b>first</b>", show.stage.grid)
    assert [(pane.status, pane.ticket) for pane in panes] == [(Status.DONE, None)] * 2
    QTest.keyClick(show, Qt.Key.Key_Escape)
    assert not show.isVisible()

    set_budget(window, "size", "800")
    assert settle(window).comparison.panes[0].current
    assert "no solver called 'faulty'" in panes[1].message


@pytest.mark.slow
def test_unsaved_scenes_are_not_discarded_unasked(window, tmp_path):
    add_scene(window, "Keep me")
    answer_dialogs(window.close, Button.Cancel)
    answer_dialogs(window.commands["tour"].trigger, Button.Cancel)
    assert not settle(window).notices.tasks
    answer_dialogs(window.close, Button.Save, tmp_path / "kept.wavedesk")
    wait_until(lambda: not window.isVisible())
    assert b"Keep me" in (tmp_path / "kept.wavedesk").read_bytes()


@pytest.mark.slow
def test_the_layout_and_settings_persist(open_window):
    first = open_window("greedy")
    first.commands["tab_2"].trigger()
    first.commands["dark"].trigger()
    first.commands["checkerboard"].trigger()
    settle(first).close()
    first.settings.save()
    second = settle(open_window("greedy", settings=Settings.load()))
    assert (second.drawer.table.isVisible(), second.workspace.inspection.view.checkerboard) == (True, False)
    assert second.commands["dark"].isChecked()


@pytest.mark.slow
def test_an_awkward_name_stays_text_in_labels_exports_and_the_command(open_window, photo, tmp_path):
    window = settle(open_window("greedy:norm=inf", "svd", file=photo.rename(photo.with_name(AWKWARD))))
    labels = [label for label in window.findChildren(QLabel) if "<b>" in label.text()]
    assert labels
    assert all(label.textFormat() == Qt.TextFormat.PlainText and "<b>" not in label.toolTip() for label in labels)
    for action, name in (("export_png", "sheet.png"), ("export_csv", "rows.csv"), ("export_report", "page.html")):
        answer_dialogs(window.commands[action].trigger, tmp_path / name)
        settle(window)
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines()))
    assert (rows[0]["picture"], float(rows[0]["rms"])) == (f"'{AWKWARD}", window.comparison.panes[0].result.errors.rms)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert page.count("<polyline") == 2 * 4

    sheet = wavedesk.load(tmp_path / "sheet.png").pixels
    enlarged = card(window, 1).pane.result.image.pixels.repeat(6, 0).repeat(6, 1)
    assert enlarged[100].tobytes() in sheet.tobytes()

    window.commands["copy_command"].trigger()
    program, *arguments = shlex.split(QApplication.clipboard().text())
    assert (program, command(*arguments, cwd=tmp_path).returncode) == ("wavedesk", 0)
    assert next(tmp_path.glob("*.wdz")).read_bytes() == window.comparison.selected.result.data
    QApplication.clipboard().clear()


@pytest.mark.slow
def test_the_window_starts_a_batch_on_a_folder(window, photo, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    (folder := tmp_path / "many").mkdir()
    shutil.copy(photo, folder / "good.png")
    (folder / "bad.png").write_bytes(b"no")
    answer_dialogs(window.commands["batch"].trigger, folder, tmp_path / "batch.html")
    assert "Ran 6 of 6, of which 3 failed" in settle(window).banner.label.text()
    for button in window.banner.buttons:
        button.click()
    assert opened == [tmp_path / "batch.html", tmp_path / "batch.csv", tmp_path]
    assert "<td>Greedy ℓ1<" in (tmp_path / "batch.html").read_text(encoding="utf-8")
    assert len((tmp_path / "batch.csv").read_text(encoding="utf-8").splitlines()) == 7
    assert 'id="summary"' in (tmp_path / "batch.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_folder_can_be_compared_again_after_cancelling(window, photo, tmp_path):
    answer_dialogs(window.commands["batch"].trigger, photo.parent, tmp_path / "batch.html")
    assert not window.commands["batch"].isEnabled()
    window.notices.cancel(window.notices.tasks[-1])
    assert settle(window).commands["batch"].isEnabled()


@pytest.mark.slow
def test_a_window_whose_first_file_fails_asks_for_another(open_window, photo, tmp_path):
    (bad := tmp_path / "bad.png").write_bytes(b"no")
    window = open_window("jpeg", file=bad)
    wait_until(lambda: not window.stage.isVisible(), 60)
    assert (window.notices.is_error, window.headline.isVisible()) == (True, False)
    window.opening.open(photo)
    assert settle(window).stage.isVisible()
