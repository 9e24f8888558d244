"""The slider through a file's frames."""

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.driving import settle
from tests.support import command
from wavedesk import Budget
from wavedesk.exhibit.setup import Preset

pytestmark = pytest.mark.slow
STACK = (np.random.default_rng(0).integers(0, 200, (12, 24, 32)) + 300 * np.arange(12)[:, None, None]).astype(np.uint16)


def opened(open_window, file):
    window = open_window("png", file=file)
    window.comparison.apply(Preset(name="", solvers=("png",), budget=Budget("max_error", 0)).setup)
    return settle(window)


def shown(window):
    settle(window)
    pixels = window.comparison.original.pixels
    assert np.array_equal(window.comparison.panes[0].current.image.pixels, pixels)
    return pixels[..., 0]


@pytest.fixture
def stack(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", STACK)
    return tmp_path / "stack.tif"


@pytest.mark.parametrize("suffix", [".tif", ".npy", ".fits", ".wdz"])
def test_every_kind_of_stack_opens_with_the_slider(open_window, stack, photo, suffix):
    file = stack.with_suffix(suffix)
    if suffix == ".npy":
        np.save(file, STACK)
    elif suffix == ".fits":
        pytest.importorskip("astropy.io.fits").writeto(file, STACK[:, ::-1])  # its first row is the lowest
    elif suffix == ".wdz":
        assert command("compress", stack, "-s", "png", "--max-error", "0", "-o", file).returncode == 0
    window = opened(open_window, file)
    for frame in (0, 7, 11, 7, 0):
        window.frame_bar.slider.setValue(frame)
        assert np.array_equal(shown(window), STACK[frame])
        assert window.frame_bar.isVisible()
        assert window.frame_bar.label.text() == f"{frame + 1} of 12"
        assert window.comparison.picture.file_size is None
        assert window.comparison.panes[0].current.losses[0].startswith("11 of its 12")
    assert window.banner.isHidden()
    window.opening.open(photo)
    assert settle(window).frame_bar.isHidden()


def test_a_drag_keeps_the_view_skips_stale_frames_and_undoes_as_one(open_window, stack):
    window = opened(open_window, stack)
    workspace, slider, pictures = window.workspace, window.frame_bar.slider, []
    window.commands["viridis"].trigger()
    workspace.viewport.look(9, (5, 6))
    workspace.loupes.move(0, (3, 4))

    def view():
        seen = workspace.inspection
        return seen.levels, seen.view.colour_map, seen.capture().zoom, workspace.loupes.places, window.comparison.setup

    before = view()
    window.comparison.picture_changed.connect(lambda: pictures.append(workspace.frames.shown))
    slider.setSliderDown(True)
    for frame in range(1, 10):
        slider.setValue(frame)
    slider.setSliderDown(False)
    assert np.array_equal(shown(window), STACK[9])
    assert (view(), pictures, len(workspace.document.pictures)) == (before, [1, 9], 1)
    window.commands["undo"].trigger()
    assert np.array_equal(shown(window), STACK[0])
    assert view() == before
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_Period)
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_Period)
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_Comma)
    assert np.array_equal(shown(window), STACK[1])


def test_a_scene_keeps_its_frame(open_window, stack):
    window = opened(open_window, stack)
    document = window.workspace.document
    document.add_scene()
    for frame in (3, 5):
        window.frame_bar.slider.setValue(frame)
        settle(window)
    assert len(document.pictures) == 2
    document.show_scene(0)
    assert np.array_equal(shown(window), STACK[0])
    assert window.frame_bar.slider.value() == 0


def test_pages_of_other_kinds_and_a_file_that_changes_or_goes(open_window, stack):
    window = opened(open_window, stack)
    slider = window.frame_bar.slider
    slider.setValue(2)
    settle(window)
    small = STACK[0, :9, :7].astype(np.uint8)
    with tifffile.TiffWriter(stack) as file:
        for page in (STACK[5], small):
            file.write(page)
    slider.setValue(1)
    assert np.array_equal(shown(window), small)
    assert (window.workspace.inspection.levels, window.frame_bar.label.text()) == ((0, 255), "2 of 2")
    stack.unlink()
    slider.setValue(0)
    assert np.array_equal(shown(window), small)
    assert window.notices.is_error
    assert "stack.tif" in window.notices.text
    assert slider.value() == 1


def test_steps_get_past_blank_frames(open_window, stack):
    values = STACK.astype(np.float32)
    values[1:3] = np.nan
    tifffile.imwrite(stack, values)
    window = settle(open_window("png", file=stack))
    for label, is_error in (("1 of 12", True), ("1 of 12", True), ("4 of 12", False)):
        window.workspace.frames.step(1)
        assert settle(window).frame_bar.label.text() == label
        assert ("no data" in window.notices.text) == is_error


@pytest.mark.parametrize("suffix", [".tif", ".wdz"])
def test_a_stack_opens_on_its_first_frame_with_data(open_window, stack, suffix):
    values = STACK.astype(np.float32)
    values[:2] = np.nan
    tifffile.imwrite(stack, values)
    if suffix == ".wdz":
        assert command("compress", stack, "--max-error", "0").returncode == 0
    window = opened(open_window, stack.with_suffix(suffix))
    assert np.array_equal(shown(window), STACK[2]) and window.frame_bar.label.text() == "3 of 12"
