import io

import numpy as np
import PIL.Image
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QHeaderView, QToolBar, QToolButton, QWidget

import wavedesk
from tests.gui.driving import answer_dialogs, at_full_size, card, choose_from, readout, settle, type_into, wait_until
from tests.support import command, picture
from wavedesk.imaging.write import save_picture

LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier


def pixels(window, index=None):
    return (window.comparison.original if index is None else window.comparison.panes[index].result.image).pixels


def gaps(window, index):
    return np.abs(pixels(window, index).astype(int) - pixels(window))


@pytest.mark.slow
def test_wipe_flicker_and_the_held_key(window):
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_W)
    wipe_view = window.stage.wipe_view
    choose_from(wipe_view.strips[1].menu, "SVD")
    shown = at_full_size(window, wipe_view.canvas)
    assert np.array_equal(shown[:, :30], pixels(window)[:, :30])
    assert np.array_equal(shown[:, 66:], pixels(window, 2)[:, 66:])
    middle = wipe_view.canvas.rect().center()
    QTest.mousePress(wipe_view.canvas, LEFT, pos=middle)
    QTest.mouseMove(wipe_view.canvas, QPoint(0, middle.y()))
    QTest.mouseRelease(wipe_view.canvas, LEFT)
    assert np.array_equal(at_full_size(window, wipe_view.canvas), pixels(window, 2))

    QTest.keyPress(wipe_view.canvas, Qt.Key.Key_O)
    assert np.array_equal(at_full_size(window, wipe_view.canvas), pixels(window))
    QTest.keyRelease(wipe_view.canvas, Qt.Key.Key_O)
    window.commands["flicker"].trigger()
    for side in (2, None, 2):
        wait_until(lambda side=side: np.array_equal(at_full_size(window, wipe_view.canvas), pixels(window, side)), 20)


@pytest.mark.slow
def test_error_maps_share_one_scale_and_the_threshold_marks_what_is_beyond_it(window):
    window.commands["error"].trigger()
    top = max(gaps(window, index).max() for index in range(3))
    assert window.headline.view_bar.scale.accessibleName() == f"Scale: Error 0 to {top}"
    errors = np.concatenate([gaps(window, index).max(axis=2).ravel() for index in range(3)])
    greens = np.concatenate([at_full_size(window, card(window, index).canvas)[..., 1].ravel() for index in range(3)])
    assert (np.diff(greens[np.argsort(errors)].astype(int)) >= 0).all()
    assert greens.max() == 0xE7

    window.commands["threshold"].trigger()
    type_into(window.headline.view_bar.threshold, "7,5")
    beyond = gaps(window, 1).max(axis=2) > 7.5
    assert np.array_equal(at_full_size(window, card(window, 1).canvas)[..., 0] == 255, beyond)
    assert card(window, 1).canvas.badge == f"{beyond.sum():,} pixels beyond 7.50"


@pytest.mark.slow
def test_the_places_of_terms_are_where_the_detail_is(open_window, tmp_path):
    dot = np.zeros((64, 64), np.uint8)
    dot[41, 10] = 255
    save_picture(wavedesk.Image(dot), tmp_path / "dot.png")
    window = settle(open_window("greedy", "svd", file=tmp_path / "dot.png"))
    window.commands["terms"].trigger()
    marked = np.argwhere(at_full_size(window, card(window, 0).canvas)[..., 0] == 255).tolist()
    assert marked == [[32, 32], [40, 8], [41, 11], [42, 10], [44, 12], [48, 16]]
    assert [card(window, index).canvas.badge for index in (0, 1)] == ["19 terms", "No terms to show"]


@pytest.mark.slow
def test_the_worst_pixel_is_found_and_probed_in_every_pane(window):
    window.commands["worst_pixel"].trigger()
    x, y = settle(window).workspace.inspection.probe
    assert gaps(window, 0)[y, x].max() == gaps(window, 0).max()
    assert window.workspace.viewport.zoom == 8
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_Up if y else Qt.Key.Key_Down, SHIFT)
    y += -1 if y else 1
    window.commands["tab_2"].trigger()
    for index in range(3):
        values, errors = window.drawer.table.item(index, 12).text().split("(")
        assert list(map(int, values.split())) == pixels(window, index)[y, x].tolist()
        assert (
            list(map(int, errors[:-1].split()))
            == (pixels(window, index)[y, x].astype(int) - pixels(window)[y, x]).tolist()
        )
    settle(window)


@pytest.mark.slow
def test_a_selection_narrows_the_readouts(window):
    canvas = card(window, 1).canvas
    window.commands["actual"].trigger()
    corner = QPoint(*window.workspace.viewport.origin(canvas.view))
    QTest.mousePress(canvas, LEFT, SHIFT, corner + QPoint(10, 5))
    QTest.mouseMove(canvas, corner + QPoint(29, 500))
    QTest.mouseRelease(canvas, LEFT)
    assert settle(window).workspace.inspection.view.selection == (10, 5, 20, 59)
    assert readout(window, 1, "mean_abs").strip("★ ") == f"{gaps(window, 1)[5:, 10:30].mean():.2f}"
    QTest.keyClick(canvas, Qt.Key.Key_Escape)
    assert readout(settle(window), 1, "mean_abs").strip("★ ") == f"{gaps(window, 1).mean():.2f}"


def test_one_plane_the_display_range_and_the_checkerboard(open_window, tmp_path):
    deep = picture(40, 40, 4, "uint16").pixels.copy()
    deep[:, :20, 3] = 0
    save_picture(wavedesk.Image(deep), tmp_path / "deep.png")
    window = settle(open_window("greedy", file=tmp_path / "deep.png"))
    canvas = window.stage.grid.original.canvas
    assert set(np.unique(at_full_size(window, canvas)[:, :20])) == {160, 205}
    window.commands["checkerboard"].trigger()
    assert at_full_size(window, canvas)[:, :20, 0].std() == 0
    choose_from(window.commands.menus["planes"], "G")
    type_into(window.headline.view_bar.black, "30000")
    type_into(window.headline.view_bar.white, "40000")
    assert np.array_equal(at_full_size(window, canvas)[..., 0], np.rint((deep[..., 1] - 30000.0) * 0.0255).clip(0, 255))
    type_into(window.headline.view_bar.white, "5")
    assert "must rise" in window.banner.label.text()


@pytest.mark.slow
def test_another_programs_file_is_a_pane(window, tmp_path):
    PIL.Image.fromarray(pixels(window)).save(stream := io.BytesIO(), "JPEG")
    (tmp_path / "theirs.jpg").write_bytes(stream.getvalue())
    save_picture(picture(5, 5), tmp_path / "small.png")
    for name in ("theirs.jpg", "small.png"):
        answer_dialogs(window.commands["add_file"].trigger, tmp_path / name)
        settle(window)
    expected = np.abs(np.asarray(PIL.Image.open(stream)).astype(int) - pixels(window)).max()
    assert (card(window, 3).strip.title.text(), readout(window, 3, "max_abs").strip("★ ")) == (
        "theirs.jpg",
        str(expected),
    )
    assert card(window, 3).strip.meter.text() == f"{stream.tell() / 1000:.3g} kB"
    assert "same dimensions" in card(window, 4).failure_panel.message.text()


@pytest.mark.slow
def test_the_curves_fill_in_and_a_click_sets_the_budget(window, photo):
    window.commands["drawer"].trigger()
    wait_until(lambda: window.drawer.plots and not window.workspace.curves.missing())
    plot = window.drawer.plots[0].plot
    wait_until(lambda: [len(line.xData) for line in plot.listDataItems()][2:3] == [6])
    assert plot.listDataItems()[2].yData[3] == wavedesk.compress(wavedesk.load(photo), "greedy", bpp=1).errors.max_abs
    box = plot.getViewBox()
    spot = plot.mapFromScene(box.mapViewToScene(QPointF(np.log10(2), np.mean(box.viewRange()[1]))))
    QTest.mouseClick(plot.viewport(), LEFT, pos=spot)
    assert (window.comparison.budget.kind, window.comparison.budget.value) == ("bpp", pytest.approx(2, rel=0.02))

    settle(window).commands["tab_1"].trigger()
    tails = window.drawer.plots[1].plot
    wait_until(lambda: len(tails.listDataItems()) == 6)
    assert tails.listDataItems()[2].yData[5] == pytest.approx((gaps(window, 1) >= 5).mean())
    assert tails.listDataItems()[2].xData[-1] == gaps(window, 1).max()


@pytest.mark.slow
def test_every_control_has_a_name_and_can_be_reached_by_keyboard(window):
    window.commands["drawer"].trigger()
    window.commands["inspector"].trigger()
    window.comparison.set_solver(window.comparison.panes[-1], "greedy")  # Tab leaves the last pane selected
    wait_until(lambda: window.drawer.plots)
    in_menus = {action for menu in window.commands.menus.values() for action in menu.actions()}
    (toolbar,) = window.findChildren(QToolBar)
    buttons = [
        widget for action in toolbar.actions() if isinstance(widget := toolbar.widgetForAction(action), QToolButton)
    ]
    assert {button.defaultAction() or button.menu().menuAction() for button in buttons} <= in_menus
    assert all(button.toolTip() for button in buttons if not button.icon().isNull())
    for widget in window.findChildren(QWidget):
        inner = widget.focusProxy() or widget.parentWidget().inherits("QComboBox") or widget.window() is not window
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not inner and not isinstance(widget, QHeaderView):
            assert widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()), widget
    reached, names = set(), set()
    for _ in range(160):
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        QApplication.processEvents()
        reached.add(QApplication.focusWidget())
        names.add(QApplication.focusWidget().accessibleName())
    bar, panel = window.budget_bar, window.inspector
    assert {
        bar.kind,
        bar.slider,
        bar.value,
        *buttons,
        card(window, 0).loupe_grid,
        panel.solver,
        card(window, 2).canvas,
    } <= reached
    assert {"Norm", "Wavelet", "Refined"} <= names


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 1.5, 2])
def test_pixels_stay_sharp_at_any_scale_factor(tmp_path, monkeypatch, factor):
    stripes = np.tile(np.array([[[255, 0, 0], [0, 0, 255]]], np.uint8), (100, 50, 1))
    save_picture(wavedesk.Image(stripes), tmp_path / "stripes.png")
    monkeypatch.setenv("QT_SCALE_FACTOR", str(factor))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert command(tmp_path / "stripes.png", "--screenshot", tmp_path / "shot.png").returncode == 0
    shot = wavedesk.load(tmp_path / "shot.png").pixels[..., :3].astype(int)
    in_picture = (shot[..., 1] == 0) & (shot[..., 0] + shot[..., 2] > 250)
    corner = np.s_[: len(shot) // 2, : shot.shape[1] // 4]
    assert shot.shape[1] == 1280 * factor
    assert in_picture[corner].sum() > 50_000 * factor**2
    assert set(np.unique(shot[corner][in_picture[corner]])) == {0, 255}


@pytest.mark.slow
def test_painted_weights_steer_the_solvers_and_are_saved(open_window, photo, tmp_path):
    window = settle(open_window("haar-fptas", "svd"))
    before, canvas = gaps(window, 0), window.stage.grid.original.canvas
    window.commands["actual"].trigger()
    corner = QPoint(*window.workspace.viewport.origin(canvas.view))
    QTest.keyClick(canvas, Qt.Key.Key_B)
    QTest.mousePress(canvas, LEFT, pos=corner + QPoint(20, 20))
    QTest.mouseMove(canvas, corner + QPoint(30, 20))
    QTest.mouseRelease(canvas, LEFT, pos=corner + QPoint(30, 20))
    window.workspace.inspection.select((80, 50), (89, 59))
    window.commands["mark"].trigger()
    answer_dialogs(settle(window).commands["save_weights"].trigger, tmp_path / "mask.png")
    answer_dialogs(window.commands["save"].trigger, tmp_path / "marked.wavedesk")
    inside = wavedesk.load(settle(window) and tmp_path / "mask.png").pixels[..., 0] == 8
    assert (inside[20, 25], inside[55, 85], inside[20, 60]) == (True, True, False)
    assert gaps(window, 0)[inside].max() < before[inside].max() / 2
    assert f"Worst pixel {gaps(window, 0)[inside].max()} inside" in card(window, 0).canvas.badge
    assert "ignores the weights" in card(window, 1).canvas.badge

    result = window.comparison.panes[0].result
    command(
        "compress",
        photo,
        "-o",
        tmp_path / "same.wdz",
        "-s",
        "haar-fptas",
        "--terms",
        1152,
        "--weights",
        tmp_path / "mask.png",
    )
    assert (tmp_path / "same.wdz").read_bytes() == result.data
    window.commands["unmark"].trigger()
    assert np.array_equal(gaps(settle(window), 0), before)
    window.opening.open(tmp_path / "marked.wavedesk")
    assert settle(window).comparison.panes[0].result == result


@pytest.mark.slow
def test_the_chosen_blocks_are_drawn_and_qptas_is_not_offered_for_a_photograph(open_window):
    window = settle(open_window("best-basis:wavelet=db2,norm=inf"))
    changed = (at_full_size(window, card(window, 0).canvas) != pixels(window, 0)).any(axis=2)
    blocks = window.comparison.selected.result.blocks
    assert len(blocks) > 1
    assert all(changed[top, left : left + width].all() for left, top, width, _ in blocks)
    window.commands["inspector"].trigger()
    assert window.inspector.solver.findData("qptas") == -1 < window.inspector.solver.findData("universal")


def test_o_in_an_open_menu_does_not_leave_the_original_on_show(open_window):
    window = settle(open_window("jpeg"))
    menu = window.menuBar().actions()[0].menu()
    menu.popup(window.pos())
    QTest.keyPress(window, Qt.Key.Key_O)  # as a menu passes on a key that it has no use for, but not its release
    menu.close()
    assert not window.workspace.inspection.peeking
