import csv
import shlex
import shutil

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

import wavedesk
from tests.gui.driving import answer_dialogs, card, set_budget, settle, type_into, wait_until
from tests.support import command
from wavedesk.gui.state import presets
from wavedesk.gui.state.pane import Status
from wavedesk.gui.state.settings import Settings
from wavedesk.host.api import default_registry

AWKWARD = '=<b>it\'s "a" & $HOME [*].png'
Button = QMessageBox.StandardButton


def use_preset(window, name):
    window.menus.presets.aboutToShow.emit()
    next(action for action in window.menus.presets.actions() if action.text() == name).trigger()


def add_scene(window, caption):
    window.menus.add_scene.trigger()
    type_into(window.drawer.scenes.caption, caption)


def test_every_preset_names_solvers_that_take_its_budget():
    catalogue = default_registry().catalogue()
    for preset in (preset for group in presets.built_in(wavedesk.Budget("terms", 9)) for preset in group):
        for solver in preset.solvers:
            assert preset.budget.kind in catalogue.get(default_registry().resolve(solver)[0].name).budgets


def test_the_papers_preset_and_one_of_the_users_own(window):
    set_budget(window, "size", "900")
    answer_dialogs(lambda: use_preset(window, "Save These Panes as a Preset…"), "Mine")
    mine = window.comparison.setup
    use_preset(window, "The paper: rank 12 against 3072 terms")
    assert settle(window).comparison.name == "text.png"
    assert np.linalg.matrix_rank(window.comparison.panes[0].result.image.pixels[..., 0], tol=40) == 12
    use_preset(window, "Mine")
    assert window.comparison.setup == mine == Settings.load().presets[0].setup


def test_undo_and_redo_take_a_drag_of_the_slider_as_one_step(window):
    comparison, start = window.comparison, window.comparison.setup
    for terms in (100, 200, 300):
        comparison.set_budget(wavedesk.Budget("terms", terms))
    window.menus.remove_pane.trigger()
    window.menus.add_scene.trigger()
    end = comparison.setup
    for _ in range(3):
        window.menus.undo.trigger()
    assert (comparison.setup, window.desk.document.scenes, window.menus.undo.isEnabled()) == (start, (), False)
    for _ in range(3):
        window.menus.redo.trigger()
    assert (settle(window).comparison.setup, len(window.desk.document.scenes)) == (end, 1)


def test_a_saved_comparison_presents_at_once_even_without_its_plugin(faulty, open_window, site, tmp_path):
    first = settle(open_window("greedy", "faulty"))
    add_scene(first, "Terms <b>first</b>")
    set_budget(first, "size", "700")
    first.menus.modes["wipe"].trigger()
    first.desk.inspection.set(pair=(1, 2))
    first.desk.viewport.look(6, (20, 30))
    add_scene(first, "Then bytes")
    answer_dialogs(first.menus.save.trigger, tmp_path / "talk")
    results = [pane.result for pane in settle(first).comparison.panes]
    first.close()
    assert not first.isVisible()
    shutil.rmtree(site)

    window = open_window("svd", file=tmp_path / "talk.wavedesk")
    wait_until(lambda: window.comparison.original)
    panes = window.comparison.panes
    assert [pane.current for pane in panes] == results
    window.menus.present.trigger()
    show = window.presentation
    wait_until(show.isActiveWindow)
    assert (show.isFullScreen(), show.caption.text(), window.desk.viewport.zoom) == (True, "Then bytes", 6)
    worst = [f"{result.errors.max_abs:.0f}" for result in results]
    assert show.verdict.text().startswith(f"Within 700 B, no pixel is off by more than {worst[0]} of 255 with")
    assert f"against {worst[1]} with" in show.verdict.text()
    QTest.keyClick(show, Qt.Key.Key_Left)
    assert (show.caption.text(), show.stage.currentWidget()) == ("Terms <b>first</b>", show.stage.grid)
    assert [(pane.status, pane.ticket) for pane in panes] == [(Status.DONE, None)] * 2
    QTest.keyClick(show, Qt.Key.Key_Escape)
    assert not show.isVisible()

    set_budget(window, "size", "800")
    assert settle(window).comparison.panes[0].current
    assert "no solver called 'faulty'" in panes[1].message


def test_unsaved_scenes_are_not_discarded_unasked(window, photo, tmp_path):
    add_scene(window, "Keep me")
    answer_dialogs(window.close, Button.Cancel)
    answer_dialogs(lambda: window.opening.open(photo), Button.Cancel)
    answer_dialogs(window.close, Button.Save, tmp_path / "kept.wavedesk")
    wait_until(lambda: not window.isVisible())
    assert b"Keep me" in (tmp_path / "kept.wavedesk").read_bytes()


def test_the_layout_and_settings_persist(open_window):
    first = open_window("greedy")
    first.menus.tabs[2].trigger()
    first.menus.themes["dark"].trigger()
    first.menus.checkerboard.trigger()
    settle(first).close()
    first.settings.save()
    second = settle(open_window("greedy", settings=Settings.load()))
    assert (second.drawer.table.isVisible(), second.desk.inspection.view.checkerboard) == (True, False)
    assert second.menus.themes["dark"].isChecked()


def test_an_awkward_name_stays_text_in_labels_exports_and_the_command(open_window, photo, tmp_path):
    window = settle(open_window("greedy:norm=inf", "svd", file=photo.rename(photo.with_name(AWKWARD))))
    labels = [label for label in window.findChildren(QLabel) if "<b>" in label.text()]
    assert labels
    assert all(label.textFormat() == Qt.TextFormat.PlainText and "<b>" not in label.toolTip() for label in labels)
    for action, name in (("export_png", "sheet.png"), ("export_csv", "rows.csv"), ("export_report", "page.html")):
        answer_dialogs(getattr(window.menus, action).trigger, tmp_path / name)
        settle(window)
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert (rows[0]["picture"], float(rows[0]["rms"])) == (f"'{AWKWARD}", window.comparison.panes[0].result.errors.rms)
    page = (tmp_path / "page.html").read_text()
    assert "<b>" not in page
    assert page.count("<polyline") == 2 * 4

    sheet = wavedesk.load(tmp_path / "sheet.png").pixels
    enlarged = card(window, 1).pane.result.image.pixels.repeat(6, 0).repeat(6, 1)
    assert enlarged[100].tobytes() in sheet.tobytes()

    window.menus.copy_command.trigger()
    program, *arguments = shlex.split(QApplication.clipboard().text())
    assert (program, command(*arguments, cwd=tmp_path).returncode) == ("wavedesk", 0)
    assert next(tmp_path.glob("*.wdz")).read_bytes() == window.comparison.selected.result.data
    QApplication.clipboard().clear()


def test_the_window_starts_a_batch_on_a_folder(window, photo, tmp_path):
    (folder := tmp_path / "many").mkdir()
    shutil.copy(photo, folder / "good.png")
    (folder / "bad.png").write_bytes(b"no")
    answer_dialogs(window.menus.batch.trigger, folder, tmp_path / "batch.html")
    assert "Ran 6 of 6, of which 3 failed" in settle(window).banner.label.text()
    assert len((tmp_path / "batch.csv").read_text().splitlines()) == 7
    assert 'id="summary"' in (tmp_path / "batch.html").read_text()
