import random

import numpy as np
import PIL.Image
import psutil
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import wavedesk
from tests.gui.driving import (
    answer_dialogs,
    card,
    choose,
    on_screen,
    readout,
    set_budget,
    settle,
    type_into,
    wait_until,
)
from tests.support import FAULTY_PLUGIN, picture, worker_processes
from wavedesk.gui.state.panes.pane import Status
from wavedesk.gui.widgets.dialogs.plugins import PluginsDialog
from wavedesk.imaging.write import save_picture


@pytest.mark.slow
def test_readouts_follow_the_budget_and_star_the_best(window, photo):
    set_budget(window, "size", "1.2 kB")
    assert card(window, 1).canvas.badge == "Out of date"
    settle(window)
    expected = wavedesk.compress(wavedesk.load(photo), "greedy", size=1200)
    assert readout(window, 1, "rms") == f"{expected.errors.rms:.2f} ★"
    assert "★" not in readout(window, 2, "rms")
    assert readout(window, 1, "max_abs").strip("★ ") == f"{expected.errors.max_abs:.0f}"
    meter = card(window, 1).strip.meter.reading
    assert [round(1200 * share) for share, _ in meter.parts] == list(expected.breakdown.values())
    assert card(window, 1).canvas.badge == ""

    window.budget_bar.slider.setValue(window.budget_bar.slider.value() + 60)
    settle(window)
    assert window.comparison.budget.value > 1200
    assert float(readout(window, 1, "rms").strip("★ ")) < expected.errors.rms


@pytest.mark.slow
def test_a_budget_that_cannot_be_read_or_taken_is_explained(window):
    before = window.comparison.budget
    type_into(window.budget_bar.value, "1,500")
    assert "ambiguous" in window.banner.label.text()
    assert window.comparison.budget == before
    set_budget(window, "max_error", "4")
    assert "SVD does not take a largest error budget" in card(window, 2).failure_panel.message.text()
    assert not window.banner.isVisible()


@pytest.mark.slow
def test_the_form_comes_from_the_solvers_options(faulty, window):
    QTest.mouseClick(card(window, 1).canvas, Qt.MouseButton.LeftButton)
    assert not window.inspector.isVisible()
    window.commands["inspector"].trigger()
    window.inspector.form.editors["wavelet"].setCurrentText("db2")
    type_into(window.inspector.form.editors["norm"].lineEdit(), "3")
    assert settle(window).comparison.panes[1].result.solver == "greedy:wavelet=db2,norm=3"
    assert card(window, 1).strip.title.text() == "Greedy ℓ3 (db2)"

    choose(window.inspector.solver, "faulty")
    editors = window.inspector.form.editors
    editors["loud"].click()
    editors["level"].stepUp()
    assert settle(window).comparison.panes[1].result.solver == "faulty:loud=true,level=4"


@pytest.mark.slow
def test_zoom_and_pan_are_shared_and_pixels_are_not_smoothed(window):
    source, other = window.stage.grid.original.canvas, card(window, 1).canvas
    pixels = window.comparison.panes[1].result.image.pixels
    window.commands["actual"].trigger()
    left, top = window.workspace.viewport.origin(other.view)
    assert np.array_equal(on_screen(other)[top : top + 64, left : left + 96], pixels)

    middle = QPointF(source.rect().center())
    wheel = (
        QPoint(),
        QPoint(0, 3 * 360),
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(source, QWheelEvent(middle, middle, *wheel))
    QTest.mousePress(source, Qt.MouseButton.LeftButton, pos=QPoint(5, 5))
    QTest.mouseMove(source, QPoint(900, 900))
    QTest.mouseRelease(source, Qt.MouseButton.LeftButton)
    assert np.array_equal(on_screen(other)[:80, :80], pixels[:10, :10].repeat(8, 0).repeat(8, 1))
    window.commands["fit"].trigger()
    assert window.workspace.viewport.zoom is None


@pytest.mark.slow
def test_a_pane_saves_as_its_file_and_as_a_picture_and_the_file_opens(window, tmp_path):
    result = window.comparison.selected.result
    answer_dialogs(window.commands["save_file"].trigger, tmp_path / "saved")
    answer_dialogs(window.commands["save_picture"].trigger, tmp_path / "saved.png")
    settle(window)
    assert (tmp_path / "saved.wdz").read_bytes() == result.data
    assert wavedesk.load(tmp_path / "saved.png") == result.image
    answer_dialogs(window.commands["open"].trigger, tmp_path / "saved.wdz")
    assert settle(window).comparison.original == result.image
    assert window.settings.recent[0] == str(tmp_path / "saved.wdz")


@pytest.mark.slow
def test_pictures_arrive_by_drop_paste_and_the_recent_list(window, photo, tmp_path):
    dropped = picture(9, 7, 4)
    save_picture(dropped, tmp_path / "dropped.png")
    offered = QMimeData()
    offered.setUrls([QUrl.fromLocalFile(tmp_path / "dropped.png")])
    window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, offered, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
    )
    assert settle(window).comparison.original == dropped

    copied = QImage(5, 3, QImage.Format.Format_RGB32)
    copied.fill(0xFF102030)
    QApplication.clipboard().setImage(copied)
    window.commands["paste"].trigger()
    assert settle(window).comparison.original.pixels.tolist() == [[[16, 32, 48]] * 5] * 3
    QApplication.clipboard().clear()

    window.commands.menus["recent"].aboutToShow.emit()
    window.commands.menus["recent"].actions()[1].trigger()
    assert settle(window).comparison.name == photo.name


@pytest.mark.slow
def test_one_panes_size_becomes_the_budget_of_all(open_window):
    window = open_window("jpeg-ls", "jpeg", "wavelet-codec:norm=inf")
    set_budget(settle(window), "max_error", "6")
    size = len(settle(window).comparison.selected.result.data)
    window.commands["match_size"].trigger()
    assert {pane.result.budget for pane in settle(window).comparison.panes} == {wavedesk.Budget("size", size)}
    assert "★" in readout(window, 2, "max_abs")


@pytest.mark.slow
def test_a_bad_file_leaves_the_comparison_as_it_was(window, tmp_path):
    (tmp_path / "notes.png").write_text("not a picture", encoding="utf-8")
    window.opening.open(tmp_path / "notes.png")
    assert "not a picture" in settle(window).banner.label.text()
    assert window.comparison.name == "photo.png"


@pytest.mark.slow
def test_a_pane_shows_progress_cancels_and_retries_while_the_others_finish(faulty, open_window):
    window = open_window("faulty:fault=slow", "faulty:fault=segfault", "greedy", workers=3)
    slow, crashed, sound = window.comparison.panes
    wait_until(lambda: slow.progress == 0.5 and crashed.status is Status.FAILED and sound.current)
    assert (card(window, 0).strip.progress, card(window, 0).canvas.badge) == (0.5, "Preview")
    assert "crashed" in card(window, 1).failure_panel.message.text()
    QTest.mouseClick(card(window, 0).cancel, Qt.MouseButton.LeftButton)
    assert settle(window).comparison.panes[0].status is Status.CANCELLED
    QTest.mouseClick(card(window, 0).failure_panel.button, Qt.MouseButton.LeftButton)
    wait_until(lambda: slow.progress == 0.5)


@pytest.mark.slow
def test_closing_in_mid_solve_leaves_no_process(faulty, open_window):
    window = open_window("faulty:fault=spin", "faulty:fault=slow", workers=2)
    wait_until(lambda: window.comparison.panes[1].progress)
    assert len(worker_processes()) == 2
    window.close()
    assert psutil.Process().children(recursive=True) == []


@pytest.mark.slow
def test_a_page_is_chosen_and_the_selection_cropped(open_window, tmp_path):
    pages = [PIL.Image.fromarray(picture(30, 40, 3, seed=seed).pixels) for seed in range(3)]
    pages[0].save(tmp_path / "pages.tif", save_all=True, append_images=pages[1:])
    window = settle(open_window("greedy", file=tmp_path / "pages.tif"))
    assert (window.frame_bar.isVisible(), window.workspace.frames.count) == (True, 3)
    window.workspace.inspection.select((5, 6), (14, 25))
    answer_dialogs(window.commands["prepare"].trigger, "3")
    assert np.array_equal(settle(window).comparison.original.pixels, np.asarray(pages[2])[6:26, 5:15])
    window.commands["copy_command"].trigger()
    assert QApplication.clipboard().text().endswith("--frame 3 --crop 10x20+5+6")
    QApplication.clipboard().clear()


@pytest.mark.slow
def test_500_rapid_changes_end_on_the_right_result(open_window, photo):
    window = settle(open_window("greedy", "svd", workers=3))
    comparison, chance = window.comparison, random.Random(0)
    for step in range(500):
        if step % 3:
            comparison.set_budget(wavedesk.Budget("terms", chance.randrange(100, 3000)))
        else:
            comparison.set_solver(
                chance.choice(comparison.panes), chance.choice(["greedy", "svd", "multiplane", "greedy:norm=1"])
            )
        QApplication.processEvents()
    for pane in settle(window).comparison.panes:
        assert (
            pane.current.data
            == wavedesk.compress(wavedesk.load(photo), pane.solver, terms=comparison.budget.value).data
        )


@pytest.mark.slow
def test_a_single_file_plugin_is_reloaded_inspected_and_disabled(open_window, home):
    window = settle(open_window("faulty", "greedy"))
    pane = window.comparison.panes[0]
    assert "no solver called" in pane.message
    (home / "plugins").mkdir()
    (file := home / "plugins" / "mine.py").write_text(FAULTY_PLUGIN.read_text(encoding="utf-8"), encoding="utf-8")
    window.commands["reload"].trigger()
    wait_until(lambda: pane.current)
    file.write_text(
        FAULTY_PLUGIN.read_text(encoding="utf-8").replace('Fault = "none"', 'Fault = "raise"'), encoding="utf-8"
    )
    window.commands["reload"].trigger()
    wait_until(lambda: "out of luck" in pane.message)

    window.commands["plugins"].trigger()
    dialog = window.findChild(PluginsDialog)
    item = dialog.list.topLevelItem(dialog.list.topLevelItemCount() - 1)
    dialog.list.setCurrentItem(item)
    assert [item.text(column) for column in (0, 1, 3)] == ["mine", "Loaded", str(file)]
    assert 'raise RuntimeError("out of luck")' in dialog.details.toPlainText()
    item.setCheckState(0, Qt.CheckState.Unchecked)
    wait_until(lambda: "disabled" in pane.message)
    assert dialog.list.currentItem().text(1) == "Disabled"
    assert settle(window).comparison.panes[1].current
